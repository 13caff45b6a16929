// Small helpers for the page. Text from the server only ever goes into text nodes.

export const find = (selector, parent = document) => parent.querySelector(selector);

export const make = (tag, properties) => Object.assign(document.createElement(tag), properties);

export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

export function setData(element, key, value) {
  if (element.dataset[key] !== value) element.dataset[key] = value;
}

/** Give `parent` exactly `count` children, making any that are missing. */
export function resize(parent, count, make) {
  while (parent.children.length > count) parent.lastElementChild.remove();
  while (parent.children.length < count) parent.append(make());
  return [...parent.children];
}

export const signed = (cents) =>
  (cents > 0 ? "+" : cents < 0 ? "−" : "") + Math.abs(cents).toFixed(1);

/** Show a note's name with its octave smaller. */
export function setNote(element, name) {
  if (element.textContent === name) return;
  const [, letters, digits] = name.match(/^(.*?)(-?\d*)$/s);
  const octave = document.createElement("sub");
  octave.textContent = digits;
  element.replaceChildren(letters, octave);
  element.style.setProperty("--letters", letters.length + 0.6 * digits.length);
}

/** Size a canvas to its box and clear it; drawing is then in CSS pixels. */
export function prepare(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  const [across, down] = [width, height].map((size) => Math.round(size * devicePixelRatio));
  if (canvas.width !== across || canvas.height !== down) {
    Object.assign(canvas, { width: across, height: down });
  }
  const pen = canvas.getContext("2d");
  const { fontSize, fontFamily } = getComputedStyle(canvas);
  const em = 0.75 * parseFloat(fontSize);
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  pen.clearRect(0, 0, width, height);
  Object.assign(pen, { font: `${em}px ${fontFamily}`, textBaseline: "middle", lineWidth: 1 });
  return { pen, width, height, em };
}

export function stroke(pen, colour, ...points) {
  pen.strokeStyle = colour;
  pen.beginPath();
  for (const [x, y] of points) pen.lineTo(x, y);
  pen.stroke();
}
