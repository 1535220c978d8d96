// The state of the graph, and what changes it: the toolbar, the pointer and the keys.
// The graph sends the events "drawn", "followed" and "scene", for a page to add its own.

import { describe } from "report/details.js";
import { add, byId } from "report/dom.js";
import { Drawing } from "report/draw.js";
import { buildScene, data, dateOf, dayOf, daysOf, includes, orderOf, say, stretches } from "report/scene.js";
import { drawStation, inLanes, usesOf } from "report/station.js";

export const svg = byId("graph");
export const state = { scene: null, view: null, followed: null, drawing: null, onPaper: false, station: null, lanes: [], hasEntered: false };
export const clamp = (value, least, most) => Math.min(most, Math.max(least, value));
export const limits = () => ({ time: state.scene.span, distance: [0, state.scene.kms.at(-1)] });
const NARROWEST = { time: 300, distance: 1 };

export function draw() {
  const layers = Object.fromEntries(["applied", "clashes", "arcs"].map((name) => [name, byId(`show-${name}`).checked]));
  state.drawing = new Drawing(svg, state.scene, state.view, layers, state.followed, state.onPaper);
  drawStation(byId("station-use"), state.station, state.lanes, state.drawing, follow);
  byId("tip").hidden = true;
  svg.dispatchEvent(new Event("drawn"));
}

function setStation(place) {
  state.station = place;
  byId("lanes-note").hidden = data.places[place].stationTracks.length > 0;
  state.lanes = inLanes(usesOf(place, state.scene), data.places[place].stationTracks);
  setOptions(byId("station"), [...new Set(state.scene.line.route)].map((one) => [data.places[one].name, one]), place);
}

// Where most trains wait for others; failing that, where most stop.
function busiestStation({ line, pieces }) {
  const waits = pieces.flatMap((piece) => piece.waits.map((position) => piece.route[position]));
  const rank = (place) => 1000 * waits.filter((at) => at === place).length + data.places[place].weight;
  return line.route.reduce((one, other) => (rank(other) > rank(one) ? other : one));
}

export function setRange(axis, from, length) {
  const [least, most] = limits()[axis];
  const kept = Math.min(most - least, Math.max(NARROWEST[axis], length));
  const start = clamp(from + (length - kept) / 2, least, most - kept);
  state.view = { ...state.view, [axis]: [start, start + kept] };
}

function zoom(axis, factor, about = null) {
  const [from, until] = state.view[axis];
  const centre = about ?? (from + until) / 2;
  const kept = Math.max(factor, NARROWEST[axis] / (until - from));
  setRange(axis, centre - (centre - from) * kept, (until - from) * kept);
  draw();
}

function pan(view, shift) {
  for (const [axis, [from, until]] of Object.entries(view)) setRange(axis, from + shift[axis], until - from);
  draw();
}

// A busy line opens on as many hours as can be read, where the most is at stake.
export function openingView() {
  state.view = limits();
  const { pieces, clashes, closures, span } = state.scene;
  const trains = pieces.filter((piece) => piece.kind !== "applied");
  if (trains.length <= 40) return;
  const hours = clamp(Math.round(((span[1] - span[0]) / 3600) * (25 / trains.length)), trains.length > 900 ? 1 : 2, 6);
  const weights = { excluded: 10, fault: 20, closed: 40, "partly-closed": 40, applied: 1, conflict: 0.3 };
  const marks = [...pieces, ...clashes, ...closures].map((mark) => [(mark.start + mark.end) / 2, weights[mark.kind] ?? 0.1]);
  let [best, most] = [span[0], -1];
  for (let from = Math.floor(span[0] / 3600) * 3600; from < span[1]; from += 3600) {
    const weight = marks.reduce((sum, [time, one]) => sum + (time >= from && time < from + hours * 3600 ? one : 0), 0);
    if (weight > most) [best, most] = [from, weight];
  }
  setRange("time", best, hours * 3600);
}

function setOptions(select, options, value) {
  select.replaceChildren(...options.map(([text, key]) => new Option(text, key)));
  select.value = value;
  select.parentElement.hidden = options.length < 2;
}

export function showScene(line, day) {
  state.scene = buildScene(line, day);
  const lines = data.lines.map((one, index) => [one.name, index]);
  if (lines.length > 12) lines.sort(([one], [other]) => one.localeCompare(other, "sv"));
  const type = data.types.findIndex(({ days }) => includes(days, day));
  setOptions(byId("line"), lines, data.lines.indexOf(line));
  setOptions(byId("type"), data.types.map((one, index) => [one.name, index]), type);
  const dates = { min: dateOf(0).iso, max: dateOf(data.length - 1).iso, value: dateOf(day).iso };
  for (const [key, iso] of Object.entries(dates)) if (byId("date")[key] !== iso) byId("date")[key] = iso; // or typing is cut off
  byId("date").parentElement.hidden = data.length < 2;
  setStation(line.route.includes(state.station) ? state.station : busiestStation(state.scene));
  svg.dispatchEvent(new Event("scene"));
}

