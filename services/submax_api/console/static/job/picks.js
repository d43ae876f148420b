// The table of picks, a part at a time: what each one serves, or else what it adds.

import { button, card, element, table } from "../common/dom.js";
import { brief, capitalised, counted, figure, figureName } from "../common/format.js";
import { rankMark } from "./map.js";
import { pickName, runningFigure } from "./series.js";

const FIRST_ROWS = 50;
const MORE_ROWS = 500;

export function picksCard(result, report, colours) {
  const { selected, labels, cost } = result;
  if (!selected.length) return card("No picks", element("p.quiet", "The answer is the empty set."));
  const opened = new Set(result.details.changes?.opened);
  const name = (position) =>
    element(
      "td.label",
      element("bdi", { title: labels && `Index ${selected[position]}` }, pickName(result, position)),
      position < report.kept && [" ", element("span.badge", "kept")],
      opened.has(selected[position]) && [" ", element("span.badge", { "data-change": "opened" }, "opens")],
    );
  const figures = report.served ? servedColumns(report, result.details.loads) : gainColumns(result, report);
  const [body, shown] = [element("tbody"), element("span.hint", { role: "status" })];
  const whole = table("Picks", ["#", "Pick", ...figures.map(([heading]) => [heading, "number"])], body);
  const footer = element(
    "div.row",
    button("Show more", () => extend(MORE_ROWS)),
    shown,
  );

  function extend(count) {
    const [start, end] = [body.rows.length, Math.min(selected.length, body.rows.length + count)];
    for (let position = start; position < end; position++) {
      const cells = figures.map(([, text]) => element("td.number", text(position)));
      body.append(element("tr", element("td", rankMark(position, colours, report.kept)), name(position), cells));
    }
    shown.textContent = `The first ${figure(end)} of ${figure(selected.length)}. The downloads have them all.`;
    footer.hidden = end === selected.length;
    if (footer.hidden && start) whole.focus({ preventScroll: true });
  }

  extend(FIRST_ROWS);
  const title =
    counted(selected.length, "pick") +
    (cost === null || result.objective.name === "count" ? "" : `, at a cost of ${figure(cost)}`);
  const made = card(title, whole, footer, closedLine(result.details.changes));
  made.classList.add("picks");
  return made;
}

function closedLine(changes) {
  if (!changes?.closed.length) return null;
  const names = (changes.closed_labels ?? changes.closed.map((item) => `item ${item}`)).slice(0, FIRST_ROWS);
  const more = changes.closed.length - names.length;
  const listed = names.join(", ") + (more ? ` and ${figure(more)} more` : "");
  return element("p.closed", element("span.badge", { "data-change": "closed" }, "closes"), " ", element("bdi", listed));
}

function load(amount, capacity) {
  const text = `${figure(amount)} of ${figure(capacity)}`;
  return [text, capacity > 0 && element("progress.load", { value: amount, max: capacity, "aria-hidden": "true" })];
}

function servedColumns({ served: { measure, weighted, picks }, weight, distance_unit, capacities }, loads) {
  const unit = distance_unit || measure;
  return [
    ["Serves", (position) => figure(picks[position].clients)],
    capacities && ["Load", (position) => load(loads[position], capacities[position])],
    weighted && !capacities && [capitalised(weight ?? "weight"), (position) => short(picks[position].weight)],
    [`Mean ${unit}`, (position) => brief(picks[position].mean)],
    [`${measure === "distance" ? "Longest" : "Least"} ${unit}`, (position) => brief(picks[position].worst)],
  ].filter(Boolean);
}

/** Millions are cut short, so that the distances beside them fit a phone. */
function short(number) {
  if (number < 1e6 || number >= 1e15) return figure(number);
  const text = number.toLocaleString("en-US", { notation: "compact", maximumSignificantDigits: 3 });
  return element("span", { title: figure(number) }, text);
}

function gainColumns(result, report) {
  const running = runningFigure(result, report);
  const soFar = (position) => figure(position + 1 < running.first ? null : running.values[position + 1]);
  return [
    ["value", "count", "cost"].includes(result.objective.name) && ["Adds", (at) => figure(result.gains[at])],
    running && ["So far", soFar],
  ].filter(Boolean);
}
