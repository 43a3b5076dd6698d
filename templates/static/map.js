/* A Mercator chart of a Frontcast advisory, in SVG, with no dependencies. It needs map.css, and runs
 * under a content security policy that forbids inline styles and eval.
 *
 * A position is {latitude, longitude}. A box is [west, south, east, north]; across the antimeridian,
 * east is less than west. Every text is set as text, never as markup.
 *
 *   const map = FrontcastMap.create(element, options);    the element needs a height
 *
 * Options, all optional:
 *   text(english)          translates the legend and the buttons
 *   species(key)           a species' name
 *   temperature(celsius)   an isotherm's label
 *   onSelect(item, position)  a click or tap: on a GeoJSON feature, on a marker, or on nothing (null)
 *   onPointer(position)    the cursor moved
 *
 * Methods:
 *   setAdvisory(geojson)   an advisory file's content, or null
 *   setCoast(geometry, box)  land as a GeoJSON MultiPolygon, and the box in which it is known
 *   setPlaces([{name, latitude, longitude}])
 *   setMarkers([{name, latitude, longitude, state}])   vessels; `state` becomes the class fc-state-STATE
 *   setRuler(from, to)     a line between two positions; with no arguments, none
 *   fit(box)               show a box; with no argument, the advisory or else the coast
 *   centre(position)
 *   showLayer(kind, shown)
 *   legend(element)        fill an element with a key to the kinds present, each with a switch
 *   dragBox()              a promise of the next box dragged out, or of null on Escape
 *   refresh()              draw again after `text`, `species` or `temperature` change their answers
 *
 * FrontcastMap.formatPosition(position) gives 42°30.0′N 010°15.0′W. FrontcastMap.element(tag, class, text)
 * makes an HTML element. The class fc-night on any ancestor turns on the night colours.
 */
