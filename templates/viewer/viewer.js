/* The on-board viewer's page. `t("...")` and elements marked data-t are translated from viewer.po. */
(function () {
  "use strict";

  const { element, formatPosition } = FrontcastMap;
  const $ = (id) => document.getElementById(id);
  const data = JSON.parse($("data").textContent);
  const LARGEST_FILE = 20e6;
  const HOUR = 3600e3;
  const STORE = `frontcast ${data.area}`;

  const kept = { language: data.language, night: false, fahrenheit: false, position: "", parts: [], ...recall() };
  let advisory = null;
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
      localStorage.setItem(STORE, JSON.stringify(kept));
    } catch (denied) {
      // The page works on, and forgets when it is closed.
    }
  }

  const words = () => data.words[kept.language];
  const lookUp = (table, key) => (Object.prototype.hasOwnProperty.call(table, key) ? table[key] : key);
  const fill = (text, values) => text.replace(/\{(\w+)\}/g, (_, name) => values[name]);
  const t = (english, values) => fill(lookUp(words().page, english), values);
  const species = (key) => lookUp(words().species, key);
  const known = (value) => value !== undefined && value !== null;
  const percent = (share) => (share > 0 && share < 1 ? Math.min(99, Math.max(1, Math.round(100 * share))) : 100 * share);
  const utc = (time) => `${new Date(time).toISOString().slice(0, 16).replace("T", " ")} UTC`;
  const degrees = (celsius) => (kept.fahrenheit ? celsius * 1.8 + 32 : celsius);
  const temperature = (celsius) => (known(celsius) ? `${degrees(celsius).toFixed(1)} °${kept.fahrenheit ? "F" : "C"}` : "");
  const pointOf = ({ geometry }) => ({ latitude: geometry.coordinates[1], longitude: geometry.coordinates[0] });
  const bearing = (value) => `${String(Math.round(value + 360) % 360).padStart(3, "0")}°`;

  const map = FrontcastMap.create($("map"), {
    text: t,
    species,
    temperature: (celsius) => `${+degrees(celsius).toFixed(kept.fahrenheit ? 1 : 2)}°`,
    onPointer: showCursor,
    onSelect(item, position) {
      const feature = item && item.geometry ? item : null;
      select(feature, feature && feature.geometry.type === "Point" ? pointOf(feature) : position);
    },
  });

  function courseTo(position) {
    if (!own) return "";
    const course = Plotting.course(own, position);
    return `${bearing(course.bearing)} ${course.miles.toFixed(course.miles < 10 ? 1 : 0)} ${t("nm")}`;
  }

  function showCursor(position) {
    $("cursor").textContent = [formatPosition(position), courseTo(position)].filter(Boolean).join(" · ");
  }

  function select(feature, position) {
    selected = { feature, position };
    showSelected();
  }

  function showSelected() {
    $("selected").textContent = selected && selected.feature ? describe(selected.feature).join(" · ") : "";
    map.setRuler(own, selected && selected.position);
    if (selected) showCursor(selected.position);
  }

  function drift(east, north) {
    if (!known(east) || !known(north)) return "";
    const knots = ((Math.hypot(east, north) * 3.6) / 1.852).toFixed(1);
    return t("drifting {knots} kt towards {bearing}", { knots, bearing: bearing((Math.atan2(east, north) * 180) / Math.PI) });
  }

  /** A feature's name, then what else is known of it. */
  function describe({ properties: p }) {
    const phrases = {
      zone: () => [`Z${p.rank} ${species(p.species)}`, temperature(p.temperature_c), ...(p.reasons || []).map((r) => words().reasons[r])],
      front: () => [
        p.strength === "strong" ? t("Strong front") : t("Weak front"),
        [p.cold_c, p.warm_c].filter(known).map(temperature).join(" / "),
        drift(p.drift_east_m_s, p.drift_north_m_s),
        p.days_persisted > 1 && t("seen for {n} days", { n: p.days_persisted }),
        p.age_days > 0 && t("from an image {n} d older", { n: Math.ceil(p.age_days) }),
      ],
      upwelling: () => [t("Upwelling"), known(p.boundary_c) && t("edge at {temperature}", { temperature: temperature(p.boundary_c) })],
      isotherm: () => [temperature(p.temperature_c)],
      vector: () => [drift(p.east_m_s, p.north_m_s)],
      unseen: () => [t("Cloud: not seen")],
      depth: () => [`${p.depth_m} m`],
      closed: () => [t("Closed area"), p.name],
    };
    return phrases[p.kind]().filter(Boolean);
  }

  /** As encoder/wording.py chooses them, but against this device's clock. */
  function cautions(header, hours) {
    const source = header.source || {};
    const found = {
      [source.kind]: {},
      stale: hours > data.validHours && { n: Math.round(hours / 24) },
      cloudy: header.unseen_share > data.mostlyUnseen && { n: percent(header.unseen_share) },
      mean: source.span_days >= 1.5 && { n: Math.round(source.span_days) },
      filled: header.filled_share > 0 && { n: percent(header.filled_share), days: Math.max(1, Math.round(header.oldest_days || 0)) },
      [header.whole_region]: {},
    };
    const texts = words().cautions.filter(([kind]) => found[kind]).map(([kind, text]) => fill(text, found[kind]));
    if (hours < -24) texts.unshift(t("This device's clock is wrong, so the data's age is not known."));
    if (!coastCovers(advisory.bbox)) texts.push(t("This viewer lacks the coast of part of this area."));
    return texts;
  }

  function coastCovers([west, south, east, north]) {
    const [coastWest, coastSouth, coastEast, coastNorth] = data.coastBox;
    const span = (from, to) => (to > from ? to - from : to - from + 360);
    const [start, room] = [(west - coastWest + 360.01) % 360, span(coastWest, coastEast)];
    return south >= coastSouth - 0.01 && north <= coastNorth + 0.01 && (room >= 360 || start + span(west, east) <= room + 0.02);
  }

  function replaceList(list, items) {
    list.textContent = "";
    list.append(...items);
  }

  function showHeader() {
    const header = advisory.advisory;
    const observed = Date.parse(header.observed_at);
    const hours = (Date.now() - observed) / HOUR;
    const age = hours > data.validHours ? `${Math.round(hours / 24)} d` : `${Math.max(0, Math.round(hours))} h`;
    $("observed").textContent = [
      utc(observed),
      hours >= -24 && t("age {age}", { age }),
      known(header.unseen_share) ? t("cloud {n}%", { n: percent(header.unseen_share) }) : t("cloud unknown"),
      hours <= data.validHours && t("valid to {time}", { time: utc(observed + data.validHours * HOUR) }),
    ].filter(Boolean).join(" · ");
    replaceList($("cautions"), cautions(header, hours).map((text) => element("li", "", text)));
    const remarks = [
      header.note && `${t("Note:")} ${header.note}`,
      header.upwelling_verdict === "too-cloudy" && t("Upwelling: unknown, too cloudy."),
      header.abridged && t("Some features were left out to fit the message. Empty sea may not be empty."),
      t("Parts opened: {n}", { n: kept.parts.length }),
    ];
    replaceList($("remarks"), remarks.filter(Boolean).map((text) => element("li", "", text)));
  }

  function zoneRow(zone) {
    const [name, ...details] = describe(zone);
    const [row, position] = [element("li"), pointOf(zone)];
    const button = row.appendChild(element("button"));
    button.append(
      element("b", "", name),
      element("b", "course", courseTo(position)),
      element("span", "", formatPosition(position)),
      element("small", "", details.join(", ")),
    );
    button.onclick = () => {
      map.centre(position);
      select(zone, position);
      $("map").scrollIntoView({ block: "nearest" });
    };
    return row;
  }

  function show() {
    document.documentElement.lang = kept.language;
    document.documentElement.classList.toggle("fc-night", kept.night);
    document.body.classList.toggle("empty", !advisory);
    for (const node of document.querySelectorAll("[data-t]")) node.textContent = t(node.dataset.t);
    own = Plotting.parsePosition(kept.position);
    const wrong = kept.position.trim() && !own;
    $("position").setAttribute("aria-invalid", Boolean(wrong));
    $("position-read").textContent = own ? formatPosition(own) : wrong ? t("Write it as 42 30N 010 15W.") : "";
    $("refusal").textContent = refusal ? refusal() + (advisory ? ` ${t("The chart shown is the earlier one.")}` : "") : "";
    $("gpx").disabled = !advisory;
    map.setMarkers(own ? [{ name: t("You"), ...own }] : []);
    map.legend($("legend"));
    showSelected();
    const zones = advisory ? advisory.features.filter((feature) => feature.properties.kind === "zone") : [];
    replaceList($("zones"), zones.sort((a, b) => a.properties.rank - b.properties.rank).map(zoneRow));
    if (advisory) showHeader();
  }

  const REFUSALS = {
    damaged: () => t("This message is damaged or cut short, so it is not drawn. Ask for it again."),
    foreign: () => t("There is no Frontcast chart in this. Open the file or the mail that came from the shore."),
    newer: () => t("This message needs a newer viewer. Ask the coordinator for one, or for text bulletins."),
    mixed: () => t("These parts belong to different charts. Open one day's parts at a time."),
    bulletin: () => t("This is a text bulletin. Read it as it is: it needs no viewer."),
    unreadable: () => t("The file could not be read. Save it to this device, and open it from there."),
  };
  const refuse = (code) => Object.assign(new Error(code), { code });

  /** New parts join those already open, unless they belong to another chart, which they then replace. */
  function addParts(parts) {
    let [all, opened] = [parts, FrontcastCodec.decode(parts)];
    try {
      const together = [...kept.parts.map((part) => Uint8Array.from(part)), ...parts];
      [all, opened] = [together, FrontcastCodec.decode(together)];
    } catch (error) {
      if (!error.code) throw error;
    }
    const moved = !advisory || String(advisory.bbox) !== String(opened.bbox);
    keep({ parts: [...new Map(all.map((part) => [String(part), [...part]])).values()] });
    [advisory, selected] = [opened, null];
    map.setAdvisory(advisory);
    if (moved) map.fit();
  }

  function open(contents) {
    try {
      const found = contents.map(Mail.open);
      const parts = found.flatMap((each) => each.parts);
      const isBulletin = found.some(({ text }) => /\b(FRONTCAST|FC) .*\d{4}-\d\d-\d\d \d{4}Z/i.test(text));
      if (!parts.length) throw refuse(isBulletin ? "bulletin" : "foreign");
      addParts(parts);
      refusal = null;
    } catch (error) {
      refusal = REFUSALS[error.code] || REFUSALS.damaged;
    }
    show();
    if (refusal) $("refusal").scrollIntoView({ block: "nearest" });
  }

  async function openFiles(files) {
    const read = async (file) => new Uint8Array(file.size > LARGEST_FILE ? 0 : await file.arrayBuffer());
    const contents = await Promise.all([...files].map(read)).catch(() => null);
    if (contents) return open(contents);
    refusal = REFUSALS.unreadable;
    show();
  }

  function openText(text) {
    if (text.trim()) open([new TextEncoder().encode(text)]);
    if (!refusal) $("armour").value = "";
  }

  function saveGpx() {
    const gpx = Plotting.toGpx(advisory, (feature) => describe(feature)[0]);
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

  for (const [id, field] of [["language", "value"], ["position", "value"], ["night", "checked"], ["fahrenheit", "checked"]]) {
    $(id)[field] = kept[id];
    $(id).oninput = () => {
      keep({ [id]: $(id)[field] });
      show();
    };
  }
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
  setInterval(() => advisory && showHeader(), 60e3); // the page may stay open for days

  map.setCoast(coast(), data.coastBox);
  map.setPlaces(data.places);
  map.fit(data.area);
  if (kept.parts.length) open(kept.parts.map((part) => Uint8Array.from(part)));
  else show();
})();
