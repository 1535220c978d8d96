// Where there is room for the chosen train. Pointing at a slot draws it over the graph, and a click takes it.

import { add, byId } from "report/dom.js";
import { busyWith, change } from "workbench/changing.js";
import { addButton, showRefusal } from "workbench/elements.js";
import { showOther } from "workbench/overlay.js";
import { bench, get } from "workbench/server.js";
import { worded, words } from "workbench/words.js";

// `days` is null for all the train's dates. `show` fills the train's tab anew.
export function askForSlots(id, days, show) {
  busyWith(async () => {
    const found = await get("slots", { name: id, ...(days && { days }) });
    Object.assign(bench, { slots: { ...found, id, days }, explanation: null });
    showOther(null);
    await show();
    byId("slots-found")?.scrollIntoView({ block: "start" });
  }).catch(showRefusal);
}

export function addSlots(panel, close) {
  const { id, days, chart, key, remarks, slots } = bench.slots;
  const box = add(panel, "div", { class: "answer", id: "slots-found" });
  const take = (number) => change("take_slot", { id, days, number });
  const listen = (element, number) => {
    const other = { title: worded(words.slot, { number }), train: id, paths: slots[number - 1].paths, lost: [], boxes: [] };
    for (const event of ["pointerenter", "focus"]) element.addEventListener(event, () => showOther(other));
  };
  if (chart) {
    box.append(new DOMParser().parseFromString(chart, "image/svg+xml").documentElement);
    add(box, "p", { class: "quiet", title: key }, words.slots_note);
  }
  for (const mark of box.querySelectorAll("[data-slot]")) {
    listen(mark, Number(mark.dataset.slot));
    mark.addEventListener("click", ({ detail }) => detail < 2 && take(Number(mark.dataset.slot)));
  }
  const list = add(box, "div", { class: "slots" });
  slots.forEach(({ cells: [, leaves, arrives, sek, associations, dates, what] }, index) => {
    const row = addButton(list, "", () => take(index + 1), { class: "row", id: `slot-${index + 1}`, "data-needs": "idle" });
    const top = add(row, "span", { class: "figures-line" });
    add(top, "b", {}, `${leaves} – ${arrives}`);
    add(top, "span", {}, [sek, associations].filter(Boolean).join(" + "));
    add(row, "span", { class: "quiet" }, `${what}; ${dates}`);
    listen(row, index + 1);
  });
  for (const remark of remarks) add(box, "p", { class: "quiet" }, remark);
  addButton(add(box, "p", { class: "buttons" }), words.close, close, { id: "close-slots" });
}