function changeLine(line) {
  showScene(line, state.scene.day);
  openingView();
  draw();
}

function changeDay(day) {
  const [from, until] = state.view.time;
  const whole = until - from >= state.scene.span[1] - state.scene.span[0];
  showScene(state.scene.line, day);
  if (whole) state.view = { ...state.view, time: state.scene.span };
  else setRange("time", from, until - from);
  follow(state.followed);
}

export function follow(train, day = state.scene.day) {
  state.followed = train;
  svg.dispatchEvent(new CustomEvent("followed", { detail: { train, day } }));
  draw();
}

// The line that shows most of a route. Where none shows enough, the route becomes a line of its own.
function lineFor({ route, train }) {
  const share = (line) => stretches(route, orderOf(line)).reduce((sum, [a, b]) => sum + b - a, 0) / (route.length - 1);
  const best = data.lines.reduce((one, other) => (share(other) > share(one) ? other : one), state.scene.line);
  if (share(best) > 0.9) return best;
  let [leg, longest] = [[], []];
  for (const place of route) {
    leg = [...(leg.includes(place) ? leg.slice(-1) : leg), place];
    if (leg.length > longest.length) longest = leg;
  }
  const own = { name: `${say.route_of} ${train.id}`, route: longest };
  if (share(own) <= share(best)) return best;
  data.lines = [...data.lines.filter((line) => line !== state.ownLine), own];
  return (state.ownLine = own);
}

// The date in view, or the nearest to it that is among `days`.
export function nearestDay(days) {
  const away = (day) => Math.abs(day - state.scene.day);
  return daysOf(days).reduce((one, other) => (away(other) < away(one) ? other : one));
}

// The dates on which the train lost the most: is excluded, or at least moved.
export function tellingDays(train) {
  const telling = ["excluded", "applied", "allocated"].map((kind) => train.traces.find((one) => one.kind === kind));
  return telling.find((trace) => trace?.days)?.days;
}

// Go to a line and an hour that show the train, on one of `days`: by default, any on which it is applied for.
export function reveal(train, days = train.traces.reduce((all, trace) => all | trace.days, 0n)) {
  if (!days) return follow(train);
  const day = nearestDay(days);
  showScene(lineFor(train.traces.find((trace) => includes(trace.days, day))), day);
  state.view = limits();
  const points = state.scene.pieces.filter((piece) => piece.train === train && piece.day === day).flatMap((piece) => piece.points);
  ["time", "distance"].forEach((axis, index) => {
    const values = points.map((point) => point[index]);
    const [from, length] = [Math.min(...values), Math.max(...values) - Math.min(...values)];
    const margin = axis === "time" ? Math.max(1500, length / 4) : Math.max(25, length / 4);
    setRange(axis, from - margin, length + 2 * margin);
  });
  return follow(train);
}

// Enter goes on to the next train that matches, but first it settles on a train with that very number.
function find(turn) {
  const wanted = byId("find").value.trim().toLowerCase();
  const place = (train) => train.id.toLowerCase().indexOf(wanted);
  const matches = wanted ? data.trains.filter((train) => place(train) >= 0) : [];
  matches.sort((one, other) => place(one) - place(other) || one.id.length - other.id.length);
  const settles = turn && !state.hasEntered && matches[0]?.id.toLowerCase() === wanted;
  const index = turn && !settles ? (matches.indexOf(state.followed) + 1) % matches.length : 0;
  state.hasEntered = turn;
  const several = matches.length > 1 ? `${say.matches} (${index + 1}/${matches.length})` : "";
  byId("found").textContent = wanted && !matches.length ? `${say.not_found}: ${byId("find").value}` : several;
  if (!matches.length) return follow(null);
  // While a number is typed, other trains match on the way. They must not take the graph to another date.
  const runsToday = matches[index].traces.some(({ days }) => includes(days, state.scene.day));
  return runsToday || turn || matches.length === 1 ? reveal(matches[index]) : follow(matches[index]);
}

export function pointerAt(event) {
  const { x, y } = new DOMPoint(event.clientX, event.clientY).matrixTransform(svg.getScreenCTM().inverse());
  return [x, y];
}

function hover(event) {
  const [tip, [x, y]] = [byId("tip"), pointerAt(event)];
  const target = state.drawing.targetAt(x, y);
  tip.hidden = !target;
  svg.classList.toggle("pointing", target?.type === "trace");
  if (!target) return;
  describe(tip, target, x, y);
  const beside = (at, size, room) => `${Math.max(0, at + 16 + size > room ? at - 16 - size : at + 16)}px`;
  tip.style.left = "0";
  tip.style.top = beside(event.clientY, tip.offsetHeight, innerHeight);
  tip.style.left = beside(event.clientX, tip.offsetWidth, innerWidth - 16);
}

