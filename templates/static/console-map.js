/* Puts the viewer's map (map.js) on a console page, from the JSON that the `map` macro in parts.html writes. */
(function () {
  "use strict";

  const $ = (id) => document.getElementById(id);
  if (!$("map-data")) return;

  const read = () => JSON.parse($("map-data").textContent);
  const { words, coast } = read();
  const text = (english) => words.text[english] || english;
  const species = (key) => words.species[key] || key;
  const speciesChoice = $("species").querySelector("select");
  const strikeBox = (feature) => (feature.id ? $(feature.id) : null);
  const WORLD = [-180, -70, 180, 75];

  let advisory = null;
  let shown = { box: "", chart: "" };
  let selected = [];

  const map = FrontcastMap.create($("map"), { text, species, onSelect: select, cooperative: true });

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
    shown.chart = JSON.stringify(chart);
    showArea(chart.bbox);
    advisory = chart.url ? await load(chart.url) : chart.advisory;
    if (chart.outline) outline(chart.bbox);
    if (!advisory) return;
    offerSpecies();
    draw();
    map.legend($("legend"));
  }

  function offerSpecies() {
    const keys = [...new Set(advisory.features.map((feature) => feature.properties.species).filter(Boolean))];
    const chosen = speciesChoice.length > 1 ? speciesChoice.value : speciesChoice.dataset.first;
    speciesChoice.length = 1;
    speciesChoice.append(...keys.map((key) => new Option(species(key), key, false, key === chosen)));
    $("species").hidden = keys.length < 2;
  }

  const ofChosenSpecies = ({ properties }) => !properties.species || [properties.species, ""].includes(speciesChoice.value);

  function draw() {
    const features = advisory.features.filter((each) => ofChosenSpecies(each) && !strikeBox(each)?.checked);
    map.setAdvisory({ ...advisory, features });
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
    selected = !feature ? [] : isZone(feature) ? advisory.features.filter((f) => isZone(f) && sameSpot(f)) : [feature];
    const [longitude, latitude] = feature && isZone(feature) ? feature.geometry.coordinates : [position.longitude, position.latitude];
    const parts = [selected.map(describe).join(", "), FrontcastMap.formatPosition({ latitude, longitude })];
    $("selected").firstElementChild.textContent = parts.filter(Boolean).join(" · ");
    if (advisory) draw();
  }

  function describe({ properties: p }) {
    if (p.kind === "zone") return `${species(p.species)} ${p.rank}`;
    if (p.kind === "isotherm") return `${p.temperature_c} °C`;
    if (p.kind !== "front") return text({ upwelling: "Upwelling", unseen: "Cloud: not seen" }[p.kind] || p.name || "");
    const step = p.cold_c === undefined || p.warm_c === undefined ? "" : ` ${p.cold_c.toFixed(1)}–${p.warm_c.toFixed(1)} °C`;
    return text(p.strength === "strong" ? "Strong front" : "Weak front") + step;
  }

  const outline = (bbox) => map.setAdvisory({ bbox, features: [] });

  function editRegion() {
    const fields = ["west", "south", "east", "north"].map((name) => document.querySelector(`[name=${name}]`));
    const follow = () => {
      const box = fields.map((field) => (field.value ? +field.value : NaN));
      if (!box.every(Number.isFinite) || box[0] === box[2] || box[1] >= box[3]) return;
      if (box.some((edge, index) => Math.abs(edge) > (index % 2 ? 90 : 180))) return;
      outline(box);
      showArea(box);
    };
    $("edges").onchange = follow;
    $("world").onclick = () => showArea(WORLD);
    $("draw").onclick = async () => {
      $("drawing").hidden = false;
      const box = await map.dragBox();
      $("drawing").hidden = true;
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
