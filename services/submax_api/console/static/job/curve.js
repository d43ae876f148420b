// The objective against the number of picks, with a slider to read it by.

import { card, element, shape } from "../common/dom.js";
import { counted, figure, figureName, withUnit } from "../common/format.js";
import { extent, grid, plot, roomFor, ticks } from "../common/plot.js";
import { runningFigure } from "./series.js";

const MOST_VERTICES = 1000;
const MOST_DOTS = 40;
const HEIGHT = 190;

export function curveCard(result, report) {
  const [running, last, { name, unit }] = [runningFigure(result, report), result.selected.length, report.figure];
  if (!running || last <= running.first) return null;
  const { values, first } = running;
  const title = `${figureName(report.figure)}, as the picks are added`;
  const slider = element("input", {
    type: "range",
    min: first,
    max: last,
    value: last,
    "aria-label": "Number of picks",
  });
  const reading = element("output.hint");
  const marker = shape("circle.marker", { r: 6 });
  let layout = null;

  function read(count) {
    reading.textContent = `${counted(count, "pick")}: ${name} ${withUnit(figure(values[count]), unit)}`;
    slider.value = count;
    slider.setAttribute("aria-valuetext", reading.textContent);
    marker.setAttribute("cx", layout?.x(count) ?? 0);
    marker.setAttribute("cy", layout?.y(values[count]) ?? 0);
  }

  const chart = plot(title, (width) => {
    layout = lay(values, first, width);
    read(slider.valueAsNumber);
    return { height: HEIGHT, shapes: [layout.shapes, marker] };
  });
  chart.addEventListener(
    "pointermove",
    (event) => layout && read(layout.countAt(event.clientX - chart.getBoundingClientRect().left)),
  );
  slider.addEventListener("input", () => read(slider.valueAsNumber));
  const advice = element("p.hint", whereItFlattens(values, first, result.objective.sense === "min" ? -1 : 1));
  return card(title, chart, element("div.reading", slider, reading), advice);
}

function lay(values, first, width) {
  const last = values.length - 1;
  const [low, top] = extent(values.slice(first));
  const high = top > low ? top : low + (Math.abs(low) || 1);
  const up = ticks(low, high, 4);
  const box = { left: roomFor(up), right: width - 12, top: 10, bottom: HEIGHT - 22, overhang: 12 };
  const x = (count) => box.left + ((count - first) / (last - first)) * (box.right - box.left);
  const y = (value) => box.bottom - ((value - low) / (high - low)) * (box.bottom - box.top);
  const vertices = Math.min(last - first, MOST_VERTICES);
  const counts = Array.from(
    { length: vertices + 1 },
    (_, index) => first + Math.round((index * (last - first)) / vertices),
  );
  const line = `M${counts.map((count) => `${x(count)} ${y(values[count])}`).join("L")}`;
  const shapes = [
    grid(box, ticks(first, last, width / 70, 1), x, up, y),
    shape("path.curve", { d: line }),
    vertices <= MOST_DOTS && counts.map((count) => shape("circle.dot", { cx: x(count), cy: y(values[count]), r: 3 })),
  ];
  const within = (pixel) => Math.min(1, Math.max(0, (pixel - box.left) / (box.right - box.left)));
  return { x, y, shapes, countAt: (pixel) => first + Math.round(within(pixel) * (last - first)) };
}

/** `better` is 1 where more is better, and -1 where less is. */
function whereItFlattens(values, first, better) {
  const [last, change] = [values.length - 1, better > 0 ? "rise" : "fall"];
  const gained = (value) => better * (value - values[first]);
  if (!(gained(values[last]) > 0) || last - first < 2) return "";
  const enough = values.findIndex((value, count) => count >= first && gained(value) >= 0.9 * gained(values[last]));
  if (enough === last) return `The last pick still adds more than a tenth of the ${change} shown.`;
  return `90% of the ${change} shown is reached with ${figure(enough)} of the ${figure(last)} picks, taken in the order listed.`;
}
