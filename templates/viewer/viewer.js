/* The on-board viewer's page. Elements marked data-t are translated. A vessel's private page builds on what it returns. */
const Viewer = (function () {
  "use strict";

  const { element, formatPosition } = FrontcastMap;
  const $ = (id) => document.getElementById(id);
  const data = JSON.parse($("data").textContent);
  const LARGEST_FILE = 20e6;
  const MOST_NAMED = 8;
  const WEATHER_WARNING = /\b\d\d-\d\d \d\dZ\b/; // the time that one has in every language
  const STORE = `frontcast ${data.store || data.area}`;

  FrontcastMap.wear(data.look);

  const kept = { language: data.language, night: false, fahrenheit: false, position: "", positionAt: 0, ...recall() };
  const week = createWeek(STORE, kept.parts || []);
  let shown = null; // {id, advisory, forecast}: a chart of the week, and which of its forecasts if any
  let advisory = null;
  let days = []; // what the stepper offers
  let own = null;
  let selected = null;
  let refusal = null; // a function, so that it follows a change of language

  // Storage is a convenience. Browsers may deny it to a page opened from disk.
  function recall() {
    try {
      return JSON.parse(localStorage.getItem(STORE));
    } catch (denied) {
      return null;
    }
  }

  function keep(change) {
    Object.assign(kept, change);
    try {
      localStorage.setItem(STORE, JSON.stringify({ ...recall(), ...change })); // another tab may have changed the rest
    } catch (denied) {
      // The page works on, and forgets when it is closed.
    }
  }

  const wording = createWording(data, kept);
  const { t, species, bearing } = wording;
  const describe = (feature) => wording.describe(feature, advisory.advisory);
  const pointOf = ({ geometry }) => ({
    latitude: geometry.coordinates[1],
    longitude: geometry.coordinates[0],
  });

  const map = FrontcastMap.create($("map"), {
    text: t,
    species,
    fahrenheit: () => kept.fahrenheit,
    legend: $("legend"),
    colours: $("colours"),
    onPointer: (position) => ($("cursor").textContent = whereIs(position)),
    onSelect(item, position) {
      const feature = item && item.geometry ? item : null;
      select(feature, feature && feature.geometry.type === "Point" ? pointOf(feature) : position);
    },
  });

  const showDays = FrontcastMap.stepper($("days"), t, (index) => attempt(() => turnTo(days[index], true)));

  function courseTo(position) {
    if (!own) return "";
    const course = Plotting.course(own, position);
    return `${bearing(course.bearing)} ${course.miles.toFixed(course.miles < 10 ? 1 : 0)} ${t("nm")}`;
  }

  const whereIs = (position) =>
    [map.readingAt(position), formatPosition(position), courseTo(position)].filter(Boolean).join(" · ");

  function select(feature, position) {
    selected = { feature, position };
    showSelected();
  }

  function showSelected() {
    const { feature, position } = selected || {};
    const lines = [feature && describe(feature).join(" · "), position && whereIs(position)];
    $("selected").textContent = lines.filter(Boolean).join("\n");
    $("cursor").textContent = "";
    map.setRuler(own, position);
  }

  function replaceList(list, items) {
    list.textContent = "";
    list.append(...items);
  }

  /** All that depends on the clock, or on what another tab has kept. */
  function showHeader() {
    const judged = judgePosition(kept, advisory ? advisory.bbox : data.area, data.hemispheres, wording);
    const moved = JSON.stringify(own) !== JSON.stringify(judged.own);
    own = judged.own;
    showPosition(judged);
    if (moved) showCourses();
    if (!advisory) return;
    const [header, charts] = [advisory.advisory, week.charts()];
    const newest = charts[charts.length - 1];
    const superseded = newest && newest.observed_at > header.observed_at;
    const items = (texts) => texts.filter(Boolean).map((text) => element("li", "", text));
    $("observed").textContent = wording.observed(header);
    $("note").textContent = header.note ? `${t("Note:")} ${header.note}` : "";
    $("note").classList.toggle("warning", WEATHER_WARNING.test(header.note));
    replaceList($("cautions"), items([
      superseded && t("EARLIER CHART: you also have one of {time}.", { time: wording.utc(newest.observed_at) }),
      ...wording.cautions(advisory),
      judged.own && judged.doubted && document.activeElement !== $("position") && judged.said,
    ]));
    replaceList($("outlook"), items(wording.outlook(advisory)));
    replaceList($("remarks"), items(wording.remarks(header)));
    const latest = superseded ? newest : charts.find(({ id }) => id === shown.id);
    const ahead = (latest && decoded(latest).forecasts) || [];
    days = [
      ...charts.map((chart) => ({ chart, time: chart.observed_at })),
      ...ahead.map((forecast) => ({ chart: latest, time: forecast.valid_at, forecast })),
    ];
    showDays(days, days.findIndex(({ chart, forecast }) => chart.id === shown.id && forecast?.valid_at === shown.forecast?.valid_at));
  }

  function showPosition({ said, doubted = false, offer }) {
    $("position").setAttribute("aria-invalid", doubted);
    $("position-read").textContent = said;
    Object.assign($("position-offer"), {
      hidden: !offer,
      textContent: offer ? t("I am at {position}", { position: formatPosition(offer) }) : "",
      onclick: () => change("position", ($("position").value = formatPosition(offer))),
    });
  }

  function showCourses() {
    map.setMarkers(own ? [{ name: t("You"), state: "own", ...own }] : []);
    showSelected();
    replaceList($("zones"), zoneRows());
  }

  /** A row for each position, naming every species that has a zone there. */
  function zoneRows() {
    const zones = advisory ? advisory.features.filter((feature) => feature.properties.kind === "zone") : [];
    const spots = new Map();
    for (const zone of zones) spots.set(zone.properties.number, [...(spots.get(zone.properties.number) || []), zone]);
    return [...spots.values()].map((spot) => zoneRow(spot.sort((a, b) => a.properties.rank - b.properties.rank)));
  }

  function zoneRow(zones) {
    const [row, position] = [element("li"), pointOf(zones[0])];
    const button = row.appendChild(element("button"));
    const names = zones.map((zone) => describe(zone)[0].replace(" (", "\u00a0("));
    button.append(
      element("b", "", `${zones[0].properties.number}. ${names.join(", ")}`),
      element("span", "", formatPosition(position)),
      element("strong", "", courseTo(position)),
      element("small", "", describe(zones[0]).slice(1).join(", ")),
    );
    button.onclick = () => {
      map.centre(position);
      select(zones[0], position);
      $("map").scrollIntoView({ block: "nearest" });
    };
    return row;
  }

  function show() {
    document.documentElement.lang = kept.language;
    document.documentElement.classList.toggle("fc-night", kept.night);
    document.body.classList.toggle("empty", !advisory);
    for (const node of document.querySelectorAll("[data-t]")) node.textContent = t(node.dataset.t);
    $("refusal").textContent = refusal ? refusal() : "";
    $("gpx").disabled = !advisory;
    map.reword();
    showHeader();
    showCourses();
    document.dispatchEvent(new Event("shown"));
  }

  const advisories = new Map(); // by a chart's id and the number of its parts

  /** Throws as the decoder does, and then forgets the chart, lest it fail each time that the page opens. */
  function decoded({ id, parts }) {
    const key = `${id} ${parts.length}`;
    if (advisories.has(key)) return advisories.get(key);
    try {
      advisories.set(key, FrontcastCodec.decode(parts));
    } catch (error) {
      week.forget(id);
      throw error;
    }
    FrontcastMap.numberZones(advisories.get(key));
    return advisories.get(key);
  }

  function turnTo({ chart, forecast }, stepping) {
    const before = advisory;
    [advisory, shown, selected, refusal] = [decoded(chart), { id: chart.id, forecast }, null, null];
    map.setAdvisory(advisory, { forecast, stepping, fit: !before || String(before.bbox) !== String(advisory.bbox) });
  }

  function refuse(code) {
    const why = wording.refusals[code] || wording.refusals.damaged;
    refusal = () => why() + (advisory ? ` ${t("The chart shown is the earlier one.")}` : "");
  }

  function attempt(action) {
    try {
      action();
    } catch (error) {
      refuse(error.code);
    }
    show();
    if (refusal) $("refusal").scrollIntoView({ block: "nearest" });
  }

  /** Each message in a file: {name, index, count}, with its `part` if that is whole, or else the `code` of its fault. */
  function messagesIn({ name, bytes }) {
    const { parts, text } = Mail.open(bytes);
    const isBulletin = /\b(FRONTCAST|FC) .*\d{4}-\d\d-\d\d \d{4}Z/i.test(text);
    if (!parts.length) return [{ name, code: isBulletin ? "bulletin" : "foreign" }];
    return parts.map((part, index) => {
      const place = { name, index, count: parts.length };
      try {
        FrontcastCodec.identify(part);
        return { ...place, part };
      } catch (error) {
        return { ...place, code: error.code === "newer" ? "newer" : "damaged" };
      }
    });
  }

  /** Whatever is whole joins the week, and the newest of it is drawn. The rest is named. */
  function open(files) {
    const messages = files.flatMap(messagesIn);
    const [good, bad] = [messages.filter(({ part }) => part), messages.filter(({ code }) => code)];
    if (!good.length) return refuse((bad.find(({ count }) => count) || bad[0]).code);
    const ids = week.add(good.map(({ part }) => part));
    turnTo({ chart: week.charts().filter(({ id }) => ids.includes(id)).pop() });
    if (bad.length) refusal = () => [...bad.slice(0, MOST_NAMED).map(wording.passedOver), t("The rest is drawn.")].join(" ");
  }

  async function openFiles(list) {
    const read = async (file) => ({
      name: file.name,
      bytes: new Uint8Array(file.size > LARGEST_FILE ? 0 : await file.arrayBuffer()),
    });
    const files = await Promise.all([...list].map(read)).catch(() => null);
    if (!files || files.length) attempt(() => (files ? open(files) : refuse("unreadable")));
  }

  function openText(text) {
    const before = shown;
    if (text.trim()) attempt(() => open([{ name: "", bytes: new TextEncoder().encode(text) }]));
    if (shown !== before) $("armour").value = "";
  }

  function saveGpx() {
    const gpx = toGpx(advisory, map.featuresOf(advisory), wording);
    const href = URL.createObjectURL(new Blob([gpx], { type: "application/gpx+xml" }));
    const download = `frontcast-${advisory.advisory.observed_at.slice(0, 10)}.gpx`;
    Object.assign(element("a"), { href, download }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60e3);
  }

  /** Each ring is a flat list of steps in longitude and latitude. */
  function coast() {
    const ring = (steps) => {
      const points = [];
      for (let i = 0, x = 0, y = 0; i < steps.length; i += 2) {
        points.push([(x += steps[i]) / data.stepsPerDegree, (y += steps[i + 1]) / data.stepsPerDegree]);
      }
      return points;
    };
    return { type: "MultiPolygon", coordinates: data.coast.map((polygon) => polygon.map(ring)) };
  }

  function change(setting, value) {
    keep({ [setting]: value, ...(setting === "position" && { positionAt: Date.now(), positionTyped: value }) });
    show();
  }

  if (kept.positionTyped !== kept.position) kept.positionAt = 0; // release 1.0.0's viewer wrote it, with no date
  for (const [id, field] of [
    ["language", "value"],
    ["position", "value"],
    ["night", "checked"],
    ["fahrenheit", "checked"],
  ]) {
    $(id)[field] = kept[id];
    $(id).oninput = () => change(id, $(id)[field]);
  }
  $("position").onblur = () => setTimeout(showHeader, 300); // once any tap has landed, since the header may grow
  $("choose").onclick = () => $("files").click();
  $("files").onchange = () => openFiles($("files").files).then(() => ($("files").value = ""));
  $("draw").onclick = () => openText($("armour").value);
  $("print").onclick = () => print();
  $("gpx").onclick = saveGpx;
  document.ondragover = (event) => event.preventDefault();
  document.ondrop = (event) => {
    event.preventDefault();
    if (event.dataTransfer.files.length) openFiles(event.dataTransfer.files);
    else openText(event.dataTransfer.getData("text"));
  };
  document.onpaste = (event) => {
    if (event.target === $("position") || event.target === $("armour")) return;
    if (event.clipboardData.files.length) openFiles(event.clipboardData.files);
    else openText(event.clipboardData.getData("text"));
  };
  setInterval(showHeader, 60e3); // the page may stay open for days
  window.onstorage = document.onvisibilitychange = showHeader;

  map.setCoast(coast(), data.coastBox);
  map.setPlaces(data.places);
  map.fit(data.area);
  attempt(() => week.charts().slice(-1).forEach((chart) => turnTo({ chart })));

  return {
    data,
    wording,
    store: STORE,
    holds: (id) => week.charts().some((chart) => chart.id === id),
    /** Draw the parts of a message. Gives its chart's id, or null if it was refused. */
    draw(parts) {
      attempt(() => open(parts.map((bytes) => ({ name: "", bytes }))));
      return refusal ? null : shown.id;
    },
    place: (position) => change("position", ($("position").value = formatPosition(position))),
  };
})();
