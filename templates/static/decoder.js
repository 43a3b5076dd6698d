// Frontcast's binary messages as GeoJSON, following docs/binary-format.md. Load unpack.js, shapes.js and
// picture.js first.
// Every number is whole and below 2 ** 53, so the result is exactly that of the Python decoder, but
// for one thing: longitudes run on past 180 without a jump.
(function () {
  "use strict";

  const {
    refuseIf, divide, times, findParts, isBinary, isWhole, unseal, Reader,
    text, choice, amount, word, several, maybe, readFields,
  } = globalThis.FrontcastUnpack;

  const { MICRO, Lattice, pointPen, curvePen, polygonPen } = globalThis.FrontcastShapes;
  const { readPicture, readPictures, mergePictures } = globalThis.FrontcastPicture;

  const bitLength = (number) => 32 - Math.clz32(number);

  // Header

  const HEADER = {
    kind: maybe(choice("gap-filled", "modelled", "simulated"), "header"),
    span_days: maybe(amount(10, 7), "header"),
    resolution_km: maybe(amount(10, 5), "header"),
    unseen_share: maybe(amount(100, 5), "header"),
    filled_share: maybe(amount(100, 5), "header"),
    oldest_fill_days: maybe(amount(10, 5), "header"),
    earlier_hours: maybe(amount(1, 5), "header"),
    upwelling_verdict: maybe(choice("found", "none", "too-cloudy"), "header"),
    whole_region: maybe(choice("no-position", "old-position", "outside-region"), "header"),
    source_name: maybe(text, "header"),
    note: maybe(text, "header"),
  };

  function readNumbering(reader) {
    if (!reader.flag("several parts")) return { count: 1, index: 0, identity: 0 };
    const count = reader.uniform(15) + 2;
    return { count, index: reader.uniform(count), identity: reader.uniform(2 ** 24) };
  }

  /** In millionths of a degree. */
  function readArea(reader) {
    const perDegree = [4, 10, 100, 1000][reader.uniform(4)];
    const unit = MICRO / perDegree;
    const west = reader.uniform(360 * perDegree) * unit - 180 * MICRO;
    const south = reader.uniform(180 * perDegree) * unit - 90 * MICRO;
    const [width, height] = times(2, () => (reader.number("span", bitLength(perDegree) + 2) + 1) * unit);
    refuseIf(width > 360 * MICRO || south + height > 90 * MICRO, "damaged");
    return { west, south, width, height };
  }

  const stamp = (minutes) => new Date(60000 * minutes).toISOString().replace(".000", "");

  function readAdvisory(reader) {
    const minutes = 60 * reader.uniform(24 * 65536) + (reader.flag("past the hour") ? reader.uniform(59) + 1 : 0);
    const abridged = reader.flag("abridged");
    const { source_name = "", kind = "observed", span_days = 1, earlier_hours, ...given } =
      readFields(reader, "header", HEADER);
    if (earlier_hours !== undefined) {
      refuseIf(earlier_hours < 0 || earlier_hours > 65536, "damaged");
      given.earlier_at = stamp(minutes - 60 * earlier_hours);
    }
    const source = { name: source_name, kind, span_days };
    return { observed_at: stamp(minutes), source, filled_share: 0, oldest_fill_days: 0, note: "", abridged, ...given };
  }

  // Layers

  const PENS = { Point: pointPen, LineString: curvePen, Polygon: polygonPen };
  const CELSIUS = maybe(amount(10, 4, 180));
  const AGE_DAYS = maybe(amount(10, 3));
  const KINDS = {
    unseen: { type: "Polygon", fields: {} },
    closed: { type: "Polygon", fields: { name: maybe(text) }, defaults: { name: "" } },
    zone: {
      type: "Point",
      fields: {
        species: word("tuna", "albacore", "skipjack", "yellowfin", "bigeye", "bluefin", "swordfish", "sardine",
          "anchovy", "mackerel", "horse-mackerel", "anchoveta", "mahi-mahi", "bonito", "squid"),
        rank: amount(1, 1),
        temperature_c: CELSIUS,
        reasons: maybe(several(
          choice("temperature", "warm-side", "cold-side", "upwelled", "clear-water", "rich-water", "depth"))),
        age_days: AGE_DAYS,
      },
      defaults: { reasons: [] },
    },
    upwelling: {
      type: "Polygon",
      fields: {
        boundary_c: CELSIUS,
        index_c: maybe(amount(10, 4, 20)),
        area_km2: maybe(amount(1, 12)),
        width_km: maybe(amount(1, 5)),
        advance_km: maybe(amount(1, 3)),
        growth_km2: maybe(amount(1, 9)),
        ekman_m2_s: maybe(amount(100, 6)),
      },
    },
    front: {
      type: "LineString",
      fields: {
        strength: choice("strong", "weak"),
        gradient_c_per_km: maybe(amount(100, 3, 10)),
        cold_c: CELSIUS,
        warm_c: CELSIUS,
        age_days: AGE_DAYS,
        setting: maybe(choice("upwelling", "coastal", "open-sea")),
        days_persisted: maybe(amount(1, 1, 1)),
        drift_east_m_s: maybe(amount(100, 3)),
        drift_north_m_s: maybe(amount(100, 3)),
      },
    },
    vector: {
      type: "Point",
      fields: { east_m_s: amount(100, 3), north_m_s: amount(100, 3), correlation: maybe(amount(100, 3, 80)) },
    },
    isotherm: { type: "LineString" },
    depth: { type: "LineString", fields: { depth_m: amount(1, 8) } },
  };

  const feature = (properties, type, coordinates) => ({ type: "Feature", properties, geometry: { type, coordinates } });

  /** A function that reads the ages along the next isotherm, and gives its pieces with their properties. */
  function readAges(reader) {
    if (!reader.weighted([63, 1])) return (line) => [{ line }];
    const days = [0, ...times(reader.uniform(8) + 1, () => amount(10, 4)(reader, "isotherm age_days"))];
    let last = 0;
    return (line) => {
      const starts = [];
      for (let start = 0; start < line.length - 1; start += 6) {
        const before = last;
        last = reader.symbol(`age after ${before}`, days.map((_, index) => (index === before ? 96 : 12)));
        if (!start || last !== before) starts.push([start, days[last]]);
      }
      return starts.map(([start, age_days], index) => {
        const [end] = starts[index + 1] || [line.length];
        return { line: line.slice(start, end + 1), ...(age_days && { age_days }) };
      });
    };
  }

  function readIsotherms(reader, count, readCurve) {
    const perDegree = [2, 10, 100, 1000][reader.uniform(4)];
    const rung = reader.number("rung", 0) + 1;
    const readPieces = readAges(reader);
    let level = 18 * perDegree;
    return times(count, (index) => {
      level += index ? rung * reader.signed("rungs", 1) : reader.signed("first level", bitLength(perDegree) + 1);
      return readPieces(readCurve()).map(({ line, ...age }) =>
        feature({ kind: "isotherm", temperature_c: level / perDegree, ...age }, "LineString", line));
    }).flat();
  }

  function readLayer(reader, name, area, { kind = name, type, fields, defaults } = KINDS[name]) {
    const count = reader.number("features", 4) + 1;
    refuseIf(count > 10000, "damaged");
    const readShape = PENS[type](reader, name, area, reader.uniform(112));
    if (kind === "isotherm") return readIsotherms(reader, count, readShape);
    return times(count, () => feature({ kind, ...defaults, ...readFields(reader, name, fields) }, type, readShape()));
  }

  // Additions

  const MAJOR_ADDITIONS = 2;
  const HOURS = amount(1, 0, 24);
  const COLD_WATER = {
    kind: "upwelling",
    type: "Polygon",
    fields: { cause: choice("cooling", "unknown"), ...KINDS.upwelling.fields },
  };
  const FORECAST_KINDS = {
    "forecast cold": {
      kind: "upwelling",
      type: "Polygon",
      fields: { hours: HOURS, cause: choice("upwelling", "cooling", "unknown"), boundary_c: CELSIUS },
    },
    "forecast front": {
      kind: "front",
      type: "LineString",
      fields: { hours: HOURS, strength: choice("strong", "weak"), cold_c: CELSIUS, warm_c: CELSIUS },
    },
  };

  function hoursLater({ observed_at }, hours) {
    refuseIf(hours > 65536, "damaged");
    return stamp(Date.parse(observed_at) / 60000 + 60 * hours);
  }

  const shapeIn = (area) => (scale) => {
    const { rows, columns } = new Lattice(area, scale, 1);
    return [Math.max(rows, 2), Math.max(columns, 2)];
  };

  // A vessel's layers

  const FLAG = choice(false, true);
  const DATED = { hours: maybe(amount(1, 4)), modelled: FLAG };
  const DATED_KINDS = {
    eddy: {
      type: "Polygon",
      fields: {
        ...DATED,
        rotation: choice("cyclonic", "anticyclonic"),
        amplitude_m: maybe(amount(100, 3, 10)),
        radius_km: maybe(amount(1, 4, 40)),
        speed_m_s: maybe(amount(100, 4, 30)),
        days_persisted: maybe(amount(1, 2, 1)),
      },
    },
    "colour-front": {
      type: "LineString",
      fields: {
        ...DATED,
        strength: maybe(choice("strong", "weak")),
        rich_mg_m3: maybe(amount(100, 6, 60)),
        clear_mg_m3: maybe(amount(100, 4, 20)),
        along_front: FLAG,
      },
    },
    convergence: { type: "LineString", fields: { ...DATED, anomaly: FLAG } },
  };
  const SEAMOUNT = { type: "Point", fields: { depth_m: amount(1, 9, 1000) } };
  const PERIOD = {
    zone: amount(1, 0),
    start: amount(1, 4),
    hours: amount(1, 0, 12),
    wind_kt: maybe(amount(1, 3, 15)),
    wind_point: maybe(amount(1, 2)),
    gust_kt: maybe(amount(1, 3, 20)),
    wave_height_m: maybe(amount(10, 3, 20)),
    wave_period_s: maybe(amount(1, 1, 8)),
    wave_point: maybe(amount(1, 2)),
  };
  const LAYER_PICTURE = {
    quantity: word("log10_chlorophyll", "sea_level", "current_east", "current_north", "geostrophic_east",
      "geostrophic_north", "thermocline_depth", "depth_of_20_c", "mixed_layer_depth", "temperature_at_depth",
      "wind_east", "wind_north", "wave_height"),
    hours: amount(1, 4),
    kind: choice("observed", "gap-filled", "modelled", "simulated"),
    anomaly: FLAG,
    depth_m: maybe(amount(1, 6)),
    shift: amount(1, 2),
  };

  /** A layer's times count either way from the start of the header's hour. */
  function layerTime({ observed_at }, hours) {
    refuseIf(Math.abs(hours) > 65536, "damaged");
    return stamp(60 * (Math.floor(Date.parse(observed_at) / 3600000) + hours));
  }

  function readPeriod(reader, advisory) {
    const { start, ...rest } = readFields(reader, "outlook", PERIOD);
    refuseIf(rest.hours < 1 || Math.min(...Object.values(rest)) < 0, "damaged");
    const { zone, hours, wind_kt, wind_point, gust_kt, wave_point, ...waves } = rest;
    const speed = (name, knots) => knots !== undefined && { [name]: divide(knots * 46300, 9) / 10000 };
    const bearing = (name, point) => point !== undefined && { [name]: (point % 16) * 22.5 };
    return {
      start: layerTime(advisory, start),
      end: layerTime(advisory, start + hours),
      ...(zone && { zone }),
      ...speed("wind_m_s", wind_kt),
      ...bearing("wind_from_deg", wind_point),
      ...speed("gust_m_s", gust_kt),
      ...bearing("wave_from_deg", wave_point),
      ...waves,
    };
  }

  function readLayerPicture(reader, { area, advisory, pictures = [], maps }) {
    const { hours, kind, shift, ...about } = readFields(reader, "layer picture", LAYER_PICTURE);
    const taken = ["sea_surface_temperature", ...[...pictures.filter((p) => !p.hours), ...maps].map((p) => p.quantity)];
    refuseIf(Math.abs(shift) > 16 || taken.includes(about.quantity), "damaged");
    const { rows, columns, values, error, age_days } = readPicture(reader, shapeIn(area)(reader.uniform(65)), shapeIn(area));
    return {
      ...about,
      valid_at: layerTime(advisory, hours),
      source: { kind },
      rows,
      columns,
      values: values.map((value, index) => (age_days[index] === 0 ? value * 2 ** shift : NaN)),
      error: error.map((each) => each * 2 ** shift),
    };
  }

  // A vessel's own zones

  const STANDING = { weak: maybe(choice(true)), new: maybe(choice(true)), last_number: maybe(amount(1, 0)) };
  const PASSAGE = { steaming_h: maybe(amount(10, 5)), fuel_l: maybe(amount(1, 7)) };

  /** Fields of which none may be negative, or above ten million. */
  function readSound(reader, owner, fields) {
    const values = readFields(reader, owner, fields);
    refuseIf(Object.values(values).some((value) => value < 0 || value > 1e7), "damaged");
    return values;
  }

  /** By tag. Each reads one addition into the part. */
  const ADDITIONS = {
    0: function readColdWater(reader, { layers, area }) {
      layers.upwelling = layers.upwelling.concat(readLayer(reader, "cold", area, COLD_WATER));
    },
    1: function readColdReasons(reader, { layers }) {
      for (const { properties } of layers.zone) {
        const place = reader.symbol("cold reason", [24, 12, 12, 3, 3, 3, 3, 3]);
        const { reasons } = properties;
        if (place) properties.reasons = [...reasons.slice(0, place - 1), "cold-water", ...reasons.slice(place - 1)];
      }
    },
    2: function readNothingNew(reader, { advisory }) {
      advisory.analysed_at = hoursLater(advisory, reader.number("hours unseen", 5));
    },
    3: function readForecast(reader, part) {
      part.ahead = Object.entries(FORECAST_KINDS).flatMap(([name, coding]) =>
        reader.flag("layer") ? readLayer(reader, name, part.area, coding) : []);
      refuseIf(part.ahead.some(({ properties }) => properties.hours < 1), "damaged");
    },
    4: function readPictureAddition(reader, part) {
      const { colours, pictures } = readPictures(reader, shapeIn(part.area));
      Object.assign(part.advisory, colours);
      part.pictures = pictures;
    },
    5: function readColdAges(reader, { layers }) {
      for (const { properties } of layers.upwelling) {
        Object.assign(properties, readFields(reader, "upwelling", { age_days: AGE_DAYS }));
      }
    },
    6: function readOutlook(reader, part) {
      const count = reader.number("periods", 2) + 1;
      refuseIf(count > 64, "damaged");
      part.outlook = times(count, () => readPeriod(reader, part.advisory));
    },
    7: function readDatedFeatures(reader, { layers, area, advisory }) {
      for (const [kind, coding] of Object.entries(DATED_KINDS)) {
        layers[kind] = reader.flag("layer") ? readLayer(reader, kind, area, coding) : [];
        for (const { properties } of layers[kind].filter((each) => "hours" in each.properties)) {
          properties.valid_at = layerTime(advisory, properties.hours);
          delete properties.hours;
        }
      }
    },
    8: function readLayerPictures(reader, part) {
      const count = reader.number("layer pictures", 1) + 1;
      refuseIf(count > 8, "damaged");
      part.maps = [];
      times(count, () => part.maps.push(readLayerPicture(reader, part)));
    },
    9: function readSeamounts(reader, { layers, area }) {
      layers.seamount = readLayer(reader, "seamount", area, SEAMOUNT);
    },
    10: function readStandings(reader, { layers }) {
      for (const { properties } of layers.zone) Object.assign(properties, readSound(reader, "zone", STANDING));
    },
    11: function readPassages(reader, { layers, advisory }) {
      Object.assign(advisory, readSound(reader, "passages", { speed_kt: amount(10, 4, 90) }));
      for (const { properties } of layers.zone) Object.assign(properties, readSound(reader, "zone", PASSAGE));
    },
    12: function readCatchReasons(reader, { layers }) {
      for (const { properties } of layers.zone) {
        if (reader.flag("catch reason")) properties.past_catches = true;
      }
    },
    14: function readNoStock(reader, { advisory }) {
      const fields = { species: KINDS.zone.fields.species };
      advisory.no_stock = times(reader.uniform(16) + 1, () => readFields(reader, "no stock", fields).species);
    },
  };

  /** Reads the additions that this decoder knows, and returns the ending that stands before the rest. */
  function readAdditions(reader, part) {
    let ending = reader.weighted([126, 1, 1]);
    for (let last = -1; ending; ending = reader.weighted([2, 1, 1])) {
      const tag = reader.uniform(32);
      if (!ADDITIONS[tag]) break;
      refuseIf(tag <= last, "damaged");
      ADDITIONS[(last = tag)](reader, part);
    }
    return ending;
  }

  /** The member `fields`, with the pictures of one time, if there are any. */
  function fieldsAt(advisory, pictures, time, maps = []) {
    const fields = pictures.filter(({ hours }) => hours === time)
      .map(({ hours, ...field }) => ({ ...field, valid_at: hoursLater(advisory, hours) }))
      .concat(maps);
    return fields.length ? { fields } : {};
  }

  /** One for each time, the nearest first, from the features and pictures of every part. */
  function forecasts(advisory, features, pictures) {
    const byHours = new Map(pictures.filter(({ hours }) => hours).map(({ hours }) => [hours, []]));
    for (const kind of ["upwelling", "front"]) {
      for (const { properties: { hours, ...properties }, geometry } of features) {
        if (!byHours.has(hours)) byHours.set(hours, []);
        if (properties.kind === kind) byHours.get(hours).push(feature(properties, geometry.type, geometry.coordinates));
      }
    }
    return [...byHours].sort(([a], [b]) => a - b).map(([hours, features]) => ({
      valid_at: hoursLater(advisory, hours),
      lead_days: divide(hours + 12, 24),
      features,
      ...fieldsAt(advisory, pictures, hours),
    }));
  }

  // Parts

  const FEATURE_ORDER = ["zone", "upwelling", "front", "vector", "isotherm", "unseen", "depth", "closed",
    ...Object.keys(DATED_KINDS), "seamount"];

  function readPart(body) {
    const reader = new Reader(body);
    const part = { ...readNumbering(reader), area: readArea(reader), advisory: readAdvisory(reader), layers: {} };
    for (const kind of Object.keys(KINDS)) {
      part.layers[kind] = reader.flag("layer") ? readLayer(reader, kind, part.area) : [];
    }
    part.unread = readAdditions(reader, part);
    return part;
  }

  function bbox({ west, south, width, height }) {
    const east = west + width > 180 * MICRO ? west + width - 360 * MICRO : west + width;
    const [left, right] = width === 360 * MICRO ? [-180 * MICRO, 180 * MICRO] : [west, east];
    return [left, south, right, south + height].map((edge) => edge / MICRO);
  }

  /** The advisory in one or more parts, in any order and with any duplicates. Throws an Error with a `code`. */
  function decode(messages) {
    refuseIf(!messages.length, "foreign");
    const encoding = (part) => JSON.stringify([part.count, part.identity, part.area, part.advisory.observed_at]);
    const parts = [];
    for (const body of new Map(messages.map(unseal).map((body) => [body.join(), body])).values()) {
      const part = readPart(body);
      refuseIf(parts.some((other) => other.index === part.index || encoding(other) !== encoding(part)), "mixed");
      parts.push(part);
    }
    const [first] = parts.sort((a, b) => a.index - b.index);
    const warnings = times(first.count, (index) => index)
      .filter((index) => !parts.some((part) => part.index === index))
      .map((index) => `Part ${index + 1} of ${first.count} is missing.`);
    if (parts.some((part) => part.unread === MAJOR_ADDITIONS)) {
      warnings.push("This message holds more than this release of Frontcast can show.");
    }
    const abridged = warnings.length > 0 || parts.some((part) => part.advisory.abridged);
    const layers = FEATURE_ORDER.map((kind) => (kind === "unseen" ? [first] : parts).map((part) => part.layers[kind] || []));
    const pictures = mergePictures(parts.flatMap((part) => part.pictures || []));
    const outlook = parts.flatMap((part) => part.outlook || []);
    const ahead = forecasts(first.advisory, parts.flatMap((part) => part.ahead || []), pictures);
    return {
      type: "FeatureCollection",
      bbox: bbox(first.area),
      advisory: { ...first.advisory, abridged, warnings },
      features: layers.flat(2),
      ...fieldsAt(first.advisory, pictures, 0, parts.flatMap((part) => part.maps || [])),
      ...(outlook.length && { outlook }),
      ...(ahead.length && { forecasts: ahead }),
    };
  }

  /** From a part's header alone: a name that the parts of one advisory share, its place among them, and its time. */
  function identify(message) {
    const reader = new Reader(unseal(message));
    const { count, index, identity } = readNumbering(reader);
    const [area, { observed_at }] = [readArea(reader), readAdvisory(reader)];
    const encoding = count > 1 ? [count, identity, ...Object.values(area)] : message.slice(-4);
    return { chart: `${observed_at} ${encoding.join()}`, index, observed_at };
  }

  globalThis.FrontcastCodec = { decode, identify, findParts, isBinary, isWhole };
})();
