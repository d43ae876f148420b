// The table of picks, a part at a time.

import { button, card, element, table } from "../common/dom.js";
import { counted, figure } from "../common/format.js";
import { runningDistances, runningValues } from "./series.js";

const FIRST_ROWS = 50;
const MORE_ROWS = 500;

export function picksCard(result) {
  const { selected, labels, gains, cost } = result;
  if (!selected.length) return card("No picks", element("p.quiet", "The answer is the empty set."));
  const [values, distances] = [runningValues(result), runningDistances(result)];
  const number = (text) => element("td.number", text);
  const columns = [
    [["Rank", "number"], (position) => number(figure(position + 1))],
    labels && ["Label", (position) => element("td.label", element("bdi", labels[position]))],
    [["Index", "number"], (position) => number(String(selected[position]))],
    distances && [["Total distance", "number"], (position) => number(figure(distances[position + 1]))],
    [["Gain", "number"], (position) => number(figure(gains[position]))],
    [["Running value", "number"], (position) => number(figure(values[position + 1]))],
  ].filter(Boolean);

  const [body, shown] = [element("tbody"), element("span.hint", { role: "status" })];
  const whole = table(
    "Picks",
    columns.map(([heading]) => heading),
    body,
  );
  const footer = element(
    "div.row",
    button("Show more", () => extend(MORE_ROWS)),
    shown,
  );

  function extend(count) {
    const [start, end] = [body.rows.length, Math.min(selected.length, body.rows.length + count)];
    for (let position = start; position < end; position++)
      body.append(
        element(
          "tr",
          columns.map(([, cell]) => cell(position)),
        ),
      );
    shown.textContent = `The first ${figure(end)} of ${figure(selected.length)}. The CSV has them all.`;
    footer.hidden = end === selected.length;
    if (footer.hidden && start) whole.focus({ preventScroll: true });
  }

  extend(FIRST_ROWS);
  return card(
    counted(selected.length, "pick") + (cost === null ? "" : `, at a cost of ${figure(cost)}`),
    whole,
    footer,
  );
}
