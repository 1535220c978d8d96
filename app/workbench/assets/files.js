// Opening, saving and downloading.

import { add, byId } from "report/dom.js";
import { data } from "report/scene.js";
import { busyWith, change, repair } from "workbench/changing.js";
import { addButton, onSubmit, openDialog, showNotice, showRefusal } from "workbench/elements.js";
import { bench, get, Refusal } from "workbench/server.js";
import { MOST_BYTES, worded, words } from "workbench/words.js";

// The work that the Save dialog was opened on, and the saved plans that it knows of.
const saving = { revision: null, plans: [] };

const deciding = { isAsked: false };
const DECIDE_S = 90;

const describeSaved = (plan) => worded(plan.is_draft ? words.saved_draft_is : words.saved_plan_is, plan);

export async function openOpening() {
  byId("keeping-row").hidden = bench.plan?.stage !== "valid";
  openDialog("opening");
  const plans = await get("saved");
  byId("saved").hidden = !plans.length;
  byId("saved-plans").replaceChildren();
  for (const plan of plans) {
    const open = () => openCase("open_saved", { name: plan.name, is_draft: plan.is_draft });
    const button = addButton(byId("saved-plans"), "", open, { class: "row" });
    add(button, "b", {}, plan.name);
    button.append(` ${describeSaved(plan)}`);
  }
}

async function openCase(name, body, query) {
  const opened = await change(name, body, { query });
  if (opened) byId("opening").close();
  if (opened?.needs_repair) await repair();
}

function openFiles(files) {
  const [name, size] = [files.map((file) => file.name), files.map((file) => file.size)];
  const body = new Blob(files);
  openDialog("opening");
  if (body.size > MOST_BYTES) showRefusal(new Refusal([worded(words.too_large, { name: name.join(", "), most: MOST_BYTES / 1e6 })]));
  else openCase("upload", body, { name, size, keeps: byId("keeping").checked });
}

const replaced = () => saving.plans.find(({ name, is_draft: isDraft }) => (
  name.toLowerCase() === byId("save-name").value.trim().toLowerCase() && isDraft === (bench.plan.stage !== "valid")
));

function showReplaced() {
  const plan = replaced();
  byId("replacing").checked = false;
  byId("replacing-row").hidden = !plan;
  byId("replaced").textContent = plan ? worded(words.replacing, { what: describeSaved(plan) }) : "";
}

async function fillSaving() {
  const { stage, added } = bench.plan;
  Object.assign(saving, { revision: bench.plan.revision, plans: await get("saved") });
  byId("save-what").textContent = describeSaved({ is_draft: stage !== "valid", case: data.name, added });
  byId("save-note").textContent = worded(stage === "valid" ? words.save_valid : words.save_draft, bench.status);
  showReplaced();
}

async function openSaving() {
  await busyWith(fillSaving);
  openDialog("saving");
}

async function save() {
  const wish = { name: byId("save-name").value, replaces: byId("replacing").checked ? replaced().fingerprint : "" };
  const saved = await change("save", wish, { query: { revision: saving.revision }, onRefusal: fillSaving });
  if (!saved) return;
  byId("saving").close();
  const told = [bench.plan.stage === "valid" ? words.saved : words.saved_draft, ...(saved.kept ? [words.saved_over] : [])];
  showNotice([told.map((text) => worded(text, saved)).join(" ")]);
}

function handOver(content, name) {
  Object.assign(document.createElement("a"), { href: URL.createObjectURL(content), download: name }).click();
}

export async function download(name) {
  const isDraft = name === "report.html" && bench.plan.stage !== "valid";
  handOver(await get("download", { name }), isDraft ? `draft-${name}` : name);
}

// Every tab hears that the search has ended, but only the one that asked gets the file.
export async function downloadDecision(findings) {
  if (!deciding.isAsked) return;
  deciding.isAsked = false;
  handOver(await get("decision"), "decision.zip");
  showNotice(findings);
}

function decide() {
  deciding.isAsked = true;
  change("search", { kind: "decide", time_limit_s: DECIDE_S });
}

export function listenToFiles() {
  const each = (selector, action) => document.querySelectorAll(selector).forEach((one) => one.addEventListener("click", () => action(one)));
  each("[data-close]", (button) => button.closest("dialog").close());
  each("[data-example]", ({ dataset }) => openCase("example", { name: dataset.example }));
  each("[data-download]", ({ dataset }) => download(dataset.download).catch(showRefusal));
  each("#decide", decide);
  each("#open", () => openOpening().catch(showRefusal));
  each("#save-work", () => openSaving().catch(showRefusal));
  onSubmit(byId("save-form"), save);
  byId("save-name").addEventListener("input", showReplaced);
  byId("file").addEventListener("change", ({ target }) => {
    if (target.files.length) openFiles([...target.files]);
    target.value = "";
  });
  addEventListener("dragover", (event) => event.preventDefault());
  addEventListener("drop", (event) => {
    event.preventDefault();
    if (event.dataTransfer.files.length) openFiles([...event.dataTransfer.files]);
  });
}
