// Small pieces that the panels are built of.

import { add, addRow, byId } from "report/dom.js";
import { fitGraph } from "workbench/layout.js";
import { bench, Refusal } from "workbench/server.js";

export function addButton(parent, text, action, attributes = {}) {
  const button = add(parent, "button", { type: "button", ...attributes }, text);
  button.addEventListener("click", action);
  return button;
}

export function addSwitch(parent, id, text, isOn, action) {
  const label = add(parent, "label");
  const box = add(label, "input", { type: "checkbox", id, "data-needs": "idle" });
  box.checked = isOn;
  box.addEventListener("change", () => action(box.checked));
  label.append(` ${text}`);
}

export function addSums(parent, title, rows) {
  if (!rows.length) return;
  add(parent, "h3", {}, title);
  const table = add(parent, "table", { class: "sums" });
  for (const row of rows) addRow(table, "td", row);
}

// Empties a panel and fills it again, and leaves the keyboard and the scrolling where they were.
export function refill(panel, fill) {
  const focused = panel.contains(document.activeElement) ? document.activeElement.id : "";
  const { scrollTop } = panel;
  const unfolded = [...panel.querySelectorAll("details[id][open]")].map(({ id }) => id);
  panel.replaceChildren();
  fill(panel);
  for (const id of unfolded) byId(id)?.setAttribute("open", "");
  enableControls();
  panel.scrollTop = scrollTop;
  if (focused) (byId(focused) ?? panel).focus({ preventScroll: true });
}

export function enableControls() {
  const { status, plan } = bench;
  const has = { case: status.has_case, idle: status.has_case && !status.is_searching, valid: plan?.stage === "valid" };
  for (const control of document.querySelectorAll("[data-needs]")) {
    control.disabled = !control.dataset.needs.split(" ").every((need) => has[need]);
  }
}

export function showNotice(lines, isBad = false) {
  const notice = byId("notice");
  notice.hidden = !lines.length;
  notice.classList.toggle("bad", isBad);
  byId("notice-text").replaceChildren();
  for (const line of lines) add(byId("notice-text"), "p", {}, line);
  fitGraph();
}

export function showRefusal(error) {
  if (!(error instanceof Refusal)) throw error;
  const place = document.querySelector("dialog[open] .refusal");
  if (!place) return showNotice(error.lines, true);
  place.replaceChildren();
  for (const line of error.lines) add(place, "p", {}, line);
  return place.scrollIntoView({ block: "nearest" });
}

export function openDialog(id) {
  byId(id).querySelector(".refusal")?.replaceChildren();
  if (!byId(id).open) byId(id).showModal();
}

// A form is sent once, however often Enter is pressed while it waits for the answer.
export function onSubmit(form, action) {
  let isSending = false;
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    if (isSending) return;
    isSending = true;
    await action().finally(() => { isSending = false; });
  });
}
