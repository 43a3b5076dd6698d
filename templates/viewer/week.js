/* The charts of the last week, kept in the browser. Each part has a key of its own, so no tab can overwrite another's. */
function createWeek(store, formerParts) {
  "use strict";

  const WEEK = 7.5 * 86400e3; // with half a day to spare, since the hour of a pass wanders
  const MOST_CHARTS = 30;
  const MOST_BYTES = 400e3; // each takes up to four characters, and Safari stores 2.5 million
  const PREFIX = `${store} part `;

  const parts = new Map(); // by key. Storage may be denied or full, and the page then forgets when it is closed.

  function quietly(action) {
    try {
      return action();
    } catch (denied) {
      return null;
    }
  }

  /** What the parts of one chart share, its time, and the key of this part. Throws as the decoder does. */
  function identified(bytes, openedAt) {
    const { chart, index, observed_at } = FrontcastCodec.identify(bytes);
    return { bytes, chart, observed_at, openedAt, key: `${PREFIX}${chart} ${index}` };
  }

  /** Oldest first, and in the order opened where they show the same time: {id, observed_at, parts}. */
  function charts() {
    for (const key of (quietly(() => Object.keys(localStorage)) || []).filter((each) => each.startsWith(PREFIX))) {
      if (parts.has(key)) continue;
      quietly(() => {
        const { bytes, openedAt } = JSON.parse(localStorage.getItem(key));
        parts.set(key, identified(Uint8Array.from(bytes), openedAt));
      });
    }
    const found = new Map();
    const inOrder = [...parts.values()].sort((a, b) => a.observed_at.localeCompare(b.observed_at) || a.openedAt - b.openedAt);
    for (const { chart: id, observed_at, bytes } of inOrder) {
      found.set(id, { id, observed_at, parts: [...(found.has(id) ? found.get(id).parts : []), bytes] });
    }
    return [...found.values()];
  }

  function forget(id) {
    for (const [key] of [...parts].filter(([, part]) => part.chart === id)) {
      parts.delete(key);
      quietly(() => localStorage.removeItem(key));
    }
  }

  /** The week runs back from the newest chart, or from now if that is earlier: a wrong date must not empty it. */
  function prune(spared) {
    const all = charts();
    const end = Math.min(Date.now(), Math.max(...all.map((chart) => Date.parse(chart.observed_at))));
    const bytesFrom = (index) => all.slice(index).flatMap((chart) => chart.parts).reduce((sum, part) => sum + part.length, 0);
    const lacksRoom = (index) => index < all.length - MOST_CHARTS || (index < all.length - 1 && bytesFrom(index) > MOST_BYTES);
    const isOld = (chart, index) => Date.parse(chart.observed_at) < end - WEEK || lacksRoom(index);
    for (const { id } of all.filter(isOld)) if (!spared.includes(id)) forget(id);
  }

  /** Keep whole parts, and return the ids of their charts. */
  function add(received) {
    charts();
    const last = Math.max(Date.now(), ...[...parts.values()].map((part) => part.openedAt));
    const added = received.map((bytes, index) => identified(bytes, last + 1 + index));
    for (const part of added.filter(({ key }) => !parts.has(key))) {
      parts.set(part.key, part);
      quietly(() => localStorage.setItem(part.key, JSON.stringify({ bytes: [...part.bytes], openedAt: part.openedAt })));
    }
    const ids = added.map((part) => part.chart);
    prune(ids);
    return ids;
  }

  // Release 1.0.0 kept one chart among the settings, and a copy of that viewer may still be in use.
  quietly(() => add(formerParts.map((part) => Uint8Array.from(part))));
  prune([]);
  return { charts, add, forget };
}
