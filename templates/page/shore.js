/* The private page's line to the shore: its key, what it last heard, and the taps that wait for signal.
 * The key follows the "#" of the link, which a browser never sends. It travels in a header alone. */
function createShore(store) {
  "use strict";

  const PATIENCE = 60e3; // a satellite link may be slow
  const SENT_KEPT = 8;
  const TAP = `${store} tap `;
  const KEY = `frontcast key ${location.pathname}`;

  const unsaved = new Map(); // what the browser would not store lasts until the page is closed

  function read(name) {
    try {
      return unsaved.get(name) || JSON.parse(localStorage.getItem(name));
    } catch (denied) {
      return null;
    }
  }

  function write(name, value) {
    unsaved.set(name, value);
    try {
      if (value) localStorage.setItem(name, JSON.stringify(value));
      else localStorage.removeItem(name);
      unsaved.delete(name);
    } catch (denied) {
      // `forgets` tells the skipper.
    }
  }

  function names() {
    try {
      return [...new Set([...Object.keys(localStorage), ...unsaved.keys()])];
    } catch (denied) {
      return [...unsaved.keys()];
    }
  }

  const key = () => (/^#[\w-]+$/.test(location.hash) ? location.hash.slice(1) : read(KEY));

  /** The body of an answer. Throws an error with the `status` of a refusal, or with none if there is no signal. */
  async function ask(path, kind, sent) {
    const abort = new AbortController();
    const timer = setTimeout(() => abort.abort(), kind === "blob" ? 5 * PATIENCE : PATIENCE);
    try {
      const answer = await fetch(path, {
        method: sent ? "POST" : "GET",
        headers: { Authorization: `Bearer ${key()}`, ...(sent && { "Content-Type": "application/json" }) },
        body: sent && JSON.stringify(sent),
        cache: "no-store",
        signal: abort.signal,
      });
      if (!answer.ok) throw Object.assign(new Error(answer.statusText), { status: answer.status });
      write(KEY, key()); // an installed page opens without it
      return await answer[kind]();
    } finally {
      clearTimeout(timer);
    }
  }

  /** Oldest first. Each has a key of its own, so that no tab can overwrite another's. */
  const taps = () =>
    names()
      .filter((name) => name.startsWith(TAP))
      .map(read)
      .filter(Boolean)
      .sort((a, b) => a.report.at - b.report.at);

  /** Keep a report, with its time and the id by which the shore knows a repeat. */
  function add(fields) {
    const id = [...crypto.getRandomValues(new Uint8Array(12))].map((byte) => byte.toString(16).padStart(2, "0")).join("");
    write(TAP + id, { state: "waiting", report: { ...fields, id, at: Date.now() } });
    return id;
  }

  /** Send what waits, in order. A tap waits until the shore itself has said that it has it, or can never use it. */
  async function flush() {
    for (let tap; (tap = taps().find(({ state }) => state === "waiting")); ) {
      const { report } = tap;
      const { kept } = await ask("taps", "json", { ...report, now: Date.now() });
      if (typeof kept !== "boolean") throw new Error("That was not the shore.");
      write(TAP + report.id, report.kind === "seen" ? null : { report, state: kept ? "sent" : "refused" });
    }
    const done = taps().filter(({ state }) => state !== "waiting");
    for (const { report } of done.slice(0, -SENT_KEPT)) write(TAP + report.id, null);
  }

  return {
    key,
    ask,
    taps,
    add,
    flush,
    forgets: () => unsaved.size > 0,
    recall: (name) => read(`${store} ${name}`),
    keep: (name, value) => write(`${store} ${name}`, value),
  };
}
