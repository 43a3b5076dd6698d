/* A Mercator chart of a Frontcast advisory, in SVG over a canvas, with no dependencies. It runs under a content
 * security policy that forbids inline styles and eval. Load map.css, and the MAP_SCRIPTS of templates/__init__.py.
 *
 * A position is {latitude, longitude}. A box is [west, south, east, north]; across the antimeridian,
 * east is less than west. Every text is set as text, never as markup.
 *
 * An advisory is GeoJSON as decoder.js gives it. Each of its `fields` is {quantity, rows, columns, values, error,
 * age_days}: flat arrays by rows from the south, for cells that fill its own `bbox` or else the advisory's. A value
 * is NaN where unknown, and means nothing on land or in unseen sea. A field that is `raw` is not smoothed.
 *
 *   FrontcastMap.wear(look);                              once, with the content of templates/look.toml
 *   const map = FrontcastMap.create(element, options);    the element needs a height
 *
 * Options, all optional:
 *   text(english)          translates the key and the buttons
 *   species(key)           a species' name
 *   fahrenheit()           whether to show that scale
 *   legend, colours        elements to fill with the key and its switches, and with the colour bar
 *   layers                 an element for the list of layers, which otherwise lies on the map
 *   onSelect(item, position)  a click or tap: on a GeoJSON feature, on a marker, or on nothing (null)
 *   onPointer(position)    the cursor moved
 *   cooperative            true in a page that scrolls: the map then takes two fingers, and the wheel only with Ctrl
 *
 * Methods:
 *   setAdvisory(geojson, {forecast, stepping, title, fit})   or null. `forecast` is one of its forecasts, to show that day.
 *                          While `stepping` between days, a temperature keeps its colour if it can. A `title` frames the chart.
 *   setCoast(geometry, box)  land as a GeoJSON MultiPolygon, and the box in which it is known
 *   setPlaces([{name, latitude, longitude}])
 *   setMarkers([{name, latitude, longitude, state}])   vessels; `state` becomes the class fc-state-STATE, or is "own"
 *   setRuler(from, to)     a line between two positions; with no arguments, none
 *   fit(box)               show a box; with no argument, the advisory or else the coast
 *   centre(position)
 *   showLayer(name)        one of map-layers.js in place of the temperature, or with "" none. The map has a list for it.
 *   readingAt(position)    the temperature or the layer there, in words, or ""
 *   featuresOf(geojson)    its features, with the isotherms of its picture
 *   dragBox()              a promise of the next box dragged out, or of null on Escape
 *   reword()               draw again after `text`, `species` or `fahrenheit` change their answers
 *
 * FrontcastMap.formatPosition(position) gives 42°30.0′N 010°15.0′W. FrontcastMap.element(tag, class, text)
 * makes an HTML element. The class fc-night on the root turns on the night colours.
 */
