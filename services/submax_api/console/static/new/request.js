// From the form's answers to a request, and from an error's pointer back to the field.

import { TASKS } from "./questions.js";

/** An answer that is missing or no number gets its complaint here. The service judges the rest. */
export function composeRequest({ fields }, { dataset, name }) {
  const owners = new Map();

  function columnName(field) {
    if (!field.value) field.complain("Choose a column.");
    return field.value;
  }

  function column(field, pointer) {
    owners.set(pointer, field);
    return { dataset, column: columnName(field) };
  }

  function number(field, pointer, example) {
    owners.set(pointer, field);
    // A comma is refused, as 1,500 is a thousand times more in one country than in the next.
    const text = field.value.trim();
    if (!text || !Number.isFinite(Number(text))) field.complain(`Enter a number without commas, such as ${example}.`);
    return Number(text);
  }

  function points() {
    if (fields.metric.value !== "haversine") {
      owners.set("/oracle/points", fields.coordinates);
      if (!fields.coordinates.checked().length) fields.coordinates.complain("Choose at least one column.");
      return { dataset, columns: fields.coordinates.checked() };
    }
    owners.set("/oracle/points/columns/1", fields.longitude).set("/oracle/points", fields.latitude);
    return { dataset, columns: [fields.latitude, fields.longitude].map(columnName) };
  }

  function oracle() {
    const [task, metric] = [fields.task.value, fields.metric.value];
    if (task === "value") return { type: "linear", weights: column(fields.value, "/oracle/weights") };
    // Diversity has a guarantee only under a true metric, which cosine distance is not.
    if (task === "diverse")
      return { type: "dispersion", metric: metric === "angle" ? "angular" : metric, points: points() };
    const weights = fields.weight.value ? column(fields.weight, "/oracle/weights") : undefined;
    return { type: "facility_location", metric: metric === "angle" ? "cosine" : metric, points: points(), weights };
  }

  function constraint() {
    if (fields.limit.value === "count") return { type: "cardinality", k: number(fields.k, "/constraint/k", 10) };
    const costs = column(fields.cost, "/constraint/costs");
    return { type: "knapsack", costs, budget: number(fields.budget, "/constraint/budget", 1500.5) };
  }

  const request = {
    metadata: { title: `${TASKS[fields.task.value][0]}: ${name}` },
    oracle: oracle(),
    constraint: constraint(),
    labels: fields.label.value ? column(fields.label, "/labels") : undefined,
    improve: fields.seconds.value.trim() ? { seconds: number(fields.seconds, "/improve", 30) } : undefined,
  };

  function fieldAt(pointer, detail) {
    const [, field] = [...owners].find(([prefix]) => `${pointer}/`.startsWith(`${prefix}/`)) ?? [];
    // A fault in a point's cells has the pointer of both columns, and only its words tell which.
    const ofLongitude = detail.includes("The longitude") || detail.includes(`olumn '${fields.longitude.value}'`);
    return field === fields.latitude && ofLongitude ? fields.longitude : field;
  }

  return { request, fieldAt };
}
