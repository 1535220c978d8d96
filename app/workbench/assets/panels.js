// The side of the page: how the plan stands, a running search, and the tabs but for that of a train.

import { clamp, state } from "report/controls.js";
import { add, byId } from "report/dom.js";
import { release } from "workbench/changing.js";
import { addButton, addSums, addSwitch, refill, showRefusal } from "workbench/elements.js";
import { download } from "workbench/files.js";
import { goTo, overlay } from "workbench/overlay.js";
import { bench, placeOf } from "workbench/server.js";
import { worded, words } from "workbench/words.js";

const MORE_ROWS = 200;
let mostRows = MORE_ROWS;
const wholeSek = (amount) => Math.round(amount).toLocaleString(document.documentElement.lang);
export const actionText = ([key, name]) => worded(words.actions[key], { name });

export const setCount = (tab, count) => { byId(`tab-${tab}`).lastElementChild.textContent = count || ""; };

export function showStanding() {
  const { stage, added, proof, change: last, can_repair: canRepair } = bench.plan;
  Object.assign(byId("stage"), { className: `badge ${stage}`, textContent: words.stages[stage] });
  byId("added").textContent = added;
  byId("last-change").textContent = last ? worded(words.last_change, last) : "";
  byId("told").textContent = "";
  byId("change-dates").textContent = last?.dates ? worded(words.on_dates, last) : "";
  byId("proof").textContent = proof || words.stage_notes[stage];
  byId("repair").hidden = !canRepair;
  byId("solve").classList.toggle("primary", stage === "applied");
}

export function showSearch() {
  const { is_searching: isSearching, search } = bench.status;
  const hadFocus = byId(isSearching ? "searching" : "running").contains(document.activeElement);
  byId("running").hidden = !isSearching;
  byId("searching").hidden = isSearching;
  if (hadFocus) byId(isSearching ? "stop" : "solve").focus();
  if (!isSearching) return;
  const course = search.course.filter(([, cost]) => cost !== null);
  const [, cost, bound] = course.at(-1) ?? [];
  byId("running-text").textContent = worded(words.running[search.kind], { spent: Math.floor(search.spent_s), limit: search.limit_s });
  const figures = course.length ? worded(words.figures, { cost: wholeSek(cost), bound: wholeSek(bound) }) : "";
  byId("running-note").textContent = [figures, search.message].filter(Boolean).join(" ");
  byId("course").toggleAttribute("hidden", search.kind !== "solve");
  byId("course").replaceChildren();
  ["cost", "bound"].forEach((kind, column) => {
    const x = (time) => 4 + 332 * Math.min(1, time / Math.max(5, search.spent_s));
    const y = (point) => 60 - 56 * clamp(point[column + 1] / (1.5 * cost || 1), 0, 1);
    const steps = course.map((point, index) => (index ? `H${x(point[0])}V${y(point)}` : `M${x(point[0])} ${y(point)}`));
    if (steps.length) add(byId("course"), "path", { class: kind, d: `${steps.join("")}H${x(search.spent_s)}` });
  });
}

// In a network, only those on the line that is shown.
function addConflicts(panel, title, conflicts, key) {
  const { route } = state.scene.line;
  const isHere = ({ where }) => !where.length || where.some((code) => route.includes(placeOf(code)));
  const here = conflicts.length > MORE_ROWS ? conflicts.filter(isHere) : conflicts;
  const shown = here.slice(0, mostRows);
  add(panel, "h3", {}, `${title} (${conflicts.length})`);
  if (here.length < conflicts.length) add(panel, "p", { class: "quiet" }, worded(words.only_this_line, { count: here.length }));
  shown.forEach((conflict, index) => {
    const own = { class: "row", id: `${key}-${index}`, ...(conflict === overlay.spot && { "aria-current": "true" }) };
    addButton(panel, conflict.text, () => { goTo(conflict); showConflicts(); }, own);
  });
  if (shown.length === here.length) return;
  addButton(add(panel, "p", { class: "buttons" }), words.show_more, () => {
    mostRows += MORE_ROWS;
    showConflicts();
    byId(`${key}-${shown.length}`)?.focus();
  });
}

export function showConflicts() {
  const { faults, stage } = bench.plan;
  setCount("conflicts", stage === "applied" ? bench.applied?.conflicts.length : faults.length);
  refill(byId("panel-conflicts"), (panel) => {
    if (faults.length) addConflicts(panel, words.in_this_draft, faults, "fault");
    if (bench.applied) addConflicts(panel, words.as_applied, bench.applied.conflicts, "conflict");
    if (bench.applied?.is_complete === false) add(panel, "p", { class: "quiet" }, words.too_many);
  });
}

export function showCosts() {
  const { change: last, applicants, kept } = bench.plan;
  refill(byId("panel-costs"), (panel) => {
    if (last) {
      add(panel, "h3", {}, worded(words.change_title, last));
      add(panel, "p", { id: "headline" }, last.headline);
      if (last.dates) add(panel, "p", {}, worded(words.on_dates, last));
      addSums(panel, words.who_pays, last.applicants);
      addSums(panel, words.on_what, last.rows);
      if (last.more) add(panel, "p", { class: "quiet" }, worded(words.more_changes, last));
      const buttons = add(panel, "p", { class: "buttons" });
      for (const [name, title] of [["diff.html", words.difference_page], ["diff.xlsx", words.difference_workbook]]) {
        addButton(buttons, `↓ ${title}`, () => download(name).catch(showRefusal), { id: name.replace(".", "-") });
      }
    }
    addSums(panel, words.by_applicant, applicants);
    if (kept.length) add(panel, "h3", {}, words.kept_title);
    kept.forEach(([kind, id], index) => addSwitch(panel, `kept-${index}`, id, true, release(kind, id)));
  });
}

export function showWarnings() {
  const { warnings } = bench.plan;
  setCount("warnings", warnings.length);
  refill(byId("panel-warnings"), (panel) => {
    add(panel, "p", { class: "quiet" }, warnings.length ? words.warnings_note : words.no_warnings);
    for (const warning of warnings) add(panel, "p", { class: "row" }, warning);
  });
}
