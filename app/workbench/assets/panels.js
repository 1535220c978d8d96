// The side of the page: how the plan stands, a running search, and the tabs but for that of a train.

const TABS = ["conflicts", "subject", "costs", "alternatives", "warnings"];
const MORE_ROWS = 200;
let mostRows = MORE_ROWS;
const wholeSek = (amount) => Math.round(amount).toLocaleString(document.documentElement.lang);
const actionText = ([key, name]) => worded(words.actions[key], { name });

function showTab(shown) {
  for (const tab of TABS) {
    byId(`tab-${tab}`).setAttribute("aria-selected", tab === shown);
    byId(`tab-${tab}`).tabIndex = tab === shown ? 0 : -1;
    byId(`panel-${tab}`).hidden = tab !== shown;
  }
}

function listenToTabs() {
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

const setCount = (tab, count) => { byId(`tab-${tab}`).lastElementChild.textContent = count || ""; };

function showStanding() {
  const { stage, added, proof, change: last, can_repair: canRepair } = bench.plan;
  Object.assign(byId("stage"), { className: `badge ${stage}`, textContent: words.stages[stage] });
  byId("added").textContent = added;
  byId("last-change").textContent = last?.from_valid ? worded(words.last_change, last) : "";
  byId("proof").textContent = proof || words.stage_notes[stage];
  byId("repair").hidden = !canRepair;
  byId("solve").classList.toggle("primary", stage === "applied");
}

function showSearch() {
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
    const button = addButton(panel, conflict.text, () => {
      panel.querySelector("[aria-current]")?.removeAttribute("aria-current");
      button.setAttribute("aria-current", "true");
      goTo(conflict);
    }, { class: "row", id: `${key}-${index}` });
  });
  if (shown.length === here.length) return;
  addButton(add(panel, "p", { class: "buttons" }), words.show_more, () => {
    mostRows += MORE_ROWS;
    showConflicts();
    byId(`${key}-${shown.length}`)?.focus();
  });
}

function showConflicts() {
  const { faults, stage } = bench.plan;
  setCount("conflicts", stage === "applied" ? bench.applied?.conflicts.length : faults.length);
  refill(byId("panel-conflicts"), (panel) => {
    if (faults.length) addConflicts(panel, words.in_this_draft, faults, "fault");
    if (bench.applied) addConflicts(panel, words.as_applied, bench.applied.conflicts, "conflict");
    if (bench.applied?.is_complete === false) add(panel, "p", { class: "quiet" }, words.too_many);
  });
}

function showCosts() {
  const { change: last, applicants, kept } = bench.plan;
  refill(byId("panel-costs"), (panel) => {
    if (last?.from_valid) {
      add(panel, "h3", {}, worded(words.change_title, last));
      addSums(panel, words.who_pays, last.applicants);
      addSums(panel, words.on_what, last.subjects);
    }
    addSums(panel, words.by_applicant, applicants);
    if (kept.length) add(panel, "h3", {}, words.kept_title);
    kept.forEach(([kind, id], index) => addSwitch(panel, `kept-${index}`, id, true, release(kind, id)));
  });
}

const release = (kind, id) => () => change("switch", { what: `kept_${kind}`, id, on: false });

function showWarnings() {
  const { warnings } = bench.plan;
  setCount("warnings", warnings.length);
  refill(byId("panel-warnings"), (panel) => {
    add(panel, "p", { class: "quiet" }, warnings.length ? words.warnings_note : words.no_warnings);
    for (const warning of warnings) add(panel, "p", { class: "row" }, warning);
  });
}

function showAlternatives() {
  const names = bench.plan.alternatives;
  setCount("alternatives", names.length);
  const typed = byId("alternative")?.value ?? "";
  refill(byId("panel-alternatives"), (panel) => {
    const form = add(panel, "form", { class: "toolbar" });
    const input = add(add(form, "label", {}, words.alternative_name), "input", { id: "alternative", maxlength: "60", required: "" });
    input.value = names.includes(typed.trim()) ? "" : typed;
    add(form, "button", { id: "keep", "data-needs": "idle" }, words.keep);
    form.addEventListener("submit", (event) => { event.preventDefault(); change("keep", { name: input.value }); });
    names.forEach((name, index) => {
      add(panel, "h3", {}, name);
      const row = add(panel, "p", { class: "buttons", role: "group", "aria-label": name });
      const own = (key) => ({ id: `${key}-${index}`, "data-needs": "idle" });
      addButton(row, words.draw_over, () => toggleAlternative(name).catch(showRefusal), own("draw"));
      addButton(row, words.restore, () => change("restore", { name }), own("restore"));
      addButton(row, words.remove, () => change("drop", { name }), own("drop"));
    });
    if (!names.length) add(panel, "p", { class: "quiet" }, words.alternatives_note);
    else addButton(add(panel, "p", { class: "buttons" }), words.compare, () => openComparison().catch(showRefusal), { id: "compare", class: "primary" });
  });
}

async function toggleAlternative(name) {
  showOther(overlay.other?.title === name ? null : { title: name, ...await get("overlay", { name }) });
}
