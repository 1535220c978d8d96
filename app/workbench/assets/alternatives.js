// Plans that are kept by name: their list, and the comparison of them.

import { add, addRow, byId } from "report/dom.js";
import { change } from "workbench/changing.js";
import { addButton, onSubmit, openDialog, refill, showNotice, showRefusal } from "workbench/elements.js";
import { overlay, showOther } from "workbench/overlay.js";
import { setCount } from "workbench/panels.js";
import { bench, get } from "workbench/server.js";
import { worded, words } from "workbench/words.js";

export async function showAlternatives() {
  const alternatives = bench.plan.alternatives.length ? await get("alternatives") : [];
  setCount("alternatives", alternatives.length);
  const typed = byId("alternative")?.value ?? "";
  refill(byId("panel-alternatives"), (panel) => {
    const form = add(panel, "form", { class: "toolbar" });
    const input = add(add(form, "label", {}, words.alternative_name), "input", { id: "alternative", maxlength: "60", required: "" });
    input.value = alternatives.some(({ name }) => name === typed.trim()) ? "" : typed;
    add(form, "button", { id: "keep", "data-needs": "idle" }, words.keep);
    onSubmit(form, () => change("keep", { name: input.value }));
    alternatives.forEach((alternative, index) => addAlternative(panel, alternative, index));
    if (!alternatives.length) add(panel, "p", { class: "quiet" }, words.alternatives_note);
    else addButton(add(panel, "p", { class: "buttons" }), words.compare, () => openComparison().catch(showRefusal), { id: "compare", class: "primary" });
  });
}

function addAlternative(panel, alternative, index) {
  const { name, stage, added, is_same_case: isSameCase } = alternative;
  add(panel, "h3", {}, name);
  const about = add(panel, "p", { id: `about-${index}` });
  add(about, "span", { class: `badge ${stage}` }, words.stages[stage]);
  about.append(` ${added} ${words.sek_added}`);
  add(about, "span", { class: "quiet case" }, worded(isSameCase ? words.same_case : words.other_case, alternative));
  const row = add(panel, "p", { class: "buttons", role: "group", "aria-label": name });
  const own = (key) => ({ id: `${key}-${index}`, "data-needs": "idle" });
  addButton(row, words.draw_over, () => toggleAlternative(name).catch(showRefusal), own("draw"));
  addButton(row, words.restore, () => change("restore", { name }), own("restore"));
  addButton(row, words.remove, () => dropAlternative(name), own("drop"));
}

// The keyboard would otherwise stay on Remove, which is then the next alternative's.
async function dropAlternative(name) {
  byId("panel-alternatives").focus();
  if (await change("drop", { name })) showNotice([worded(words.dropped, { name })]);
}

async function toggleAlternative(name) {
  showOther(overlay.other?.title === name ? null : { title: name, ...await get("overlay", { name }) });
}

async function openComparison() {
  const found = await get("comparison");
  refill(byId("comparison"), (parent) => {
    if (!found.is_comparable) add(parent, "p", { class: "quiet" }, words.not_comparable);
    const table = add(parent, "table", { class: "sums" });
    addRow(table, "th", ["", words.present_plan, ...found.names]);
    const standing = (isValid, index) => (found.cheapest[index] ? words.cheapest : words.stages[isValid ? "valid" : "draft"]);
    addRow(table, "td", ["", ...found.valid.map(standing)]);
    addRow(table, "th", [words.added_row, ...found.added]);
    addRow(table, "td", [words.excluded_row, ...found.excluded]);
    for (const [title, rows] of [[words.by_applicant, found.applicants], [words.where_they_differ, found.subjects]]) {
      if (rows.length) add(add(table, "tr"), "th", { colspan: String(found.added.length + 1) }, title);
      for (const row of rows) addRow(table, "td", row);
    }
  });
  openDialog("comparing");
}
