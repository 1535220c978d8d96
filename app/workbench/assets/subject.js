// The tab of the chosen train or possession: its times to type in, its locks, and the answer to "why?".

import { callAt } from "report/calls.js";
import { nearestDay, state, svg } from "report/controls.js";
import { trainName } from "report/details.js";
import { add, addRow, byId } from "report/dom.js";
import { data, dateName, daysOf, includes } from "report/scene.js";
import { openApplication } from "workbench/application.js";
import { busyWith, change, release } from "workbench/changing.js";
import { choose, chosen, setChosen } from "workbench/chosen.js";
import { addDelay } from "workbench/delay.js";
import { addButton, addSwitch, onSubmit, refill, showNotice, showRefusal } from "workbench/elements.js";
import { showTab } from "workbench/layout.js";
import { commitMove, endPreview, moveOf, previewMove } from "workbench/moving.js";
import { drawOverlay, goTo, overlay, showOther } from "workbench/overlay.js";
import { bench, get } from "workbench/server.js";
import { addSlots, askForSlots } from "workbench/slots.js";
import { longClock, worded, words } from "workbench/words.js";

const WHY_S = 15;
const STANDINGS = ["free", "required", "locked", "excluded"];
const LONGEST_OPEN_STORY = 300; // letters; a longer one would push the times out of sight

