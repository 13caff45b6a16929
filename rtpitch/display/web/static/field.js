// The stereo field: each note at its angle, further out the higher it is, as large as it is loud.

import { find, prepare, stroke } from "./dom.js";
import { colours, positionColour } from "./theme.js";

const LOWEST_HZ = 26.5;
const OCTAVES = 7.35; // to just above C8
const HUB = 0.2; // the share of the radius inside the lowest pitch
// Where a name may go: to the side of its dot, and lines above it. At the edges, dots lie in a row.
const LABEL_SPOTS = [[1, 0], [-1, 0], [0, 1], [0, 2], [0, 3], [0, 4], [0, 5]];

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

  const notes = rows.filter((row) => row && row.angle !== null).map((row) => {
    const [x, y] = place(row.angle, HUB + ((1 - HUB) * Math.log2(row.f0_hz / LOWEST_HZ)) / OCTAVES);
    return { row, x, y, half: em * Math.max(0.25, 0.75 + row.level_db / 120) };
  });
  for (const { row, x, y, half } of notes) {
    Object.assign(pen, { globalAlpha: row.held ? 0.35 : 1, fillStyle: positionColour(row.position) });
    pen.beginPath();
    pen.arc(x, y, half, 0, 2 * Math.PI);
    pen.fill();
  }

  const taken = [...notes, ...[em / 2, width - em / 2].map((x) => ({ x, y: centre[1], half: em / 2 }))];
  for (const { row, x, y } of notes) {
    const half = pen.measureText(row.name).width / 2;
    const outwards = (row.angle < 44 ? -1 : 1) * (0.9 * em + half);
    const isInside = (spot) => spot.x > half && spot.x < width - half && spot.y > em / 2;
    const isClear = (spot) =>
      taken.every((other) => Math.abs(other.x - spot.x) > half + other.half || Math.abs(other.y - spot.y) > 1.1 * em);
    const spot = LABEL_SPOTS.map(([side, lines]) => ({ x: x + side * outwards, y: y - 1.2 * em * lines, half }))
      .find((spot) => isInside(spot) && isClear(spot));
    if (!spot) continue;
    taken.push(spot);
    Object.assign(pen, { globalAlpha: row.held ? 0.35 : 1, fillStyle: colours.text });
    if (y - spot.y > 1.5 * em) stroke(pen, colours.line, [x, y], [spot.x, spot.y + em / 2]);
    pen.fillText(row.name, spot.x, spot.y);
  }
  pen.globalAlpha = 1;
}
