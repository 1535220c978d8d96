// What follows if the chosen train is late: the trains that it holds up, drawn over the graph.

import { add } from "report/dom.js";
import { data } from "report/scene.js";
import { busyWith } from "workbench/changing.js";
import { chosen } from "workbench/chosen.js";
import { onSubmit, showRefusal } from "workbench/elements.js";
import { showOther } from "workbench/overlay.js";
import { bench, get } from "workbench/server.js";
import { words } from "workbench/words.js";

const USUAL_MINUTES = "3";

// `route` has the indexes of the train's places.
export function addDelay(panel, id, route) {
  const details = add(panel, "details", { id: "delay" });
  add(details, "summary", {}, words.if_late);
  const form = add(details, "form", { class: "toolbar" });
  const place = add(add(form, "label", {}, words.late_at), "select", { id: "late-at" });
  place.append(...route.map((index) => new Option(data.places[index].name, bench.plan.locations[index][0])));
  const limits = { type: "number", min: "1", max: "1440", required: "" };
  const minutes = add(add(form, "label", {}, words.late_minutes), "input", { id: "late-by", value: USUAL_MINUTES, ...limits });
  add(form, "button", { id: "follow-delay", "data-needs": "valid" }, words.follow_delay);
  const answer = add(details, "div", { id: "knock-on" });
  onSubmit(form, () => busyWith(async () => {
    const { lines, paths } = await get("delay", { name: id, day: chosen.day, at: place.value, by_s: 60 * minutes.valueAsNumber });
    showOther({ title: words.knock_on, train: id, paths, lost: [], boxes: [] });
    answer.replaceChildren();
    lines.forEach((line, index) => add(add(answer, "p"), index ? "span" : "b", {}, line));
    details.scrollIntoView({ block: "nearest" });
  }).catch(showRefusal));
}
