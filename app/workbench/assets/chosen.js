// The train or possession that the planner works on. The graph gets the event "chosen" when that changes.

import { draw, follow, state, svg } from "report/controls.js";
import { data } from "report/scene.js";

export const chosen = { kind: null, id: null, day: 0, scope: "alike" };

export function choose(kind, id, day) {
  if (kind === "possession") {
    state.followed = null;
    draw();
    setChosen(kind, id, day);
  } else {
    follow(data.trains.find((train) => train.id === id), day);
  }
}

// The choice of dates belongs to one train, and never carries over to the next.
export const scopeOf = (kind, id) => (kind === chosen.kind && id === chosen.id ? chosen.scope : "alike");

export function setChosen(kind, id, day) {
  Object.assign(chosen, { kind, id, day, scope: scopeOf(kind, id) });
  svg.dispatchEvent(new Event("chosen"));
}
