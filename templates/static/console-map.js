/* Puts the viewer's map (map.js) on a console page, from the JSON that the `map` macro in parts.html writes. */
(function () {
  "use strict";

  const $ = (id) => document.getElementById(id);
  if (!$("map-data")) return;

  const read = () => JSON.parse($("map-data").textContent);
  const { words, coast } = read();
  const t = (english) => words.text[english] || english;
  const species = (key) => words.species[key] || key;
  const speciesChoice = $("species").querySelector("select");
  const strikeBox = (feature) => (feature.id && day.advisory === advisory ? $(feature.id) : null);
  const NAMES = {
    upwelling: "Upwelling", unseen: "Cloud: not seen", cyclonic: "Cyclonic eddy", anticyclonic: "Anticyclonic eddy",
    "colour-front": "Colour front", convergence: "Currents draw the water together here", seamount: "Seamount",
  };
  const WORLD = [-180, -70, 180, 75];

  let advisory = null;
  let shown = { box: "", chart: "" };
  let selected = [];
  let days = []; // the week before, the advisory's own day, and its forecasts
  let day = null;

  const { element } = FrontcastMap;
  const [bar, reading, passChoice] = [element("div", "fc-bar"), element("p", "fc-reading"), element("label", "fc-pass")];
  const passBox = Object.assign(element("input"), { type: "checkbox", onchange: () => turnTo(day) });
  bar.append(element("div"), element("div"));
  $("fleet").after(Object.assign(passChoice, { hidden: true }));
  $("legend").closest("details").open = matchMedia("(min-width: 1001px)").matches;
  $("map").after(bar);

  FrontcastMap.wear(words.look);
  const map = FrontcastMap.create($("map"), {
    text: t,
    species,
    legend: $("legend"),
    layers: $("layers"),
    colours: bar.children[0],
    onSelect: select,
    onPointer: (position) => (reading.textContent = map.readingAt(position)),
    cooperative: true,
  });
  const showDays = FrontcastMap.stepper(bar.children[1], t, (index) => turnTo(days[index]));
  $("map").append(reading);
  $("map").onpointerleave = () => (reading.textContent = "");

  /** Fields as console/web/drawable.py packs them. */
  function unpacked(holder) {
    const bytes = (base64) => {
      const text = atob(base64);
      return new Uint8Array(text.length).map((_, index) => text.charCodeAt(index));
    };
    for (const field of [holder, ...(holder.forecasts || [])].flatMap((each) => each.fields || [])) {
      field.values = new Float32Array(new Int16Array(bytes(field.numbers).buffer)).map((n) => (n === -32768 ? NaN : n / field.per_unit));
      if (field.days) field.age_days = new Float32Array(bytes(field.days)).map((n) => (n === 255 ? NaN : n));
    }
    return holder;
  }

  /** Give a day, a forecast or a pass the rest of itself, which its `url` holds. Null if that fails. */
  async function complete(holder) {
    if (!holder?.url || holder.fields) return true;
    const rest = await load(holder.url);
    return rest && Object.assign(holder, unpacked(rest));
  }

  async function turnTo(wanted, stepping = true) {
    day = wanted;
    const pass = () => (wanted.forecast ? null : wanted.advisory.newest_pass);
    const fetched = (await complete(wanted.forecast || wanted.advisory)) && (!passBox.checked || (await complete(pass())));
    if (day !== wanted || !fetched) return;
    const time = pass() && `${pass().time.slice(5, 16).replace("T", " ")} UTC`;
    passChoice.hidden = !pass();
    passChoice.replaceChildren(passBox, ` ${t("Raw pass of {time}").replace("{time}", time)}`);
    showDays(days, days.indexOf(day));
    selected = [];
    $("selected").firstElementChild.textContent = "";
    draw(stepping);
  }

  async function load(url) {
    const reply = await fetch(url).catch(() => null);
    if (reply && reply.ok) return reply.json();
    $("offline").hidden = false;
    return null;
  }

  async function showArea(box) {
    if (String(box) === shown.box) return;
    shown.box = String(box);
    map.fit(box);
    const found = await load(`${coast}?bbox=${box}`);
    if (!found || String(box) !== shown.box) return;
    map.setCoast(found.land, found.box);
    map.setPlaces(found.places);
  }

  async function show() {
    const { chart, markers } = read();
    $("chart").hidden = !chart;
    $("fleet").hidden = markers.length < 2;
    map.setMarkers($("fleet").control.checked ? markers : []);
    if (!chart || JSON.stringify(chart) === shown.chart) return;
    const asked = (shown.chart = JSON.stringify(chart));
    showArea(chart.bbox);
    const found = chart.url ? await load(chart.url) : chart.advisory;
    if (asked !== shown.chart) return;
    advisory = found && unpacked(found);
    if (chart.outline) outline(chart.bbox);
    if (!advisory) return;
    if (chart.numbered) FrontcastMap.numberZones(advisory);
    const today = { time: advisory.advisory.observed_at, advisory };
    days = [
      ...(advisory.week || []).map(({ time, url }) => ({ time, advisory: { url } })),
      today,
      ...(advisory.forecasts || []).map((forecast) => ({ time: forecast.valid_at, advisory, forecast })),
    ];
    offerSpecies();
    turnTo(today, false);
  }

  function offerSpecies() {
    const keys = [...new Set(advisory.features.map((feature) => feature.properties.species).filter(Boolean))];
    const chosen = speciesChoice.length > 1 ? speciesChoice.value : speciesChoice.dataset.first;
    speciesChoice.length = 1;
    speciesChoice.append(...keys.map((key) => new Option(species(key), key, false, key === chosen)));
    $("species").hidden = keys.length < 2;
  }

  // A species' suitability is shown with its zones, whichever were chosen before.
  document.querySelector(".fc-layers").addEventListener("change", ({ target }) => {
    const key = target.value.split("suitability:")[1];
    if (![...speciesChoice.options].some(({ value }) => value === key)) return;
    speciesChoice.value = key;
    draw();
  });

  const ofChosenSpecies = ({ properties }) => !properties.species || [properties.species, ""].includes(speciesChoice.value);

  function draw(stepping = true) {
    const { advisory: drawn, forecast } = day;
    if (!drawn.features) return;
    const pass = passBox.checked && !forecast && drawn.newest_pass?.fields;
    // A pass is shown bare: the lines that hide or contour the analysed field are not its own.
    const isOwn = ({ properties }) => !pass || !["isotherm", "unseen"].includes(properties.kind);
    const features = drawn.features.filter((each) => isOwn(each) && ofChosenSpecies(each) && !strikeBox(each)?.checked);
    const earlier = drawn !== advisory && t("EARLIER CHART: {time}").replace("{time}", day.time.slice(0, 10));
    const layers = { features, ...(pass && { fields: pass }), ...((pass || earlier) && { forecasts: [] }) };
    map.setAdvisory({ ...drawn, ...layers }, { forecast, stepping, title: earlier });
    offerStrike();
  }

  function offerStrike() {
    const boxes = selected.map(strikeBox).filter(Boolean);
    $("strike").hidden = !boxes.length;
    $("strike").textContent = $("strike").dataset[boxes.some((box) => box.checked) ? "undo" : "do"];
  }

  /** Species often share a spot, so a click on a zone takes all that lie there. */
  function select(item, position) {
    if (item && item.url) return location.assign(item.url);
    const feature = item && item.geometry ? item : null;
    const sameSpot = (other) => String(other.geometry.coordinates) === String(feature.geometry.coordinates);
    const isZone = (each) => each.properties.kind === "zone" && ofChosenSpecies(each);
    selected = !feature ? [] : isZone(feature) ? day.advisory.features.filter((f) => isZone(f) && sameSpot(f)) : [feature];
    const [longitude, latitude] = feature && isZone(feature) ? feature.geometry.coordinates : [position.longitude, position.latitude];
    const parts = [selected.map(describe).join(", "), map.readingAt({ latitude, longitude }), FrontcastMap.formatPosition({ latitude, longitude })];
    $("selected").firstElementChild.textContent = parts.filter(Boolean).join(" · ");
    if (advisory) offerStrike();
  }

  function describe({ properties: p }) {
    if (p.kind === "forecast") return t("FORECAST, not observed");
    if (p.kind === "zone") return p.weak ? `${species(p.species)} (${t("weak zone")})` : `${species(p.species)} ${p.rank}`;
    if (p.kind === "isotherm") return "";
    if (p.kind !== "front") return t(NAMES[p.rotation || p.kind] || p.name || "");
    const step = p.cold_c === undefined || p.warm_c === undefined ? "" : ` ${p.cold_c.toFixed(1)}–${p.warm_c.toFixed(1)} °C`;
    return t(p.strength === "strong" ? "Strong front" : "Weak front") + step;
  }

  const outline = (bbox) => map.setAdvisory({ bbox, features: [] });

  /** Enough of the notations to follow typing on the map. The server reads them all. */
  function degrees(text) {
    const [whole, minutes = 0] = (text.replace(",", ".").match(/[\d.]+/g) || []).map(Number);
    return (/[-−]|\b[WOS]|\d[WOS]/i.test(text) ? -1 : 1) * (whole + minutes / 60);
  }

  function editRegion() {
    const fields = ["west", "south", "east", "north"].map((name) => document.querySelector(`[name=${name}]`));
    const follow = () => {
      const box = fields.map((field) => degrees(field.value));
      if (!box.every(Number.isFinite) || box[0] === box[2] || box[1] >= box[3]) return;
      if ((box[2] - box[0] + 360) % 360 > 180) return;
      if (box.some((edge, index) => Math.abs(edge) > (index % 2 ? 90 : 180))) return;
      outline(box);
      showArea(box);
    };
    const hint = $("drawing").textContent;
    $("edges").onchange = follow;
    $("world").onclick = () => showArea(WORLD);
    $("draw").onclick = async () => {
      $("drawing").textContent = $("drawing").dataset.drawing;
      const box = await map.dragBox();
      $("drawing").textContent = hint;
      if (box) fields.forEach((field, index) => (field.value = +box[index].toFixed(2)));
      follow();
    };
  }

  $("strike").onclick = () => {
    const boxes = selected.map(strikeBox);
    const struck = boxes.some((box) => box.checked);
    for (const box of boxes) {
      box.checked = !struck;
      box.closest("details").open = true;
    }
    draw();
  };
  document.addEventListener("change", ({ target }) => {
    if (advisory && target.closest(".strikes, #species")) draw();
  });
  $("fleet").onchange = show;
  $("map-data").addEventListener("live", show);
  if ($("edges")) editRegion();
  show();
})();
