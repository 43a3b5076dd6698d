/* A vessel's private page: the viewer, fed from the shore, with files to save and buttons to answer by. */
(function () {
  "use strict";

  const ASK_EVERY = 5 * 60e3;
  const RETRY_EVERY = 30e3;
  const NOTICE_DAYS = 3; // at the top of the page, unless it is acknowledged sooner

  const { element, formatPosition } = FrontcastMap;
  const { data, wording } = Viewer;
  const { t, tn, utc } = wording;
  const $ = (id) => document.getElementById(id);
  const shore = createShore(Viewer.store);

  /** What the shore last said, and when: {vessel, rehearsal, species, chart, notices, heardAt}. */
  const latest = () => shore.recall("latest") || { notices: [] };
  let line = "asking"; // then "open", "no-signal", "trouble" or "closed"
  let [asking, askedAt, saidTimer] = [Promise.resolve(), 0, 0];

  function say(text, seconds = 5) {
    clearTimeout(saidTimer);
    $("said").textContent = text;
    if (seconds < Infinity) saidTimer = setTimeout(say, seconds * 1e3, "", Infinity);
  }

  function ago(time) {
    const minutes = Math.max(0, Math.round((Date.now() - time) / 60e3));
    const span = minutes < 90 ? `${minutes} min` : minutes < 2880 ? `${Math.round(minutes / 60)} h` : t("{n} d", { n: Math.round(minutes / 1440) });
    return t("Last contact {span} ago. There may be a newer chart.", { span });
  }

  function lineInWords({ chart, heardAt }) {
    if (line === "closed") return shore.key() ? t("This link no longer works. Ask the coordinator for a new one.") : t("This link is incomplete.");
    if (line === "open") return chart ? t("Checked at {time}.", { time: utc(heardAt).slice(11) }) : t("No chart has been sent to you yet.");
    const now = { asking: t("Asking the shore…"), "no-signal": t("NO SIGNAL."), trouble: t("The shore does not answer.") }[line];
    return heardAt ? `${now} ${ago(heardAt)}` : now;
  }

  function tapRow({ report, state }) {
    const what = {
      ack: () => t("Received"),
      position: () => formatPosition(report),
      catch: () => `${wording.species(report.species)}, ${report.kg} kg`,
    }[report.kind]();
    const how = { waiting: t("WAITING"), sent: `✓ ${t("Sent")}`, refused: t("NOT ACCEPTED. Tell the coordinator.") }[state];
    const row = element("li", "", `${what} · ${how}`);
    row.append(element("small", "", utc(report.at)));
    return row;
  }

  function noticeRow({ text, at }) {
    const row = element("li", "", text);
    row.prepend(element("small", "", `${t("Notice")} · ${utc(at)}`));
    return row;
  }

  function fileButton(format) {
    const button = element("button", "", t(format.title));
    button.append(element("small", "", format.suffix));
    button.onclick = () => save(format);
    return button;
  }

  function unacknowledged({ chart, notices }) {
    const tapped = shore.recall("acknowledged") || [];
    return [chart, ...notices].filter((each) => each && !each.acknowledged && !tapped.includes(each.token));
  }

  function show() {
    const [state, taps] = [latest(), shore.taps().filter(({ report }) => report.kind !== "seen")];
    const [waiting, open] = [taps.filter((tap) => tap.state === "waiting").length, unacknowledged(state)];
    const isCurrent = (notice) => open.includes(notice) || Date.now() - Date.parse(notice.at) < NOTICE_DAYS * 86400e3;
    $("vessel").textContent = [state.vessel, state.rehearsal && t("REHEARSAL")].filter(Boolean).map((text) => `${text} ·`).join(" ");
    $("checked").textContent = lineInWords(state);
    $("signal").classList.toggle("lost", !["asking", "open"].includes(line));
    $("unlock").hidden = line !== "closed";
    $("waiting").textContent = !waiting || line === "open" ? "" : [
      tn("{n} report is waiting. It goes when this page is open with signal.", "{n} reports are waiting. They go when this page is open with signal.", waiting),
      shore.forgets() ? t("This browser cannot store them, so keep the page open.") : "",
    ].join(" ");
    $("notices").replaceChildren(...state.notices.filter(isCurrent).map(noticeRow));
    $("downloads").hidden = !state.chart;
    $("reports").hidden = !taps.length;
    $("taps").replaceChildren(...taps.reverse().map(tapRow));
    $("tap-ack").disabled = !open.length;
    $("tap-ack").textContent = open.length || !state.chart ? t("Received") : `✓ ${t("Received")}`;
  }

  /** Draw what is new. Only what has been drawn, on a page that is in view, is reported as delivered. */
  async function fetchLatest() {
    const before = latest().chart;
    const held = before && Viewer.holds(before.id) ? before : null;
    const state = await shore.ask(`latest?have=${held ? held.token : ""}`, "json");
    if (state.chart) {
      const { message, ...chart } = state.chart;
      const id = message ? Viewer.draw([Uint8Array.from(atob(message), (c) => c.charCodeAt(0))]) : held.id;
      state.chart = id ? { ...chart, id } : held;
    }
    shore.keep("latest", { ...state, heardAt: Date.now() });
    for (const { token, delivered } of [state.chart, ...state.notices].filter(Boolean)) {
      const waits = shore.taps().some(({ report }) => report.kind === "seen" && report.token === token);
      if (!delivered && !waits && !document.hidden) shore.add({ kind: "seen", token });
    }
  }

  /** Reports first, since the signal may not last. Calls take turns. */
  function sync() {
    askedAt = Date.now();
    return (asking = asking.then(async () => {
      try {
        if (!shore.key()) throw Object.assign(new Error("There is no key."), { status: 404 });
        const unsent = await shore.flush().catch((error) => error); // over its allowance, a vessel still gets its chart
        if (unsent && unsent.status !== 429) throw unsent;
        await fetchLatest();
        await shore.flush();
        line = "open";
      } catch ({ status }) {
        line = status === 404 ? "closed" : status ? "trouble" : "no-signal";
      }
      show();
    }));
  }

  async function report(...reports) {
    const ids = reports.map(shore.add);
    say(t("Kept. Sending…"));
    show();
    await sync();
    const states = shore.taps().filter((tap) => ids.includes(tap.report.id)).map((tap) => tap.state);
    if (states.includes("refused")) say(t("NOT ACCEPTED. Tell the coordinator."));
    else say(states.includes("waiting") ? t("Kept. It will go when there is signal.") : `✓ ${t("Sent")}`);
  }

  async function save({ name, suffix }) {
    const { token, day } = latest().chart;
    say(t("Fetching the file…"), Infinity);
    try {
      const href = URL.createObjectURL(await shore.ask(`files/${token}/${name}`, "blob"));
      Object.assign(element("a"), { href, download: `frontcast-${day}${suffix}` }).click();
      setTimeout(() => URL.revokeObjectURL(href), 60e3);
      say("");
    } catch ({ status }) {
      if (status === 422) say(t("This chart cannot be made into that kind of file."));
      else say(status ? t("The file cannot be fetched just now. Try again in a minute.") : t("NO SIGNAL."));
    }
  }

  function reword() {
    $("formats").replaceChildren(...data.formats.map(fileButton));
    show();
  }

  function syncIfDue() {
    if (document.hidden || line === "closed") return;
    if (Date.now() - askedAt > (line === "open" ? ASK_EVERY : RETRY_EVERY) - 1000 || Date.now() < askedAt) sync();
    else show();
  }

  createReports(shore, report, say);
  $("tap-ack").onclick = () => {
    const tokens = unacknowledged(latest()).map(({ token }) => token);
    shore.keep("acknowledged", [...(shore.recall("acknowledged") || []), ...tokens].slice(-30));
    report(...tokens.map((token) => ({ kind: "ack", token })));
  };
  $("signal").onclick = window.ononline = window.onoffline = window.onhashchange = () => {
    line = "asking";
    show();
    sync();
  };
  $("unlock").onsubmit = (event) => {
    event.preventDefault();
    const link = $("link").value.trim();
    if (link.startsWith(`${location.origin}/`)) location.assign(link);
  };
  window.addEventListener("beforeinstallprompt", (event) => {
    $("install").hidden = false;
    $("install").onclick = () => event.prompt().then(() => ($("install").hidden = true));
  });
  document.addEventListener("shown", reword);
  document.addEventListener("visibilitychange", () => document.hidden || sync());
  setInterval(syncIfDue, RETRY_EVERY);

  // Without HTTPS there is neither, and the page works only with signal.
  navigator.serviceWorker?.register("worker.js").catch(() => {});
  navigator.storage?.persist?.();
  reword();
  sync();
})();
