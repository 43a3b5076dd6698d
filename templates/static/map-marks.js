/* What keeps its size on a chart's screen: graticule, scale, bumps, arrows, symbols and labels. See map.js. */
(function () {
  "use strict";

  const { RADIANS, wrap, formatAngle, draw, Look } = FrontcastMap.parts;
  const GRID_MINUTES = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 1200, 1800, 3600];
  const SCALE_MILES = [2000, 1000, 500, 200, 100, 50, 20, 10, 5, 2, 1];
  const KNOTS = 3.6 / 1.852;
  const PIXELS_PER_KNOT = 60; // as the legend's arrow shows
  const FRONT_CLEARANCE = 4; // pixels on each side of a strong front that nothing may cover
  const LEVELS_APART = 64; // pixels between the labels of lines, which would otherwise hide the picture
  const FLOW_APART = 40; // pixels between the arrows of a current or the wind
  const NARROW = 500; // pixels, below which the buttons lie low, and species are named only once the user zooms in

  const gauge = document.createElement("canvas").getContext("2d");
  gauge.font = "600 12px system-ui, sans-serif";
  const widthOf = (text) => gauge.measureText(text).width;

  function beside(text, [x, y], gap) {
    const width = widthOf(text);
    return [
      [x + gap, y],
      [x - gap - width, y],
      [x - width / 2, y - gap - 7],
      [x - width / 2, y + gap + 7],
    ];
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

  /** One frame's marks. A label that would cover an earlier mark is left out, so call in order of importance. */
  FrontcastMap.parts.Marks = class {
    /** `items` learns which feature or marker each clickable group stands for. */
    constructor(layer, view, items) {
      layer.textContent = "";
      const buttons = view.width < NARROW ? [0, view.height - 44, 124, view.height] : [view.width - 56, 0, view.width, 160];
      Object.assign(this, { layer, view, items, taken: [buttons], strong: [], levels: [], onTop: [] });
      this.inView = (x, y) => x > 0 && y > 0 && x < view.width && y < view.height;
    }

    /** Put no label under a control that is centred on its left edge, as the list of layers is. */
    keepClearOf(control) {
      if (!control || control.hidden) return;
      const { offsetLeft: x, offsetTop: y, offsetWidth: width, offsetHeight: height } = control;
      this.taken.push([x - width / 2, y, x + width / 2, y + height]);
    }

    line(shape) {
      return shape.rings[0].map((point) => this.view.toScreen(point));
    }

    /** Write a text at the first of some spots where it covers nothing else. */
    label(text, spots, className) {
      for (const [x, y] of spots) {
        const box = [x - 2, y - 8, x + widthOf(text) + 2, y + 8];
        if (!this.inView(box[0], box[1]) || !this.inView(box[2], box[3])) continue;
        if (this.taken.some((b) => b[0] < box[2] && box[0] < b[2] && b[1] < box[3] && box[1] < b[3]))
          continue;
        if (this.strong.some(([a, b]) => a > box[0] && a < box[2] && b > box[1] && b < box[3])) continue;
        this.taken.push(box);
        return draw(this.layer, "text", { x, y: y + 4, class: `fc-label ${className}` }, text);
      }
      return null;
    }

    /** A frame and a title for a chart that must not be taken for today's. */
    banner(text, className) {
      const { width, height } = this.view;
      const group = draw(this.layer, "g", { class: `fc-banner ${className}` });
      draw(group, "path", { d: `M0 0H${width}V${height}H0zM4 24V${height - 4}H${width - 4}V24z` });
      draw(group, "text", { x: 8, y: 17 }, text);
      this.taken.push([0, 0, width, 24]);
      this.onTop.push(group);
    }

    finish() {
      this.layer.append(...this.onTop);
    }

    graticule() {
      const { view } = this;
      const [topLeft, bottomRight] = [view.positionAt([0, 0]), view.positionAt([view.width, view.height])];
      const step = (GRID_MINUTES.find((minutes) => (minutes / 60) * view.pixelsPerDegree > 95) || 3600) / 60;
      const grid = draw(this.layer, "path", { class: "fc-grid" });
      let d = "";
      for (let i = Math.ceil(topLeft.longitude / step); i * step < bottomRight.longitude; i++) {
        const x = (i * step - topLeft.longitude) * view.pixelsPerDegree;
        d += `M${x} 0V${view.height}`;
        this.label(formatAngle(wrap(i * step), "EW", 3, 0), [[x + 3, 10], [x + 3, 34]], "fc-degrees");
      }
      for (let i = Math.ceil(bottomRight.latitude / step); i * step < Math.min(85, topLeft.latitude); i++) {
        const [, y] = view.locate({ latitude: i * step, longitude: 0 });
        d += `M0 ${y}H${view.width}`;
        this.label(formatAngle(i * step, "NS", 2, 0), [[4, y - 8]], "fc-degrees");
      }
      grid.setAttribute("d", d);
    }

    scale(unit) {
      const { width, height, pixelsPerDegree } = this.view;
      const perMile =
        pixelsPerDegree / 60 / Math.cos(this.view.positionAt([0, height / 2]).latitude * RADIANS);
      const miles = SCALE_MILES.find((n) => n * perMile < 140) || 0.5;
      const [x, y] = [width - 14 - miles * perMile, height - 12];
      draw(this.layer, "path", { class: "fc-scale", d: `M${x} ${y - 5}v5h${miles * perMile}v-5` });
      draw(this.layer, "text", { x: x + 6, y: y - 5, class: "fc-label" }, `${miles} ${unit}`);
      this.taken.push([x, y - 20, width, height]);
    }

    front(shape) {
      const [{ strength, age_days }, line] = [shape.feature.properties, this.line(shape)];
      Look.bumps(this.layer, [...along(line, 36, this.inView)], strength, age_days);
      if (strength === "strong") this.strong.push(...along(line, FRONT_CLEARANCE, this.inView));
    }

    /** At most one arrow to a cell of the chart, so that a dense field thins out as the view widens. */
    arrows(shapes) {
      const cells = new Set();
      for (const { feature, rings } of shapes.filter((shape) => this.inView(...this.line(shape)[0]))) {
        const cell = rings[0][0].map((value) => Math.floor((value * this.view.scale) / 44)).join();
        if (cells.has(cell)) continue;
        cells.add(cell);
        const { east_m_s, north_m_s } = feature.properties;
        const length = Math.hypot(east_m_s, north_m_s) * KNOTS * PIXELS_PER_KNOT;
        const transform = `translate(${this.view.toScreen(rings[0][0])}) rotate(${Math.atan2(-north_m_s, east_m_s) / RADIANS})`;
        const group = draw(this.layer, "g", { transform, class: "fc-item" });
        Look.arrow(group, length);
        draw(group, "path", { class: "fc-reach", d: `M0 0H${length}` });
        this.items.set(group, feature);
      }
    }

    /** Arrows on a staggered lattice of the screen, each centred where `at(position)` gives east and north in knots. */
    flow(at, pixelsPerKnot) {
      const group = draw(this.layer, "g", { class: "fc-flow" });
      for (let row = 0.8; row * FLOW_APART < this.view.height; row++) {
        for (let x = (Math.round(row) % 2 ? 0.5 : 1) * FLOW_APART; x < this.view.width; x += FLOW_APART) {
          const [east, north] = at(this.view.positionAt([x, row * FLOW_APART])) || [0, 0];
          const length = Math.min(Math.hypot(east, north) * pixelsPerKnot, 1.3 * FLOW_APART);
          const transform = `translate(${x} ${row * FLOW_APART}) rotate(${Math.atan2(-north, east) / RADIANS}) translate(${-length / 2} 0)`;
          if (length >= 3) Look.arrow(draw(group, "g", { transform }), length, Look.lines.current);
        }
      }
    }

    /** Its letter, A or C, in its middle. */
    eddy(shape) {
      const [points, { rotation }] = [this.line(shape), shape.feature.properties];
      const middle = [0, 1].map((axis) => points.reduce((sum, point) => sum + point[axis], 0) / points.length);
      this.label(rotation[0].toUpperCase(), [[middle[0] - 4, middle[1]]], "fc-name");
    }

    seamount(shape) {
      const [[at], depth] = [this.line(shape), String(Math.round(shape.feature.properties.depth_m))];
      Look.seamount(this.symbol(shape.feature, at, 4, `${depth} m`));
      this.label(depth, beside(depth, at, 8), "fc-place");
    }

    ruler(ends) {
      draw(this.layer, "path", {
        class: "fc-ruler",
        d: `M${ends.map((end) => this.view.locate(end)).join("L")}`,
      });
    }

    symbol(item, [x, y], radius, title) {
      const group = draw(this.layer, "g", { transform: `translate(${x} ${y})`, class: "fc-item fc-point" });
      draw(group, "title", {}, title);
      this.items.set(group, item);
      this.taken.push([x - radius, y - radius, x + radius, y + radius]);
      return group;
    }

    /** Where a zone's disc stands: on the zone, or else as near as leaves strong fronts and other discs clear. */
    standing([x, y], radius, discs) {
      if (!this.inView(x, y)) return [x, y];
      const near = this.strong.filter(([a, b]) => Math.abs(a - x) < 6 * radius && Math.abs(b - y) < 6 * radius);
      const gap = ([a, b], others) => Math.min(...others.map(([c, d]) => Math.hypot(a - c, b - d)));
      const room = (spot) => Math.min(gap(spot, near) - radius - FRONT_CLEARANCE, gap(spot, discs) - 2 * radius);
      let best = [x, y];
      for (const away of [1.8 * radius, 2.8 * radius, 4 * radius]) {
        if (room(best) >= 0) break;
        for (let turn = 0; turn < 360; turn += 30) {
          const spot = [x + away * Math.cos(turn * RADIANS), y + away * Math.sin(turn * RADIANS)];
          if (this.inView(...spot) && room(spot) > room(best)) best = spot;
        }
      }
      return best;
    }

    /** A zone that a better one would cover is counted in that one's label until the view is closer. */
    points(zones, markers, species) {
      const radius = Look.signs.zone_radius * Look.PIXELS;
      const numberOf = ({ feature }) => feature.properties.number || feature.properties.rank;
      const spots = [];
      for (const zone of [...zones].sort((a, b) => numberOf(a) - numberOf(b))) {
        const [[x, y]] = this.line(zone);
        const better = spots.find(({ at }) => Math.hypot(at[0] - x, at[1] - y) < radius);
        const name = species(zone.feature.properties.species);
        if (better) better.names.push(name);
        else spots.push({ at: [x, y], disc: this.standing([x, y], radius, spots.map(({ disc }) => disc)), zone, names: [name] });
      }
      const leaders = draw(this.layer, "g", { class: "fc-leaders" });
      for (const { at, disc, zone, names } of spots) {
        if (String(at) !== String(disc)) {
          Look.line(leaders, `M${at}L${disc}`, { colour: "zone", width: 1, casing: 0.5 });
          draw(leaders, "circle", { cx: at[0], cy: at[1], r: 2.5, class: "fc-spot" });
        }
        Look.zone(this.symbol(zone.feature, disc, radius, names.join(", ")), numberOf(zone), zone.feature.properties);
      }
      for (const marker of markers) {
        const group = this.symbol(marker, this.view.locate(marker), 8, marker.name);
        if (marker.state === "own") Look.vessel(group);
        else draw(group, "circle", { r: 6, class: `fc-marker fc-state-${marker.state || "none"}` });
      }
      for (const marker of markers) this.label(marker.name, beside(marker.name, this.view.locate(marker), 13), "fc-name");
      for (const { disc, names } of this.view.fitted && this.view.width < NARROW ? [] : spots) {
        const text = names.length > 1 ? `${names[0]} +${names.length - 1}` : names[0];
        this.label(text, beside(text, disc, radius + 4), "fc-name");
      }
    }

    place(place) {
      const [cx, cy] = this.view.locate(place);
      if (!this.label(place.name, beside(place.name, [cx, cy], 6), "fc-place")) return;
      draw(this.layer, "circle", { cx, cy, r: Look.signs.place_radius * Look.PIXELS, class: "fc-dot" });
    }

    /** The value of an isotherm or a depth contour, repeated along it. */
    level(shape, text, className = "") {
      let passed = Infinity; // spots since the last label
      for (const [x, y] of along(this.line(shape), 90, this.inView)) {
        if (++passed < 5 || this.levels.some(([a, b]) => Math.hypot(a - x, b - y) < LEVELS_APART)) continue;
        if (!this.label(text, [[x - widthOf(text) / 2, y]], `fc-level ${className}`)) continue;
        this.levels.push([x, y]);
        passed = 0;
      }
    }
  };
  FrontcastMap.parts.Marks.NARROW = NARROW;
})();
