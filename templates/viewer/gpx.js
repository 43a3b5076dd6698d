/* A chart as GPX, with the names, numbers, colours and cautions that encoder/plotters/marks.py gives it. */
function toGpx(advisory, features, wording) {
  "use strict";

  const MOST_POINTS = 3000;
  const TOLERANCES_KM = [0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.6, 0.8, 1, 1.4, 2];
  const KM_PER_DEGREE = 111.195;
  // Garmin's name for a colour, and the worth of a kilometre of the line.
  const KINDS = {
    closed: ["Magenta", 1e9],
    unseen: ["LightGray", 4],
    upwelling: ["Blue", 50],
    "strong-front": ["Red", 1000],
    "weak-front": ["DarkYellow", 4],
    eddy: ["DarkBlue", 20],
    "colour-front": ["Green", 10],
    isotherm: ["DarkCyan", 1],
    forecast: ["DarkMagenta", 1],
  };

  const header = advisory.advisory;
  const mark = header.source.kind === "simulated" ? "SIM " : "";
  const inKm = (x, y, [x0, y0]) => [(x - x0) * Math.cos((y * Math.PI) / 180) * KM_PER_DEGREE, (y - y0) * KM_PER_DEGREE];
  const lengthOf = (line) => line.slice(1).reduce((sum, [x, y], i) => {
    const between = { latitude: line[i][1], longitude: line[i][0] };
    return sum + Plotting.course(between, { latitude: y, longitude: x }).miles;
  }, 0);

  /** A line in pieces that end at 180 degrees, where a plotter would draw right round the world. */
  function cutAtAntimeridian(line) {
    const pieces = [];
    let side;
    for (let index = 1; index < line.length; index++) {
      const [[x0, y0], [x1, y1]] = [line[index - 1], line[index]];
      const crossing = (x0 - 180) * (x1 - 180) < 0 ? [[180, y0 + ((y1 - y0) * (180 - x0)) / (x1 - x0)]] : [];
      let from = line[index - 1];
      for (const to of [...crossing, line[index]]) {
        const turn = from[0] + to[0] > 360 ? 360 : 0;
        const placed = ([x, y]) => [Math.min(x - turn, 179.99999), y]; // GPX allows -180 but not 180
        if (turn !== side) pieces.push([placed(from)]);
        pieces[pieces.length - 1].push(placed(to));
        [from, side] = [to, turn];
      }
    }
    return pieces;
  }

  /** Douglas and Peucker (1973). A ring keeps its farthest point, and so never vanishes. */
  function simplified(line, toleranceKm) {
    const [first, last] = [line[0], line[line.length - 1]];
    const [dx, dy] = inKm(...last, first);
    let [farthest, most] = [0, dx || dy ? toleranceKm : 0];
    for (let i = 1; i < line.length - 1; i++) {
      const [x, y] = inKm(...line[i], first);
      const along = Math.max(0, Math.min(1, (x * dx + y * dy) / (dx * dx + dy * dy || 1)));
      const away = Math.hypot(x - along * dx, y - along * dy);
      if (away > most) [farthest, most] = [i, away];
    }
    if (!farthest) return [first, last];
    return [...simplified(line.slice(0, farthest + 1), toleranceKm), ...simplified(line.slice(farthest), toleranceKm).slice(1)];
  }

  function tracksOf({ properties, geometry: { type, coordinates } }) {
    const [colour, worth] = KINDS[FrontcastMap.layerOf(properties)];
    const day = (advisory.forecasts || []).findIndex((each) => properties.kind === "forecast" && each.valid_at === properties.valid_at);
    return (type === "Polygon" ? coordinates : [coordinates])
      .flatMap(cutAtAntimeridian)
      .map((line) => ({ properties, colour, line, worth: worth * 0.01 ** Math.max(0, day) * lengthOf(line) }));
  }

  const pointsIn = (tracks) => tracks.reduce((sum, { line }) => sum + line.length, 0);

  /** The most useful first, and simplified no more than `room` points demand. A legal boundary is not moved. */
  function fitted(tracks, room) {
    let all;
    for (const km of TOLERANCES_KM) {
      all = tracks.map((track) => (track.properties.kind === "closed" ? track : { ...track, line: simplified(track.line, km) }));
      if (pointsIn(all) <= room) break;
    }
    return all.sort((a, b) => b.worth - a.worth).filter(({ line }) => line.length <= room && (room -= line.length) >= 0);
  }

  /** A plotter keeps names for weeks, so each has the day on which it was seen. A forecast's title has its own. */
  function nameOf(number, properties) {
    const seen = new Date(Date.parse(properties.valid_at || header.observed_at) - (properties.age_days || 0) * 86400e3);
    const day = properties.kind === "forecast" ? "" : ` ${seen.toISOString().slice(5, 10)}`;
    return `${mark}${number} ${wording.plotterTitle(properties, header)}${day}`;
  }

  const escaped = (text) => text.replace(/[\0-\x1f\ufffe\uffff]/g, " ").replace(/[<>&]/g, (sign) => `&#${sign.charCodeAt(0)};`);
  const tag = (name, text) => (text ? `<${name}>${escaped(text)}</${name}>` : "");
  const at = ([x, y]) => `lat="${y.toFixed(5)}" lon="${(((+x.toFixed(5) + 540) % 360) - 180).toFixed(5)}"`;

  function waypoint({ properties, geometry }, index, zones) {
    const place = index - zones.findIndex((other) => other.properties.number === properties.number);
    const name = nameOf(properties.number + (place ? String.fromCharCode(97 + (place % 26)) : ""), properties);
    return `<wpt ${at(geometry.coordinates)}>${tag("name", name)}${tag("desc", wording.plotterFacts(properties, header))}<sym>fish</sym></wpt>`;
  }

  // Plotters join the segments of one track, so each has one.
  const track = ({ properties, colour, line }, index) =>
    `<trk>${tag("name", nameOf(index + 1, properties))}` +
    `<extensions><gpxx:TrackExtension>${tag("gpxx:DisplayColor", colour)}</gpxx:TrackExtension></extensions>` +
    `<trkseg>${line.map((point) => `<trkpt ${at(point)}/>`).join("")}</trkseg></trk>`;

  const zones = features
    .filter(({ properties }) => properties.kind === "zone")
    .sort(({ properties: a }, { properties: b }) => a.number - b.number || !b.weak - !a.weak || a.rank - b.rank)
    .slice(0, MOST_POINTS / 2);
  const all = features.filter(({ properties }) => KINDS[FrontcastMap.layerOf(properties)]).flatMap(tracksOf);
  const only = (tracks, kind, wanted) => tracks.filter(({ properties }) => (properties.kind === kind) === wanted);
  const today = only(all, "forecast", false);
  const kept = fitted(today, MOST_POINTS - zones.length);
  const ahead = fitted(only(all, "forecast", true), MOST_POINTS - zones.length - pointsIn(kept));
  const cautions = wording.plotterCautions(advisory, header.abridged || kept.length < today.length);
  return [
    '<?xml version="1.0" encoding="UTF-8"?>',
    '<gpx version="1.1" creator="Frontcast" xmlns="http://www.topografix.com/GPX/1/1"' +
      ' xmlns:gpxx="http://www.garmin.com/xmlschemas/GpxExtensions/v3">',
    `<metadata>${tag("name", `Frontcast ${header.observed_at}`)}${tag("desc", cautions)}${tag("time", header.observed_at)}</metadata>`,
    ...zones.map(waypoint),
    ...[...only(kept, "isotherm", false), ...ahead, ...only(kept, "isotherm", true)].map(track),
    "</gpx>\n",
  ].join("\n");
}
