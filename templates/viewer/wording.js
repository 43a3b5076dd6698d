/* The viewer's sentences and numbers. `t("...")` translates, and `tn("...", "...", n)` words a count.
 * `data` is what encoder/onboard/viewer.py put in the page, and `kept` holds the language and the scale in use. */
function createWording(data, kept) {
  "use strict";

  const HOUR = 3600e3;
  const KNOTS = 3.6 / 1.852;
  const COMPASS = "N NE E SE S SW W NW".split(" ");

  const words = () => data.words[kept.language];
  const lookUp = (table, key) => (Object.prototype.hasOwnProperty.call(table, key) ? table[key] : key);
  const fill = (text, values) => (values ? text.replace(/\{(\w+)\}/g, (_, name) => values[name]) : text);
  const forms = (english, untranslated) => (Array.isArray(words().page[english]) ? words().page[english] : untranslated);
  const t = (english, values) => fill(forms(english, [english])[0], values);
  const counted = (texts, n) => texts[words().plural[n < 200 ? n : 100 + (n % 100)]] || texts[0];
  const tn = (one, many, n, values) => fill(counted(forms(one, [one, many]), n), { n, ...values });
  const species = (key) => lookUp(words().species, key);
  const known = (value) => value !== undefined && value !== null;
  const percent = (share) =>
    share > 0 && share < 1 ? Math.min(99, Math.max(1, Math.round(100 * share))) : 100 * share;
  const wholeDays = (days) => Math.max(1, Math.round(days));
  const utc = (time) => `${new Date(time).toISOString().slice(0, 16).replace("T", " ")} UTC`;
  const degrees = (celsius) => (kept.fahrenheit ? celsius * 1.8 + 32 : celsius);
  const letter = () => (kept.fahrenheit ? "F" : "C");
  const temperature = (celsius) => (known(celsius) ? `${degrees(celsius).toFixed(1)} °${letter()}` : "");
  const reasons = (zone) =>
    [...(zone.past_catches ? ["catches"] : []), ...(zone.reasons || [])].map((reason) => words().reasons[reason]);
  const standing = ({ weak, new: isNew, number, last_number }) =>
    [weak && t("weak zone"), isNew && t("NEW"), last_number && last_number !== number && t("was zone %(n)s").replace("%(n)s", last_number)];
  const passage = ({ steaming_h, fuel_l }, { speed_kt }) => [
    known(steaming_h) && t("{hours} h at {knots} kt", { hours: steaming_h < 10 ? steaming_h.toFixed(1) : Math.ceil(steaming_h), knots: speed_kt }),
    known(fuel_l) && t("fuel {litres} L", { litres: fuel_l }),
  ];
  const bearing = (value) => `${String(Math.round(value + 360) % 360).padStart(3, "0")}°`;

  function drift(east, north) {
    if (!known(east) || !known(north)) return "";
    const knots = (Math.hypot(east, north) * KNOTS).toFixed(1);
    return t("drifting {knots} kt towards {bearing}", {
      knots,
      bearing: bearing((Math.atan2(east, north) * 180) / Math.PI),
    });
  }

  const { isMerelyCold, seesThroughCloud } = FrontcastMap;
  const monthAndDay = (time) => time.slice(5, 10);

  /** A feature's name, then what else is known of it. `header` is the advisory's. */
  function describe({ properties: p }, header) {
    if (p.kind === "forecast") {
      const [name, ...facts] = describe({ properties: { ...p, kind: p.of, valid_at: null } }, header);
      return [`${t("FORECAST {day}", { day: monthAndDay(p.valid_at) })}: ${name}`, ...facts];
    }
    const phrases = {
      zone: () => [
        p.weak ? species(p.species) : `${species(p.species)} (${p.rank})`,
        temperature(p.temperature_c),
        ...reasons(p),
        ...standing(p),
        ...passage(p, header),
      ],
      front: () => [
        p.strength === "strong" ? t("Strong front") : t("Weak front"),
        [p.cold_c, p.warm_c].filter(known).map(temperature).join(" / "),
        drift(p.drift_east_m_s, p.drift_north_m_s),
        p.days_persisted > 1 && tn("seen for {n} day", "seen for {n} days", p.days_persisted),
      ],
      upwelling: () => [
        isMerelyCold(p) ? t("Cold coastal water") : t("Upwelling"),
        known(p.boundary_c) && t("edge at {temperature}", { temperature: temperature(p.boundary_c) }),
      ],
      isotherm: () => [temperature(p.temperature_c)],
      vector: () => [drift(p.east_m_s, p.north_m_s)],
      unseen: () => [seesThroughCloud(header) ? t("No data") : t("Cloud: not seen")],
      depth: () => [`${p.depth_m} m`],
      closed: () => [t("Closed area"), p.name],
      eddy: () => [
        p.rotation === "cyclonic" ? t("Cyclonic eddy") : t("Anticyclonic eddy"),
        known(p.radius_km) && t("radius %(n)s nm").replace("%(n)s", Math.round(p.radius_km / 1.852)),
        known(p.speed_m_s) && `${(p.speed_m_s * KNOTS).toFixed(1)} kt`,
        p.days_persisted > 1 && tn("seen for {n} day", "seen for {n} days", p.days_persisted),
      ],
      "colour-front": () => [
        t("Colour front"),
        known(p.rich_mg_m3) && known(p.clear_mg_m3) && `${p.clear_mg_m3} / ${p.rich_mg_m3} mg/m³`,
        p.along_front && t("on a temperature front"),
      ],
      convergence: () => [t("Currents draw the water together here")],
      seamount: () => [t("Seamount"), `${p.depth_m} m`],
    };
    const older = p.age_days > 0 && t("from an image {n} d older", { n: wholeDays(p.age_days) });
    return [...phrases[p.kind](), older, p.valid_at && monthAndDay(p.valid_at), p.modelled && t("modelled")].filter(Boolean);
  }

  /** A tie goes to the even figure, as in Python. Only an odd number of eighths is an exact tie. */
  const hundredths = (value) => (Math.abs(8 * value) % 2 === 1 ? Math.round(50 * value) / 50 : +value.toFixed(2));

  /** A feature's name in a plotter, as encoder/plotters/marks.py gives it. */
  function plotterTitle(p, header) {
    if (p.kind === "isotherm") return `${hundredths(degrees(p.temperature_c))}${letter()}`;
    if (p.kind === "forecast") {
      const opening = t("FORECAST %(date)s:").replace("%(date)s", monthAndDay(p.valid_at));
      return `${opening} ${plotterTitle({ ...p, kind: p.of }, header)}`;
    }
    const more = p.kind === "closed" ? p.name : p.modelled && `(${t("modelled")})`;
    return describe({ properties: p }, header)[0] + (more ? ` ${more}` : "");
  }

  const plotterFacts = (zone, header) =>
    [temperature(zone.temperature_c).replace(" °", ""), ...reasons(zone), ...standing(zone), ...passage(zone, header)].filter(Boolean).join(", ");

  const plotterCautions = ({ advisory: header, features }, abridged) =>
    [...dataCautions(header, features, 0), abridged && leftOut(), header.note].filter(Boolean).join(" ");

  /** As encoder/wording/words.py chooses them, for data that is some hours old. */
  function dataCautions(header, features, hours) {
    const source = header.source;
    const zones = features.filter(({ properties }) => properties.kind === "zone");
    const found = {
      [source.kind]: {},
      stale: hours > data.validHours && { n: Math.round(hours / 24) },
      "nothing-new": header.analysed_at && { date: monthAndDay(header.analysed_at) },
      cloudy: !lacksData(header) && header.unseen_share > data.mostlyUnseen && { n: percent(header.unseen_share) },
      "no-data": lacksData(header) && { n: percent(header.unseen_share) },
      mean: source.span_days >= 1.5 && { n: Math.round(source.span_days) },
      filled: header.filled_share > 0 && {
        n: percent(header.filled_share),
        days: wholeDays(header.oldest_fill_days),
      },
      [header.whole_region]: {},
      "weak-zones": zones.length && zones.every(({ properties }) => properties.weak) && {},
    };
    return words()
      .cautions.filter(([kind]) => found[kind])
      .map(([kind, texts]) => fill(counted(texts, found[kind].n), found[kind]));
  }

  /** What must stand at the top of the page, by this device's clock. */
  function cautions({ advisory: header, features, bbox }) {
    const hours = ageHours(header);
    const missing = header.warnings.map((text) => /^Part (\d+) of (\d+)/.exec(text)).filter(Boolean);
    const numbers = { n: missing.map(([, n]) => n).join(", "), total: missing.length && missing[0][2] };
    const texts = dataCautions(header, features, hours);
    if (missing.length === 1) texts.push(t("Part {n} of {total} is missing. Open it to add more.", numbers));
    if (missing.length > 1) texts.push(t("Parts {n} of {total} are missing. Open them to add more.", numbers));
    if (hours < -24) texts.unshift(t("This device's clock is wrong, so the data's age is not known."));
    if (header.warnings.some((text) => /holds more than/.test(text))) {
      texts.push(t("This viewer shows only part of this message. Ask the coordinator for a newer one."));
    }
    if (!coastCovers(bbox)) texts.push(t("This viewer lacks the coast of part of this area."));
    return texts;
  }

  function coastCovers([west, south, east, north]) {
    const [coastWest, coastSouth, coastEast, coastNorth] = data.coastBox;
    const span = (from, to) => (to > from ? to - from : to - from + 360);
    const [start, room] = [(west - coastWest + 360.01) % 360, span(coastWest, coastEast)];
    return (
      south >= coastSouth - 0.01 &&
      north <= coastNorth + 0.01 &&
      (room >= 360 || start + span(west, east) <= room + 0.02)
    );
  }

  const ageHours = (header) => (Date.now() - Date.parse(header.observed_at)) / HOUR;

  const lacksData = (header) => header.unseen_share > 0 && seesThroughCloud(header);

  function observed(header) {
    const { unseen_share: unseen, filled_share: filled } = header;
    const [time, hours] = [Date.parse(header.observed_at), ageHours(header)];
    const age =
      hours > data.validHours ? t("{n} d", { n: Math.round(hours / 24) }) : `${Math.max(0, Math.round(hours))} h`;
    return [
      utc(time),
      hours >= -24 && t("age {age}", { age }),
      known(unseen) && filled > 0 && t("seen {n}%", { n: percent(Math.max(0, +(1 - unseen - filled).toFixed(6))) }),
      !lacksData(header) && (known(unseen) ? t("cloud {n}%", { n: percent(unseen) }) : t("cloud unknown")),
      hours <= data.validHours && t("valid to {time}", { time: utc(time + data.validHours * HOUR) }),
    ]
      .filter(Boolean)
      .join(" · ");
  }

  const leftOut = () => t("Some features were left out to fit the message. Empty sea may not be empty.");

  function remarks(header) {
    return [
      known(header.speed_kt) && t("Steaming times are by sea, from the last position that you reported."),
      header.no_stock && t("Not fished in this region: %(species)s.").replace("%(species)s", () => header.no_stock.map(species).join("/")),
      header.upwelling_verdict === "too-cloudy" && t("Upwelling: unknown, too cloudy."),
      header.abridged && leftOut(),
    ].filter(Boolean);
  }

  /** A line for each period of the outlook that is not yet over, and then what it is worth. */
  function outlook({ outlook: periods = [] }) {
    const lines = periods.filter(({ end }) => Date.parse(end) > Date.now()).map((p) => {
      const when = p.zone ? t("Zone {number}, first 24 h", { number: p.zone }) : `${p.start.slice(5, 13).replace("T", " ")} UTC`;
      const from = known(p.wind_from_deg) ? `${COMPASS[Math.round(p.wind_from_deg / 45) % 8]} ` : "";
      const gusts = known(p.gust_m_s) ? ` ${t("(gusts {knots})", { knots: Math.round(p.gust_m_s * KNOTS) })}` : "";
      const wind = known(p.wind_m_s) && `${from}${Math.round(p.wind_m_s * KNOTS)} kt${gusts}`;
      const waves = known(p.wave_height_m) && t("waves {height}", { height: `${p.wave_height_m.toFixed(1)} m` });
      return `${when}: ${[wind, waves].filter(Boolean).join(", ")}`;
    });
    const worth = t("Modelled, and the worst in the area from each time on. It does not replace the official forecast.");
    return lines.length ? [t("Wind and waves"), ...lines, worth] : [];
  }

  const refusals = {
    damaged: () => t("This message is damaged or cut short, so it is not drawn. Ask for it again."),
    foreign: () =>
      t("There is no Frontcast chart in this. Open the file or the mail that came from the shore."),
    newer: () => t("This message needs a newer viewer. Ask the coordinator for one, or for text bulletins."),
    bulletin: () => t("This is a text bulletin. Read it as it is: it needs no viewer."),
    unreadable: () => t("The file could not be read. Save it to this device, and open it from there."),
  };

  /** Why one of several things that were given together is not drawn. */
  function passedOver({ name, index, count, code }) {
    const what = [name, count > 1 && t("message {n} of {total}", { n: index + 1, total: count })].filter(Boolean).join(", ");
    return code === "damaged" ? t("Damaged, and passed over: {what}.", { what }) : `${what}: ${refusals[code]()}`;
  }

  const forPlotters = { plotterTitle, plotterFacts, plotterCautions };
  return { t, tn, utc, species, bearing, describe, cautions, observed, remarks, outlook, refusals, passedOver, ...forPlotters };
}
