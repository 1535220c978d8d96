// Draws the part of a scene that is in view. report/graph/svg.py does the same for the SVG file.

import { DIGITS_FROM_PX_PER_MIN, drawCalls, drawDigits } from "report/calls.js";
import { add, outline } from "report/dom.js";
import { Room, shortened, spotsAlong, spotsAround, textWidth } from "report/labels.js";
import { clock, data, dateName, dateOf, DAY_S, say } from "report/scene.js";

const TICKS_S = [[60, 30], [120, 60], [300, 60], [600, 120], [1800, 600], [3600, 600], [7200, 1800], [10800, 3600],
  [21600, 3600], [43200, 10800], [DAY_S, 21600]];
const INSET = 24;
const MANY_TRAINS = 70;
const TOO_MANY_TRAINS = 400;

export class Drawing {
  // `view` has `time` and `distance`, each a range; `layers` says what to show; `followed` is a train or null.
  constructor(svg, scene, view, layers, followed, onPaper) {
    Object.assign(this, { svg, scene, view, layers, followed, targets: [] });
    const width = onPaper ? 1120 : svg.clientWidth / (svg.dataset.scale ?? 1) || 1120;
    const names = scene.line.route.map((place) => textWidth(data.places[place].name));
    const height = onPaper ? 590 : Number(svg.dataset.height) || Math.min(600, Math.max(420, 30 * names.length));
    const codes = Math.max(0, ...scene.line.route.map((place) => data.places[place].code).filter(Boolean).map((code) => textWidth(code) + 6));
    const box = { left: Math.min(150, Math.max(30, ...names)) + codes + 22, right: width - 44, top: 46, bottom: 46 + height };
    Object.assign(this, { box, width, codes, room: new Room(box) });
    this.pxPerS = (box.right - box.left) / (view.time[1] - view.time[0]);
    this.detailed = this.pxPerS * 60 >= DIGITS_FROM_PX_PER_MIN;
    this.pxPerKm = (height - 2 * INSET) / (view.distance[1] - view.distance[0] || 1);

    svg.replaceChildren();
    add(svg, "rect", { class: "paper", width: "100%", height: "100%" });
    const title = `${scene.line.name} · ${dateName(scene.day)}`;
    add(svg, "text", { class: "title", x: box.left, y: 16 }, shortened(title, width - box.left, "bold 13px"));
    const frame = { x: box.left, y: box.top, width: box.right - box.left, height };
    add(add(svg, "clipPath", { id: "plot" }), "rect", frame);
    this.timeAxis(svg, box, [box.top - 8, box.bottom + 16]);
    this.placeAxis();
    this.marks(add(svg, "g", { "clip-path": "url(#plot)" }));
    add(svg, "path", { class: "frame", d: `M${box.left} ${box.top}H${box.right}V${box.bottom}H${box.left}z` });
    svg.setAttribute("viewBox", `0 0 ${width} ${this.legend()}`);
  }

  x(time) { return this.box.left + (time - this.view.time[0]) * this.pxPerS; }
  y(km) { return this.box.top + INSET + (km - this.view.distance[0]) * this.pxPerKm; }
  timeAt(x) { return this.view.time[0] + (x - this.box.left) / this.pxPerS; }
  kmAt(y) { return this.view.distance[0] + (y - this.box.top - INSET) / this.pxPerKm; }

  inView({ start, end }) {
    return Math.max(start, end) >= this.view.time[0] && Math.min(start, end) <= this.view.time[1];
  }

