// What the console calls a question's fields. The service's messages name them in backticks.

export const LABELS = {
  table: "Table",
  clients: "Demand",
  distances: "Distances",
  sheet: "Sheet",
  sites: "The sites are in",
  distance: "Distance column",
  goal: "What do you want?",
  k: "Number of picks",
  radius: "Radius",
  weight: "Weight",
  value: "Value",
  metric: "Distance",
  columns: "Columns that place a row",
  label: "Label",
  cost: "Cost",
  budget: "Budget",
  group: "Quotas by",
  at_most: "At most, from each",
  at_least: "At least, from each",
  spacing: "Least spacing",
  capacity: "Capacity",
  split: "Sharing a client",
  keep: "Keep",
  avoid: "Avoid",
  current: "Today’s sites",
  moves: "Most to move",
};

export const labelOf = (name) => (Object.hasOwn(LABELS, name) ? LABELS[name] : null);

export const withLabels = (message) =>
  message.replaceAll(/`(\w+)`/g, (whole, name) => (labelOf(name) ? `“${labelOf(name)}”` : whole));

/** The question's field that a JSON Pointer leads into, if any. */
export const fieldOf = (pointer) => /^\/question\/(\w+)/.exec(pointer ?? "")?.[1] ?? null;
