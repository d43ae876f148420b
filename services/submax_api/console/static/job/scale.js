// The value, the guarantee and the upper bound as bars on one scale.

import { card, element } from "../common/dom.js";
import { figure, percent } from "../common/format.js";

/**
 * A bar is solid as far as is certain, and hatched on to `perhaps`. The optimum is only known to lie between the value
 * and the bound, so a guarantee, which is a share of the optimum, is a range too.
 */
function valueBars({ value, upper_bound: bound, guarantee, optimal }) {
  const bars = [{ name: "Value", kind: "answer", text: figure(value), sure: value }];
  const { ratio, kind } = guarantee;
  if (kind === "none") {
    bars.push({ name: "Guarantee", text: "none applies" });
  } else {
    const average = kind === "in_expectation";
    // A guarantee that always holds cannot promise more than this answer has. An average can.
    const most = Math.min(ratio * (bound ?? Infinity), average ? Infinity : value);
    const text = `${percent(ratio)} of the optimum, ${average ? "on average over seeds" : "at worst"}`;
    bars.push({
      name: "Guarantee",
      kind: "promise",
      text,
      sure: ratio * value,
      perhaps: Math.max(most, ratio * value),
    });
  }
  if (bound === null) bars.push({ name: "Upper bound", text: "none is known" });
  else
    bars.push({
      name: "Upper bound",
      kind: "bound",
      text: optimal ? figure(bound) : figure(bound, "ceil"),
      sure: value,
      perhaps: bound,
    });
  return bars;
}

function distanceBars({ total_distance: distance, total_distance_bound: bound }) {
  return [
    { name: "Total distance", kind: "answer", text: figure(distance), sure: distance },
    {
      name: "Least possible",
      kind: "bound",
      text: `${figure(bound ?? 0, "floor")} or more`,
      sure: bound ?? 0,
      perhaps: distance,
    },
  ];
}

export function scaleCard(result) {
  const byDistance = (result.details.total_distance ?? null) !== null;
  const hints = [
    !result.optimal && "The optimum is not known, so whatever depends on it is hatched as a range.",
    byDistance &&
      "Judge by distance, where less is better. Value is the distance saved against a radius, which flatters it.",
  ];
  return card(
    "How good it is",
    byDistance && scale(distanceBars(result.details)),
    scale(valueBars(result)),
    element("p.hint", hints.filter(Boolean).join(" ")),
    result.guarantee.kind === "none" && element("p.hint", result.guarantee.basis),
    result.guarantee.assumptions.map((assumption) => element("p.hint", `Assumed, not checked: ${assumption}`)),
  );
}

function scale(bars) {
  const ends = bars.flatMap((bar) => [bar.sure, bar.perhaps]).filter(Number.isFinite);
  const [low, high] = [Math.min(0, ...ends), Math.max(0, ...ends)];
  const share = (number) => (high > low ? Math.min(1, (number / 2 - low / 2) / (high / 2 - low / 2)) : 0);

  function span(selector, from, to) {
    const node = element(selector);
    node.style.left = `${100 * share(Math.min(from, to))}%`;
    node.style.width = `${100 * Math.abs(share(to) - share(from))}%`;
    return node;
  }

  const row = ({ name, kind, text, sure, perhaps = sure }) => [
    element("dt", name),
    element("dd", text),
    element(
      "dd.track",
      { "data-kind": kind, "aria-hidden": "true" },
      // Below zero a bar runs to the left, and the range that is not known takes its place.
      kind && (sure >= 0 || perhaps === sure) && span("span.sure", 0, sure),
      kind && perhaps > sure && span("span.perhaps", sure, perhaps),
      kind && low < 0 && span("span.zero", 0, 0),
    ),
  ];
  return element("dl.scale", bars.map(row));
}
