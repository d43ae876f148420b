// What the curves share: an SVG that fits its place, and round numbers for its axes.

import { element, redraw, shape } from "./dom.js";
import { figure } from "./format.js";

/** Calls `draw(width)` for {height, shapes} whenever the width changes, so that text keeps its size on a phone. */
export function plot(label, draw, role = "img") {
  const node = element("div.plot");
  let drawnAt = 0;
  new ResizeObserver(() =>
    requestAnimationFrame(() => {
      const width = node.clientWidth;
      if (!width || width === drawnAt) return;
      drawnAt = width;
      const { height, shapes } = draw(width);
      redraw(node, shape("svg", { width, height, role, "aria-label": label }, shapes));
    }),
  ).observe(node);
  return node;
}

export const extent = (numbers) => [
  numbers.reduce((a, b) => Math.min(a, b), Infinity),
  numbers.reduce((a, b) => Math.max(a, b), -Infinity),
];

/** About `count` round numbers from low to high, each with its text. */
export function ticks(low, high, count, smallestStep = 0) {
  const rough = Math.max((high - low) / Math.max(count, 2), smallestStep);
  const unit = 10 ** Math.floor(Math.log10(rough));
  const step = unit * [1, 2, 5, 10].find((factor) => factor * unit >= 0.75 * rough);
  const first = Math.ceil(low / step);
  const length = Math.min(Math.floor(high / step) - first + 1, 50) || 0;
  const size = Math.max(Math.abs(low), Math.abs(high));
  // Enough digits to tell neighbours apart, even far from zero.
  const maximumSignificantDigits = Math.min(15, Math.max(1, Math.ceil(Math.log10(size / step)) + 1) || 1);
  const notation =
    size >= 1e15 || size < 1e-4 ? "scientific" : size >= 1e5 && maximumSignificantDigits < 5 ? "compact" : "standard";
  return Array.from({ length }, (_, index) => {
    const at = (first + index) * step + 0;
    return { at, text: at ? at.toLocaleString("en-US", { maximumSignificantDigits, notation }) : figure(0) };
  });
}

/** The margin that the ticks' texts need. */
export const roomFor = (marks) => 12 + 7 * Math.max(1, ...marks.map((mark) => mark.text.length));

/** Grid lines with their texts, to the left of and below a box. Ticks are placed by `x` and `y`. */
export function grid({ left, right, top, bottom, overhang = 0 }, across, x, up, y) {
  const fits = ({ at, text }) => x(at) + 3.5 * text.length <= right + overhang;
  return [
    across.map(({ at }) => shape("path.grid", { d: `M${x(at)} ${top}V${bottom}` })),
    across
      .filter(fits)
      .map(({ at, text }) => shape("text", { x: x(at), y: bottom + 16, "text-anchor": "middle" }, text)),
    up.map(({ at }) => shape("path.grid", { d: `M${left} ${y(at)}H${right}` })),
    up.map(({ at, text }) => shape("text", { x: left - 6, y: y(at) + 4, "text-anchor": "end" }, text)),
  ];
}
