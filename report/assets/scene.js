// What lies on one line on one date, in seconds and kilometres. report/graph/scene.py does the same for the SVG file.

export const DAY_S = 86400;
export let data = null;
export let say = null;

export function setData(raw) {
  data = unpack(raw);
  say = data.words.graph;
}

function unpack(raw) {
  const days = raw.days.map(([bits]) => BigInt(bits));
  const trains = raw.trains.map(([id, category, service, applicant], index) => (
    { id, category, service, applicant, index, traces: [] }
  ));
  const traces = raw.traces.map(([kind, on, train, route, steps, waits, tracks]) => {
    let now = 0;
    const times = steps.map((step) => (now += step));
    const trace = { kind, days: days[on], runs: raw.days[on][1], train: trains[train], route: raw.routes[route], times, waits, tracks };
    trace.train.traces.push(trace);
    return trace;
  });
  const links = new Map();
  for (const [start, end, km, tracks] of raw.links) {
    links.set(`${start} ${end}`, { km, tracks }).set(`${end} ${start}`, { km, tracks });
  }
  return {
    ...raw, trains, traces, links,
    places: raw.places.map(([name, code, weight, tracks, told]) => (
      { name, code, weight, tracks, stationTracks: told.map(([name, length, platform]) => ({ name, length, platform })) }
    )),
    lines: raw.lines.map(([name, route]) => ({ name, route })),
    types: raw.types.map(([name, on]) => ({ name, days: days[on] })),
    closures: raw.closures.map(([kind, on, id, where, start, end]) => ({ kind, days: days[on], id, where, start, end })),
    holds: raw.holds.map(([kind, on, name, at, start, end, track]) => ({ kind, days: days[on], name, at, start, end, track })),
    clashes: raw.clashes.map(([kind, on, rule, who, where, share, time, by]) => (
      { kind, days: days[on], rule, who, where, share, start: time, end: time, by }
    )),
    arcs: raw.arcs.map(([kind, on, id, who, at, start, end, least]) => (
      { kind, days: days[on], id, who, where: [at], start, end, least }
    )),
  };
}

export const includes = (days, day) => day >= 0 && ((days >> BigInt(day)) & 1n) === 1n;
export const daysOf = (days) => Array.from({ length: data.length }, (_, day) => day).filter((day) => includes(days, day));
export const two = (number) => String(number).padStart(2, "0");

export function dateOf(day) {
  const date = new Date(Date.parse(data.first) + day * DAY_S * 1000);
  return { iso: date.toISOString().slice(0, 10), weekday: data.words.weekdays[(date.getUTCDay() + 6) % 7] };
}

// Which day of the period a date is, or null if it is none.
export function dayOf(iso) {
  const day = (Date.parse(iso) - Date.parse(data.first)) / (DAY_S * 1000);
  return day >= 0 && day < data.length ? day : null;
}

export function dateName(day) {
  const { weekday, iso } = dateOf(day);
  return `${weekday} ${iso}`;
}

export function clock(time) {
  const s = ((Math.round(time) % DAY_S) + DAY_S) % DAY_S;
  return `${two(Math.floor(s / 3600))}:${two(Math.floor(s / 60) % 60)}${s % 60 ? `:${two(s % 60)}` : ""}`;
}

export function duration(length) {
  const s = Math.abs(length);
  const parts = [[Math.floor(s / 3600), data.words.hour], [Math.floor(s / 60) % 60, "min"], [s % 60, "s"]];
  return (length < 0 ? "−" : "") + (parts.filter(([amount]) => amount).map((part) => part.join(" ")).join(" ") || "0 s");
}

// The first and last index of each part of a route that follows the line.
export function stretches(route, order) {
  const found = [];
  for (let i = 1; i < route.length; i++) {
    if (Math.abs(order.get(route[i]) - order.get(route[i - 1])) !== 1) continue;
    if (found.at(-1)?.[1] === i - 1) found.at(-1)[1] = i;
    else found.push([i - 1, i]);
  }
  return found;
}

export const orderOf = (line) => new Map(line.route.map((place, index) => [place, index]));

// Each mark once for every running date that brings it into the span, with its times on the clock of `day`.
export function occurrences(marks, day, [from, until]) {
  const found = [];
  for (const mark of marks) {
    const [early, late] = [Math.min(mark.start, mark.end), Math.max(mark.start, mark.end)];
    for (let offset = Math.ceil((from - late) / DAY_S); early + offset * DAY_S <= until; offset++) {
      const shift = offset * DAY_S;
      if (includes(mark.days, day + offset)) {
        found.push({ ...mark, day: day + offset, shift, start: mark.start + shift, end: mark.end + shift });
      }
    }
  }
  return found;
}

// The time that holds the date's own marks whole, and whatever other dates bring into its 24 hours.
function spanOf(marks, day) {
  let [from, until] = [Infinity, -Infinity];
  const take = (time) => { [from, until] = [Math.min(from, time), Math.max(until, time)]; };
  for (const mark of marks) if (includes(mark.days, day)) [mark.start, mark.end].forEach(take);
  for (const mark of occurrences(marks, day, [1, DAY_S - 1])) {
    [Math.max(0, mark.start), Math.min(DAY_S, mark.end)].forEach(take);
  }
  return from > until ? [0, DAY_S] : [Math.floor(from / 600 - 0.3) * 600, Math.ceil(until / 600 + 0.3) * 600];
}

export function buildScene(line, day) {
  const order = orderOf(line);
  const links = line.route.slice(1).map((place, index) => data.links.get(`${line.route[index]} ${place}`));
  const kms = [0];
  for (const link of links) kms.push(kms.at(-1) + link.km);
  const km = (place) => kms[order.get(place)];
  const onLine = ({ where }) => (where.length === 1 ? order.has(where[0]) : stretches(where, order).length > 0);
  const parts = data.traces.flatMap((trace) => stretches(trace.route, order).map(([first, last]) => (
    { ...trace, first, last, start: trace.times[2 * first], end: trace.times[2 * last + 1] }
  )));
  const closures = data.closures.filter(onLine);
  const span = spanOf([...parts, ...closures], day);
  const pieces = occurrences(parts, day, span);
  for (const piece of pieces) {
    piece.points = piece.times.slice(2 * piece.first, 2 * piece.last + 2)
      .map((time, index) => [time + piece.shift, km(piece.route[piece.first + (index >> 1)])]);
  }
  const present = new Set(pieces.map((piece) => piece.train.id));
  const relevant = (mark) => onLine(mark) && mark.who.some((id) => present.has(id));
  return {
    line, day, links, kms, km, span, pieces,
    closures: occurrences(closures, day, span),
    clashes: occurrences(data.clashes.filter(relevant), day, span),
    arcs: occurrences(data.arcs.filter(relevant), day, span),
  };
}