  // Rules `box` from top to bottom, and writes the times at each of `heights`.
  timeAxis(svg, box, heights) {
    const { view } = this;
    const days = Math.ceil(72 / this.pxPerS / DAY_S) * DAY_S;
    const [named, ruled] = TICKS_S.find(([step]) => step * this.pxPerS >= 72) ?? [days, days];
    for (let time = Math.ceil(view.time[0] / ruled) * ruled; time <= view.time[1]; time += ruled) {
      const [x, offset] = [this.x(time), Math.floor(time / DAY_S)];
      const weight = time % DAY_S === 0 ? "midnight" : time % named === 0 ? "strong" : "";
      add(svg, "path", { class: `grid ${weight}`, d: outline([[x, box.top], [x, box.bottom]]) });
      if (time % named) continue;
      const text = (offset ? `${dateOf(this.scene.day + offset).weekday} ` : "") + clock(time);
      for (const y of heights) {
        add(svg, "text", { class: time % 3600 ? "tick minor" : "tick hour", x, y, "text-anchor": "middle" }, text);
      }
    }
  }

  placeAxis() {
    const { svg, box, scene } = this;
    const last = scene.links.length;
    const rows = scene.line.route.map((place, index) => ({ ...data.places[place], index, km: scene.kms[index] }));
    const rank = (row) => (row.index % last ? row.weight : 1e9);
    const named = [];
    for (const { name, code, km } of rows.sort((one, other) => rank(other) - rank(one))) {
      const y = this.y(km);
      if (y < box.top + 8 || y > box.bottom - 8) continue;
      const fits = named.every((other) => Math.abs(other - y) >= 13);
      add(svg, "path", { class: fits ? "grid strong" : "grid", d: outline([[box.left, y], [box.right, y]]) });
      if (!fits) continue;
      named.push(y);
      add(svg, "text", { class: "place", x: box.left - 16 - this.codes, y: y + 4, "text-anchor": "end" }, shortened(name, 150, "11px"));
      if (code) add(svg, "text", { class: "code", x: box.left - 10 - this.codes, y: y + 4 }, code);
      add(svg, "text", { class: "minor", x: box.right + 6, y: y + 4 }, km.toFixed(1).replace(".", data.words.decimal));
    }
    add(svg, "text", { class: "minor", x: box.right + 6, y: box.top + 6 }, named.some((y) => y < box.top + 16) ? "" : "km");
    scene.links.forEach(({ tracks }, index) => {
      const ys = [index, index + 1].map((end) => Math.min(box.bottom, Math.max(box.top, this.y(scene.kms[end]))));
      const d = Array.from({ length: tracks }, (_, track) => outline(ys.map((y) => [box.left - 4.5 - 2.5 * track, y])));
      add(svg, "path", { class: "tracks", d: d.join("") });
    });
  }

  marks(plot) {
    const { scene, layers, followed, box } = this;
    const mine = (mark) => followed && (mark.train === followed || mark.who?.includes(followed.id));
    const count = scene.pieces.filter((piece) => piece.kind !== "applied" && this.inView(piece)).length;
    this.dense = count > MANY_TRAINS;
    // In an overview the small marks could not be read, and would only make it slow.
    const wanted = (layer, mark) => layers[layer] && (count <= TOO_MANY_TRAINS || mine(mark) || mark.kind === "fault");
    const pieces = scene.pieces.filter((piece) => this.inView(piece) && (piece.kind !== "applied" || wanted("applied", piece)));
    const possessions = scene.closures.filter((mark) => this.inView(mark)).map((mark) => this.closure(plot, mark));
    const rest = add(plot, "g", { class: this.dense ? "dense" : "" });
    if (followed) add(plot, "rect", { class: "veil", width: "100%", height: "100%" });
    const front = add(plot, "g", { class: "followed" });
    const group = (mark) => (mine(mark) ? front : rest);
    const lines = ["applied", "allocated", "excluded"].flatMap((kind) => pieces.filter((piece) => piece.kind === kind))
      .map((piece) => this.trace(group(piece), piece, mine(piece))).filter(({ mark }) => mark.kind !== "applied");
    const running = lines.filter(({ mark }) => mark.kind === "allocated" && (count <= TOO_MANY_TRAINS || mine(mark)));
    for (const line of running) drawCalls(group(line.mark), line);
    for (const arc of scene.arcs) if (this.inView(arc) && wanted("arcs", arc)) this.arc(group(arc), arc);
    for (const clash of scene.clashes) {
      if (this.inView(clash) && wanted("clashes", clash)) this.clash(group(clash), clash, mine(clash) || !this.dense ? 4.5 : 2.6);
    }
    for (const line of lines.filter(({ mark }) => mine(mark))) {
      this.number(front, line, 1);
      this.halts(front, line);
    }
    this.names(plot, possessions);
    const urgency = ({ mark, trail }) => (mark.kind === "excluded" ? 0 : trail.length);
    for (const line of lines.filter(({ mark }) => !mine(mark)).sort((one, other) => urgency(one) - urgency(other))) {
      this.number(rest, line, line.mark.kind === "excluded" || !this.dense ? 1 : 0.2);
    }
    if (this.detailed) for (const line of running) drawDigits(group(line.mark), line, this.room);
    if (!scene.pieces.length && !scene.closures.length) {
      add(plot, "text", { class: "minor", x: (box.left + box.right) / 2, y: box.top + 15, "text-anchor": "middle" }, say.nothing);
    }
  }

