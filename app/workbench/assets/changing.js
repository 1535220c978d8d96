// Changes and refreshes take turns, so that each change is made on the revision that the page shows.

import { showNotice, showRefusal } from "workbench/elements.js";
import { bench, post } from "workbench/server.js";

let lastTurn = Promise.resolve();
let pendingTurns = 0;
let refreshPage = null;

export function refreshWith(refresh) {
  refreshPage = refresh;
}

export function inTurn(work) {
  const turn = lastTurn.then(work);
  lastTurn = turn.catch(() => {});
  return turn;
}

// The same, for what the planner is waiting for.
export function busyWith(work) {
  document.body.toggleAttribute("data-busy", ++pendingTurns > 0);
  return inTurn(work).finally(() => document.body.toggleAttribute("data-busy", --pendingTurns > 0));
}

// Returns the answer, or null if it was refused. The refusal is then shown in the open dialog, or at the top.
// `body` may be a function, which is called when the changes before it have been made.
export function change(name, body, { query = {}, onRefusal = null } = {}) {
  return busyWith(async () => {
    let [answer, refusal] = [null, null];
    try {
      answer = await post(name, body instanceof Function ? body() : body, { revision: bench.status.revision, ...query }) ?? {};
      showNotice([]);
    } catch (error) {
      showRefusal(refusal = error);
    }
    await refreshPage().catch(showRefusal);
    if (refusal) await onRefusal?.(refusal).catch(showRefusal);
    return answer;
  });
}

export const repair = () => change("search", { kind: "repair" });
export const release = (kind, name) => () => change("release", { kind, name });
