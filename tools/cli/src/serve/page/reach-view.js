// How far one gets from a place, or from where one gets to it, as areas on the map.

import { byId, element, feedText, get, minutesText, say, urlOf } from "./common.js";

/** From near to far. They differ in lightness too, for those who see no hues. */
const COLORS = ["#fde725", "#5ec962", "#21918c", "#3b528b"];
const KM_PER_DEGREE = 111.195;

export class ReachView {
  section = byId("reach");

  constructor(map) {
    this.map = map;
  }

  async search({ places, name, mode, when, filters }, signal) {
    const most = Number(byId("within").value);
    const count = most < 60 ? 3 : 4;
    const limits = Array.from({ length: count }, (_, step) => (most * (step + 1)) / count);
    const asked = { from: places.from, [mode]: when, within: limits.map((minutes) => `${minutes}m`).join("|"), ...filters };
    this.section.hidden = true;
    const [{ features }, { stops }] = await Promise.all([get("isochrone", asked, signal), get("stops", { q: places.from, limit: 1 }, signal)]);
    const shapes = features.toSorted((a, b) => a.properties.seconds - b.properties.seconds).map(({ geometry }) => geometry.coordinates);
    // Each area has those within it cut out, so that the colours do not mix.
    const areas = shapes.map((polygons, index) => ({ polygons: [...polygons, ...(shapes[index - 1] ?? [])], color: COLORS[index] }));
    const [lat, lon] = places.from.split(",").map(Number);
    const origin = Number.isFinite(lat + lon) ? { name, lat, lon } : stops[0];
    const lead = mode === "depart" ? "Travel time from " : "Travel time to ";
    this.map.show({ areas, marks: origin ? [{ stop: origin, large: true }] : [] }, `${lead}${name}, up to ${minutesText(most)}`);
    const items = shapes.map((polygons, index) => legendItem(limits[index], polygons, COLORS[index]));
    const link = Object.assign(element("a", "", "Download as GeoJSON"), { href: urlOf("isochrone", asked), download: "isochrone.geojson" });
    this.section.replaceChildren(element("h2", "", lead, feedText(name)), element("ol", "legend", ...items), element("p", "", link));
    this.section.hidden = false;
    say(`${count} areas are on the map.`, true);
  }
}

function legendItem(minutes, polygons, color) {
  const swatch = element("i");
  swatch.style.setProperty("--color", color);
  const area = polygons.flatMap(([outer, ...holes]) => [areaOf(outer), ...holes.map((hole) => -areaOf(hole))]).reduce((a, b) => a + b, 0);
  const text = area.toLocaleString("en-GB", { maximumSignificantDigits: 3 });
  return element("li", "", swatch, `Within ${minutesText(minutes)}`, element("small", "", `${text} km²`));
}

/** In square kilometres, by the shoelace formula. */
function areaOf(ring) {
  const [[lon, lat]] = ring;
  const points = ring.map(([x, y]) => [(x - lon) * Math.cos((y * Math.PI) / 180), y - lat]);
  const twice = points.slice(1).reduce((sum, [x, y], index) => sum + points[index][0] * y - x * points[index][1], 0);
  return (Math.abs(twice) / 2) * KM_PER_DEGREE ** 2;
}
