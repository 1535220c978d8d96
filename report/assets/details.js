// The words about one mark, in the tip under the pointer.

import { add, addRow, byId } from "report/dom.js";
import { clock, data, dateName, duration, includes, say } from "report/scene.js";

export const trainName = (train) => [train.id, train.category, train.applicant].filter(Boolean).join(" · ");
const placeName = (where) => where.map((place) => data.places[place].name).join("–");

// An account is in the page, or still packed at the end of a long list. A plan that cannot be priced has none.
export function accountOf(kind, index) {
  const shown = byId(`${kind}-${index}`);
  const packed = shown ? "" : document.querySelector(`#${kind}s .rest`)?.nextSibling.data ?? "";
  const start = packed.indexOf(`<details id="${kind}-${index}"`);
  if (start < 0) return shown;
  const holder = document.createElement("template");
  holder.innerHTML = packed.slice(start, packed.indexOf("</details>", start));
  return holder.content.firstElementChild;
}

function timesAt(trace, index) {
  const [arrival, departure] = trace.times.slice(2 * index, 2 * index + 2).map(clock);
  return arrival === departure ? arrival : `${arrival} – ${departure}`;
}

// A train's applied and allocated times on a running date, at those visits of `trace` that `wanted` accepts.
export function addTimes(parent, trace, day, wanted) {
  const on = (kind) => trace.train.traces.find((other) => other.kind === kind && includes(other.days, day));
  const [allocated, excluded] = [on("allocated"), on("excluded")];
  const applied = on("applied") ?? excluded ?? allocated;
  const table = add(parent, "table");
  addRow(table, "th", [dateName(day), say.applied, say.allocated]);
  trace.route.forEach((place, index) => {
    if (!wanted(index)) return;
    // A train may pass a place twice, so visits are paired by their turn.
    const turn = trace.route.slice(0, index).filter((other) => other === place).length;
    const times = (other) => {
      const match = other?.route.flatMap((at, position) => (at === place ? [position] : []))[turn];
      return match === undefined ? "–" : timesAt(other, match);
    };
    addRow(table, "td", [data.places[place].name, times(applied), excluded ? say.excluded : times(allocated)]);
  });
}

function addCost(parent, account) {
  if (!account) return;
  const [outcome, total, added] = [...account.firstElementChild.children].slice(3).map((cell) => cell.textContent);
  add(parent, "p", {}, outcome[0].toUpperCase() + outcome.slice(1));
  add(add(parent, "p", {}, `${say.added}: `), "b", {}, `${added} ${say.sek}`);
  add(parent, "p", {}, `${say.total}: ${total} ${say.sek}`);
}

export function describe(tip, { type, mark, points }, x, y) {
  tip.replaceChildren();
  const title = add(add(tip, "p"), "b");
  const kind = data.words.legend[mark.kind];
  if (type === "trace") {
    title.textContent = trainName(mark.train);
    const away = points.map((point) => Math.hypot(point[0] - x, point[1] - y));
    const nearest = mark.first + (away.indexOf(Math.min(...away)) >> 1);
    addTimes(tip, mark, mark.day, (index) => [0, nearest, mark.route.length - 1].includes(index));
    addCost(tip, accountOf("train", mark.train.index));
  } else if (type === "clash") {
    title.textContent = `${kind}: ${mark.who.join(", ")}`;
    add(tip, "p", {}, `${data.words.rules[mark.rule]}, ${placeName(mark.where)}, ${clock(mark.start).slice(0, 5)}`);
    add(tip, "p", {}, `${say.short_by}: ${duration(mark.by)}`);
  } else if (type === "arc") {
    title.textContent = `${kind}: ${mark.who.join(" → ")}`;
    add(tip, "p", {}, `${placeName(mark.where)}, ${duration(mark.end - mark.start)} (${say.needs} ${duration(mark.least)})`);
    addCost(tip, accountOf("association", data.associations.indexOf(mark.id)));
  } else {
    title.textContent = `${kind}: ${mark.id}`;
    add(tip, "p", {}, `${placeName(mark.where)}, ${clock(mark.start)} – ${clock(mark.end)}`);
    addCost(tip, accountOf("possession", data.possessions.indexOf(mark.id)));
  }
}
