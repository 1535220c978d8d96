// Small pieces that the panels are built of. Names and other users' text only ever become text nodes.

function addButton(parent, text, action, attributes = {}) {
  const button = add(parent, "button", { type: "button", ...attributes }, text);
  button.addEventListener("click", action);
  return button;
}

function addSwitch(parent, id, text, isOn, action) {
  const label = add(parent, "label");
  const box = add(label, "input", { type: "checkbox", id, "data-needs": "idle" });
  box.checked = isOn;
  box.addEventListener("change", () => action(box.checked));
  label.append(` ${text}`);
}

function addSums(parent, title, rows) {
  if (!rows.length) return;
  add(parent, "h3", {}, title);
  const table = add(parent, "table", { class: "sums" });
  for (const row of rows) addRow(table, "td", row);
}

// Empties a panel and fills it again, and leaves the keyboard and the scrolling where they were.
function refill(panel, fill) {
  const focused = panel.contains(document.activeElement) ? document.activeElement.id : "";
  const { scrollTop } = panel;
  panel.replaceChildren();
  fill(panel);
  enableControls();
  panel.scrollTop = scrollTop;
  if (focused) (byId(focused) ?? panel).focus({ preventScroll: true });
}

function enableControls() {
  const { status, plan } = bench;
  const has = { case: status.has_case, idle: status.has_case && !status.is_searching, valid: plan?.stage === "valid" };
  for (const control of document.querySelectorAll("[data-needs]")) {
    control.disabled = !control.dataset.needs.split(" ").every((need) => has[need]);
  }
}

function showNotice(lines, isBad = false) {
  const notice = byId("notice");
  notice.hidden = !lines.length;
  notice.classList.toggle("bad", isBad);
  byId("notice-text").replaceChildren();
  for (const line of lines) add(byId("notice-text"), "p", {}, line);
  fitGraph();
}

function showRefusal(error) {
  if (!(error instanceof Refusal)) throw error;
  const place = document.querySelector("dialog[open] .refusal");
  if (!place) return showNotice(error.lines, true);
  place.replaceChildren();
  for (const line of error.lines) add(place, "p", {}, line);
}

// A time as files have it, where 25:10 is ten past one on the next day.
function longClock(time) {
  const s = Math.abs(time);
  return `${time < 0 ? "-" : ""}${two(Math.floor(s / 3600))}${clock(s).slice(2)}`;
}

function parseClock(text) {
  const found = /^(-?)(\d{1,3})[:.]([0-5]\d)(?:[:.]([0-5]\d))?$/.exec(text.trim());
  return found && (found[1] ? -1 : 1) * (found[2] * 3600 + found[3] * 60 + Number(found[4] ?? 0));
}