(function () {
  "use strict";

  const RADIANS = Math.PI / 180;
  const UNITS = 1000; // to a degree of longitude, since browsers draw tiny paths coarsely
  const SHADES = 8; // .fc-t0 to .fc-t7, from cold to warm
  const GRID_MINUTES = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 1200, 1800, 3600];
  const KNOTS = 3.6 / 1.852;
  const SHAPES = ["depth", "unseen", "upwelling", "closed", "isotherm", "front"]; // from the bottom up
  const KEY = [
    ["zone", "Zones", "M16 1a7 7 0 1 0 .01 0z"],
    ["front", "Strong front, ticks on the warm side", "M0 5h32M8 5l4 7l4-7M20 5l4 7l4-7", "fc-strong"],
    ["front", "Weak front", "M0 8h32", "fc-weak"],
    ["upwelling", "Upwelling", "M1 1h30v14h-30z"],
    ["isotherm", "Isotherms", "M0 8h32", "fc-t2"],
    ["vector", "Drift, 0.5 knots", "M1 8h30l-6-3m6 3l-6 3"],
    ["unseen", "Cloud: not seen", "M1 1h30v14h-30z"],
    ["depth", "Depth contours", "M0 8h32"],
    ["closed", "Closed areas", "M1 1h30v14h-30z"],
  ];
  const PIXELS_PER_KNOT = 60; // as the key's arrow shows

  const northing = (latitude) =>
    (-UNITS / RADIANS) * Math.asinh(Math.tan(Math.max(-85, Math.min(85, latitude)) * RADIANS));
  const latitudeAt = (y) => Math.atan(Math.sinh((-y * RADIANS) / UNITS)) / RADIANS;
  const wrap = (longitude) => ((((longitude + 180) % 360) + 360) % 360) - 180;
  const eastEdge = (box) => (box[2] <= box[0] ? box[2] + 360 : box[2]);

  function formatAngle(value, letters, digits, decimals) {
    const perDegree = 60 * 10 ** decimals;
    const steps = Math.round(Math.abs(value) * perDegree); // rounded once, so that minutes never reach 60
    const minutes = ((steps % perDegree) / 10 ** decimals).toFixed(decimals).padStart(decimals ? 4 : 2, "0");
    const degrees = String(Math.floor(steps / perDegree)).padStart(digits, "0");
    return `${degrees}°${minutes}′${letters[value < 0 && steps ? 1 : 0]}`;
  }

  const formatPosition = ({ latitude, longitude }) =>
    `${formatAngle(latitude, "NS", 2, 1)} ${formatAngle(wrap(longitude), "EW", 3, 1)}`;

  function element(tag, className, text) {
    return Object.assign(document.createElement(tag), { className: className || "", textContent: text || "" });
  }

  function draw(parent, tag, attributes, text) {
    const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
    for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
    if (text) node.textContent = text;
    return parent.appendChild(node);
  }

  /** Points every `gap` pixels along a line, each with the line's direction there. */
  function* along(points, gap, inView) {
    let next = gap / 3;
    for (let i = 1; i < points.length; i++) {
      const [[x0, y0], [x1, y1]] = [points[i - 1], points[i]];
      const length = Math.hypot(x1 - x0, y1 - y0);
      const [dx, dy] = [(x1 - x0) / length, (y1 - y0) / length];
      for (; next < length; next += gap) {
        if (inView(x0 + dx * next, y0 + dy * next)) yield [x0 + dx * next, y0 + dy * next, dx, dy];
      }
      next -= length;
    }
  }

  let created = 0;

  class Chart {
    constructor(container, options) {
      const plain = { text: String, species: String, temperature: (c) => `${+c.toFixed(2)}°`, onSelect() {}, onPointer() {} };
      this.options = { ...plain, ...options };
      Object.assign(this, { container, advisory: null, coast: null, places: [], markers: [], ruler: null });
      Object.assign(this, { shapes: [], hidden: new Set(), items: new WeakMap(), meridian: 0, fitted: [-180, -70, 180, 70] });
      container.classList.add("fc-map");
      this.svg = draw(container, "svg", { tabindex: 0, role: "application" });
      this.hatch = draw(this.svg, "pattern", { id: `fc-hatch-${++created}`, width: 7, height: 7, patternUnits: "userSpaceOnUse" });
      draw(this.hatch, "path", { d: "M0 3.5h7", class: "fc-hatch" });
      this.frame = draw(this.svg, "svg", {}); // clips the chart when a printer gives it another shape
      draw(this.frame, "rect", { width: "100%", height: "100%", class: "fc-sea" });
      this.world = draw(this.frame, "g", { class: "fc-world" });
      this.screen = draw(this.frame, "g", {});
      const bar = container.appendChild(element("div", "fc-buttons"));
      const actions = [["+", "Zoom in", () => this.zoom(1.6)], ["−", "Zoom out", () => this.zoom(1 / 1.6)], ["□", "Show all", () => this.fit()]];
      this.buttons = actions.map(([sign, name, onclick]) => [
        bar.appendChild(Object.assign(element("button", "", sign), { type: "button", onclick })), name,
      ]);
      this.listen();
      this.resize();
      new ResizeObserver(() => this.resize()).observe(container);
    }

    setAdvisory(advisory) { this.advisory = advisory; this.rebuild(); }
    setCoast(geometry, box) { this.coast = { geometry, box }; this.rebuild(); }
    setPlaces(places) { this.places = places; this.refresh(); }
    setMarkers(markers) { this.markers = markers; this.refresh(); }
    setRuler(from, to) { this.ruler = from && to ? [from, to] : null; this.refresh(); }

    showLayer(kind, shown) {
      this.hidden[shown ? "delete" : "add"](kind);
      this.rebuild();
    }

    fit(box) {
      this.fitted = box || (this.advisory && this.advisory.bbox) || (this.coast && this.coast.box) || this.fitted;
      if (!this.fitted) return;
      const [west, south, , north] = this.fitted;
      const east = eastEdge(this.fitted);
      this.meridian = (west + east) / 2;
      const scale = Math.min(this.width / ((east - west) * UNITS), this.height / (northing(south) - northing(north)));
      this.view = { x: 0, y: (northing(south) + northing(north)) / 2, scale: 0.96 * scale };
      this.rebuild();
    }

    centre(position) {
      const [x, y] = this.project([[position.longitude, position.latitude]])[0];
      this.move({ x, y });
    }

    dragBox() {
      this.endBox(null);
      this.container.classList.add("fc-boxing");
      this.svg.focus();
      return new Promise((resolve) => (this.boxing = { resolve }));
    }

    legend(parent) {
      parent.textContent = "";
      parent.classList.add("fc-legend");
      const present = new Set(this.features().map((feature) => feature.properties.kind));
      for (const [kind, name, d, variant] of KEY.filter(([kind]) => present.has(kind))) {
        const row = parent.appendChild(element("label"));
        const box = Object.assign(element("input"), { type: "checkbox", name: kind, checked: !this.hidden.has(kind) });
        row.appendChild(box).onchange = () => {
          for (const twin of parent.querySelectorAll(`[name=${kind}]`)) twin.checked = box.checked;
          this.showLayer(kind, box.checked);
        };
        draw(draw(row, "svg", { viewBox: "0 0 32 16" }), "path", { d, class: `fc-${kind} ${variant || ""}` });
        row.append(this.options.text(name));
      }
    }

    refresh() {
      if (!this.pending) this.pending = requestAnimationFrame(() => this.paint());
    }

    // What follows is private. World units are Mercator, east and south of `meridian` on the equator.

    features() { return this.advisory ? this.advisory.features : []; }

    /** A whole ring is moved by the same turn, so that one on the far side does not streak across. */
    project(coordinates) {
      const turn = 360 * Math.round((this.meridian - coordinates[0][0]) / 360.001);
      return coordinates.map(([x, y]) => [(x + turn - this.meridian) * UNITS, northing(y)]);
    }

    toScreen([x, y]) {
      return [(x - this.view.x) * this.view.scale + this.width / 2, (y - this.view.y) * this.view.scale + this.height / 2];
    }

    locate({ latitude, longitude }) { return this.toScreen(this.project([[longitude, latitude]])[0]); }

    /** The longitude is not wrapped, and may pass 180. */
    positionAt([x, y]) {
      const { view } = this;
      return {
        latitude: latitudeAt(view.y + (y - this.height / 2) / view.scale),
        longitude: this.meridian + (view.x + (x - this.width / 2) / view.scale) / UNITS,
      };
    }

    move(change) {
      const view = Object.assign(this.view, change);
      view.x = Math.max(-180 * UNITS, Math.min(180 * UNITS, view.x));
      view.y = Math.max(northing(85), Math.min(northing(-85), view.y));
      this.fitted = null;
      this.refresh();
    }

    zoom(factor, [x, y] = [this.width / 2, this.height / 2]) {
      const { view } = this;
      const scale = Math.max(this.width / (400 * UNITS), Math.min(8000 / UNITS, view.scale * factor));
      const shift = 1 / view.scale - 1 / scale;
      this.move({ scale, x: view.x + (x - this.width / 2) * shift, y: view.y + (y - this.height / 2) * shift });
    }

    resize() {
      this.width = this.container.clientWidth || 600;
      this.height = this.container.clientHeight || 400;
      if (this.fitted) this.fit(this.fitted);
      this.refresh();
    }

    /** The shapes that only need a transform as the view moves. */
    rebuild() {
      const path = (rings, end) => rings.map((ring) => `M${ring.map(([x, y]) => `${x.toFixed(1)} ${y.toFixed(1)}`).join("L")}${end}`).join("");
      const shown = this.features().filter((feature) => !this.hidden.has(feature.properties.kind));
      const levels = this.features().filter((f) => f.properties.kind === "isotherm").map((f) => f.properties.temperature_c);
      const [coldest, warmest] = [Math.min(...levels), Math.max(...levels)];
      this.shapes = shown.map((feature) => {
        const { type, coordinates } = feature.geometry;
        const depth = { Point: [[coordinates]], LineString: [coordinates], MultiPolygon: coordinates.flat() };
        const { kind, strength, temperature_c } = feature.properties;
        const shade = Math.round(((temperature_c - coldest) / (warmest - coldest || 1)) * (SHADES - 1));
        const variant = kind === "isotherm" ? `fc-t${shade}` : kind === "front" ? `fc-${strength}` : "";
        return { feature, kind, variant, rings: (depth[type] || coordinates).map((ring) => this.project(ring)) };
      });
      this.world.textContent = "";
      for (const { feature, kind, variant, rings } of SHAPES.flatMap((kind) => this.shapes.filter((s) => s.kind === kind))) {
        const filled = feature.geometry.type.endsWith("Polygon");
        const [group, d] = [draw(this.world, "g", {}), path(rings, filled ? "z" : "")];
        draw(group, "path", { d, class: `fc-${kind} ${variant}` });
        if (kind === "upwelling") draw(group, "path", { d, fill: `url(#${this.hatch.id})` });
        if (!filled) draw(group, "path", { d, class: "fc-reach" });
        this.items.set(group, feature);
      }
      const outside = (box, className) => {
        const [[x0, y0], [x1, y1]] = this.project([[box[0], box[1]], [eastEdge(box), box[3]]]);
        draw(this.world, "path", { class: className, d: `M-4e5 -4e5h8e5v8e5h-8e5zM${x0} ${y0}H${x1}V${y1}H${x0}z` });
      };
      const covered = (this.advisory && this.advisory.bbox) || (this.coast && this.coast.box);
      if (covered) outside(covered, "fc-beyond");
      if (this.coast) {
        const rings = this.coast.geometry.coordinates.flat().map((ring) => this.project(ring));
        draw(this.world, "path", { class: "fc-land", d: path(rings, "z") });
      }
      this.refresh();
    }

    /** Everything that keeps its size on the screen. */
    paint() {
      const { width, height, view, options } = this;
      this.pending = 0;
      this.svg.setAttribute("viewBox", `0 0 ${width} ${height}`);
      this.svg.setAttribute("aria-label", options.text("Chart"));
      this.frame.setAttribute("width", width);
      this.frame.setAttribute("height", height);
      this.world.setAttribute("transform", `translate(${this.toScreen([0, 0])}) scale(${view.scale})`);
      this.hatch.setAttribute("patternTransform", `scale(${1 / view.scale}) rotate(45)`);
      for (const [button, name] of this.buttons) button.setAttribute("aria-label", (button.title = options.text(name)));
      this.screen.textContent = "";
      this.taken = [[width - 56, 0, width, 140]]; // the buttons
      this.paintGraticule();
      this.paintScale();
      const ofKind = (kind) => this.shapes.filter((shape) => shape.kind === kind);
      const line = (shape) => shape.rings[0].map((point) => this.toScreen(point));
      const inView = (x, y) => x > 0 && y > 0 && x < width && y < height;
      for (const shape of ofKind("front")) {
        const size = shape.variant === "fc-strong" ? 7 : 5;
        const ticks = [...along(line(shape), 30, inView)].map(([x, y, dx, dy]) =>
          `M${x - 4 * dx} ${y - 4 * dy}L${x - size * dy} ${y + size * dx}L${x + 4 * dx} ${y + 4 * dy}z`);
        draw(this.screen, "path", { d: ticks.join(""), class: `fc-ticks ${shape.variant}` });
      }
      this.paintArrows(ofKind("vector").filter((shape) => inView(...line(shape)[0])));
      if (this.ruler) draw(this.screen, "path", { class: "fc-ruler", d: `M${this.ruler.map((end) => this.locate(end)).join("L")}` });
      this.paintPoints(ofKind("zone").map((shape) => [shape.feature, line(shape)[0]]));
      for (const shape of [...ofKind("isotherm"), ...ofKind("depth")]) {
        const { temperature_c, depth_m } = shape.feature.properties;
        const text = shape.kind === "depth" ? `${depth_m} m` : options.temperature(temperature_c);
        let since = Infinity; // candidates passed since the last label
        for (const [x, y] of along(line(shape), 90, inView)) {
          if (++since > 4 && this.label(text, [[x - 3.3 * text.length, y]], `fc-level ${shape.variant}`)) since = 0;
        }
      }
    }

    /** Write a text at the first of some spots where it covers nothing else. */
    label(text, spots, className) {
      for (const [x, y] of spots) {
        const box = [x - 2, y - 8, x + 6.8 * text.length + 2, y + 8];
        if (box[0] < 0 || box[2] > this.width || box[1] < 0 || box[3] > this.height) continue;
        if (this.taken.some((b) => b[0] < box[2] && box[0] < b[2] && b[1] < box[3] && box[1] < b[3])) continue;
        this.taken.push(box);
        return draw(this.screen, "text", { x, y: y + 4, class: `fc-label ${className}` }, text);
      }
      return null;
    }

    paintGraticule() {
      const [topLeft, bottomRight] = [this.positionAt([0, 0]), this.positionAt([this.width, this.height])];
      const step = (GRID_MINUTES.find((minutes) => (minutes / 60) * UNITS * this.view.scale > 95) || 3600) / 60;
      let d = "";
      const grid = draw(this.screen, "path", { class: "fc-grid" });
      for (let i = Math.ceil(topLeft.longitude / step); i * step < bottomRight.longitude; i++) {
        const [x] = this.toScreen([(i * step - this.meridian) * UNITS, 0]);
        d += `M${x} 0V${this.height}`;
        this.label(formatAngle(wrap(i * step), "EW", 3, 0), [[x + 3, 10]], "fc-degrees");
      }
      for (let i = Math.ceil(bottomRight.latitude / step); i * step < Math.min(85, topLeft.latitude); i++) {
        const [, y] = this.toScreen([0, northing(i * step)]);
        d += `M0 ${y}H${this.width}`;
        this.label(formatAngle(i * step, "NS", 2, 0), [[4, y - 8]], "fc-degrees");
      }
      grid.setAttribute("d", d);
    }

    paintScale() {
      const perMile = (UNITS * this.view.scale) / 60 / Math.cos(latitudeAt(this.view.y) * RADIANS);
      const miles = [2000, 1000, 500, 200, 100, 50, 20, 10, 5, 2, 1].find((n) => n * perMile < 140) || 0.5;
      const [x, y] = [this.width - 14 - miles * perMile, this.height - 12];
      const text = `${miles} ${this.options.text("nm")}`;
      draw(this.screen, "path", { class: "fc-scale", d: `M${x} ${y - 5}v5h${miles * perMile}v-5` });
      draw(this.screen, "text", { x: x + 6, y: y - 5, class: "fc-label" }, text);
      this.taken.push([x, y - 20, this.width, this.height]);
    }

    /** At most one arrow to a cell of the chart, so that a dense field thins out as the view widens. */
    paintArrows(shapes) {
      const cells = new Set();
      for (const { feature, rings } of shapes) {
        const cell = rings[0][0].map((value) => Math.floor((value * this.view.scale) / 30)).join();
        if (cells.has(cell)) continue;
        cells.add(cell);
        const { east_m_s, north_m_s } = feature.properties;
        const length = Math.hypot(east_m_s, north_m_s) * KNOTS * PIXELS_PER_KNOT;
        const transform = `translate(${this.toScreen(rings[0][0])}) rotate(${Math.atan2(-north_m_s, east_m_s) / RADIANS})`;
        const group = draw(this.screen, "g", { transform });
        draw(group, "path", { class: "fc-vector", d: length < 2 ? "M0 0h.1" : `M0 0H${length}l-5-3m5 3l-5 3` });
        draw(group, "path", { class: "fc-reach", d: `M0 0H${length}` });
        this.items.set(group, feature);
      }
    }

    paintPoints(zones) {
      const named = [];
      const symbol = (item, [x, y], radius, className, name) => {
        const group = draw(this.screen, "g", { transform: `translate(${x} ${y})`, class: "fc-point" });
        draw(group, "title", {}, name);
        draw(group, "circle", { r: radius, class: className });
        this.items.set(group, item);
        this.taken.push([x - radius, y - radius, x + radius, y + radius]);
        named.unshift([name, x, y, radius + 4]);
        return group;
      };
      const beside = (name, x, y, gap) =>
        [[x + gap, y], [x - gap - 6.8 * name.length, y], ...[-1, 1].map((up) => [x - 3.4 * name.length, y + up * (gap + 6)])];
      for (const [feature, point] of zones.sort(([a], [b]) => b.properties.rank - a.properties.rank)) {
        const group = symbol(feature, point, 10, "fc-zone", this.options.species(feature.properties.species));
        draw(group, "text", { y: 4, class: "fc-rank" }, String(feature.properties.rank));
      }
      for (const marker of this.markers) {
        symbol(marker, this.locate(marker), 6, `fc-marker fc-state-${marker.state || "none"}`, marker.name);
      }
      for (const entry of named) this.label(entry[0], beside(...entry), "fc-name");
      for (const place of this.places) {
        const [x, y] = this.locate(place);
        if (this.label(place.name, beside(place.name, x, y, 6), "fc-place")) draw(this.screen, "circle", { cx: x, cy: y, r: 2.5, class: "fc-dot" });
      }
    }

    endBox(box) {
      if (this.boxing) this.boxing.resolve(box);
      this.boxing = null;
      this.container.classList.remove("fc-boxing");
      for (const outline of this.frame.querySelectorAll(".fc-box")) outline.remove();
    }

    stretchBox(from, to) {
      this.boxing.outline = this.boxing.outline || draw(this.frame, "path", { class: "fc-box" });
      this.boxing.outline.setAttribute("d", `M${from}H${to[0]}V${to[1]}H${from[0]}z`);
      const [low, high] = [Math.min, Math.max].map((pick) => this.positionAt([pick(from[0], to[0]), pick(from[1], to[1])]));
      return [wrap(low.longitude), high.latitude, -wrap(-high.longitude), low.latitude];
    }

    listen() {
      const { svg } = this;
      const pointers = new Map();
      const at = (event) => {
        const { left, top } = svg.getBoundingClientRect();
        return [event.clientX - left, event.clientY - top];
      };
      const wrapped = (point) => {
        const { latitude, longitude } = this.positionAt(point);
        return { latitude, longitude: wrap(longitude) };
      };
      let press = null;
      svg.onpointerdown = (event) => {
        if (event.button) return;
        press = { from: at(event), item: this.items.get(event.target.parentNode) || null, dragged: pointers.size > 0 };
        pointers.set(event.pointerId, press.from);
        svg.setPointerCapture(event.pointerId);
      };
      svg.onpointermove = (event) => {
        const [before, now] = [pointers.get(event.pointerId), at(event)];
        if (!before) return this.options.onPointer(wrapped(now));
        press.dragged = press.dragged || Math.hypot(now[0] - press.from[0], now[1] - press.from[1]) > 5;
        if (!press.dragged) return;
        pointers.set(event.pointerId, now);
        const other = [...pointers.values()].find((point) => point !== now);
        const apart = ([x, y]) => Math.hypot(x - other[0], y - other[1]) || 1;
        if (this.boxing) this.stretchBox(press.from, now);
        else if (other) this.zoom(apart(now) / apart(before), other);
        else this.pan(before[0] - now[0], before[1] - now[1]);
      };
      svg.onpointercancel = (event) => pointers.delete(event.pointerId);
      svg.onpointerup = (event) => {
        if (!pointers.delete(event.pointerId)) return;
        if (!press.dragged) this.options.onSelect(press.item, wrapped(at(event)));
        else if (this.boxing) this.endBox(this.stretchBox(press.from, at(event)));
      };
      svg.addEventListener("wheel", (event) => {
        event.preventDefault();
        this.zoom(Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : 0.002)), at(event));
      }, { passive: false });
      svg.onkeydown = (event) => {
        const step = { ArrowLeft: [-60, 0], ArrowRight: [60, 0], ArrowUp: [0, -60], ArrowDown: [0, 60] }[event.key];
        const factor = { "+": 1.6, "=": 1.6, "-": 1 / 1.6 }[event.key];
        if (event.key === "Escape") this.endBox(null);
        if (event.ctrlKey || event.metaKey || !(step || factor)) return;
        event.preventDefault();
        if (step) this.pan(...step);
        else this.zoom(factor);
      };
    }

    pan(right, down) {
      this.move({ x: this.view.x + right / this.view.scale, y: this.view.y + down / this.view.scale });
    }
  }

  globalThis.FrontcastMap = { create: (container, options) => new Chart(container, options), formatPosition, element };
})();
