// Opens the graph of the report, with a panel for the train that is followed.

import { draw, follow, listenToGraph, openingView, showScene, state, svg } from "report/controls.js";
import { accountOf, addTimes, trainName } from "report/details.js";
import { add, byId } from "report/dom.js";
import { data, includes, say, setData } from "report/scene.js";
import "report/lists.js";

function fillPanel(panel, train, day, onClose) {
  panel.replaceChildren();
  add(panel, "h3", {}, trainName(train));
  add(panel, "button", { type: "button" }, say.close).addEventListener("click", onClose);
  const narrative = add(panel, "div", { class: "account" });
  narrative.append(...(accountOf("train", train.index)?.lastElementChild.cloneNode(true).children ?? []));
  narrative.querySelector("button")?.remove();
  const trace = train.traces.find((one) => includes(one.days, day));
  if (trace) addTimes(add(panel, "div", { class: "times" }), trace, day, () => true);
}

// On the page of a difference between two plans.
function fadeUnchanged(changed) {
  svg.addEventListener("drawn", () => {
    for (const path of svg.querySelectorAll("[data-train]")) path.classList.toggle("unchanged", !changed.has(path.dataset.train));
  });
}

setData(JSON.parse(byId("data").textContent));
if (svg) {
  svg.addEventListener("followed", ({ detail: { train, day } }) => {
    byId("chosen").hidden = !train;
    if (train) fillPanel(byId("chosen"), train, day, () => follow(null));
  });
  if (document.body.dataset.changed) fadeUnchanged(new Set(JSON.parse(document.body.dataset.changed)));
  showScene(data.lines[0], data.day);
  openingView();
  draw();
  listenToGraph();
  addEventListener("resize", () => svg.clientWidth !== state.drawing.width && draw());
  for (const type of ["beforeprint", "afterprint"]) {
    addEventListener(type, () => { state.onPaper = type === "beforeprint"; draw(); });
  }
}
