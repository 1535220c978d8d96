// One station's track use, on the time axis of the graph above it.

import { trainName } from "report/details.js";
import { add, outline } from "report/dom.js";
import { shortened, textWidth } from "report/labels.js";
import { clock, data, occurrences, say } from "report/scene.js";

const LANE = 24;
const TOP = 26;
const MOST_LANES = 24;
export const usesDrawn = new WeakMap(); // by element

// Everything that takes a track there in the scene's hours, whichever line it runs on.
export function usesOf(place, scene) {
  const calls = data.traces.filter((trace) => trace.kind === "allocated").flatMap((trace) => (
    trace.route.flatMap((at, index) => (at === place ? [{
      kind: trace.train.service, days: trace.days, train: trace.train, name: trace.train.id,
      start: trace.times[2 * index], end: trace.times[2 * index + 1], position: index, track: trace.tracks[index],
    }] : []))
  ));
  return occurrences([...calls, ...data.holds.filter((hold) => hold.at === place)], scene.day, scene.span);
}

// A lane for each track that is told apart. The other uses, in order of time, need no more than are ever there at once.
export function inLanes(uses, stationTracks) {
  uses.sort((one, other) => one.start - other.start || one.end - other.end);
  const lanes = [];
  const isFree = (last, use) => last.end + data.clearance <= use.start;
  const isOwn = (last, use) => use.train && last.train === use.train && last.day === use.day && !isFree(last, use);
  for (const use of uses.filter(({ track }) => !stationTracks.some(({ name }) => name === track))) {
    const lane = lanes.find((one) => isOwn(one.at(-1), use)) ?? lanes.find((one) => isFree(one.at(-1), use));
    if (lane) lane.push(use);
    else lanes.push([use]);
  }
  return [...stationTracks.map(({ name }) => uses.filter(({ track }) => track === name)), ...lanes];
}

// The lane at a height in the drawing.
export const laneAt = (y) => Math.floor((y - TOP) / LANE);

function laneName(row, stationTracks) {
  if (!stationTracks.length) return String(row + 1);
  if (row >= stationTracks.length) return say.no_track;
  const { name, length, platform } = stationTracks[row];
  return [name, length && `${length} m`, platform && "▮"].filter(Boolean).join(" · ");
}

export function drawStation(svg, place, lanes, drawing, onChoose) {
  const { name, tracks, stationTracks } = data.places[place];
  const { left, right } = drawing.box;
  const rows = Math.min(MOST_LANES + stationTracks.length, Math.max(1, lanes.length, tracks ?? 0));
  const [top, bottom] = [TOP, TOP + rows * LANE];
  svg.replaceChildren();
  svg.setAttribute("viewBox", `0 0 ${drawing.width} ${bottom + 24}`);
  const remark = stationTracks.length ? `▮ ${say.platform}` : `${say.most_at_once}: ${lanes.length}`;
  const title = `${name} · ${say.tracks}: ${tracks ?? say.unlimited} · ${remark}`;
  add(svg, "text", { class: "title", x: left, y: 16 }, shortened(title, drawing.width - left, "bold 13px"));
  add(add(svg, "clipPath", { id: "lanes" }), "rect", { x: left, y: top, width: right - left, height: bottom - top });
  drawing.timeAxis(svg, { top, bottom }, [bottom + 16]);
  for (let row = 0; row < rows; row++) {
    const y = top + row * LANE;
    if (row >= (tracks ?? Infinity)) add(svg, "rect", { class: "over", x: left, y, width: right - left, height: LANE });
    add(svg, "path", { class: "grid strong", d: outline([[left, y], [right, y]]) });
    add(svg, "text", { class: "minor", x: left - 8, y: y + 16, "text-anchor": "end" }, shortened(laneName(row, stationTracks), left - 10, "11px"));
  }
  const plot = add(svg, "g", { "clip-path": "url(#lanes)" });
  lanes.slice(0, rows).forEach((lane, row) => lane.forEach((use, index) => {
    if (!drawing.inView({ start: use.start, end: use.end + data.clearance })) return;
    const room = Math.min(right, drawing.x(lane[index + 1]?.start ?? Infinity)) - Math.max(left, drawing.x(use.start));
    const group = drawUse(plot, use, top + row * LANE, room, drawing);
    usesDrawn.set(group, use);
    if (use.train) group.addEventListener("click", () => onChoose(use.train, use.day));
  }));
  add(svg, "path", { class: "frame", d: `M${left} ${top}H${right}V${bottom}H${left}z` });
}

// A bar for the stay and a paler one until the track is clear, under the name if there is `room` for it.
function drawUse(parent, use, y, room, drawing) {
  const group = add(parent, "g", { class: `use ${use.kind}${use.train && use.train === drawing.followed ? " chosen" : ""}` });
  const [x, leaves, cleared] = [use.start, use.end, use.end + data.clearance].map((time) => drawing.x(time));
  const hours = use.start === use.end ? clock(use.start) : `${clock(use.start)} – ${clock(use.end)}`;
  add(group, "title", {}, `${use.train ? trainName(use.train) : `${say[use.kind]}: ${use.name}`}, ${hours}${use.track ? `, ${say.track} ${use.track}` : ""}`);
  add(group, "rect", { class: "grip", x: x - 3, y: y + 1, width: Math.max(2, cleared - x) + 6, height: LANE - 2 });
  add(group, "rect", { class: "clearing", x, y: y + 14, width: Math.max(2, cleared - x), height: 8 });
  add(group, "rect", { x, y: y + 14, width: Math.max(2, leaves - x), height: 8 });
  if (textWidth(use.name) + 4 <= room) add(group, "text", { x: Math.max(x, drawing.box.left + 2), y: y + 11 }, use.name);
  return group;
}
