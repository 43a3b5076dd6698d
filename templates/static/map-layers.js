/* The layers that a chart can show in place of the temperature, one at a time. See map.js. */
(function () {
  "use strict";

  const { element } = FrontcastMap;
  const { Look } = FrontcastMap.parts;
  const KNOTS = 3.6 / 1.852;

  const _ = (english) => english; // marks a text for the catalogues
  const twoFigures = (value) => String(+value.toPrecision(2));
  const metres = (caption) => ({ scale: "depth", caption, unit: "m", figure: Math.round });

  // How each quantity is coloured and worded. `factor` turns it into the unit of its scale in look.toml.
  const GROUNDS = {
    log10_chlorophyll: { scale: "chlorophyll", caption: _("Chlorophyll, mg/m³"), unit: "mg/m³", figure: (log) => twoFigures(10 ** log) },
    sea_level: { scale: "sea_level", caption: _("Sea level, cm"), unit: "cm", factor: 100, figure: Math.round },
    current: { scale: "current", caption: _("Current, knots"), unit: "kt", factor: KNOTS, figure: (knots) => +knots.toFixed(1) },
    thermocline_depth: metres(_("Depth of the thermocline, m")),
    depth_of_20_c: metres(_("Depth of 20 °C (68 °F), m")),
    mixed_layer_depth: metres(_("Depth of the mixed layer, m")),
    wave_height: { scale: "waves", caption: _("Significant wave height, m"), unit: "m", figure: (height) => +height.toFixed(1) },
    wind: { scale: "wind", caption: _("Wind, knots"), unit: "kt", factor: KNOTS, figure: Math.round },
  };

  // The first of its `grounds` that an advisory has is shown in colour, and the first of its `flows` as arrows.
  const LAYERS = {
    chlorophyll: { title: _("Chlorophyll"), grounds: ["log10_chlorophyll"], kinds: ["colour-front"] },
    eddies: { title: _("Eddies"), grounds: ["sea_level"], kinds: ["eddy", "convergence"] },
    currents: { title: _("Currents"), grounds: ["current"], flows: ["current", "geostrophic"], pixelsPerKnot: 40 },
    thermocline: { title: _("Thermocline"), grounds: ["thermocline_depth", "depth_of_20_c", "mixed_layer_depth"] },
    weather: { title: _("Wind and waves"), grounds: ["wave_height", "wind"], flows: ["wind"], pixelsPerKnot: 1.2 },
  };
  const SUITABILITY = { scale: "suitability", caption: _("How well the water suits it, of 100"), unit: "/ 100", factor: 100, figure: Math.round };
  const LAYER_KINDS = Object.values(LAYERS).flatMap(({ kinds = [] }) => kinds);

  /** What an advisory has of a layer, or null: its row of LAYERS, its `ground` and `flow`, and what is `dated`. */
  function layerIn({ fields = [], features }, name) {
    const { grounds, flows = [], kinds = [], ...rest } = LAYERS[name];
    const named = (quantity) => fields.find((field) => field.quantity === quantity);
    const flow = flows.map((each) => [named(`${each}_east`), named(`${each}_north`)]).find((pair) => pair.every(Boolean));
    const quantity = grounds.find((each) => named(each) || (flow && flows.includes(each)));
    const first = features.find(({ properties }) => kinds.includes(properties.kind));
    if (!quantity && !first) return null;
    const ground = quantity && { ...GROUNDS[quantity], field: named(quantity) };
    return { ...rest, name, kinds, ground, flow, dated: ground ? ground.field || flow[0] : first.properties };
  }

  /** A layer for each species whose suitability an advisory has. */
  const suitabilities = ({ fields = [] }) =>
    fields.filter(({ quantity }) => quantity.startsWith("suitability:")).map((field) => ({
      name: field.quantity,
      title: _("Suitability"),
      species: field.quantity.slice("suitability:".length),
      kinds: [],
      ground: { ...SUITABILITY, field },
      dated: field,
    }));

  const titleOf = ({ title, species }, options) => options.text(title) + (species ? `: ${options.species(species)}` : "");

  /** A layer made ready to draw. `pictureOf(field)` gives a Picture of this chart's sea. */
  class Shown {
    constructor(layer, pictureOf) {
      Object.assign(this, layer, { flow: layer.flow && layer.flow.map(pictureOf) });
      if (!this.ground) return;
      const { field, factor = 1, scale } = this.ground;
      const picture = pictureOf(field ? { ...field, values: field.values.map((value) => value * factor) } : layer.flow[0]);
      if (!field) picture.refill((east, index) => factor * Math.hypot(east, this.flow[1].values[index] ?? NaN));
      const { stops, least_span, from_zero, logarithmic } = Look.scales[scale];
      const [low, high] = picture.usual;
      const half = Math.max(high - low, least_span) / 2;
      const range = from_zero ? [0, Math.max(high, least_span)] : [(low + high) / 2 - half, (low + high) / 2 + half];
      if (picture.isEmpty) this.ground = null;
      else Object.assign(this, { picture, range, stops, logarithmic });
    }

    /** Its name and its own time, and whether that is a model's. */
    heading(options) {
      const t = options.text;
      const { valid_at = "", modelled, source = {} } = this.dated;
      const time = this.name === "weather" ? `${valid_at.slice(5, 13).replace("T", " ")} UTC` : valid_at.slice(5, 10);
      const kind = { modelled: t("MODEL"), simulated: t("SIMULATED") }[modelled ? "modelled" : source.kind];
      return [titleOf(this, options), time, kind].filter(Boolean).join(" · ");
    }

    /** East and north in knots, or null. */
    flowAt(position) {
      const parts = this.flow.map((picture) => picture.at(position));
      return parts.every(Boolean) ? parts.map(({ celsius }) => celsius * KNOTS) : null;
    }

    readingAt(position) {
      const found = this.picture.at(position);
      if (!found) return "";
      const flow = this.name === "currents" && this.flowAt(position);
      const towards = flow ? ` → ${String(Math.round((Math.atan2(...flow) * 180) / Math.PI + 360) % 360).padStart(3, "0")}°` : "";
      return `${this.ground.figure(found.celsius)} ${this.ground.unit}${towards}`;
    }

    /** Round values within its range, for the colour bar. */
    get ticks() {
      const [low, high] = this.range;
      const decades = [-3, -2, -1, 0, 1, 2, 3];
      const series = this.logarithmic
        ? [[1, 2, 3, 5], [1, 2, 5], [1, 3], [1]].map((leads) => decades.flatMap((d) => leads.map((n) => d + Math.log10(n))))
        : decades.flatMap((d) => [1, 2, 5].map((n) => n * 10 ** d)).filter((step) => step >= (high - low) / 8)
          .map((step) => Array.from({ length: 9 }, (_, index) => (Math.ceil(low / step) + index) * step));
      return series.map((all) => all.filter((value) => value >= low && value <= high)).find((some) => some.length <= 8) || [];
    }
  }

  /** The list from which one layer is chosen. It shows only where there is a choice. */
  function layerChooser(parent, choose) {
    const list = parent.appendChild(Object.assign(element("select", "fc-layers"), { hidden: true }));
    list.onchange = () => choose(list.value);
    return function show(layers, chosen, options) {
      const offered = [{ name: "", title: _("Temperature") }, ...layers];
      list.replaceChildren(...offered.map((each) => new Option(titleOf(each, options), each.name, false, each.name === chosen)));
      list.hidden = !layers.length;
      list.setAttribute("aria-label", options.text("Layer shown"));
    };
  }

  const layersIn = (advisory) =>
    [...Object.keys(LAYERS).map((name) => layerIn(advisory, name)).filter(Boolean), ...suitabilities(advisory)];
  Object.assign(FrontcastMap.parts, { LAYER_KINDS, layersIn, Shown, layerChooser });
})();
