// Dragging a train to another track in the station view.

import { state } from "report/controls.js";
import { byId } from "report/dom.js";
import { data } from "report/scene.js";
import { laneAt, usesDrawn } from "report/station.js";
import { choose } from "workbench/chosen.js";
import { commitMove, moveOf } from "workbench/moving.js";
import { bench } from "workbench/server.js";

const LEAST_DRAG_PX = 5;

export function listenToTrackDragging() {
  const svg = byId("station-use");
  const heightOf = ({ clientX, clientY }) => new DOMPoint(clientX, clientY).matrixTransform(svg.getScreenCTM().inverse()).y;
  let drag = null;
  const end = () => {
    drag?.group.removeAttribute("transform");
    drag = null;
  };
  svg.addEventListener("pointerdown", (event) => {
    const group = event.target.closest(".use");
    const use = usesDrawn.get(group);
    const hasChoice = data.places[state.station].stationTracks.length > 1;
    if (!event.button && use?.train && hasChoice && !bench.status.is_searching) drag = { group, use, y: heightOf(event) };
  });
  svg.addEventListener("pointermove", (event) => {
    const by = drag && heightOf(event) - drag.y;
    if (!drag || Math.abs(by) < LEAST_DRAG_PX) return;
    svg.setPointerCapture(event.pointerId);
    drag.group.setAttribute("transform", `translate(0 ${by})`);
  });
  svg.addEventListener("pointerup", (event) => {
    const use = drag?.group.hasAttribute("transform") && drag.use;
    const track = data.places[state.station].stationTracks[laneAt(heightOf(event))]?.name;
    end();
    if (!use || !track || track === use.track) return;
    choose("train", use.train.id, use.day);
    commitMove({ ...moveOf({ kind: "train", id: use.train.id, day: use.day }, 2 * use.position, ""), track });
  });
  svg.addEventListener("pointercancel", end);
  document.addEventListener("keydown", ({ key }) => key === "Escape" && end());
}
