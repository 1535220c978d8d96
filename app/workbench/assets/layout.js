// The room for the graph, and the tabs beside it.

import { draw, state, svg } from "report/controls.js";
import { byId } from "report/dom.js";

const TABS = ["conflicts", "subject", "costs", "alternatives", "warnings"];
const AXES_PX = 120; // with the legend
const LAYERS_PX = 70; // with the help below them
const PROJECTOR_PX = 1700;

export function fitGraph(always = false) {
  if (!state.scene) return;
  const scale = innerWidth >= PROJECTOR_PX ? 1.25 : 1;
  const room = (byId("timetable").clientHeight - byId("controls").offsetHeight - LAYERS_PX) / scale - AXES_PX;
  const height = String(Math.max(300, Math.floor(room)));
  if (!always && height === svg.dataset.height && svg.clientWidth / scale === state.drawing.width) return;
  Object.assign(svg.dataset, { height, scale });
  draw();
}

export const shownTab = () => TABS.find((tab) => !byId(`panel-${tab}`).hidden);

export function showTab(shown) {
  for (const tab of TABS) {
    byId(`tab-${tab}`).setAttribute("aria-selected", tab === shown);
    byId(`tab-${tab}`).tabIndex = tab === shown ? 0 : -1;
    byId(`panel-${tab}`).hidden = tab !== shown;
  }
}

export function listenToTabs() {
  TABS.forEach((tab, index) => {
    byId(`tab-${tab}`).addEventListener("click", () => showTab(tab));
    byId(`tab-${tab}`).addEventListener("keydown", ({ key }) => {
      const step = { ArrowLeft: -1, ArrowRight: 1 }[key];
      if (!step) return;
      const next = TABS.at((index + step) % TABS.length);
      showTab(next);
      byId(`tab-${next}`).focus();
    });
  });
}