  closure(parent, mark) {
    const [left, right] = [this.x(mark.start), this.x(mark.end)];
    const [top, bottom] = mark.where.map((place) => this.y(this.scene.km(place))).sort((a, b) => a - b);
    add(parent, "path", { class: mark.kind, d: `${outline([[left, top], [right, top], [right, bottom], [left, bottom]])}z` });
    this.targets.push({ mark, type: "closure", area: { left, right, top, bottom } });
    return this.targets.at(-1);
  }

  trace(parent, mark, followed) {
    const points = mark.points.map(([time, km]) => [this.x(time), this.y(km)]);
    if (followed && mark.kind !== "applied") add(parent, "path", { class: "glow", d: outline(points) });
    add(parent, "path", { class: `${mark.kind} ${mark.train.service}`, d: outline(points), "data-train": mark.train.id });
    for (const [x, y] of mark.kind === "excluded" ? [points[0], points.at(-1)] : []) {
      add(parent, "path", { class: "cross", d: `${outline([[x - 4, y - 4]])}l8 8m0 -8l-8 8` });
      this.room.reserve(x, y, 4);
    }
    this.targets.push({ mark, type: "trace", points, trail: mark.kind === "applied" && this.dense ? [] : this.room.trail(points) });
    return this.targets.at(-1);
  }

  arc(parent, mark) {
    const [x0, x1, y] = [this.x(mark.start), this.x(mark.end), this.y(this.scene.km(mark.where[0]))];
    const rise = Math.min(14, 5 + Math.abs(x1 - x0) / 5) * (mark.where[0] === this.scene.line.route.at(-1) ? 1 : -1);
    const [from, to] = [outline([[x0, y]]), outline([[x1, y]]).slice(1)];
    const bends = [x0, x1].map((x) => outline([[x, y + (rise * 4) / 3]]).slice(1)).join(" ");
    add(parent, "path", { class: mark.kind, d: `${from}C${bends} ${to}` });
    const points = [[0.1, 0.65], [0.5, 1], [0.9, 0.65]].map(([along, up]) => [x0 + (x1 - x0) * along, y + rise * up]);
    this.room.trail(points);
    this.targets.push({ mark, type: "arc", points });
  }

  clash(parent, mark, size) {
    const [from, to] = [mark.where[0], mark.where.at(-1)].map(this.scene.km);
    const [x, y] = [this.x(mark.start), this.y(from + (to - from) * mark.share)];
    const corners = mark.kind === "fault" ? [[0, -7], [7, 5], [-7, 5]] : [[0, -size], [size, 0], [0, size], [-size, 0]];
    add(parent, "path", { class: mark.kind, d: `${outline(corners.map(([dx, dy]) => [x + dx, y + dy]))}z` });
    this.room.reserve(x, y, Math.floor(corners[1][0]));
    this.targets.push({ mark, type: "clash", points: [[x, y], [x, y]] });
  }

