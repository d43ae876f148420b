// What the form asks about a table. Only the questions that apply are shown.

import { element } from "../common/dom.js";
import { choices, field, option } from "../common/fields.js";
import { NAMES, columnChecklist, columnSelect, guess, ofType } from "./columns.js";

export const TASKS = {
  cover: ["Cover these points", "Pick rows so that every row has a pick near it: depots, sensors, a sample."],
  diverse: [
    "Pick a diverse set",
    "Pick the rows whose distances from each other add up to the most. This favours the extremes.",
  ],
  value: ["Best value for a budget", "Pick the rows whose values add up to the most."],
};

const select = (options) =>
  element(
    "select",
    Object.entries(options).map(([value, text]) => option(value, text)),
  );
const numberInput = (value, inputmode) => element("input", { value, inputmode, autocomplete: "off" });

export function askAbout(columns) {
  const [all, numbers, texts] = [columns.map(({ name }) => name), ofType(columns, "number"), ofType(columns, "text")];
  const [latitude, longitude] = [NAMES.latitude, NAMES.longitude].map((name) => guess([...numbers, ...all], name));
  const fields = {
    task: field("What to do", choices("task", TASKS)),
    metric: field(
      "Distance",
      select({
        haversine: "On the globe, in km",
        euclidean: "Straight line between numbers",
        angle: "Angle between embeddings",
      }),
    ),
    latitude: field("Latitude", columnSelect(columns, latitude)),
    longitude: field("Longitude", columnSelect(columns, longitude)),
    coordinates: columnChecklist("Columns that place a row", columns),
    weight: field("Weight", columnSelect(columns, null, "All rows count the same"), "Such as population or demand."),
    value: field("Value", columnSelect(columns, guess(numbers, NAMES.value)), "What each row is worth."),
    label: field("Label", columnSelect(columns, guess(texts, NAMES.label) ?? texts[0], "None"), "Names the picks."),
    limit: field("Limit", select({ count: "A number of picks", budget: "A budget" })),
    k: field("Number of picks (k)", numberInput(10, "numeric")),
    cost: field("Cost", columnSelect(columns, guess(numbers, NAMES.cost)), "What each row costs."),
    budget: field("Budget", numberInput("", "decimal"), "The most that the picks may cost in all."),
    seconds: field(
      "Extra seconds to improve",
      numberInput("", "decimal"),
      "Optional: for a better answer and a tighter proof.",
    ),
  };
  fields.metric.control.value = latitude && longitude ? "haversine" : "euclidean";

  function showWhatApplies() {
    const [task, onGlobe, byBudget] = [
      fields.task.value,
      fields.metric.value === "haversine",
      fields.limit.value === "budget",
    ];
    const placed = task !== "value";
    const applies = {
      metric: placed,
      latitude: placed && onGlobe,
      longitude: placed && onGlobe,
      coordinates: placed && !onGlobe,
      weight: task === "cover",
      value: !placed,
      k: !byBudget,
      cost: byBudget,
      budget: byBudget,
    };
    for (const [name, shown] of Object.entries(applies)) fields[name].node.hidden = !shown;
  }

  fields.task.node.addEventListener("change", () => {
    fields.limit.control.value = fields.task.value === "value" ? "budget" : "count";
  });
  for (const each of Object.values(fields)) each.node.addEventListener("input", each.clear);
  const row = (...names) =>
    element(
      "div.fields",
      names.map((name) => fields[name].node),
    );
  const node = element(
    "div.stack",
    { onchange: showWhatApplies },
    fields.task.node,
    row("metric", "latitude", "longitude"),
    fields.coordinates.node,
    row("weight", "value", "label"),
    row("limit", "k", "cost", "budget"),
    row("seconds"),
  );
  showWhatApplies();
  return { node, fields };
}