(function () {
  "use strict";

  const { element } = FrontcastMap;
  const { eastEdge, draw, View, Gestures, Marks, Look, Picture, estimatedField, key, ColourBar } = FrontcastMap.parts;
  const { LAYER_KINDS, layersIn, Shown, layerChooser } = FrontcastMap.parts;
  const SHAPES = [ // from below
    "depth", "isotherm", "unseen", "upwelling", "closed", "forecast", "weak-front", "strong-front", "convergence", "colour-front", "eddy",
  ];
  const AREAS = ["unseen", "upwelling", "closed", "land"];
  const LASTING = ["unseen", "depth", "seamount", "closed"]; // what a forecast's picture keeps of today's chart
  const ON_EVERY_LAYER = ["zone", "depth", "seamount", "closed"];
  const KEPT_SHARE = 0.8; // of a day's temperatures that the last day's colours must span, or they are chosen anew

  const isMerelyCold = ({ cause }) => Boolean(cause) && cause !== "upwelling";
  const seesThroughCloud = ({ source }) => Boolean(source) && ["modelled", "gap-filled"].includes(source.kind);
  const layerOf = ({ kind, strength }) => (kind === "front" ? `${strength}-front` : kind);
  const ofKind = (features, kind) => features.filter((feature) => feature.properties.kind === kind);
  const temperatureField = ({ fields = [] }) => fields.find((field) => field.quantity === "sea_surface_temperature");
  const polygonsOf = ({ type, coordinates }) => (type === "Polygon" ? [coordinates] : coordinates);

  /** A forecast's features, which are of the kind "forecast" and keep their own as `of`. */
  const expected = ({ valid_at, features }) =>
    features.map((f) => ({ ...f, properties: { ...f.properties, kind: "forecast", of: f.properties.kind, valid_at } }));

  /** A message's zones get a `number`: the order in which their positions first appear in it. */
  function numberZones({ features }) {
    const numbers = new Map();
    for (const { properties, geometry } of ofKind(features, "zone")) {
      const place = String(geometry.coordinates);
      if (!numbers.has(place)) numbers.set(place, numbers.size + 1);
      properties.number = numbers.get(place);
    }
  }

  function inkOf({ kind, of, strength, temperature_c, depth_m, rotation, along_front }) {
    const names = {
      front: `${strength}_front`,
      isotherm: temperature_c % 1 ? "isotherm" : "main_isotherm",
      forecast: of === "front" ? "forecast_front" : "forecast_edge",
      depth: depth_m === 200 ? "shelf_edge" : "depth",
      eddy: rotation,
      "colour-front": along_front ? "double_front" : "colour_front",
    };
    return Look.lines[names[kind] || kind];
  }

  function pathOf(rings, end) {
    const points = (ring) => ring.map((point) => `${Math.round(10 * point[0]) / 10} ${Math.round(10 * point[1]) / 10}`);
    return rings.map((ring) => `M${points(ring).join("L")}${end}`).join("");
  }

  class Chart {
    constructor(container, options) {
      this.options = { text: String, species: String, fahrenheit() {}, onSelect() {}, onPointer() {}, ...options };
      Object.assign(this, { container, advisory: null, coast: null, places: [], markers: [], ruler: null });
      Object.assign(this, { features: [], shapes: [], hidden: new Set(), items: new WeakMap(), pictures: new WeakMap() });
      container.classList.add("fc-map");
      this.canvas = container.appendChild(element("canvas"));
      this.svg = draw(container, "svg", { tabindex: 0, role: "application" });
      this.rulings = Object.fromEntries(AREAS.map((name) => [name, Look.rulings(this.svg, name)]));
      this.frame = draw(this.svg, "svg", {}); // clips the chart when a printer gives it another shape
      this.world = draw(this.frame, "g", { class: "fc-world" });
      this.screen = draw(this.frame, "g", {});
      const bar = container.appendChild(element("div", "fc-buttons"));
      const actions = [
        ["+", "Zoom in", () => this.view.zoom(1.6)],
        ["−", "Zoom out", () => this.view.zoom(1 / 1.6)],
        ["□", "Show all", () => this.fit()],
      ];
      this.buttons = actions.map(([sign, name, onclick]) => [
        bar.appendChild(Object.assign(element("button", "", sign), { type: "button", onclick })),
        name,
      ]);
      this.showLayers = layerChooser(this.options.layers || container, (name) => this.showLayer(name));
      Object.assign(this, { layers: [], layerName: "", shown: null });
      this.colourBar = this.options.colours && new ColourBar(this.options.colours, this);
      this.view = new View(() => this.refresh());
      this.gestures = new Gestures(this.svg, this.view, {
        cooperative: Boolean(this.options.cooperative),
        onPointer: this.options.onPointer,
        onTap: (target, position) =>
          this.options.onSelect(this.items.get(target.closest(".fc-item")) || null, position),
      });
      const resize = () => {
        this.view.resize(container.clientWidth, container.clientHeight);
        this.refresh();
      };
      new ResizeObserver(resize).observe(container);
      resize();
      this.reword();
    }

    setAdvisory(advisory, { forecast = null, stepping = false, title = "", fit = false } = {}) {
      if (fit) this.view.fit(advisory.bbox);
      Object.assign(this, { advisory, forecast, title });
      if (!stepping) this.stretched = this.usualRange = null;
      this.compose();
    }

    showLayer(name) {
      this.layerName = name;
      this.compose();
    }

    setCoast(geometry, box) {
      Object.assign(this, { coast: { geometry, box }, pictures: new WeakMap(), usualRange: null });
      this.compose();
    }

    setPlaces(places) {
      this.places = places;
      this.refresh();
    }

    setMarkers(markers) {
      this.markers = markers;
      this.refresh();
    }

    setRuler(from, to) {
      this.ruler = from && to ? [from, to] : null;
      this.refresh();
    }

    fit(box = this.covered()) {
      if (box) this.view.fit(box);
      this.rebuild();
    }

    centre({ latitude, longitude }) {
      this.view.moveTo(this.view.project([[longitude, latitude]])[0]);
    }

    dragBox() {
      return this.gestures.dragBox();
    }

    readingAt(position) {
      if (this.ground) return this.ground.readingAt(position);
      const found = this.picture && this.picture.at(position);
      if (!found) return "";
      const { options } = this;
      const reading = this.temperature(found.celsius);
      if (this.forecastField) return `${reading} (${this.forecastTitle(this.forecast.valid_at)})`;
      if (this.picture.field.estimated || Number.isNaN(found.age_days)) return `${reading} (${options.text("estimated")})`;
      if (!found.age_days) return reading;
      return `${reading} (${options.text("from an image {n} d older").replace("{n}", Math.round(found.age_days))})`;
    }

    featuresOf(advisory) {
      const { features, forecasts = [] } = advisory;
      return [...features, ...this.pictureOf(advisory, advisory).isotherms, ...forecasts.flatMap(expected)];
    }

    reword() {
      this.showLayers(this.layers, this.shown ? this.shown.name : "", this.options);
      if (this.options.legend) key(this.options.legend, this);
      if (this.colourBar) this.colourBar.show();
      this.refresh();
    }

    // What follows is for the map's own parts.

    get header() {
      return (this.advisory && this.advisory.advisory) || {};
    }

    get unit() {
      return this.options.fahrenheit() ? "°F" : "°C";
    }

    degrees(celsius) {
      return this.options.fahrenheit() ? celsius * 1.8 + 32 : celsius;
    }

    temperature(celsius) {
      return `${this.degrees(celsius).toFixed(1)} ${this.unit}`;
    }

    forecastTitle(time) {
      return this.options.text("FORECAST {day}").replace("{day}", time.slice(5, 10));
    }

    /** The layer that is shown, if it has colours of its own. Otherwise its lines lie on the temperature's. */
    get ground() {
      return this.shown && this.shown.ground ? this.shown : null;
    }

    get range() {
      return this.stretched || this.usualRange;
    }

    /** Give the palette's ends these temperatures, or with null their usual ones. */
    stretch(range) {
      Object.assign(this, { stretched: range, colours: null });
      if (this.colourBar) this.colourBar.show();
      this.refresh();
    }

    toggle(layer) {
      if (!this.hidden.delete(layer)) this.hidden.add(layer);
      this.rebuild();
    }

    refresh() {
      if (!this.pending) this.pending = requestAnimationFrame(() => this.paint());
    }

    covered() {
      return (this.advisory && this.advisory.bbox) || (this.coast && this.coast.box);
    }

    /** The picture of a day, which is an advisory or one of its forecasts, and the isotherms that it adds. */
    pictureOf(day, advisory) {
      const given = temperatureField(day);
      if (!this.pictures.has(given || day)) {
        const field = given || estimatedField(advisory);
        const covers = [...(field && field.raw ? [] : ofKind(advisory.features, "unseen")), this.coast].filter(Boolean);
        let picture = field && new Picture(field, field.bbox || advisory.bbox, covers.flatMap((each) => polygonsOf(each.geometry)));
        if (picture && picture.isEmpty) picture = null;
        const traced = picture && given && !given.raw && !ofKind(day.features, "isotherm").length;
        const isotherms = traced ? picture.isotherms((advisory.advisory || {}).isotherm_step_c) : [];
        this.pictures.set(given || day, { picture, isotherms });
      }
      return this.pictures.get(given || day);
    }

    /** Choose the picture, its colours and the features. Today's chart has the nearest forecast's lines. */
    compose() {
      const { advisory, forecast, header } = this;
      this.forecastField = forecast && temperatureField(forecast);
      Object.assign(this, { picture: null, features: [], colours: null, olderMask: null });
      if (advisory) {
        const { picture, isotherms } = this.pictureOf(this.forecastField ? forecast : advisory, advisory);
        const today = advisory.features.filter((f) => !this.forecastField || LASTING.includes(f.properties.kind));
        const ahead = forecast ? [forecast] : (advisory.forecasts || []).slice(0, 1);
        Object.assign(this, { picture, features: [...today, ...isotherms, ...ahead.flatMap(expected)] });
      }
      if (this.picture) {
        const [[coldest, warmest], [low, high]] = [this.picture.usual, this.usualRange || []];
        if (!(Math.min(warmest, high) - Math.max(coldest, low) >= KEPT_SHARE * (warmest - coldest))) {
          this.usualRange = Look.colourRange(coldest, warmest, header.scale_low_c, header.scale_high_c);
        }
      }
      this.composeLayer();
      this.rebuild();
    }

    /** A layer takes the place of the temperature's features, so that no chart has them all. */
    composeLayer() {
      const { advisory, coast } = this;
      this.layers = advisory && !this.forecast ? layersIn(advisory) : [];
      const layer = this.layers.find(({ name }) => name === this.layerName);
      const pictureOf = (field) => new Picture(field, field.bbox || advisory.bbox, coast ? polygonsOf(coast.geometry) : []);
      this.shown = layer ? new Shown(layer, pictureOf) : null;
      if (this.ground) this.picture = this.ground.picture;
      const kinds = layer && [...layer.kinds, ...ON_EVERY_LAYER, ...(this.ground ? [] : ["unseen"])];
      this.features = this.features.filter(({ properties: { kind } }) => (kinds ? kinds.includes(kind) : !LAYER_KINDS.includes(kind)));
      if (layer && layer.species) this.features = this.features.filter(({ properties: { species = layer.species } }) => species === layer.species);
    }

    /** The shapes that only need a transform as the view moves. */
    rebuild() {
      const shown = this.features.filter((feature) => !this.hidden.has(layerOf(feature.properties)));
      this.shapes = shown.map((feature) => {
        const { type, coordinates } = feature.geometry;
        const depth = { Point: [[coordinates]], LineString: [coordinates], MultiPolygon: coordinates.flat() };
        const rings = (depth[type] || coordinates).map((ring) => this.view.project(ring));
        return { feature, layer: layerOf(feature.properties), rings };
      });
      this.world.textContent = "";
      for (const shape of SHAPES.flatMap((layer) => this.layer(layer))) this.drawShape(shape);
      const box = this.covered();
      if (box) {
        const [[x0, y0], [x1, y1]] = this.corners(box);
        draw(this.world, "path", { class: "fc-beyond", d: `M-4e5 -4e5h8e5v8e5h-8e5zM${x0} ${y0}H${x1}V${y1}H${x0}z` });
      }
      if (this.coast) {
        const rings = this.coast.geometry.coordinates.flat().flatMap((ring) => this.view.projectAround(ring));
        Look.area(this.world, pathOf(rings, "z"), "land", this.rulings.land, "fc-land");
      }
      this.reword();
    }

    layer(name) {
      return this.shapes.filter((shape) => shape.layer === name);
    }

    /** North-west and south-east, in world units. */
    corners(box) {
      return this.view.project([[box[0], box[3]], [eastEdge(box), box[1]]]);
    }

    drawShape({ feature, layer, rings }) {
      const { kind, age_days } = feature.properties;
      const group = draw(this.world, "g", { class: `fc-item fc-layer-${layer}` });
      const d = pathOf(rings, feature.geometry.type.endsWith("Polygon") ? "z" : "");
      const className = age_days ? `fc-${kind} fc-aged` : `fc-${kind}`;
      this.items.set(group, feature);
      if (AREAS.includes(kind)) return Look.area(group, d, kind, this.rulings[kind], className);
      Look.line(group, d, inkOf(feature.properties), className, age_days);
      // A tap between close isotherms asks for the temperature there, and not for a line.
      if (kind !== "isotherm") draw(group, "path", { d, class: "fc-reach" });
    }

    paintSea() {
      const { canvas, picture, view } = this;
      const ratio = Math.min(2, devicePixelRatio);
      Object.assign(canvas, { width: ratio * view.width, height: ratio * view.height });
      if (!picture) return;
      const pen = canvas.getContext("2d");
      const [[left, top], [right, bottom]] = this.corners(picture.box).map((point) => view.toScreen(point));
      const place = [left, top, right - left, bottom - top].map((length) => ratio * length);
      if (picture.hasOlder && !this.hidden.has("older")) {
        pen.drawImage((this.olderMask = this.olderMask || picture.olderMask()), ...place);
        Object.assign(pen, { globalCompositeOperation: "source-in", fillStyle: pen.createPattern(Look.stipple(ratio), "repeat") });
        pen.fillRect(0, 0, canvas.width, canvas.height);
      }
      Object.assign(pen, { globalCompositeOperation: "destination-over", imageSmoothingEnabled: !picture.field.raw });
      const { range, stops } = this.ground || this;
      pen.drawImage((this.colours = this.colours || picture.coloured(range, stops && Look.shadesOf(stops))), ...place);
    }

    paint() {
      const { view, options, forecast, shown } = this;
      const { width, height } = view;
      this.pending = 0;
      this.container.classList.toggle("fc-narrow", width < Marks.NARROW);
      this.container.classList.toggle("fc-pictured", Boolean(this.picture));
      this.paintSea();
      this.svg.setAttribute("viewBox", `0 0 ${width} ${height}`);
      this.svg.setAttribute("aria-label", options.text("Chart"));
      this.frame.setAttribute("width", width);
      this.frame.setAttribute("height", height);
      this.world.setAttribute("transform", `translate(${view.toScreen([0, 0])}) scale(${view.scale})`);
      for (const pattern of Object.values(this.rulings).flat()) pattern.rescale(view.scale);
      for (const [button, name] of this.buttons) button.setAttribute("aria-label", (button.title = options.text(name)));
      const marks = new Marks(this.screen, view, this.items);
      marks.keepClearOf(this.container.querySelector(".fc-layers"));
      if (forecast) {
        const meaning = this.forecastField ? options.text("not observed") : options.text("the dotted lines only");
        marks.banner(`${this.forecastTitle(forecast.valid_at)}: ${meaning}`, "fc-ahead");
      } else if (this.title || shown) {
        marks.banner([this.title, shown && shown.heading(options)].filter(Boolean).join(" · "), this.title ? "" : "fc-of-layer");
      }
      marks.graticule();
      marks.scale(options.text("nm"));
      if (shown && shown.flow && !this.hidden.has(shown.name)) marks.flow((position) => shown.flowAt(position), shown.pixelsPerKnot);
      marks.arrows(this.layer("vector"));
      for (const front of [...this.layer("weak-front"), ...this.layer("strong-front")]) marks.front(front);
      if (this.ruler) marks.ruler(this.ruler);
      marks.points(this.layer("zone"), this.markers, options.species);
      for (const shape of this.layer("eddy")) marks.eddy(shape);
      for (const shape of this.layer("seamount")) marks.seamount(shape);
      for (const place of this.places) marks.place(place);
      for (const shape of forecast ? [] : this.layer("forecast")) {
        if (marks.levels.length > 1) break; // the key says the same of all the others
        marks.level(shape, this.forecastTitle(shape.feature.properties.valid_at), "fc-ahead");
      }
      const isotherms = this.layer("isotherm").map((shape) => [shape, shape.feature.properties.temperature_c]);
      for (const [shape, celsius] of isotherms.sort(([, a], [, b]) => Boolean(a % 1) - Boolean(b % 1))) {
        marks.level(shape, `${+this.degrees(celsius).toFixed(options.fahrenheit() ? 1 : 2)}°`);
      }
      for (const shape of this.layer("depth")) marks.level(shape, `${shape.feature.properties.depth_m} m`);
      marks.finish();
    }
  }

  Object.assign(FrontcastMap, { isMerelyCold, seesThroughCloud, layerOf, numberZones });
  FrontcastMap.create = (container, options) => new Chart(container, options);
})();
