// Keeps the page in step with the server, which holds all the work.

import { listenToGraph, svg } from "report/controls.js";
import { byId } from "report/dom.js";
import { data, setData } from "report/scene.js";
import { showAlternatives } from "workbench/alternatives.js";
import { listenToApplication } from "workbench/application.js";
import { busyWith, change, inTurn, refreshWith, repair } from "workbench/changing.js";
import { enableControls, onSubmit, showNotice, showRefusal } from "workbench/elements.js";
import { downloadDecision, listenToFiles, openOpening } from "workbench/files.js";
import { fitGraph, listenToTabs, showTab } from "workbench/layout.js";
import { listenToDragging } from "workbench/moving.js";
import { drawOverlay, overlay, showOther } from "workbench/overlay.js";
import { actionText, showConflicts, showCosts, showSearch, showStanding, showWarnings } from "workbench/panels.js";
import { bench, get, post } from "workbench/server.js";
import { listenToSubject, showSubject } from "workbench/subject.js";
import { listenToTrackDragging } from "workbench/tracks.js";
import { earlierViewpoint, listenToLeaving, takeViewpoint } from "workbench/viewpoint.js";
import { worded, words } from "workbench/words.js";

const POLL_MS = { idle: 1000, searching: 150 };

async function refresh() {
  const before = bench.status;
  const status = await get("status");
  if (status.has_case && status.revision !== bench.plan?.revision) {
    const plan = await get("plan");
    bench.status = { ...status, revision: plan.revision };
    await showPlan(plan);
  } else {
    bench.status = status;
  }
  if (before && !status.is_searching && status.search && (before.is_searching || before.search?.id !== status.search.id)) {
    await showOutcome(status.search);
  }
  for (const name of ["undo", "redo"]) {
    Object.assign(byId(name), { disabled: !status[name] || status.is_searching, title: status[name] ? actionText(status[name]) : "" });
  }
  if (before?.changed_file !== status.changed_file) {
    byId("file-changed").hidden = !status.changed_file;
    byId("file-changed-text").textContent = worded(words.file_changed, { name: status.changed_file });
    fitGraph();
  }
  if (!before && status.notice) showNotice([status.notice]);
  enableControls();
  showSearch();
}

async function showOutcome({ kind, errors, findings }) {
  if (errors.length) return showNotice(errors, true);
  if (kind === "repair") return showTab("costs");
  if (kind === "decide") return downloadDecision(findings);
  if (kind !== "explain") return;
  Object.assign(bench, { explanation: await get("explanation"), slots: null });
  if (bench.explanation?.paths) showOther({ ...bench.explanation, title: worded(words.if_as_applied, bench.explanation) });
  await showSubject();
  byId("answer")?.scrollIntoView({ block: "start" });
}

async function showPlan(plan) {
  const [earlier, looking] = [bench.plan, earlierViewpoint()];
  Object.assign(bench, { plan, explanation: null, slots: null, places: new Map(plan.locations.map(([code], index) => [code, index])) });
  Object.assign(overlay, { other: null, spot: null, preview: null });
  setData(plan.graph);
  document.title = `${data.name} – taglage`;
  byId("name").textContent = data.name;
  byId("bench").hidden = false;
  if (plan.case !== earlier?.case) {
    bench.applied = null;
    get("conflicts").then((found) => {
      if (plan.case === bench.plan.case) bench.applied = found;
      showConflicts();
    }, showRefusal);
  }
  takeViewpoint(looking);
  for (const show of [showStanding, showCosts, showWarnings]) show();
  fitGraph(true);
  await showAlternatives();
  await showSubject();
}

// It ticks fast and looks when it is due, so that a search that has just begun is followed at once.
function poll() {
  let [lookedAt, isLooking] = [0, false];
  setInterval(() => {
    if (isLooking || (!bench.status?.is_searching && Date.now() - lookedAt < POLL_MS.idle)) return;
    [lookedAt, isLooking] = [Date.now(), true];
    inTurn(refresh).catch(showRefusal).finally(() => { isLooking = false; });
  }, POLL_MS.searching);
}

// The second click of a double click would act on whatever the first has put under the pointer.
function ignoreSecondClicks() {
  addEventListener("click", (event) => {
    const control = event.target.closest("button, label, input:is([type=checkbox], [type=radio])");
    if (event.detail < 2 || !control || control.matches("#undo, #redo, #controls *, td *")) return;
    event.preventDefault();
    event.stopPropagation();
  }, { capture: true });
}

// In a field with text that has not been sent, these keys are the field's own.
function listenToShortcuts() {
  addEventListener("keydown", (event) => {
    const { target } = event;
    const isTyping = target.matches("aside input:not([type])") && target.value !== target.defaultValue;
    const button = { z: event.shiftKey ? "redo" : "undo", y: "redo", s: "save-work" }[event.key.toLowerCase()];
    if (!(event.ctrlKey || event.metaKey) || !button) return;
    const isInDialog = document.querySelector("dialog[open]");
    if (button !== "save-work" && (isTyping || isInDialog)) return;
    event.preventDefault();
    if (!isInDialog) byId(button).click();
  });
}

function listenToBench() {
  const on = (id, action) => byId(id).addEventListener("click", action);
  for (const name of ["undo", "redo", "reopen"]) on(name, () => change(name));
  on("repair", repair);
  on("stop", () => post("stop").catch(showRefusal));
  on("notice-close", () => showNotice([]));
  on("language", () => {
    const address = new URL(location);
    address.searchParams.set("lang", words.other_code);
    location.replace(address);
  });
  onSubmit(byId("searching"), () => change("search", { kind: "solve", time_limit_s: byId("seconds").valueAsNumber, paths: byId("paths").value }));
  addEventListener("focus", () => inTurn(refresh).catch(showRefusal)); // a hidden tab is seldom polled
  addEventListener("resize", () => fitGraph());
  svg.addEventListener("drawn", drawOverlay);
  svg.addEventListener("scene", showConflicts);
}

const listeners = [
  ignoreSecondClicks, listenToDragging, listenToTrackDragging, listenToGraph, listenToTabs, listenToSubject, listenToFiles,
  listenToApplication,
  listenToShortcuts, listenToLeaving, listenToBench,
];
for (const listen of listeners) listen();
refreshWith(refresh);
busyWith(refresh).then(() => bench.status.has_case || openOpening()).catch(showRefusal);
poll();
