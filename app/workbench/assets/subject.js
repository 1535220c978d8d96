// The tab of the chosen train or possession: its times to type in, its locks, and the answer to "why?".

const chosen = { kind: null, id: null, day: 0 };
const WHY_S = 15;
const LONGEST_OPEN_STORY = 300; // letters; a longer one would push the times out of sight

function choose(kind, id, day) {
  follow(kind === "train" ? data.trains.find((train) => train.id === id) : null, day);
  if (kind === "possession") setChosen(kind, id, day);
}

function setChosen(kind, id, day) {
  Object.assign(chosen, { kind, id, day });
  if (id) showTab("subject");
  inTurn(showSubject).catch(showRefusal);
}

async function showSubject() {
  const { kind, id } = chosen;
  const about = id && await get(kind, { name: id });
  if (id !== chosen.id) return;
  refill(byId("panel-subject"), (panel) => {
    if (id) (kind === "train" ? fillTrain : fillPossession)(panel, id, about);
    else add(panel, "p", { class: "quiet" }, words.choose_note);
    const row = add(add(panel, "div", { class: "toolbar" }), "p", { class: "buttons" });
    addButton(row, words.add_train, () => openApplication(null), { id: "add-train", "data-needs": "idle" });
    if (!data.possessions.length) return;
    const select = add(row, "select", { id: "possessions", "aria-label": words.possession });
    select.append(new Option(`${words.possession}…`, ""), ...data.possessions.map((name) => new Option(name, name)));
    select.value = kind === "possession" ? id : "";
    select.addEventListener("change", () => select.value && revealPossession(select.value));
  });
}

function revealPossession(id) {
  const mark = data.closures.find((one) => one.id === id && one.kind !== "closed-applied");
  if (mark) {
    const where = mark.where.map((place) => bench.plan.locations[place][0]);
    goTo({ who: [], where, days: mark.days, hours_s: [mark.start, mark.end] });
  }
  choose("possession", id, state.scene.day);
}

function addKept(parent, kind, id) {
  const isKept = bench.plan.kept.some((one) => one[0] === kind && one[1] === id);
  if (isKept) addSwitch(parent, "kept", words.kept, true, release(kind, id));
}

function addScope(panel) {
  if (data.types.length < 2) return;
  const select = add(add(add(panel, "p"), "label", {}, `${words.move_on} `), "select", { id: "scope" });
  const type = data.types.find(({ days }) => includes(days, chosen.day));
  select.append(new Option(words.alike_dates, "alike"), new Option(type.name, "type"), new Option(words.all_dates, "all"));
  select.value = moving.scope;
  select.addEventListener("change", () => { moving.scope = select.value; });
}

// The price follows the typing. Enter keeps the time, and leaving the field gives it up.
function addTime(parent, time, event, label) {
  const input = add(parent, "input", { id: `time-${event}`, value: longClock(time), "aria-label": label, "data-needs": "idle" });
  const typed = () => {
    const wanted = parseClock(input.value);
    return wanted === null ? null : moveOf(chosen.kind, chosen.id, chosen.day, event, wanted - time);
  };
  const preview = () => (typed()?.by_s ? previewMove(typed()) : endPreview());
  const giveUp = () => { input.value = longClock(time); endPreview(); };
  input.addEventListener("input", preview);
  input.addEventListener("blur", giveUp);
  input.addEventListener("keydown", (press) => {
    const step = { ArrowUp: 60, ArrowDown: -60 }[press.key];
    if (step) {
      press.preventDefault();
      input.value = longClock((parseClock(input.value) ?? time) + step);
      preview();
    }
    if (press.key === "Escape") giveUp();
    if (press.key === "Enter" && typed()) commitMove(typed());
    else if (press.key === "Enter") showNotice([words.not_a_time], true);
  });
}

