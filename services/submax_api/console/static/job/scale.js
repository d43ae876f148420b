// The objective, the guarantee and the bound as bars on one scale.

import { element } from "../common/dom.js";
import { figure, figureName, percent } from "../common/format.js";

/**
 * A bar is solid as far as is certain, and hatched on to `perhaps`. The optimum is only known to lie between the value
 * and the bound, so a guarantee, which is a share of the optimum, is a range too.
 */
function barsOf({ objective, guarantee, optimal }, own) {
  const [value, bound] = [objective.value, objective.bound].map((number) => number && number * own.scale);
  const isMax = objective.sense === "max";
  const [name, rounding] = isMax ? ["Upper bound", "ceil"] : ["Least possible", "floor"];
  const text = optimal ? "the same" : `${figure(bound, rounding)}${isMax ? "" : " or more"}`;
  return [
    { name: figureName(own), kind: "answer", text: figure(value), sure: value },
    guaranteeBar({ ...objective, value, bound }, guarantee, own),
    bound === null
      ? { name, text: "none is known" }
      : { name, kind: "bound", text, sure: Math.min(value, bound), perhaps: Math.max(value, bound) },
  ];
}

function guaranteeBar(objective, { ratio, kind, of }, own) {
  const [name, { value, bound }] = ["Guarantee", objective];
  if (kind === "none") return { name, text: "none applies" };
  if (of !== objective.name) return { name, text: `none on the ${own.name}` };
  const average = kind === "in_expectation";
  const when = average ? "on average over seeds" : "at worst";
  if (objective.sense === "min") return { name, text: `${figure(1 / ratio, "ceil")} times the optimum, ${when}` };
  // A guarantee that always holds cannot promise more than this answer has. An average can.
  const most = Math.min(ratio * (bound ?? Infinity), average ? Infinity : value);
  const text = `${percent(ratio)} of the optimum, ${when}`;
  return { name, kind: "promise", text, sure: ratio * value, perhaps: Math.max(most, ratio * value) };
}

/** `own` is the report's figure, which has the objective's name and scale in the user's terms. */
export function scaleOf(result, own) {
  const { objective } = result;
  if (objective.value === null) return element("p.quiet", `The ${own.name} is not known.`);
  const hints = [
    objective.sense === "min" && "Less is better.",
    !result.optimal && "The optimum is not known, so whatever depends on it is hatched as a range.",
  ];
  return [scale(barsOf(result, own)), element("p.hint", hints.filter(Boolean).join(" "))];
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
