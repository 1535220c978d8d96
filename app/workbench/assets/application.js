// The form for a train's application. The server says which fields it has, and is sent only those that were changed.

import { reveal, state } from "report/controls.js";
import { add, addRow, byId } from "report/dom.js";
import { data } from "report/scene.js";
import { busyWith, change, repair } from "workbench/changing.js";
import { addButton, onSubmit, openDialog } from "workbench/elements.js";
import { bench, get } from "workbench/server.js";
import { words } from "workbench/words.js";

// The train and its entry when the form was filled. Both are null for a new train.
const opened = { name: null, base: null };
const FOLDED = ["vehicle", "journey", "other"]; // unless they hold something

function addField(parent, { name, label, choices, is_location: isLocation }, text) {
  const field = add(parent, choices ? "select" : "input", { name, "aria-label": label });
  const all = choices && [["", ""], ...choices];
  if (all && !all.some(([value]) => value === text)) all.push([text, text]);
  if (all) field.append(...all.map(([value, shown]) => new Option(shown, value)));
  if (isLocation) field.setAttribute("list", "locations");
  if (words.hints[name]) field.placeholder = words.hints[name];
  field.value = text;
  field.dataset.shown = field.value;
  return field;
}

function changedTexts(parent) {
  const changed = [...parent.querySelectorAll("[data-shown]")].filter(({ value, dataset }) => value !== dataset.shown);
  return Object.fromEntries(changed.map(({ name, value }) => [name, value]));
}

function addGroup(key, fields, { texts, dates }) {
  const isOpen = !FOLDED.includes(key) || fields.some(({ name }) => texts[name]);
  const group = add(byId("fields"), "details", { id: `group-${key}`, ...(isOpen && { open: "" }) });
  add(group, "summary", {}, key === "dates" && dates ? `${words.groups[key]}: ${dates}` : words.groups[key]);
  const row = add(group, "div", { class: "toolbar" });
  for (const field of fields) addField(add(row, "label", {}, field.label), field, texts[field.name]);
}

function addEntry(body, columns, { was, texts }, after = null) {
  const row = add(body, "tr", was === undefined ? {} : { "data-was": String(was) });
  after?.after(row);
  for (const column of columns) addField(add(row, "td"), column, texts[column.name] ?? "");
  const last = add(row, "td");
  const titled = (title) => ({ "aria-label": title, title });
  addButton(last, "+", () => addEntry(body, columns, { texts: {} }, row).querySelector("[name]").focus(), titled(words.add_row));
  last.append(" ");
  addButton(last, "−", () => {
    if (body.id === "stops" && body.children.length <= 2) return;
    (row.previousElementSibling ?? row.nextElementSibling)?.querySelector("[name]").focus();
    row.remove();
  }, titled(words.remove_row));
  return row;
}

function addTable({ name, columns, rows }) {
  const group = add(byId("fields"), "details", { open: "" });
  add(group, "summary", {}, words.groups[name]);
  const table = add(add(group, "div", { class: "wide" }), "table");
  addRow(add(table, "thead"), "th", [...columns.map(({ label }) => label), ""]);
  const body = add(table, "tbody", { id: name });
  for (const row of rows.length ? rows : [{ texts: {} }, { texts: {} }]) addEntry(body, columns, row);
}

// A new train starts as one that runs the length of the line in view.
function proposeTrain() {
  byId("application").elements.category.value = data.trains[0]?.category ?? "";
  byId("stops").querySelectorAll("[name=at]").forEach((field, end) => {
    [field.value] = bench.plan.locations[state.scene.line.route.at(-end)];
  });
}

async function fillForm(name) {
  const form = await get("form", name === null ? {} : { name });
  Object.assign(opened, { name, base: form.base });
  byId("fields").replaceChildren();
  for (const [key, fields] of Object.entries(form.groups)) {
    addGroup(key, fields, form);
    if (key === "dates") form.tables.forEach(addTable);
  }
  byId("locations").replaceChildren(...bench.plan.locations.map(([code, text]) => new Option(text, code)));
  if (name === null) proposeTrain();
}

// `name` is null for a new train.
export async function openApplication(name) {
  await busyWith(() => fillForm(name));
  openDialog("applying");
  byId("fields").querySelector("[name]").focus();
}

async function apply() {
  const rowsOf = (body) => [...body.children].map((row) => ({ was: row.dataset.was, texts: changedTexts(row) }));
  const form = {
    base: opened.base,
    texts: Object.assign({}, ...[...byId("fields").querySelectorAll(".toolbar")].map(changedTexts)),
    rows: Object.fromEntries([...byId("fields").querySelectorAll("tbody")].map((body) => [body.id, rowsOf(body)])),
  };
  const onRefusal = async ({ isStale }) => {
    const present = isStale && opened.name !== null && await get("form", { name: opened.name });
    if (present && present.base !== opened.base) await fillForm(opened.name);
  };
  const taken = await change("application", form, { onRefusal });
  if (!taken) return;
  byId("applying").close();
  reveal(data.trains.find((train) => train.id === taken.id));
  if (taken.needs_repair) await repair();
}

export const listenToApplication = () => onSubmit(byId("application"), apply);
