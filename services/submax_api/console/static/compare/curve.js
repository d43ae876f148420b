// Each job's objective and bound against its number of picks.

import { card, element, shape } from "../common/dom.js";
import { counted, figure, figureName, jobTitle, withUnit } from "../common/format.js";
import { extent, grid, plot, roomFor, ticks } from "../common/plot.js";

const HEIGHT = 260;

/** The jobs are sorted by their number of picks, and have the same figure. */
export function comparisonCurve(solved) {
  const points = solved.map(({ job, report }) => ({ job, count: job.result.selected.length, ...report.figure }));
  const bounded = points.filter(({ bound }) => bound !== null);
  // A line would suggest a trend between jobs on different data, or with as many picks.
  const isSeries =
    new Set(points.map(({ count }) => count)).size === points.length &&
    new Set(points.map(({ job }) => job.summary.n)).size === 1;
  const title = `${figureName(points[0])}, by number of picks`;

  const chart = plot(title, (width) => {
    const [low, high] = widened([...points.map(({ value }) => value), ...bounded.map(({ bound }) => bound)], 0.08);
    const [first, last] = widened([points[0].count, points.at(-1).count], 0.04);
    const up = ticks(low, high, 5);
    const box = { left: roomFor(up), right: width - 4, top: 6, bottom: HEIGHT - 22, overhang: 4 };
    const x = (count) => box.left + ((count - first) / (last - first)) * (box.right - box.left);
    const y = (value) => box.bottom - ((value - low) / (high - low)) * (box.bottom - box.top);
    const line = (list, name) => `M${list.map((point) => `${x(point.count)} ${y(point[name])}`).join("L")}`;
    const dot = ({ job, count, value, unit }) =>
      shape(
        "circle.dot",
        { cx: x(count), cy: y(value), r: 4 },
        shape("title", `${jobTitle(job)}: ${counted(count, "pick")}, ${withUnit(figure(value), unit)}`),
      );
    const shapes = [
      grid(box, ticks(first, last, width / 70, 1), x, up, y),
      isSeries && bounded.length > 1 && shape("path.bound.dashed", { d: line(bounded, "bound") }),
      isSeries && shape("path.curve", { d: line(points, "value") }),
      bounded.map(({ count, value, bound }) =>
        shape("path.bound", { d: `M${x(count)} ${y(value)}V${y(bound)}m-7 0h14` }),
      ),
      points.map(dot),
    ];
    return { height: HEIGHT, shapes };
  });
  const legend = "Dots are the answers, and grey marks their bounds. The best possible lies between the two.";
  return card(title, chart, element("p.hint", legend));
}

function widened(numbers, share) {
  const [low, high] = extent(numbers);
  const margin = share * (high - low) || 0.1 * Math.abs(low) || 1;
  return [low - margin, high + margin];
}
