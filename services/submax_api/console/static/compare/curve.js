// Each job's objective and bound against its number of picks.

import { jobPage } from "../common/api.js";
import { card, element, shape } from "../common/dom.js";
import { counted, figure, figureName, jobTitle, withUnit } from "../common/format.js";
import { extent, grid, plot, roomFor, ticks } from "../common/plot.js";

const HEIGHT = 260;
const COLOURS = ["var(--accent)", "#e8791a", "#27a05a", "#9966dd", "#dd4545", "#16a8b8", "#b59b00"];

export const colourOf = (position) => COLOURS[position % COLOURS.length];

/** Each series has jobs that differ in k alone, sorted by their number of picks. Only those are joined by a line. */
export function comparisonCurve(series) {
  const lines = series.map((jobs) =>
    jobs.map(({ job, report }) => ({ job, count: job.result.selected.length, ...report.figure })),
  );
  const points = lines.flat().sort((a, b) => a.count - b.count);
  const bounded = points.filter(({ bound }) => bound !== null);
  const title = `${figureName(points[0])}, by number of picks`;

  const chart = plot(
    title,
    (width) => {
      const [low, high] = widened([...points.map(({ value }) => value), ...bounded.map(({ bound }) => bound)], 0.08);
      const [first, last] = widened([points[0].count, points.at(-1).count], 0.04);
      const up = ticks(low, high, 5);
      const box = { left: roomFor(up), right: width - 4, top: 6, bottom: HEIGHT - 22, overhang: 4 };
      const x = (count) => box.left + ((count - first) / (last - first)) * (box.right - box.left);
      const y = (value) => box.bottom - ((value - low) / (high - low)) * (box.bottom - box.top);
      const line = (list, name) => `M${list.map((point) => `${x(point.count)} ${y(point[name])}`).join("L")}`;
      const dot = ({ job, count, value, unit }) => {
        const text = `${jobTitle(job)}: ${counted(count, "pick")}, ${withUnit(figure(value), unit)}`;
        const circle = (selector, r) => shape(selector, { cx: x(count), cy: y(value), r });
        const attributes = { href: jobPage(job), "aria-label": text };
        return shape("a", attributes, shape("title", text), circle("circle.target", 12), circle("circle.dot", 4.5));
      };
      const drawn = (each, position) => {
        const group = shape("g", each.length > 1 && shape("path.curve", { d: line(each, "value") }), each.map(dot));
        group.style.setProperty("--series", colourOf(position));
        return group;
      };
      const shapes = [
        grid(box, ticks(first, last, width / 70, 1), x, up, y),
        bounded.map(({ count, value, bound }) =>
          shape("path.bound", { d: `M${x(count)} ${y(value)}V${y(bound)}m-7 0h14` }),
        ),
        lines.map(drawn),
      ];
      return { height: HEIGHT, shapes };
    },
    "group",
  );
  const legend = "Each dot leads to its job. The best possible lies between a dot and its grey mark.";
  return card(title, chart, element("p.hint", legend));
}

function widened(numbers, share) {
  const [low, high] = extent(numbers);
  const margin = share * (high - low) || 0.1 * Math.abs(low) || 1;
  return [low - margin, high + margin];
}
