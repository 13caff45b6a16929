// The stereo field: each note at its angle, further out the higher it is, as large as it is loud.

import { find, prepare, stroke } from "./dom.js";
import { colours, positionColour } from "./theme.js";

const LOWEST_HZ = 26.5;
const OCTAVES = 7.35; // to just above C8
const HUB = 0.2; // the share of the radius inside the lowest pitch

export function drawField({ rows, positions }) {
  const { pen, width, height, em } = prepare(find("#field"));
  const [across, up] = [width / 2 - 1.5 * em, height - 2.6 * em];
  if (across <= 0 || up <= 0) return;
  const centre = [width / 2, height - em];
  const place = (degrees, reach) => [
    centre[0] - reach * across * Math.cos((degrees * Math.PI) / 90),
    centre[1] - reach * up * Math.sin((degrees * Math.PI) / 90),
  ];

  pen.strokeStyle = colours.line;
  for (const reach of [HUB, (1 + HUB) / 2, 1]) {
    pen.beginPath();
    pen.ellipse(...centre, reach * across, reach * up, 0, Math.PI, 0);
    pen.stroke();
  }
  Object.assign(pen, { fillStyle: colours.quiet, textAlign: "center" });
  pen.fillText("L", em / 2, centre[1]);
  pen.fillText("R", width - em / 2, centre[1]);
  for (const angle of [0, 45, 90]) stroke(pen, colours.well, place(angle, HUB), place(angle, 1));

  positions.forEach(({ angle }, index) => {
    pen.globalAlpha = 0.5;
    stroke(pen, positionColour(index), place(angle, HUB), place(angle, 1));
    pen.globalAlpha = 1;
  });

  const labels = []; // where they are, so that none covers another
  for (const row of rows.filter((row) => row && row.angle !== null)) {
    const [x, y] = place(row.angle, HUB + ((1 - HUB) * Math.log2(row.f0_hz / LOWEST_HZ)) / OCTAVES);
    const radius = em * Math.max(0.25, 0.75 + row.level_db / 120);
    pen.globalAlpha = row.held ? 0.35 : 1;
    pen.fillStyle = positionColour(row.position);
    pen.beginPath();
    pen.arc(x, y, radius, 0, 2 * Math.PI);
    pen.fill();
    const outwards = row.angle < 44 ? -1 : 1;
    const half = pen.measureText(row.name).width / 2;
    const isFree = (at) =>
      at > half &&
      at < width - half &&
      labels.every((other) => Math.abs(other.at - at) > half + other.half || Math.abs(other.y - y) > em);
    const at = [outwards, -outwards, 2.6 * outwards, -2.6 * outwards]
      .map((side) => x + side * (0.9 * em + half))
      .find(isFree);
    if (at === undefined) continue;
    labels.push({ at, half, y });
    pen.fillStyle = colours.text;
    pen.fillText(row.name, at, y);
  }
  pen.globalAlpha = 1;
}