function fillTrain(panel, id, about) {
  const train = data.trains.find((one) => one.id === id);
  const runs = train.traces.filter(({ kind, days }) => kind !== "applied" && days);
  const trace = runs.find(({ days }) => includes(days, chosen.day)) ?? runs[0];
  if (trace && !includes(trace.days, chosen.day)) [chosen.day] = daysOf(trace.days);
  add(panel, "h3", {}, trainName(train));
  const story = add(panel, "details", about.story.join("").length < LONGEST_OPEN_STORY ? { open: "" } : {});
  add(story, "summary", { class: "quiet" }, words.story);
  for (const line of about.story) add(story, "p", { class: "quiet" }, line);
  const row = add(panel, "p", { class: "buttons" });
  const why = { kind: "explain", train: id, time_limit_s: WHY_S };
  addButton(row, words.why, () => change("search", why), { id: "why", "data-needs": "idle valid" });
  addButton(row, words.change_application, () => openApplication(about.application), { id: "change-application", "data-needs": "idle" });
  if (bench.explanation?.train === id) addExplanation(panel, bench.explanation);
  const switches = add(panel, "p");
  for (const what of ["locked", "required", "excluded"]) {
    addSwitch(switches, what, words.switches[what], about[what], (on) => change("switch", { what, id, on }));
  }
  addKept(switches, "train", id);
  about.associations.forEach(([name, isHeld], index) => {
    const hold = (on) => change("switch", { what: "hold", id: name, on });
    addSwitch(add(panel, "p"), `hold-${index}`, worded(words.switches.hold, { name }), isHeld, hold);
  });
  if (!trace) return;
  add(panel, "h3", {}, worded(words.times_on, { date: dateName(chosen.day) }));
  addScope(panel);
  const table = add(panel, "table", { class: "timing" });
  addRow(table, "th", words.stop_head.slice(0, 3));
  trace.route.forEach((place, position) => {
    const line = add(table, "tr");
    const { name } = data.places[place];
    add(add(line, "td"), callAt(trace, position) ? "b" : "span", {}, name);
    for (const event of [2 * position, 2 * position + 1]) {
      const cell = add(line, "td");
      const label = `${name}, ${words.stop_head[1 + (event % 2)]}`;
      if (event > 0 && event < trace.times.length - 1) addTime(cell, trace.times[event], event, label);
    }
  });
}

// The server's tables are laid out with spaces; here their two columns go to either side.
function addExplanation(panel, { text, is_usable: isUsable }) {
  const answer = add(panel, "div", { class: "answer", id: "answer" });
  const lines = text.split("\n").filter(Boolean).map((line) => line.trim().split(/ {3,}/));
  lines.forEach((cells, index) => {
    const isHeading = cells.length === 1 && lines[index + 1]?.length > 1;
    const row = add(answer, isHeading ? "h3" : "p", cells.length > 1 ? { class: "figures-line" } : {});
    for (const cell of cells) add(row, "span", {}, cell);
  });
  if (isUsable) addButton(answer, words.accept, () => change("accept"), { id: "accept", "data-needs": "idle" });
}

function fillPossession(panel, id, about) {
  add(panel, "h3", {}, `${words.possession} ${id}`);
  const shift = about.shifts.find(([days]) => includes(BigInt(days), chosen.day)) ?? about.shifts[0];
  if (shift) {
    const [days, start, end] = shift;
    if (!includes(BigInt(days), chosen.day)) [chosen.day] = daysOf(BigInt(days));
    addScope(panel);
    const row = add(panel, "p", {}, `${dateName(chosen.day)}: `);
    addTime(row, start, 0, words.start);
    row.append(` – ${longClock(end)}`);
  }
  addKept(add(panel, "p"), "possession", id);
  add(panel, "h3", {}, words.window);
  const form = add(panel, "form", { class: "toolbar" });
  for (const name of ["earliest_start", "latest_end"]) {
    add(add(form, "label", {}, words[name]), "input", { name, id: name, value: about[name], size: "7", required: "" });
  }
  add(form, "button", { id: "set-window", "data-needs": "idle" }, words.set_window);
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    change("window", { id, ...Object.fromEntries(new FormData(form)) });
  });
}
