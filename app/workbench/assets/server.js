// Talks to the server, and remembers what it said last.

import { worded, words } from "workbench/words.js";

export const bench = { status: null, plan: null, places: null, applied: null, explanation: null, slots: null };
export const placeOf = (code) => bench.places.get(code);

// It is stale if the request was made on work that has changed since.
export class Refusal extends Error {
  constructor(lines, isStale = false) {
    super(lines.join("\n"));
    Object.assign(this, { lines, isStale });
  }
}

async function request(name, query, options) {
  const { token } = Object.fromEntries(new URLSearchParams(location.search));
  const fields = Object.entries({ ...query, token, lang: document.documentElement.lang });
  const pairs = fields.flatMap(([key, values]) => [values].flat().map((value) => [key, value]));
  const response = await fetch(`/api/${name}?${new URLSearchParams(pairs)}`, options).catch(() => null);
  if (!response || response.status === 403) throw new Refusal([words.server_gone]);
  if (!response.ok) throw new Refusal([worded(words.not_understood, { status: response.status })]);
  if (!response.headers.get("Content-Type").includes("json")) return response.blob();
  const answer = await response.json();
  if (answer?.refused) throw new Refusal(answer.refused, answer.is_stale);
  return answer;
}

export const get = (name, query = {}) => request(name, query);

export function post(name, body = {}, query = {}) {
  const isFile = body instanceof Blob;
  const headers = { "Content-Type": isFile ? "application/octet-stream" : "application/json" };
  return request(name, query, { method: "POST", headers, body: isFile ? body : JSON.stringify(body) });
}
