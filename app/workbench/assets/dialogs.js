// Opening, saving, downloading, applying for a train, and comparing alternatives.

function openDialog(id) {
  byId(id).querySelector(".refusal")?.replaceChildren();
  if (!byId(id).open) byId(id).showModal();
}

async function openCase(name, body, query) {
  openDialog("opening");
  if (await change(name, body, query)) byId("opening").close();
}

function openFile(file) {
  openDialog("opening");
  if (file.size > MOST_BYTES) showRefusal(new Refusal([worded(words.too_large, { name: file.name, most: MOST_BYTES / 1e6 })]));
  else openCase("upload", file, { name: file.name });
}

function openSaving() {
  const note = bench.plan.stage === "valid" ? words.save_valid : words.save_draft;
  byId("save-note").textContent = worded(note, { folder: bench.status.folder });
  byId("replacing").checked = false;
  openDialog("saving");
}

async function save() {
  const saved = await change("save", { name: byId("save-name").value, replacing: byId("replacing").checked });
  if (!saved) return;
  byId("saving").close();
  showNotice([worded(bench.plan.stage === "valid" ? words.saved : words.saved_draft, saved)]);
}

async function download(name) {
  const href = URL.createObjectURL(await get("download", { name }));
  const isDraft = name === "report.html" && bench.plan.stage !== "valid";
  Object.assign(document.createElement("a"), { href, download: isDraft ? `draft-${name}` : name }).click();
}

function addStop(stop, after = null) {
  const row = add(byId("stops"), "tr");
  after?.after(row);
  if (stop.was !== undefined) row.dataset.was = stop.was;
  ["at", "arrival", "departure", "dwell_s"].forEach((name, column) => {
    const own = column ? { placeholder: column < 3 ? "hh:mm" : "" } : { list: "locations", required: "" };
    add(add(row, "td"), "input", { name, value: stop[name] ?? "", "aria-label": words.stop_head[column], ...own });
  });
  const last = add(row, "td");
  addButton(last, "+", () => addStop({}, row).querySelector("input").focus(), { "aria-label": words.add_stop, title: words.add_stop });
  last.append(" ");
  addButton(last, "−", () => {
    if (byId("stops").children.length <= 2) return;
    (row.previousElementSibling ?? row.nextElementSibling).querySelector("input").focus();
    row.remove();
  }, { "aria-label": words.remove_stop, title: words.remove_stop });
  return row;
}

// `application` is null for a new train.
function openApplication(application) {
  const { number, applicant, category, weekdays } = byId("application").elements;
  const { locations, categories } = bench.plan;
  const ends = [0, -1].map((end) => ({ at: locations[state.scene.line.route.at(end)][0] }));
  Object.assign(number, { value: application?.id ?? "", readOnly: Boolean(application) });
  Object.assign(weekdays, { value: "", placeholder: application ? words.as_before : words.every_date });
  applicant.value = application?.applicant ?? "";
  category.replaceChildren(...categories.map((code) => new Option(code)));
  category.value = application?.category ?? data.trains[0]?.category ?? categories[0];
  byId("locations").replaceChildren(...locations.map(([code, name]) => new Option(name, code)));
  byId("stops").replaceChildren();
  for (const stop of application?.stops ?? ends) addStop(stop);
  byId("application").dataset.revision = bench.status.revision;
  openDialog("applying");
}

async function apply() {
  const { number, applicant, category, weekdays } = byId("application").elements;
  const stops = [...byId("stops").children].map((row) => ({
    was: row.dataset.was, ...Object.fromEntries([...row.querySelectorAll("input")].map(({ name, value }) => [name, value])),
  }));
  const id = number.value.trim();
  const wasValid = bench.plan.stage === "valid";
  const form = { id, is_new: !number.readOnly, applicant: applicant.value, category: category.value, weekdays: weekdays.value, stops };
  // The form holds the application as it was when it opened, and another tab may have changed it since.
  const { dataset } = byId("application");
  const isTaken = await change("application", form, { revision: dataset.revision });
  dataset.revision = bench.status.revision;
  if (!isTaken) return;
  byId("applying").close();
  reveal(data.trains.find((train) => train.id === id));
  if (wasValid) repair();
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

function listenToDialogs() {
  const each = (selector, action) => document.querySelectorAll(selector).forEach((one) => one.addEventListener("click", () => action(one)));
  each("[data-close]", (button) => button.closest("dialog").close());
  each("[data-example]", ({ dataset }) => openCase("example", { name: dataset.example }));
  each("[data-download]", ({ dataset }) => download(dataset.download).catch(showRefusal));
  each("#open", () => openDialog("opening"));
  each("#save-work", openSaving);
  for (const [id, action] of [["save-form", save], ["application", apply]]) {
    byId(id).addEventListener("submit", (event) => { event.preventDefault(); action(); });
  }
  byId("file").addEventListener("change", ({ target }) => {
    if (target.files.length) openFile(target.files[0]);
    target.value = "";
  });
  addEventListener("dragover", (event) => event.preventDefault());
  addEventListener("drop", (event) => {
    event.preventDefault();
    if (event.dataTransfer.files.length) openFile(event.dataTransfer.files[0]);
  });
}
