/* What stands beside a chart: the key, the colour bar with its sliders, and the step through days. See map.js. */
(function () {
  "use strict";

  const { element } = FrontcastMap;
  const { draw, Look } = FrontcastMap.parts;
  const NOTCH_C = 0.1;
  const TICK_STEPS = [0.2, 0.5, 1, 2, 5, 10, 20];
  const PATCH = "M1 2h30v14h-30z";

  const line = (ink, older) => (svg) => Look.line(svg, "M1 9h30", Look.lines[ink], "", older);
  const patch = (name) => (svg) => Look.area(svg, PATCH, name, Look.rulings(svg, name), "");
  const middle = (svg, x = 16) => draw(svg, "g", { transform: `translate(${x} 9)` });
  const front = (strength, older) => (svg) => {
    line(`${strength}_front`, older)(svg);
    Look.bumps(svg, [[9, 9, -1, 0], [23, 9, -1, 0]], strength, older);
  };

  function olderWater(svg) {
    draw(svg, "path", { d: PATCH, fill: Look.stops[2] });
    patch("older")(svg);
  }

  // A layer, its meaning, its sign, and which of its features the row speaks of. An aside has no switch.
  const KEY = [
    ["zone", "Zones", (svg) => Look.zone(middle(svg), 1), (p) => !p.weak],
    ["zone", "Weak zone: it hardly stands out", (svg) => Look.zone(middle(svg), 1, { weak: true }), (p) => p.weak],
    ["strong-front", "Strong front, bumps on the warm side", front("strong")],
    ["weak-front", "Weak front", front("weak")],
    ["upwelling", "Upwelling", patch("upwelling"), (p) => !FrontcastMap.isMerelyCold(p)],
    ["upwelling", "Cold coastal water", patch("upwelling"), (p) => FrontcastMap.isMerelyCold(p)],
    ["forecast", "FORECAST, not observed", line("forecast_front")],
    ["isotherm", "Isotherms", line("main_isotherm")],
    ["older", "Older or estimated water", olderWater],
    ["aside", "Dashed or hollow: estimated, or from an older image", front("weak", true)],
    ["vector", "Drift, 0.5 knots", (svg) => Look.arrow(middle(svg, 1), 30)],
    ["unseen", "Cloud: not seen", patch("unseen"), (p, header) => !FrontcastMap.seesThroughCloud(header)],
    ["unseen", "No data", patch("unseen"), (p, header) => FrontcastMap.seesThroughCloud(header)],
    ["colour-front", "Colour front", line("colour_front"), (p) => !p.along_front],
    ["colour-front", "Colour front on a temperature front", line("double_front"), (p) => p.along_front],
    ["eddy", "Anticyclonic eddy", line("anticyclonic"), (p) => p.rotation === "anticyclonic"],
    ["eddy", "Cyclonic eddy", line("cyclonic"), (p) => p.rotation === "cyclonic"],
    ["convergence", "Currents draw the water together here", line("convergence")],
    ["currents", "Current, 0.5 knots", (svg) => Look.arrow(middle(svg, 1), 20, Look.lines.current)],
    ["weather", "Wind, 25 knots", (svg) => Look.arrow(middle(svg, 1), 30, Look.lines.current)],
    ["depth", "Edge of the shelf, 200 m", line("shelf_edge"), (p) => p.depth_m === 200],
    ["depth", "Depth contours", line("depth"), (p) => p.depth_m !== 200],
    ["seamount", "Seamount, with its depth in metres", (svg) => Look.seamount(middle(svg))],
    ["closed", "Closed areas", patch("closed")],
  ];

  /** A row for each sign that the chart uses. One that is switched off is not printed. */
  function key(parent, chart) {
    const focused = [...parent.querySelectorAll("input")].indexOf(document.activeElement);
    const header = chart.header;
    const present = {
      older: chart.picture && chart.picture.hasOlder,
      ...(chart.shown && chart.shown.flow && { [chart.shown.name]: true }),
      aside: chart.shapes.some(({ feature }) => feature.properties.age_days),
    };
    parent.textContent = "";
    parent.classList.add("fc-legend");
    for (const [layer, meaning, sign, suits = () => true] of KEY) {
      const isUsed = ({ properties }) => FrontcastMap.layerOf(properties) === layer && suits(properties, header);
      if (!(present[layer] || chart.features.some(isUsed))) continue;
      const row = parent.appendChild(element("label", chart.hidden.has(layer) ? "fc-off" : ""));
      const box = { type: "checkbox", name: layer, checked: !chart.hidden.has(layer), disabled: layer === "aside" };
      Object.assign(row.appendChild(element("input")), box, { onchange: () => chart.toggle(layer) });
      sign(draw(row, "svg", { viewBox: "0 0 32 18" }));
      row.append(chart.options.text(meaning));
    }
    if (focused >= 0) parent.querySelectorAll("input")[focused]?.focus();
  }

  /** The palette along a scale of temperature, with a handle at each of its ends. */
  class ColourBar {
    constructor(parent, chart) {
      const add = (to, tag, className) => to.appendChild(element(tag, className));
      parent.classList.add("fc-colours");
      Object.assign(this, { parent, chart, track: add(parent, "div", "fc-track"), ticks: add(parent, "div", "fc-ticks") });
      this.handles = [0, 1].map((end) =>
        Object.assign(add(this.track, "input"), { type: "range", step: NOTCH_C, oninput: () => this.stretch(end) }),
      );
      this.caption = add(parent, "small");
      this.reset = Object.assign(add(parent, "button"), { type: "button", onclick: () => chart.stretch(null) });
    }

    stretch(moved) {
      const ends = this.handles.map((handle) => +handle.value);
      if (ends[1] - ends[0] < 2 * NOTCH_C) ends[moved] = ends[1 - moved] + (moved ? 2 : -2) * NOTCH_C;
      this.chart.stretch(ends);
    }

    show() {
      const { chart } = this;
      const { picture, range, options } = chart;
      this.parent.hidden = !picture;
      if (!picture) return;
      for (const handle of this.handles) handle.hidden = Boolean(chart.ground);
      if (chart.ground) return this.showScale(chart.ground);
      const all = [...picture.extremes, ...chart.usualRange, ...range];
      const [min, max] = [Math.floor(2 * Math.min(...all)) / 2, Math.ceil(2 * Math.max(...all)) / 2];
      const names = [options.text("Coldest colour"), options.text("Warmest colour")];
      this.handles.forEach((handle, end) => {
        Object.assign(handle, { min, max, value: range[end] });
        handle.setAttribute("aria-label", names[end]);
        handle.setAttribute("aria-valuetext", chart.temperature(range[end]));
      });
      const at = (share) => `calc(var(--fc-handle) / 2 + (100% - var(--fc-handle)) * ${share})`;
      const stop = (code, index) =>
        `${code} ${at((range[0] + ((range[1] - range[0]) * index) / (Look.stops.length - 1) - min) / (max - min))}`;
      this.track.style.setProperty("--fc-palette", `linear-gradient(to right, ${Look.stops.map(stop)})`);

      const [from, to] = [chart.degrees(min), chart.degrees(max)];
      const step = TICK_STEPS.find((each) => to - from <= 8 * each) || to - from;
      this.ticks.textContent = "";
      for (let tick = Math.ceil(from / step); tick * step <= to; tick++) {
        const label = this.ticks.appendChild(element("span", "", `${+(tick * step).toFixed(1)}°`));
        label.style.left = at((tick * step - from) / (to - from));
      }
      this.caption.textContent = [range.map((end) => chart.temperature(end)).join(" – "), this.worth()].filter(Boolean).join(" · ");
      Object.assign(this.reset, { textContent: options.text("Reset colours"), hidden: !chart.stretched });
    }

    /** A layer's own colours, which are not stretched. */
    showScale({ stops, ticks, range: [low, high], ground }) {
      this.track.style.setProperty("--fc-palette", `linear-gradient(to right, ${stops})`);
      this.ticks.textContent = "";
      for (const tick of ticks) {
        const label = this.ticks.appendChild(element("span", "", String(ground.figure(tick))));
        label.style.left = `${(100 * (tick - low)) / (high - low)}%`;
      }
      [this.caption.textContent, this.reset.hidden] = [this.chart.options.text(ground.caption), true];
    }

    /** How far the colours can be trusted. */
    worth() {
      const { chart } = this;
      const { error, field } = chart.picture;
      if (field.estimated) return chart.options.text("colours are estimated from the lines");
      if (error === null) return "";
      const size = Math.ceil(100 * (chart.degrees(error) - chart.degrees(0)) - 1e-3) / 100;
      return chart.options.text("typical error {size}").replace("{size}", `${size.toFixed(2)} ${chart.unit}`);
    }
  }

  /** Earlier and later buttons around a list of days. `choose(index)` is told of a step. */
  function stepper(parent, t, choose) {
    const [earlier, list, later] = [element("button", "", "‹"), element("select"), element("button", "", "›")];
    parent.classList.add("fc-days");
    parent.append(earlier, list, later);
    parent.hidden = true;
    list.onchange = () => choose(list.selectedIndex);
    Object.assign(earlier, { type: "button", onclick: () => choose(list.selectedIndex - 1) });
    Object.assign(later, { type: "button", onclick: () => choose(list.selectedIndex + 1) });
    /** Each day is {time, forecast}. */
    return function show(days, index) {
      const title = ({ time, forecast }) =>
        forecast ? t("FORECAST {day}").replace("{day}", time.slice(5, 10)) : `${time.slice(5, 16).replace("T", " ")} UTC`;
      list.length = 0;
      days.map(title).forEach((text, place, all) => {
        const namesakes = all.slice(0, place).filter((other) => other === text).length; // two messages of one time
        list.append(new Option(namesakes ? `${text} (${namesakes + 1})` : text, place, false, place === index));
      });
      [earlier.disabled, later.disabled, parent.hidden] = [index <= 0, index >= days.length - 1, days.length < 2];
      for (const [node, name] of [[earlier, t("Earlier day")], [list, t("Day shown")], [later, t("Later day")]]) {
        node.setAttribute("aria-label", name);
      }
    };
  }

  Object.assign(FrontcastMap.parts, { key, ColourBar });
  FrontcastMap.stepper = stepper;
})();