export async function showSubject() {
  const { kind, id } = chosen;
  const about = id && await get(kind, { name: id });
  if (id !== chosen.id) return;
  if (byId("panel-subject").dataset.subject !== `${kind} ${id}`) byId("panel-subject").replaceChildren();
  byId("panel-subject").dataset.subject = `${kind} ${id}`;
  refill(byId("panel-subject"), (panel) => {
    if (id) (kind === "train" ? fillTrain : fillPossession)(panel, id, about);
    else add(panel, "p", { class: "quiet" }, words.choose_note);
    const row = add(add(panel, "div", { class: "toolbar" }), "p", { class: "buttons" });
    addButton(row, words.add_train, () => openApplication(null).catch(showRefusal), { id: "add-train", "data-needs": "idle" });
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
    const [start, end] = bench.plan.windows[id];
    const where = mark.where.map((place) => bench.plan.locations[place][0]);
    goTo({ who: [], where, days: mark.days, hours_s: [start, end] });
    overlay.spot = null;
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
  select.value = chosen.scope;
  select.addEventListener("change", () => { chosen.scope = select.value; });
}

// The price follows the typing. Enter keeps the time, and leaving the field gives it up.
function addTime(parent, time, event, label) {
  const input = add(parent, "input", { id: `time-${event}`, value: longClock(time), "aria-label": label, "data-needs": "idle" });
  const isChanged = () => input.value.trim() !== input.defaultValue;
  const typed = () => moveOf(chosen, event, input.value);
  const preview = () => (isChanged() ? previewMove(typed(), () => {}) : endPreview());
  const giveUp = () => { input.value = input.defaultValue; endPreview(); };
  let stepped = time;
  input.addEventListener("input", preview);
  input.addEventListener("blur", giveUp);
  input.addEventListener("keydown", (press) => {
    const step = { ArrowUp: 60, ArrowDown: -60 }[press.key];
    if (step) {
      press.preventDefault();
      const from = input.value === longClock(stepped) ? stepped : overlay.preview?.time_s ?? time;
      input.value = longClock(stepped = from + step);
      preview();
    }
    if (press.key === "Escape") giveUp();
    if (press.key === "Enter" && isChanged()) commitMove(typed()).then(giveUp);
  });
}

function addTrack(parent, { name, stationTracks }, track, event) {
  const select = add(parent, "select", { id: `track-${event}`, "aria-label": `${name}, ${words.track}`, "data-needs": "idle" });
  for (const one of stationTracks) add(select, "option", { value: one.name }, one.name);
  select.value = track;
  select.addEventListener("change", async () => {
    await commitMove({ ...moveOf(chosen, event, ""), track: select.value });
    select.value = track;
  });
}

// A train is free, must run, is locked or is excluded: one at a time.
function addStandings(parent, id, about) {
  const group = add(parent, "p", { role: "radiogroup", "aria-label": words.standing_of_train });
  for (const standing of STANDINGS) {
    const label = add(group, "label");
    const needs = standing === "locked" && !about.runs ? "never" : "idle";
    const button = add(label, "input", { type: "radio", name: "standing", id: standing, "data-needs": needs });
    button.checked = standing === about.standing;
    button.addEventListener("change", () => change("standing", { id, standing }, { onRefusal: showSubject }));
    label.append(` ${words.standings[standing]}`);
  }
}

async function removeTrain(name) {
  const told = await change("remove", { name });
  if (told) showNotice([told.text]);
}

function addDates(panel, dates, isExcluded) {
  const [, short, exact] = dates.find(([days]) => includes(BigInt(days), chosen.day));
  const text = worded(isExcluded ? words.excluded_dates : words.path_dates, { dates: short });
  if (short === exact) return add(panel, "p", { id: "path-dates", class: "quiet" }, text);
  const details = add(panel, "details", { id: "path-dates", class: "quiet" });
  add(details, "summary", {}, text);
  return add(details, "p", {}, exact);
}

// The dates that are like the one shown, unless those are all the train's.
function fewerDates(dates) {
  const alike = dates.map(([days]) => BigInt(days)).find((days) => includes(days, chosen.day));
  const some = dates.length > 1 || !alike ? alike : alike & (data.types.find(({ days }) => includes(days, chosen.day))?.days ?? alike);
  return some && (dates.length > 1 || some !== alike) ? `0x${some.toString(16)}` : null;
}

function fillTrain(panel, id, about) {
  const train = data.trains.find((one) => one.id === id);
  const runs = train.traces.filter(({ kind, days }) => kind !== "applied" && days);
  const trace = runs.find(({ days }) => includes(days, chosen.day)) ?? runs[0];
  if (trace && !includes(trace.days, chosen.day)) chosen.day = nearestDay(trace.days);
  add(panel, "h3", {}, trainName(train));
  const story = add(panel, "details", about.story.join("").length < LONGEST_OPEN_STORY ? { open: "" } : {});
  add(story, "summary", { class: "quiet" }, words.story);
  for (const line of about.story) add(story, "p", { class: "quiet" }, line);
  const row = add(panel, "p", { class: "buttons" });
  const why = { kind: "explain", train: id, time_limit_s: WHY_S };
  addButton(row, words.why, () => change("search", why), { id: "why", "data-needs": "idle valid" });
  addButton(row, words.slots, () => askForSlots(id, null, showSubject), { id: "slots", "data-needs": "idle" });
  const some = fewerDates(about.dates);
  if (some) addButton(row, words.slots_these, () => askForSlots(id, some, showSubject), { id: "slots-these", "data-needs": "idle" });
  addButton(row, words.change_application, () => openApplication(id).catch(showRefusal), { id: "change-application", "data-needs": "idle" });
  addButton(row, words.remove_train, () => removeTrain(id), { id: "remove-train", "data-needs": "idle" });
  if (bench.explanation?.train === id) addExplanation(panel, bench.explanation);
  if (bench.slots?.id === id) addSlots(panel, closeOther);
  addStandings(panel, id, about);
  addKept(add(panel, "p"), "train", id);
  about.associations.forEach(([name, isHeld], index) => {
    const hold = (on) => change("hold", { id: name, on }, { onRefusal: showSubject });
    addSwitch(add(panel, "p"), `hold-${index}`, worded(words.hold, { name }), isHeld, hold);
  });
  if (!trace) return;
  if (trace.kind !== "excluded") addDelay(panel, id, trace.route);
  add(panel, "h3", {}, worded(words.times_on, { date: dateName(chosen.day) }));
  addDates(panel, about.dates, trace.kind === "excluded");
  addScope(panel);
  const table = add(panel, "table", { class: "timing" });
  addRow(table, "th", trace.tracks.length ? [...words.times_head, words.track] : words.times_head);
  trace.route.forEach((place, position) => {
    const line = add(table, "tr");
    const { name } = data.places[place];
    add(add(line, "td"), callAt(trace, position) ? "b" : "span", {}, name);
    for (const event of [2 * position, 2 * position + 1]) {
      const cell = add(line, "td");
      const label = `${name}, ${words.times_head[1 + (event % 2)]}`;
      if (event > 0 && event < trace.times.length - 1) addTime(cell, trace.times[event], event, label);
    }
    if (trace.tracks[position]) addTrack(add(line, "td"), data.places[place], trace.tracks[position], 2 * position);
  });
}

// The server's tables are laid out with spaces; here their two columns go to either side.
function addExplanation(panel, { verdict, text, is_usable: isUsable }) {
  const answer = add(panel, "div", { class: "answer", id: "answer" });
  verdict.forEach((line, index) => add(add(answer, "p"), index ? "span" : "b", {}, line));
  const row = add(answer, "p", { class: "buttons" });
  if (isUsable) addButton(row, words.accept, () => change("accept"), { id: "accept", "data-needs": "idle" });
  addButton(row, words.close, closeOther, { id: "close-answer" });
  const lines = text.split("\n").filter(Boolean).map((line) => line.trim().split(/ {3,}/));
  lines.forEach((cells, index) => {
    const isHeading = cells.length === 1 && (lines[index + 1]?.length > 1 || cells[0].endsWith(":"));
    const line = add(answer, isHeading ? "h3" : "p", cells.length > 1 ? { class: "figures-line" } : {});
    for (const cell of cells) add(line, "span", {}, cell);
  });
}

// Takes away the plan that is drawn over the graph, and the answer or the slots that it may belong to.
function closeOther() {
  showOther(null);
  Object.assign(bench, { explanation: null, slots: null });
  busyWith(showSubject).catch(showRefusal);
}

function fillPossession(panel, id, about) {
  add(panel, "h3", {}, `${words.possession} ${id}`);
  const shiftsOn = (day) => about.shifts.filter(([days]) => includes(BigInt(days), day)).sort((one, other) => one[1] - other[1]);
  if (about.shifts.length && !shiftsOn(chosen.day).length) [chosen.day] = daysOf(BigInt(about.shifts[0][0]));
  if (about.shifts.length) addScope(panel);
  shiftsOn(chosen.day).forEach(([, start, end], turn) => {
    const row = add(panel, "p", {}, `${dateName(chosen.day)}: `);
    addTime(row, start, turn, words.start);
    row.append(` – ${longClock(end)}`);
  });
  addKept(add(panel, "p"), "possession", id);
  add(panel, "h3", {}, words.window);
  const form = add(panel, "form", { class: "toolbar" });
  for (const name of ["earliest_start", "latest_end"]) {
    add(add(form, "label", {}, words.fields[`possession.${name}`]), "input", { name, id: name, value: about[name], size: "7", required: "" });
  }
  add(form, "button", { id: "set-window", "data-needs": "idle" }, words.set_window);
  onSubmit(form, () => change("window", { id, ...Object.fromEntries(new FormData(form)) }));
}

export function listenToSubject() {
  svg.addEventListener("followed", ({ detail: { train, day } }) => setChosen("train", train?.id ?? null, day));
  svg.addEventListener("chosen", () => {
    if (chosen.id) showTab("subject");
    drawOverlay();
    busyWith(showSubject).catch(showRefusal);
  });
  byId("other-close").addEventListener("click", closeOther);
}
