// The accounts below the graph: one applicant's share of them, the way back to the graph, and printing.

import { reveal, tellingDays } from "report/controls.js";
import { add, byId } from "report/dom.js";
import { data, say } from "report/scene.js";

const MOST_PRINTED_IN_FULL = 150;
const shownIn = (selector) => [...document.querySelectorAll(selector)].filter((one) => !one.hidden);

function unpackRest(section) {
  const button = section.querySelector(".rest");
  if (!button) return;
  section.insertAdjacentHTML("beforeend", button.nextSibling.data);
  button.nextSibling.remove();
  button.remove();
}

for (const button of document.querySelectorAll(".rest")) {
  button.addEventListener("click", () => unpackRest(button.parentElement));
}

byId("applicant")?.addEventListener("change", ({ target: { value } }) => {
  document.querySelectorAll(".accounts").forEach(unpackRest);
  const own = new Set(data.trains.filter((train) => train.applicant === value).map((train) => train.id));
  // An association concerns the applicants of both its trains.
  const arcs = new Set(data.arcs.filter((arc) => arc.who.some((id) => own.has(id))).map((arc) => arc.id));
  for (const [section, ids] of [["trains", own], ["associations", arcs]]) {
    for (const account of document.querySelectorAll(`#${section} .account`)) {
      account.hidden = value !== "" && !ids.has(account.querySelector("b").textContent);
    }
  }
  byId("filtered").hidden = value === "";
  byId("filtered").textContent = `${byId("filtered").dataset.text} ${value}`;
});

byId("unfold")?.addEventListener("click", () => {
  const accounts = shownIn("details.account");
  const open = accounts.some((account) => !account.open);
  for (const account of accounts) account.open = open;
});

byId("trains")?.addEventListener("toggle", ({ target }) => {
  if (target.querySelector("button")) return;
  add(target.lastElementChild, "button", { type: "button" }, say.show).addEventListener("click", () => {
    const train = data.trains[target.id.replace("train-", "")];
    reveal(train, tellingDays(train));
    byId("timetable").scrollIntoView();
  });
}, true);

// Paper cannot be clicked, so everything is opened, except in lists that would run to hundreds of pages.
let openedForPrint = [];
addEventListener("beforeprint", () => {
  const short = (list) => (list.length <= MOST_PRINTED_IN_FULL ? list : []);
  const accounts = ["trains", "associations", "possessions"].flatMap((id) => short(shownIn(`#${id} details`)));
  const listings = shownIn(".listing").filter((one) => short(one.querySelector("tbody").rows).length);
  openedForPrint = [...accounts, ...listings].filter((one) => !one.open);
  for (const one of openedForPrint) one.open = true;
});
addEventListener("afterprint", () => {
  for (const one of openedForPrint) one.open = false;
});