  label(parent, text, classes, spots, mostInk = 1) {
    const short = shortened(text, 130, "bold 11px");
    const width = textWidth(short);
    const spot = this.room.place(spots(width), width, mostInk);
    if (!spot) return false;
    const transform = `translate(${spot.x.toFixed(1)} ${spot.y.toFixed(1)})rotate(${(spot.angle * 180 / Math.PI).toFixed(1)})`;
    return add(parent, "text", { class: `label ${classes}`, y: 4, transform, "text-anchor": "middle" }, short);
  }

  number(parent, { mark, trail }, mostInk) {
    const classes = mark.kind === "excluded" ? "lost" : mark.train.service;
    const texts = this.detailed && mark.runs ? [`${mark.train.id} ${mark.runs}`, mark.train.id] : [mark.train.id];
    if (texts.some((text) => this.label(parent, text, classes, (width) => spotsAlong(trail, width), mostInk)) || !trail.length) return;
    const level = (width) => spotsAround(trail[trail.length >> 1], width);
    if (mostInk === 1) this.label(parent, mark.train.id, classes, level, mark.train === this.followed ? 1 : 0.1);
  }

  // The times at which the followed train starts, leaves a halt and ends.
  halts(parent, { mark, points }) {
    for (let i = 1; i < points.length; i += 2) {
      const [arrival, departure] = [mark.points[i - 1][0], mark.points[i][0]];
      if (departure === arrival && i > 1 && i < points.length - 1) continue;
      this.label(parent, clock(departure).slice(0, 5), "time", (width) => spotsAround(points[i], width));
    }
  }

  names(parent, possessions) {
    const done = new Set();
    for (const { mark, area } of possessions) {
      const key = `${mark.day} ${mark.id}`;
      if (mark.kind === "closed-applied" || done.has(key)) continue;
      const [left, right] = [Math.max(area.left, this.box.left), Math.min(area.right, this.box.right)];
      const spots = [0.5, 0.3, 0.7].map((share) => ({ x: left + (right - left) * share, y: (area.top + area.bottom) / 2, angle: 0 }));
      if (this.label(parent, mark.id, "possession", () => spots)) done.add(key);
    }
  }

  // Returns the height of the whole drawing.
  legend() {
    let [x, y] = [this.box.left, this.box.bottom + 40];
    for (const [classes, d, text] of data.legend) {
      const width = textWidth(text, "11px") + 46;
      if (x + width > this.width + 14) [x, y] = [this.box.left, y + 18];
      const entry = add(this.svg, "g", { class: "legend", transform: `translate(${x.toFixed(1)} ${y})` });
      add(entry, "path", { class: classes, d });
      add(entry, "text", { x: 31, y: 4 }, text);
      x += width;
    }
    return y + 14;
  }

  // The mark under the pointer: a conflict before a line, and a line before a possession.
  targetAt(x, y) {
    if (this.room.cell(x, y) < 0) return null;
    let [best, least] = [null, 8];
    for (const target of this.targets) {
      const { area, points, type, mark } = target;
      const inside = area && x >= area.left && x <= area.right && y >= area.top && y <= area.bottom;
      let away = area ? (inside ? 7.5 : Infinity) : distanceTo(points, x, y);
      if (type === "clash") away = away <= (this.dense ? 3 : 5) ? away - 10 : Infinity;
      if (mark.kind.endsWith("applied")) away += area ? 0.2 : 1.5;
      if (away < least) [best, least] = [target, away];
    }
    return best;
  }
}

export function distanceTo(points, x, y) {
  let least = Infinity;
  for (let i = 1; i < points.length; i++) {
    const [x0, y0] = points[i - 1];
    const [dx, dy] = [points[i][0] - x0, points[i][1] - y0];
    const along = Math.max(0, Math.min(1, ((x - x0) * dx + (y - y0) * dy) / (dx * dx + dy * dy || 1)));
    least = Math.min(least, Math.hypot(x - x0 - along * dx, y - y0 - along * dy));
  }
  return least;
}
