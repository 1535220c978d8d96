// Talks to the server, and remembers what it said last.

const { words, most_bytes: MOST_BYTES } = JSON.parse(byId("settings").textContent);
const bench = { status: null, plan: null, applied: null, explanation: null };

class Refusal extends Error {
  constructor(lines) {
    super(lines.join("\n"));
    this.lines = lines;
  }
}

const worded = (text, fields) => text.replace(/\{(\w+)\}/g, (_, key) => fields[key]);

async function request(name, query, options) {
  const { token } = Object.fromEntries(new URLSearchParams(location.search));
  const address = `/api/${name}?${new URLSearchParams({ ...query, token, lang: document.documentElement.lang })}`;
  const response = await fetch(address, options).catch(() => null);
  if (!response || response.status === 403) throw new Refusal([words.server_gone]);
  if (!response.ok) throw new Refusal([worded(words.not_understood, { status: response.status })]);
  if (!response.headers.get("Content-Type").includes("json")) return response.blob();
  const answer = await response.json();
  if (answer?.refused) throw new Refusal(answer.refused);
  return answer;
}

const get = (name, query = {}) => request(name, query);

function post(name, body = {}, query = {}) {
  const isFile = body instanceof Blob;
  const headers = { "Content-Type": isFile ? "application/octet-stream" : "application/json" };
  return request(name, query, { method: "POST", headers, body: isFile ? body : JSON.stringify(body) });
}

// Changes and refreshes take turns, so that each change is made on the revision that the page shows.
let lastTurn = Promise.resolve();
let pendingChanges = 0;

function inTurn(work) {
  const turn = lastTurn.then(work);
  lastTurn = turn.catch(() => {});
  return turn;
}

// Returns the answer, or null if it was refused. The refusal is then shown in the open dialog, or at the top.
function change(name, body, query = {}) {
  document.body.toggleAttribute("data-busy", ++pendingChanges > 0);
  return inTurn(async () => {
    try {
      const answer = await post(name, body, { revision: bench.status.revision, ...query });
      showNotice([]);
      return answer ?? {};
    } catch (error) {
      showRefusal(error);
      return null;
    } finally {
      await refresh().catch(showRefusal);
      document.body.toggleAttribute("data-busy", --pendingChanges > 0);
    }
  });
}
