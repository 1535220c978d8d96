// What the workbench draws over the report's graph: another plan, a move under way, a chosen conflict and handles.

import { callAt } from "report/calls.js";
import { draw, limits, nearestDay, reveal, setRange, showScene, state, svg } from "report/controls.js";
import { add, byId, outline } from "report/dom.js";
import { data, includes, occurrences, orderOf, say, stretches } from "report/scene.js";
import { chosen } from "workbench/chosen.js";
import { bench, placeOf } from "workbench/server.js";

export const overlay = { other: null, preview: null, spot: null };

// Each run of each path that is in the scene, as points on the screen.
function linesOf(paths) {
  const { scene, drawing } = state;
  const parts = paths.flatMap((path) => {
    const route = path.route.map(placeOf);
    return stretches(route, orderOf(scene.line)).map(([first, last]) => (
      { ...path, route, first, last, days: BigInt(path.days), start: path.times[2 * first], end: path.times[2 * last + 1] }
    ));
  });
  return occurrences(parts, scene.day, state.view.time).map(({ id, route, times, first, last, shift }) => ({
    id,
    points: times.slice(2 * first, 2 * last + 2)
      .map((time, index) => [drawing.x(time + shift), drawing.y(scene.km(route[first + (index >> 1)]))]),
  }));
}

// The departures of the followed train that can be dragged. Where they are close together, only its halts.
export function handles() {
  const lines = state.drawing.targets.filter(({ type, mark }) => (
    type === "trace" && mark.kind === "allocated" && mark.train === state.followed
  ));
  return lines.flatMap(({ mark, points }) => points.flatMap(([x, y], index) => {
    const position = mark.first + (index >> 1);
    const isOnTheWay = index % 2 && position > 0 && position < mark.route.length - 1;
    const hasRoom = Math.abs(y - points[index - 2]?.[1]) > 16;
    return isOnTheWay && (hasRoom || callAt(mark, position)) ? [{ mark, x, y, event: 2 * position + 1 }] : [];
  }));
}

export function drawOverlay() {
  svg.querySelector("#overlay")?.remove();
  const layer = add(svg, "g", { id: "overlay", "clip-path": "url(#plot)" });
  byId("other").hidden = !overlay.other;
  if (overlay.spot) drawSpot(layer, overlay.spot);
  const held = overlay.preview?.move ?? chosen;
  if (held.kind === "possession" && held.id) drawWindow(layer, held.id);
  if (overlay.other) drawOther(layer, overlay.other);
  if (overlay.preview) drawPreview(layer, overlay.preview);
  else for (const { x, y } of handles()) add(layer, "circle", { class: "handle", cx: x, cy: y, r: 4.5 });
}

function drawOther(layer, { title, train, paths, lost, boxes }) {
  const shifts = occurrences(boxes.map((one) => ({ ...one, days: BigInt(one.days) })), state.scene.day, state.view.time);
  for (const { where, start, end } of shifts) addBox(layer, "proposed-shift", where.map(placeOf), start, end, 0);
  for (const [own, kind, note] of [[paths, "proposed", ""], [lost, "proposed gone", ` (${say.excluded})`]]) {
    for (const { id, points } of linesOf(own)) {
      const asked = id === train ? " asked" : "";
      add(layer, "path", { class: kind + asked, d: outline(points), "data-proposed": id });
      const [x, y] = points[points.length >> 1];
      add(layer, "text", { class: `proposed-name${asked}`, x: x + 8, y }, id + note);
    }
  }
  byId("other-title").textContent = title;
  byId("other").classList.toggle("asked", Boolean(train));
}

const shiftsOf = (id) => state.scene.closures.filter((mark) => mark.id === id && mark.kind !== "closed-applied");

// The hours that a possession may move within.
function drawWindow(layer, id) {
  const [start, end] = bench.plan.windows[id];
  for (const { where, shift } of shiftsOf(id)) addBox(layer, "window", where, start + shift, end + shift, 0);
}

function addBox(layer, kind, places, start, end, margin) {
  const { scene, drawing } = state;
  const ys = places.map(scene.km).filter(Number.isFinite).map((km) => drawing.y(km));
  if (!ys.length) return;
  const [x, y] = [drawing.x(start) - margin, Math.min(...ys) - margin];
  add(layer, "rect", { class: kind, x, y, width: drawing.x(end) + margin - x, height: Math.max(...ys) + margin - y, rx: margin });
}

// Which of its date's shifts a possession's mark is.
export function turnOf({ id, day, start, shift }) {
  const own = data.closures.filter((mark) => mark.id === id && mark.kind !== "closed-applied" && includes(mark.days, day));
  return new Set(own.map((mark) => mark.start).filter((other) => other < start - shift)).size;
}

function drawSpot(layer, { where, days, hours_s: [start, end] }) {
  for (const one of start === null ? [] : occurrences([{ days: BigInt(days), start, end }], state.scene.day, state.view.time)) {
    addBox(layer, "spot", where.map(placeOf), one.start, one.end, 10);
  }
}

function drawPreview(layer, { move, paths, marks, days, by_s: by }) {
  const { scene, drawing } = state;
  for (const { points } of linesOf(paths)) add(layer, "path", { class: "proposed ghost", d: outline(points) });
  for (const mark of move.kind === "possession" ? shiftsOf(move.id) : []) {
    const moves = includes(BigInt(days), mark.day) && turnOf(mark) === move.event;
    if (moves) addBox(layer, "proposed-box", mark.where, mark.start + by, mark.end + by, 0);
  }
  const faults = marks.map(([on, where, share, time]) => ({ days: BigInt(on), where, share, start: time, end: time }));
  for (const { where, share, start } of occurrences(faults, scene.day, state.view.time)) {
    const [from, to] = [where[0], where.at(-1)].map((code) => scene.km(placeOf(code)));
    const km = from + (to - from) * share;
    if (Number.isFinite(km)) add(layer, "path", { class: "fault", d: `${outline([[drawing.x(start), drawing.y(km) - 8]])}l8 14h-16z` });
  }
}

export function showOther(other) {
  overlay.other = other;
  if (state.drawing) drawOverlay();
}

// Go to a date, a line and an hour that show a conflict.
export function goTo(conflict) {
  const days = BigInt(conflict.days);
  const train = data.trains.find(({ id }) => id === conflict.who[0]);
  const [start, end] = conflict.hours_s;
  const places = conflict.where.map(placeOf);
  overlay.spot = conflict;
  if (start === null || !places.length || !days) return train ? reveal(train) : draw();
  const held = (line) => places.filter((place) => line.route.includes(place)).length;
  const line = data.lines.reduce((one, other) => (held(other) > held(one) ? other : one), state.scene.line);
  showScene(line, nearestDay(days));
  state.view = limits();
  setRange("time", start - 2400, end - start + 4800);
  const kms = places.map(state.scene.km).filter(Number.isFinite);
  if (kms.length) setRange("distance", Math.min(...kms) - 45, Math.max(...kms) - Math.min(...kms) + 90);
  return draw();
}
