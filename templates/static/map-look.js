/* The colours and signs of templates/look.toml, drawn in SVG as encoder/chart draws them on paper. See map.js. */
(function () {
  "use strict";

  const { draw } = FrontcastMap.parts;
  const PIXELS = 4 / 3; // to a point
  const SHADES = 256;

  let look = null;
  let patterns = 0;

  const colour = (name) => (name ? `var(--fc-${name})` : "none");

  function painted(node, fill, stroke) {
    Object.assign(node.style, { fill: colour(fill), stroke: colour(stroke) });
    return node;
  }

  function stroke(parent, d, ink, className = "") {
    const dashes = ink.dash ? ink.dash.map((length) => length * PIXELS).join(" ") : "none";
    const path = { d, class: className, "stroke-width": ink.width * PIXELS, "stroke-dasharray": dashes };
    return painted(draw(parent, "path", path), null, ink.colour);
  }

  function line(parent, d, ink, className, older) {
    const [dash, gap] = look.signs.older_dash;
    if (older) ink = { ...ink, dash: [dash, gap + ink.width] };
    if (ink.casing) stroke(parent, d, { ...ink, colour: "paper", width: ink.width + 2 * ink.casing }, "fc-casing");
    stroke(parent, d, ink, className);
  }

  /** One tile of a ruling: two lines, the second staggered. */
  function tile({ spacing, dash = [spacing], stagger = 0 }) {
    const [width, gap] = [PIXELS * dash.reduce((sum, each) => sum + each), PIXELS * spacing];
    const starts = [[2 - width, gap / 2], [2 - width + PIXELS * stagger, 1.5 * gap]];
    return { width, height: 2 * gap, d: starts.map((start) => `M${start}h${3 * width}`).join("") };
  }

  /** The patterns that fill one kind of area. `rescale` keeps their size on the screen inside a scaled group. */
  function rulings(svg, name) {
    return (look.areas[name].rulings || []).map((ruling) => {
      const { width, height, d } = tile(ruling);
      const node = draw(svg, "pattern", { id: `fc-ruling-${++patterns}`, width, height, patternUnits: "userSpaceOnUse" });
      const rescale = (scale) => node.setAttribute("patternTransform", `scale(${1 / scale}) rotate(${-45 * (ruling.slope || 0)})`);
      stroke(node, d, ruling);
      rescale(1);
      return { fill: `url(#${node.id})`, rescale };
    });
  }

  function area(parent, d, name, ruled, className) {
    const { fill, outline } = look.areas[name];
    painted(draw(parent, "path", { d, class: className }), fill, null);
    for (const pattern of ruled) draw(parent, "path", { d, fill: pattern.fill, class: "fc-ruled" });
    if (outline) line(parent, d, outline);
  }

  /** The stipple of older water, whose rulings share one tile, for a canvas with `ratio` pixels to the screen's one. */
  function stipple(ratio) {
    const { width, height, d } = tile(look.areas.older.rulings[0]);
    const canvas = Object.assign(document.createElement("canvas"), { width: width * ratio, height: height * ratio });
    const pen = canvas.getContext("2d");
    pen.scale(canvas.width / width, canvas.height / height);
    for (const ruling of look.areas.older.rulings) {
      Object.assign(pen, { strokeStyle: look.colours[ruling.colour], lineWidth: ruling.width * PIXELS, lineCap: "round" });
      pen.setLineDash((ruling.dash || []).map((length) => length * PIXELS));
      pen.stroke(new Path2D(d));
    }
    return canvas;
  }

  /** Half discs on a front's right, which is its warm side. Each station is [x, y, dx, dy]. */
  function bumps(parent, stations, strength, older) {
    const ink = look.lines[`${strength}_front`];
    const r = PIXELS * (ink.width / 2 + look.signs.bump[strength]) * 0.85;
    const arcs = stations.map(([x, y, dx, dy]) => `M${x - r * dx} ${y - r * dy}A${r} ${r} 0 0 0 ${x + r * dx} ${y + r * dy}z`);
    painted(draw(parent, "path", { d: arcs.join(""), class: "fc-bumps" }), older ? "paper" : ink.colour, older && ink.colour);
  }

  const outline = (points, east = 0) => `M${points.map(([x, y]) => [east + x * PIXELS, -y * PIXELS]).join("L")}z`;

  /** From the origin along the x axis. */
  function arrow(parent, length, ink = look.lines.drift) {
    line(parent, `M0 0H${Math.max(0.1, length - 3)}`, ink, ink === look.lines.drift ? "fc-vector" : "fc-current");
    if (length >= 2) painted(draw(parent, "path", { d: outline(look.signs.arrowhead, length) }), ink.colour, null);
  }

  /** A numbered disc at the origin, which is hollow in older water, and grey for a weak zone. */
  function zone(parent, number, { age_days, weak } = {}) {
    if (weak) parent.classList.add("fc-weak");
    draw(parent, "circle", { r: look.signs.zone_radius * PIXELS, class: age_days ? "fc-zone fc-aged" : "fc-zone" });
    draw(parent, "text", { y: 4, class: "fc-number" }, String(number));
  }

  function seamount(parent) {
    painted(draw(parent, "path", { d: outline(look.signs.seamount), "stroke-width": 1.2 }), "paper", "depth");
  }

  function vessel(parent) {
    draw(parent, "circle", { r: look.signs.vessel_radius * PIXELS, class: "fc-vessel" });
    painted(draw(parent, "path", { d: outline(look.signs.hull) }), "ink", null);
  }

  /** A palette in even steps, each as the four bytes of an opaque pixel. */
  function shadesOf(codes) {
    const stops = codes.map((code) => [1, 3, 5].map((at) => parseInt(code.slice(at, at + 2), 16)));
    const bytes = new Uint8ClampedArray(4 * SHADES).fill(255);
    for (let shade = 0; shade < SHADES; shade++) {
      const along = (shade / (SHADES - 1)) * (stops.length - 1);
      const below = Math.min(Math.floor(along), stops.length - 2);
      bytes.set(stops[below].map((part, i) => part + (stops[below + 1][i] - part) * (along - below)), 4 * shade);
    }
    return new Uint32Array(bytes.buffer);
  }

  /** The temperatures at the palette's ends, as `colour_range` in templates/look.py gives them. */
  function colourRange(coldest, warmest, scaleLow, scaleHigh) {
    const { least_share, least_span_c } = look.palette;
    const [own, middle] = [warmest - coldest, (coldest + warmest) / 2];
    if (!(scaleHigh > scaleLow)) return [-0.5, 0.5].map((side) => middle + side * Math.max(own, least_span_c));
    const span = Math.min(Math.max(own / least_share, least_span_c), scaleHigh - scaleLow);
    const low = Math.min(Math.max(middle - span / 2, scaleLow), scaleHigh - span);
    const covered = Math.min(warmest, low + span) - Math.max(coldest, low);
    return covered < least_share * own ? colourRange(coldest, warmest) : [low, low + span];
  }

  const Look = { PIXELS, line, rulings, area, stipple, bumps, arrow, zone, vessel, seamount, shadesOf, colourRange };
  FrontcastMap.parts.Look = Look;
  FrontcastMap.wear = (given) => {
    look = given;
    Object.assign(Look, { lines: look.lines, signs: look.signs, stops: look.palette.stops, scales: look.scales, shades: shadesOf(look.palette.stops) });
    for (const [name, code] of Object.entries(look.colours)) document.documentElement.style.setProperty(`--fc-${name}`, code);
  };
})();
