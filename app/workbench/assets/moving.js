// Moving a train or a possession, by pointer or by keys. The server says what each position would cost.

const moving = { wanted: null, isAsking: false, scope: "alike" };

// The dates that a move is made on. "alike" are those with the same times, which spares a path round a possession.
function datesToMove(kind, id, day) {
  const marks = kind === "train" ? data.trains.find((train) => train.id === id).traces : data.closures.filter((one) => one.id === id);
  const among = { alike: marks.filter((mark) => !mark.kind.endsWith("applied")), type: data.types, all: [] }[moving.scope];
  const found = among.find(({ days }) => includes(days, day));
  return found ? `0x${found.days.toString(16)}` : null;
}

const moveOf = (kind, id, day, event, by) => ({ kind, id, day, event, by_s: by, days: datesToMove(kind, id, day) });

// One question is out at a time. When it is answered, the latest position is asked about.
async function previewMove(move) {
  moving.wanted = move;
  if (moving.isAsking) return;
  moving.isAsking = true;
  for (let asked = null; moving.wanted && asked !== moving.wanted;) {
    asked = moving.wanted;
    const answer = await post("preview", asked).catch((error) => { showRefusal(error); endPreview(); });
    if (moving.wanted && answer) showPreview({ ...answer, move: asked });
  }
  moving.isAsking = false;
}

function showPreview(preview) {
  overlay.preview = preview;
  drawOverlay();
  const { move, paths, sek, faults, applicants } = preview;
  const live = byId("live");
  live.hidden = false;
  live.replaceChildren();
  const top = add(live, "p");
  const count = faults.length ? worded(words.conflicts_now, { count: faults.length }) : words.no_conflict_now;
  add(top, "span", { class: `badge ${faults.length ? "draft" : "valid"}` }, count);
  top.append(` ${worded(move.by_s < 0 ? words.earlier : words.later, { name: move.id, time: duration(Math.abs(move.by_s)) })}`);
  const from = move.event > 1 && paths.find(({ days }) => includes(BigInt(days), move.day))?.route[move.event >> 1];
  if (from) top.append(` ${worded(words.from_place, { name: data.places[placeOf(from)].name })}`);
  const amount = add(live, "p", { class: "amount" });
  add(amount, "b", {}, sek);
  add(amount, "span", {}, ` ${faults.length ? words.sek_before_repair : words.sek_change}`);
  addSums(live, words.who_pays, applicants);
  if (faults.length) add(live, "h3", {}, words.tabs.conflicts);
  for (const text of faults.slice(0, 6)) add(live, "p", { class: "bad-text" }, text);
}

function endPreview() {
  moving.wanted = overlay.preview = null;
  byId("live").hidden = true;
  drawOverlay();
}

async function commitMove(move) {
  if (move.by_s) await change("move", move);
  endPreview();
}

// A handle of the followed train comes first, then a train, then a possession. An undisturbed path is only a reminder.
function grabAt(x, y) {
  const handle = handles().find((one) => Math.hypot(one.x - x, one.y - y) <= 8);
  if (handle) return { kind: "train", id: handle.mark.train.id, mark: handle.mark, event: handle.event };
  const lines = state.drawing.targets.filter(({ type, mark }) => type === "trace" && mark.kind !== "applied");
  const away = ({ mark, points }) => distanceTo(points, x, y) - (mark.train === state.followed ? 2 : 0);
  const line = lines.filter((one) => away(one) < 6).sort((one, other) => away(one) - away(other))[0];
  if (line) return { kind: "train", id: line.mark.train.id, mark: line.mark, event: 0 };
  const target = state.drawing.targetAt(x, y);
  const isPossession = target?.type === "closure" && target.mark.kind !== "closed-applied";
  return isPossession ? { kind: "possession", id: target.mark.id, mark: target.mark, event: 0 } : null;
}

function listenToDragging() {
  let drag = null;
  const on = (type, action) => byId("sheet").addEventListener(type, action, { capture: true });
  on("pointerdown", (event) => {
    const [x, y] = pointerAt(event);
    const isFree = !event.button && !bench.status.is_searching && state.drawing.room.cell(x, y) >= 0;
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
    if (by !== drag.by) previewMove(moveOf(drag.kind, drag.id, drag.mark.day, drag.event, by));
    drag.by = by;
  });
  on("pointerup", (event) => {
    if (!drag) return;
    event.stopPropagation();
    const { kind, id, mark, by } = drag;
    choose(kind, id, mark.day);
    commitMove(moveOf(kind, id, mark.day, drag.event, by));
    drag = null;
  });
  const giveUp = () => { drag = null; endPreview(); };
  on("pointercancel", giveUp);
  on("keydown", (event) => {
    const by = event.shiftKey && { ArrowLeft: -60, ArrowRight: 60 }[event.key];
    if (by && chosen.id && !bench.status.is_searching) commitMove(moveOf(chosen.kind, chosen.id, chosen.day, 0, by));
    if (by || (drag && event.key === "Escape")) event.preventDefault();
    if (drag && event.key === "Escape") giveUp();
  });
}
