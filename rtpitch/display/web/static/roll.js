// The piano roll. Its canvas is as wide as the view, and draws the part that is scrolled to.

import { find, prepare, stroke } from "./dom.js";
import { colours, positionColour } from "./theme.js";

const LEAST_PIXELS_A_SECOND = 45;
const MARGIN_KEYS = 2;
const BLACK_KEYS = [1, 3, 6, 8, 10];
const NAMES = { 0: "C", 4: "E", 7: "G" };
const GUTTER = 34;

const [view, canvas, audio] = ["#roll-view", "#roll-notes", "#original"].map((each) => find(each));
let roll = { notes: [], seconds: 1 };
let range = [48, 72];

const pixelsASecond = () => Math.max(LEAST_PIXELS_A_SECOND, (view.clientWidth - GUTTER) / Math.max(roll.seconds, 0.1));

export function startRoll() {
  view.addEventListener("scroll", draw);
  new ResizeObserver(draw).observe(view);
  canvas.addEventListener("click", ({ offsetX }) => {
    audio.currentTime = Math.max(0, (view.scrollLeft + offsetX - GUTTER) / pixelsASecond());
  });
  audio.addEventListener("seeking", follow);
  audio.addEventListener("play", function animate() {
    follow();
    if (!audio.paused) requestAnimationFrame(animate);
  });
}

export function drawRoll(shown) {
  roll = shown;
  const keys = [...new Set(roll.notes.map(([, , key]) => key))];
  const [low, high] = keys.length ? [Math.min(...keys), Math.max(...keys)] : [48, 72];
  const spare = Math.max(MARGIN_KEYS, Math.ceil((24 - high + low) / 2));
  range = [low - spare, high + spare];
  canvas.ariaLabel = roll.summary;
  draw();
}

function follow() {
  const [place, room] = [audio.currentTime * pixelsASecond(), view.clientWidth - GUTTER];
  if (place < view.scrollLeft || place > view.scrollLeft + 0.9 * room) view.scrollLeft = place - 0.1 * room;
  draw();
}

function draw() {
  const scale = pixelsASecond();
  find("#roll-length").style.width = `${Math.floor(GUTTER + roll.seconds * scale)}px`;
  canvas.style.width = `${view.clientWidth}px`;
  const { pen, width, height, em } = prepare(canvas);
  const keyHeight = (height - 1.5 * em) / (range[1] - range[0] + 1);
  const x = (seconds) => GUTTER + seconds * scale - view.scrollLeft;
  const y = (key) => (range[1] - key) * keyHeight;
  const keys = Array.from({ length: range[1] - range[0] + 1 }, (_, index) => range[0] + index);

  pen.fillStyle = colours.well;
  for (const key of keys) if (BLACK_KEYS.includes(key % 12)) pen.fillRect(GUTTER, y(key), width, keyHeight);
  pen.fillStyle = colours.quiet;
  for (let second = Math.ceil(view.scrollLeft / scale); x(second) < width; second += 1) {
    stroke(pen, colours.line, [x(second), 0], [x(second), height - 1.5 * em]);
    const clock = `${Math.floor(second / 60)}:${String(second % 60).padStart(2, "0")}`;
    if (second % 2 === 0) pen.fillText(clock, x(second), height - 0.6 * em);
  }
  for (const [onset, offset, key, velocity, player] of roll.notes) {
    if (x(offset) < 0 || x(onset) > width) continue;
    const sounding = !audio.paused && onset <= audio.currentTime && audio.currentTime < offset;
    Object.assign(pen, { fillStyle: sounding ? colours.text : positionColour(player), globalAlpha: 0.4 + velocity / 210 });
    pen.beginPath();
    pen.roundRect(x(onset), y(key) + 0.5, Math.max(x(offset) - x(onset) - 1, 2), keyHeight - 1, 2);
    pen.fill();
  }
  pen.globalAlpha = 1;
  stroke(pen, colours.text, [x(audio.currentTime), 0], [x(audio.currentTime), height - 1.5 * em]);
  pen.clearRect(0, 0, GUTTER - 1, height);
  pen.fillStyle = colours.quiet;
  for (const key of keys) {
    const name = keyHeight * 3 > em || key % 12 === 0 ? NAMES[key % 12] : null;
    if (name) pen.fillText(name + (Math.floor(key / 12) - 1), 0, y(key) + keyHeight / 2);
  }
}