function listenToPointer() {
  let [drag, scrolledAt] = [null, -Infinity];
  svg.addEventListener("pointerdown", (event) => {
    if (event.button) return;
    drag = { from: pointerAt(event), view: state.view, moved: false };
    svg.setPointerCapture(event.pointerId);
  });
  svg.addEventListener("pointermove", (event) => {
    if (!drag) return hover(event);
    const [dx, dy] = pointerAt(event).map((value, index) => drag.from[index] - value);
    drag.moved ||= Math.hypot(dx, dy) > 4;
    return drag.moved && pan(drag.view, { time: dx / state.drawing.pxPerS, distance: dy / state.drawing.pxPerKm });
  });
  svg.addEventListener("pointerup", (event) => {
    const [x, y] = pointerAt(event);
    if (drag && !drag.moved && x < state.drawing.box.left) {
      const away = (place) => Math.abs(state.drawing.y(state.scene.km(place)) - y);
      setStation(state.scene.line.route.reduce((one, other) => (away(other) < away(one) ? other : one)));
      draw();
      byId("stations").scrollIntoView({ block: "nearest" });
    } else if (drag && !drag.moved) {
      const mark = state.drawing.targetAt(x, y)?.mark;
      follow(mark?.train ?? null, mark?.day);
      hover(event);
    }
    drag = null;
  });
  svg.addEventListener("pointercancel", () => { drag = null; });
  svg.addEventListener("pointerleave", () => { byId("tip").hidden = true; });
  // A reader who is scrolling down the page goes on past the graph.
  addEventListener("wheel", (event) => {
    if (event.defaultPrevented) return;
    scrolledAt = event.timeStamp;
    byId("tip").hidden = true;
  }, { passive: true });
  svg.addEventListener("wheel", (event) => {
    const [x, y] = pointerAt(event);
    if (state.drawing.room.cell(x, y) < 0 || event.timeStamp - scrolledAt < 400) return;
    event.preventDefault();
    const factor = Math.exp(clamp((event.deltaY || event.deltaX) * (event.deltaMode ? 30 : 1), -300, 300) / 500);
    if (event.shiftKey) zoom("distance", factor, state.drawing.kmAt(y));
    else if (Math.abs(event.deltaX) > Math.abs(event.deltaY)) pan(state.view, { time: event.deltaX / state.drawing.pxPerS, distance: 0 });
    else zoom("time", factor, state.drawing.timeAt(x));
  }, { passive: false });
}

function listenToKeys() {
  const step = (time, distance) => () => {
    const length = (axis) => state.view[axis][1] - state.view[axis][0];
    pan(state.view, { time: (time * length("time")) / 5, distance: (distance * length("distance")) / 5 });
  };
  const keys = {
    ArrowLeft: step(-1, 0), ArrowRight: step(1, 0), ArrowUp: step(0, -1), ArrowDown: step(0, 1),
    "+": () => zoom("time", 0.6), "-": () => zoom("time", 1 / 0.6), Escape: () => follow(null),
  };
  svg.addEventListener("keydown", (event) => {
    if (!keys[event.key] || event.defaultPrevented || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    keys[event.key]();
  });
}

function saveSvg() {
  const copy = svg.cloneNode(true);
  for (const side of ["width", "height"]) copy.setAttribute(side, svg.viewBox.baseVal[side]);
  add(copy, "style", {}, byId("graph-style").textContent);
  // XML allows no control characters.
  const text = new XMLSerializer().serializeToString(copy).replace(/[\0-\x08\v\f\x0e-\x1f\ufffe\uffff]/g, "\ufffd");
  const href = URL.createObjectURL(new Blob([text], { type: "image/svg+xml" }));
  Object.assign(document.createElement("a"), { href, download: `graph-${dateOf(state.scene.day).iso}.svg` }).click();
}

function listenToToolbar() {
  const on = (id, type, action) => byId(id).addEventListener(type, action);
  on("line", "change", ({ target }) => changeLine(data.lines[target.value]));
  on("type", "change", ({ target }) => changeDay(daysOf(data.types[target.value].days)[0]));
  on("date", "change", ({ target }) => dayOf(target.value) !== null && changeDay(dayOf(target.value)));
  on("date", "blur", ({ target }) => { target.value = dateOf(state.scene.day).iso; });
  on("station", "change", ({ target }) => { setStation(Number(target.value)); draw(); });
  on("find", "input", () => find(false));
  on("find", "keydown", ({ key }) => key === "Enter" && find(true));
  on("controls", "submit", (event) => event.preventDefault());
  on("whole", "click", () => { state.view = limits(); draw(); });
  on("save", "click", saveSvg);
  for (const axis of ["time", "distance"]) {
    on(`${axis}-in`, "click", () => zoom(axis, 0.6));
    on(`${axis}-out`, "click", () => zoom(axis, 1 / 0.6));
  }
  for (const layer of ["applied", "clashes", "arcs"]) on(`show-${layer}`, "change", draw);
}

export function listenToGraph() {
  listenToToolbar();
  listenToPointer();
  listenToKeys();
}
