// Moving a train or a possession, by pointer or by keys. The server says what each position would give and cost.

import { pointerAt, reveal, state, svg } from "report/controls.js";
import { add, byId } from "report/dom.js";
import { distanceTo } from "report/draw.js";
import { data, includes } from "report/scene.js";
import { change } from "workbench/changing.js";
import { choose, chosen, scopeOf } from "workbench/chosen.js";
import { addSums, showNotice, showRefusal } from "workbench/elements.js";
import { drawOverlay, handles, overlay, turnOf } from "workbench/overlay.js";
import { bench, post } from "workbench/server.js";
import { longClock, worded, words } from "workbench/words.js";

const moving = { wanted: null, isAsking: false };
const MOST_FAULTS = 3;

// `to` is the time that is wanted, as text. Without dates, the server takes those that have the same times.
export function moveOf({ kind, id, day }, event, to) {
  const days = {
    type: data.types.find((type) => includes(type.days, day))?.days,
    all: (1n << BigInt(data.length)) - 1n,
  }[scopeOf(kind, id)];
  return { kind, id, day, event, to, days: days ? `0x${days.toString(16)}` : null };
}

// One question is out at a time. When it is answered, the latest position is asked about.
// `onRefusal` is for a time that is only half typed.
export async function previewMove(move, onRefusal = showRefusal) {
  moving.wanted = move;
  if (moving.isAsking) return;
  moving.isAsking = true;
  for (let asked = null; moving.wanted && asked !== moving.wanted;) {
    asked = moving.wanted;
    try {
      const answer = await post("preview", asked);
      if (moving.wanted) showPreview({ ...answer, move: asked });
    } catch (error) {
      hidePreview();
      onRefusal(error);
    }
  }
  moving.isAsking = false;
}

function showPreview(preview) {
  overlay.preview = preview;
  drawOverlay();
  const { text, dates, reason, sek, faults, applicants } = preview;
  const live = byId("live");
  live.hidden = false;
  live.replaceChildren();
  const top = add(live, "p");
  const count = faults.length ? worded(words.conflicts_now, { count: faults.length }) : words.no_conflict_now;
  add(top, "span", { class: `badge ${faults.length ? "draft" : "valid"}` }, count);
  top.append(` ${text}`);
  if (reason) add(live, "p", { class: "bad-text" }, reason);
  const amount = add(live, "p", { class: "amount" });
  add(amount, "b", {}, sek);
  add(amount, "span", {}, ` ${faults.length ? words.sek_before_repair : words.sek_change}`);
  if (dates) add(live, "p", { id: "live-dates" }, worded(words.on_dates, { dates }));
  addSums(live, words.who_pays, applicants);
  if (faults.length) add(live, "h3", {}, words.tabs.conflicts);
  for (const fault of faults.slice(0, MOST_FAULTS)) add(live, "p", { class: "bad-text" }, fault);
  // It may reach down over the tabs, but never over the field that is being typed in.
  const field = document.activeElement.closest("#panel-subject input");
  const room = field && field.getBoundingClientRect().top - live.getBoundingClientRect().top - 6;
  live.style.maxHeight = field ? `${room / (live.currentCSSZoom ?? 1)}px` : "";
}

function hidePreview() {
  overlay.preview = null;
  byId("live").hidden = true;
  drawOverlay();
}

export function endPreview() {
  moving.wanted = null;
  hidePreview();
}

// `move` may be a function, for a move that starts from wherever the one before it ends.
export async function commitMove(move) {
  const told = await change("move", move);
  endPreview();
  if (!told) return;
  // The price counts every edit since the latest search, so its dates may be more than this move's.
  const dates = told.dates ? worded(words.on_dates, told) : "";
  byId("told").textContent = dates === byId("change-dates").textContent ? told.text : `${told.text} ${dates}`;
  if (told.reason) showNotice([`${told.text} ${told.reason}`]);
  const isInView = state.drawing.targets.some(({ mark }) => mark.kind === "allocated" && mark.train === state.followed);
  if (state.followed && told.by_s && !isInView) reveal(state.followed, BigInt(told.days));
}

// A handle of the followed train comes first, then a train, then a possession. An undisturbed path is only a reminder.
// In a dense graph there is a train almost everywhere, so there only the followed one is caught, and the paper is free.
function grabAt(x, y) {
  const { targets, dense } = state.drawing;
  const ofTrain = (mark, event) => ({ kind: "train", id: mark.train.id, day: mark.day, event, time: mark.times[event] });
  const handle = handles().find((one) => Math.hypot(one.x - x, one.y - y) <= 8);
  if (handle) return ofTrain(handle.mark, handle.event);
  const lines = targets.filter(({ type, mark }) => type === "trace" && mark.kind !== "applied" && (!dense || mark.train === state.followed));
  const away = ({ mark, points }) => distanceTo(points, x, y) - (mark.train === state.followed ? 2 : 0);
  const line = lines.filter((one) => away(one) < 6).sort((one, other) => away(one) - away(other))[0];
  if (line) return ofTrain(line.mark, 1);
  const { type, mark } = state.drawing.targetAt(x, y) ?? {};
  if (type !== "closure" || mark.kind === "closed-applied") return null;
  return { kind: "possession", id: mark.id, day: mark.day, event: turnOf(mark), time: mark.start - mark.shift };
}

// The chosen train or possession, `by` seconds from where it is when its turn comes.
function nudge(by) {
  const { kind, id, day } = chosen;
  return () => {
    const marks = kind === "train" ? data.trains.find((train) => train.id === id).traces : data.closures.filter((one) => one.id === id);
    const starts = marks.filter((mark) => !mark.kind.endsWith("applied") && includes(mark.days, day)).map((mark) => mark.start ?? mark.times[1]);
    return moveOf({ kind, id, day }, kind === "train" ? 1 : 0, longClock((starts.length ? Math.min(...starts) : 0) + by));
  };
}

export function listenToDragging() {
  let drag = null;
  const on = (type, action) => byId("sheet").addEventListener(type, action, { capture: true });
  const dragged = () => moveOf(drag, drag.event, longClock(drag.time + drag.by));
  on("pointerdown", (event) => {
    const [x, y] = pointerAt(event);
    const isFree = !event.button && svg.contains(event.target) && !bench.status.is_searching && state.drawing.room.cell(x, y) >= 0;
    const grab = isFree && grabAt(x, y);
    if (!grab) return;
    event.stopPropagation();
    svg.setPointerCapture(event.pointerId);
    byId("tip").hidden = true;
    drag = { ...grab, x, by: 0 };
  });
  on("pointermove", (event) => {
    if (!drag) return;
    event.stopPropagation();
    const [across, step] = [pointerAt(event)[0] - drag.x, event.shiftKey ? 5 : 60];
    const by = Math.abs(across) < 4 ? 0 : Math.round(across / state.drawing.pxPerS / step) * step;
    if (by === drag.by) return;
    drag.by = by;
    previewMove(dragged());
  });
  on("pointerup", (event) => {
    if (!drag) return;
    event.stopPropagation();
    const move = drag.by ? dragged() : null;
    choose(drag.kind, drag.id, drag.day);
    drag = null;
    if (move) commitMove(move);
    else endPreview();
  });
  const giveUp = () => { drag = null; endPreview(); };
  on("pointercancel", giveUp);
  on("keydown", (event) => {
    const by = event.shiftKey && { ArrowLeft: -60, ArrowRight: 60 }[event.key];
    if (by && chosen.id && !bench.status.is_searching) commitMove(nudge(by));
    if (by || (drag && event.key === "Escape")) event.preventDefault();
    if (drag && event.key === "Escape") giveUp();
  });
}
