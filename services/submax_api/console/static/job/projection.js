// From a job's points to the plane, and from there to pixels. Both axes have one scale, so that near looks near.

import { extent, roomFor, ticks } from "./plot.js";

const TALLEST = 520;
const PADDING = 20;

/** Gives `place(point)` in pixels, the height that suits the width, and the arguments of `grid`. */
export function project(points, globe, width) {
  const west = globe ? westernEdge(points.map((point) => point[1])) : 0;
  const flat = globe ? ([latitude, longitude]) => [west + turn(longitude - west), latitude] : (point) => point;
  const flattened = points.map(flat);
  const [[left, right], [low, high]] = [0, 1].map((axis) => extent(flattened.map((point) => point[axis])));
  const middle = [left / 2 + right / 2, low / 2 + high / 2];
  const squeeze = globe ? Math.max(0.1, Math.cos((middle[1] * Math.PI) / 180)) : 1;
  const [wide, tall] = [(right - left) * squeeze, high - low];

  // The axis goes beyond points that lie in a flat strip, and its texts there must keep their minus signs.
  const beyond = globe ? 0 : Math.max(0, wide - tall) / 2;
  const margin = roomFor(ticks(low - beyond, high + beyond, 8)) + (globe ? 10 : 0);
  const room = width - margin - 2 * PADDING;
  const inner = Math.min(Math.max((room * tall) / wide || 0, 0.8 * room), TALLEST, 1.3 * room);
  const scale = wide || tall ? Math.min(room / wide, inner / tall) : room / Math.max(1, ...middle.map(Math.abs));
  const box = { left: margin, right: width - 1, top: 1, bottom: inner + 2 * PADDING };
  const x = (at) => (box.left + box.right) / 2 + (at - middle[0]) * squeeze * scale;
  const y = (at) => (box.top + box.bottom) / 2 - (at - middle[1]) * scale;

  const around = (centre, pixels, perUnit, each) =>
    ticks(centre - pixels / 2 / perUnit, centre + pixels / 2 / perUnit, pixels / each);
  let across = around(middle[0], box.right - box.left, scale * squeeze, 90);
  let up = around(middle[1], box.bottom - box.top, scale, 80);
  if (globe) {
    across = across.map(({ at }) => ({ at, text: degrees(turn(at + 180) - 180, "E", "W") }));
    up = up.filter(({ at }) => Math.abs(at) <= 90).map(({ at }) => ({ at, text: degrees(at, "N", "S") }));
  }
  const place = (point) => {
    const [first, second] = flat(point);
    return [x(first), y(second)].map((pixel) => Math.round(10 * pixel) / 10);
  };
  return { place, height: box.bottom + 22, box, axes: [across, x, up, y] };
}

const turn = (angle) => ((angle % 360) + 360) % 360;

/** The map is cut at the widest gap between longitudes, so that points on both sides of 180° stay together. */
function westernEdge(longitudes) {
  const sorted = Float64Array.from(longitudes, (longitude) => turn(longitude + 180) - 180).sort();
  // Points all round the world get the usual cut.
  let [edge, widest] = [sorted[0], Math.max(30, sorted[0] + 360 - sorted.at(-1))];
  for (let index = 1; index < sorted.length; index++) {
    if (sorted[index] - sorted[index - 1] > widest) [edge, widest] = [sorted[index], sorted[index] - sorted[index - 1]];
  }
  return edge - 1e-6; // Rounding must not send the westernmost point round to the east.
}

function degrees(angle, positive, negative) {
  const size = Number(Math.abs(angle).toFixed(6));
  return `${size}°${size % 180 ? (angle > 0 ? positive : negative) : ""}`;
}
