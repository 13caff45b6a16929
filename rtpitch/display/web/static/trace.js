// The scrolling pitch trace. It shows each note as measured, with no smoothing.

import { find, prepare, stroke } from "./dom.js";
import { colours, positionColour } from "./theme.js";

const SECONDS = 8;
const GAP_SECONDS = 0.25;
const MARGIN_SEMITONES = 1.5;
// The notes that get a line, from C, and the semitones between the closest two.
const GRIDS = [
  { notes: [...Array(12).keys()], apart: 1 },
  { notes: [0, 2, 4, 7, 9], apart: 2 },
  { notes: [0, 4, 7], apart: 3 },
  { notes: [0, 7], apart: 5 },
  { notes: [0], apart: 12 },
];

const semitones = (hz) => 12 * Math.log2(hz);

let lines = []; // { id, position, points: [[time, semitones]] }
let now = 0;
let range = [semitones(220), semitones(440)];

export function extendTrace({ time, trace }) {
  if (time < now) lines = []; // the engine started again
  now = time;
  for (const [at, id, f0, position] of trace) {
    let line = lines.findLast((known) => known.id === id);
    if (!line || line.position !== position || at - line.points.at(-1)[0] > GAP_SECONDS) {
      lines.push((line = { id, position, points: [] }));
    }
    line.points.push([at, semitones(f0)]);
  }
  for (const { points } of lines) while (points[0]?.[0] < now - SECONDS) points.shift();
  lines = lines.filter(({ points }) => points.length);
}

export function drawTrace(keys) {
  const { pen, width, height, em } = prepare(find("#trace"));
  const [low, high] = easeRange(lines);
  const left = 3.4 * em;
  const x = (time) => width - ((now - time) / SECONDS) * (width - left);
  const y = (pitch) => height * (1 - (pitch - low) / (high - low));

  const grid = GRIDS.find(({ apart }) => (apart * height) / (high - low) > 1.2 * em) ?? GRIDS.at(-1);
  pen.fillStyle = colours.quiet;
  for (const [key, hz, name] of keys) {
    const level = Math.round(y(semitones(hz))) + 0.5;
    if (!grid.notes.includes(key % 12) || level < em / 2 || level > height - em / 2) continue;
    stroke(pen, colours.well, [left, level], [width, level]);
    pen.fillText(name, 0, level, left - 4);
  }

  Object.assign(pen, { lineWidth: em / 5, lineJoin: "round", lineCap: "round" });
  for (const { points, position } of lines) {
    stroke(pen, positionColour(position), ...points.map(([time, pitch]) => [x(time), y(pitch)]));
  }
}

/** Move the range towards what is on show: quickly outwards, slowly inwards. */
function easeRange(shown) {
  const pitches = shown.flatMap(({ points }) => points.map(([, pitch]) => pitch));
  if (pitches.length) {
    const low = Math.min(...pitches) - MARGIN_SEMITONES;
    const high = Math.max(...pitches) + MARGIN_SEMITONES;
    range[0] += (low - range[0]) * (low < range[0] ? 0.4 : 0.05);
    range[1] += (high - range[1]) * (high > range[1] ? 0.4 : 0.05);
  }
  return range;
}
