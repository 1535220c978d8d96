// What a tab is looking at. It stays when the plan changes, and over a reload.

import { openingView, showScene, state } from "report/controls.js";
import { byId } from "report/dom.js";
import { data } from "report/scene.js";
import { chosen } from "workbench/chosen.js";
import { shownTab, showTab } from "workbench/layout.js";
import { bench } from "workbench/server.js";

const LAYERS = ["applied", "clashes", "arcs"];
const graphKey = (graph) => JSON.stringify([graph.name, graph.first, graph.length, graph.links]);

function viewpoint() {
  const { scene, view, station } = state;
  return {
    graph: graphKey(bench.plan.graph), line: scene.line, day: scene.day, view, station, chosen, tab: shownTab(),
    layers: LAYERS.map((layer) => byId(`show-${layer}`).checked),
    order: ["seconds", "paths"].map((id) => [id, byId(id).value]),
  };
}

export const earlierViewpoint = () => (bench.plan ? viewpoint() : JSON.parse(sessionStorage.getItem("viewpoint")));

// The lines follow the plan's routes, so the one that was shown may have left the list.
function lookAs(earlier) {
  const index = data.lines.findIndex(({ route }) => String(route) === String(earlier.line.route));
  if (index < 0) data.lines.push(earlier.line);
  const known = earlier.chosen.kind === "train" ? data.trains.map(({ id }) => id) : data.possessions;
  Object.assign(chosen, earlier.chosen, known.includes(earlier.chosen.id) ? {} : { id: null });
  Object.assign(state, { view: earlier.view, station: earlier.station });
  showScene(data.lines.at(index), earlier.day);
  LAYERS.forEach((layer, position) => { byId(`show-${layer}`).checked = earlier.layers[position]; });
  for (const [id, value] of earlier.order) byId(id).value = value;
  showTab(earlier.tab);
}

function lookAnew() {
  chosen.id = null;
  showScene(data.lines[0], data.day);
  openingView();
  byId("paths").value = bench.plan.paths;
  showTab("conflicts");
}

export function takeViewpoint(earlier) {
  if (earlier?.graph === graphKey(bench.plan.graph)) lookAs(earlier);
  else lookAnew();
  state.followed = data.trains.find(({ id }) => chosen.kind === "train" && id === chosen.id) ?? null;
}

export function listenToLeaving() {
  addEventListener("pagehide", () => bench.plan && sessionStorage.setItem("viewpoint", JSON.stringify(viewpoint())));
}
