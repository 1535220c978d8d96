// Keeps the page in step with the server, which holds all the work.

const POLL_MS = { idle: 1000, searching: 150 };
const AXES_PX = 120; // with the legend
const LAYERS_PX = 70; // with the help below them
const PROJECTOR_PX = 1700;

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
  if (byId("file-changed").hidden === status.has_file_changed) {
    byId("file-changed").hidden = !status.has_file_changed;
    fitGraph();
  }
  enableControls();
  showSearch();
}

async function showOutcome({ kind, errors }) {
  if (errors.length) return showNotice(errors, true);
  if (kind === "repair") return showTab("costs");
  if (kind !== "explain") return;
  bench.explanation = await get("explanation");
  if (bench.explanation?.paths) showOther({ ...bench.explanation, title: worded(words.if_as_applied, bench.explanation) });
  await showSubject();
  byId("answer")?.scrollIntoView({ block: "nearest" });
}

async function showPlan(plan) {
  const earlier = bench.plan;
  const isSameGraph = earlier && ["name", "first", "length", "links"].every((key) => String(earlier.graph[key]) === String(plan.graph[key]));
  Object.assign(bench, { plan, explanation: null, places: new Map(plan.locations.map(([code], index) => [code, index])) });
  Object.assign(overlay, { other: null, spot: null });
  setData(plan.graph);
  document.title = `${data.name} – taglage`;
  byId("name").textContent = data.name;
  byId("bench").hidden = false;
  if (!(chosen.kind === "train" ? data.trains.map(({ id }) => id) : data.possessions).includes(chosen.id) || !isSameGraph) chosen.id = null;
  state.followed = data.trains.find(({ id }) => chosen.kind === "train" && id === chosen.id) ?? null;
  if (isSameGraph) keepView();
  else openView(plan);
  if (plan.case !== earlier?.case) {
    bench.applied = null;
    get("conflicts").then((found) => {
      if (plan.case === bench.plan.case) bench.applied = found;
      showConflicts();
    }, showRefusal);
  }
  for (const show of [showStanding, showConflicts, showCosts, showWarnings, showAlternatives]) show();
  fitGraph(true);
  await showSubject();
}

function openView(plan) {
  showScene(data.lines[0], data.day);
  openingView();
  byId("paths").value = plan.paths;
  showTab("conflicts");
}

// The lines follow the plan's routes, so the one that is shown may have left the list.
function keepView() {
  const { line, day } = state.scene;
  const index = data.lines.findIndex(({ route }) => String(route) === String(line.route));
  if (index < 0) data.lines.push(line);
  showScene(data.lines.at(index), day);
}

function fitGraph(always = false) {
  if (!state.scene) return;
  const scale = innerWidth >= PROJECTOR_PX ? 1.25 : 1;
  const room = (byId("timetable").clientHeight - byId("controls").offsetHeight - LAYERS_PX) / scale - AXES_PX;
  const height = String(Math.max(300, Math.floor(room)));
  if (!always && height === svg.dataset.height && svg.clientWidth / scale === state.drawing.width) return;
  Object.assign(svg.dataset, { height, scale });
  draw();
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

const repair = () => change("search", { kind: "repair" });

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
  byId("searching").addEventListener("submit", (event) => {
    event.preventDefault();
    change("search", { kind: "solve", time_limit_s: byId("seconds").valueAsNumber, paths: byId("paths").value });
  });
  addEventListener("keydown", (event) => {
    const isTyping = event.target.matches("input:not([type=checkbox])") || document.querySelector("dialog[open]");
    const button = { z: event.shiftKey ? "redo" : "undo", y: "redo", s: "save-work" }[event.key.toLowerCase()];
    if (!(event.ctrlKey || event.metaKey) || !button || (isTyping && button !== "save-work")) return;
    event.preventDefault();
    byId(button).click();
  });
  addEventListener("resize", () => fitGraph());
  svg.addEventListener("drawn", drawOverlay);
  svg.addEventListener("followed", ({ detail: { train, day } }) => setChosen("train", train?.id ?? null, day));
  byId("line").addEventListener("change", showConflicts);
}

for (const listen of [listenToDragging, listenToGraph, listenToTabs, listenToDialogs, listenToBench]) listen();
inTurn(refresh).then(() => bench.status.has_case || openDialog("opening"), showRefusal);
poll();
