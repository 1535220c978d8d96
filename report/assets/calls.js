// What is written along a train's line. report/graph/calls.py and svg.py do the same for the SVG file.

import { add, outline } from "report/dom.js";
import { clock } from "report/scene.js";

export const DIGITS_FROM_PX_PER_MIN = 5;
const CALL_OUTLINES = {
  end: (x, y) => `${outline([[x - 2.5, y - 2.5]])}h5v5h-5z`,
  stop: (x, y, length) => `${outline([[x, y]])}h${length.toFixed(1)}`,
  wait: (x, y, length) => `${outline([[x + length / 2 - 3, y]])}a3 3 0 1 0 6 0a3 3 0 1 0 -6 0`,
};

// What the train does at a position of its route: "end", "stop", "wait", or "" if it passes.
export function callAt(trace, position) {
  if (position === 0 || position === trace.route.length - 1) return "end";
  if (trace.waits.includes(position)) return "wait";
  return trace.times[2 * position + 1] > trace.times[2 * position] ? "stop" : "";
}

export function drawCalls(parent, { mark, points }) {
  for (let i = 0; i < points.length; i += 2) {
    const [call, [x, y]] = [callAt(mark, mark.first + i / 2), points[i]];
    if (call) add(parent, "path", { class: `${call} ${mark.train.service}`, d: CALL_OUTLINES[call](x, y, points[i + 1][0] - x) });
  }
}

// The last digit of the minute at each location, in the sharp angle between the train's line and the location's.
export function drawDigits(parent, { mark, points }, room) {
  const down = points.at(-1)[1] > points[0][1] ? 1 : -1;
  points.forEach(([x, y], i) => {
    const call = callAt(mark, mark.first + (i >> 1));
    const side = i % 2 ? 1 : -1;
    if (call === "end" ? i === 0 || i === points.length - 1 : !call && side < 0) return;
    const onward = Math.sign((points[i + side]?.[1] ?? y) - y) || side * down;
    const spots = [10 * side, 15 * side, -5 * side].map((right) => ({ x: x + right, y: y + 7 * onward, angle: 0 }));
    const spot = room.place(spots, 4, 1, 5);
    const digit = clock(mark.points[i][0])[4];
    if (spot) add(parent, "text", { class: `digit ${mark.train.service}`, x: spot.x, y: spot.y + 3 }, digit);
  });
}
