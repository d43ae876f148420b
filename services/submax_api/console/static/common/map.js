// A Leaflet map that fits some points: on land and sea if they lie on the globe, else on a blank plane.

import "./markup.js";
import "../lib/leaflet.js";
import { ROOT } from "./api.js";
import { button, element } from "./dom.js";
import { extent } from "./plot.js";

export const L = globalThis.L;
export const CREDIT = "Coasts and borders: Natural Earth. Drawn with Leaflet.";

const DEEPEST_ZOOM = 12; // as in land.py
const PLANE_SIDE = 256;
const PADDING = [22, 48]; // in pixels; the buttons lie along the bottom
const RARE = 0.005; // of the points, on each side, may lie outside the first view

/**
 * Gives the `node`, Leaflet's `map`, and `place(point)` for its coordinates. Add layers in `map.whenReady`.
 * The first view holds all of `main` and nearly all of `others`, lest a distant island shrink the rest to a smudge.
 */
export function pointMap(main, others, globe, label) {
  const all = [...main, ...others];
  const place = (globe ? onGlobe : onPlane)(all);
  const canvas = element("div.map-view", { role: "group", "aria-label": label, "data-globe": globe });
  const map = L.map(canvas, {
    crs: globe ? L.CRS.EPSG3857 : L.CRS.Simple,
    minZoom: globe ? 0 : -2,
    maxZoom: globe ? DEEPEST_ZOOM + 4 : 20,
    zoomSnap: 0.1,
    zoomControl: false,
    attributionControl: false,
    scrollWheelZoom: false,
    renderer: L.canvas({ tolerance: 5 }),
  });
  if (globe) L.tileLayer(`${ROOT}/console/land/{z}/{x}/{y}.svg`, { maxNativeZoom: DEEPEST_ZOOM }).addTo(map);
  // The wheel scrolls the page until the map is clicked or tabbed to.
  map.on("focus", () => map.scrollWheelZoom.enable()).on("blur", () => map.scrollWheelZoom.disable());

  const fit = (bounds, animate) => map.fitBounds(bounds, { padding: PADDING, maxZoom: DEEPEST_ZOOM - 1, animate });
  let isFitted = false;
  new ResizeObserver(() => {
    if (!canvas.clientWidth) return;
    if (isFitted) map.invalidateSize();
    else fit(usualBounds(main.map(place), others.map(place)), false);
    isFitted = true;
  }).observe(canvas);

  const tool = (text, name, action) => Object.assign(button(text, action), { ariaLabel: name, title: name });
  const tools = element(
    "div.map-tools",
    tool("+", "Zoom in", () => map.zoomIn()),
    tool("−", "Zoom out", () => map.zoomOut()),
    tool("All", "Show all points", () => fit(L.latLngBounds(all.map(place)), true)),
  );
  return { node: element("div.map-frame", canvas, tools), map, place };
}

/** Leaflet would take a string for markup. */
export const tip = (text) => element("bdi", text);

function usualBounds(main, others) {
  const rare = Math.floor(RARE * others.length);
  const ranges = [0, 1].map((axis) => {
    const sorted = Float64Array.from(others, (point) => point[axis]).sort();
    return extent([sorted[rare], sorted.at(-1 - rare), ...main.map((point) => point[axis])]);
  });
  const margin = 0.15 * Math.max(...ranges.map(([low, high]) => high - low));
  const isNear = (point) =>
    ranges.every(([low, high], axis) => point[axis] >= low - margin && point[axis] <= high + margin);
  return L.latLngBounds([...main, ...others.filter(isNear)]);
}

/** Both axes have one scale, so that near looks near. */
function onPlane(points) {
  const ranges = [0, 1].map((axis) => extent(points.map((point) => point[axis])));
  const middle = ranges.map(([low, high]) => low / 2 + high / 2);
  const half = Math.max(...ranges.map(([low, high]) => high / 2 - low / 2)) || 1;
  return (point) => [1, 0].map((axis) => (((point[axis] - middle[axis]) / half) * PLANE_SIDE) / 2);
}

/** The world is cut at the widest gap between longitudes, so that points on both sides of 180° stay together. */
function onGlobe(points) {
  const turn = (angle) => ((angle % 360) + 360) % 360;
  const sorted = Float64Array.from(points, ([, longitude]) => turn(longitude + 180) - 180).sort();
  // Points all round the world get the usual cut.
  let [west, widest] = [sorted[0], Math.max(30, sorted[0] + 360 - sorted.at(-1))];
  for (let index = 1; index < sorted.length; index++) {
    if (sorted[index] - sorted[index - 1] > widest) [west, widest] = [sorted[index], sorted[index] - sorted[index - 1]];
  }
  west -= widest / 2;
  return ([latitude, longitude]) => [latitude, west + turn(longitude - west)];
}
