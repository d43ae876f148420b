// The goals of a question, and which of the form's fields count for each.

const LIMITS = ["k", "cost", "budget", "group", "at_most", "at_least", "moves"];
const SERVING = [...LIMITS, "spacing", "clients", "distances"];

const goal = (title, explanation, ...takes) => ({ title, explanation, takes: takes.flat() });

export const GOALS = {
  average: goal("Shortest average distance", "For depots or stores.", SERVING, "weight", "capacity"),
  worst: goal("Shortest worst distance", "Nobody is far from a pick.", SERVING),
  within: goal("Most within a radius", "Reach as many as you can.", SERVING, "weight", "radius"),
  fewest: goal("Fewest that reach everyone", "Everyone is within a radius.", "clients", "distances", "radius", "cost"),
  representative: goal("Most representative", "Each row has a pick like it.", SERVING, "weight"),
  varied: goal("Most varied", "No two picks are close.", LIMITS, "spacing", "distances"),
  value: goal("Most value", "The top sum of a column.", LIMITS, "spacing", "distances", "value"),
};

const OPTIONAL = new Set(Object.values(GOALS).flatMap(({ takes }) => takes));

export const hasDistances = ({ files }) => Boolean(files.distances || files.table.is_distances);

const isPlaced = (answers) => !hasDistances(answers) && (answers.goal !== "value" || answers.spacing.trim() !== "");

// By field: what else must hold for it to count.
const CONDITIONS = {
  metric: isPlaced,
  latitude: (answers) => isPlaced(answers) && answers.metric === "haversine",
  longitude: (answers) => applies("latitude", answers),
  columns: (answers) => isPlaced(answers) && answers.metric !== "haversine",
  confirmed: (answers) => isPlaced(answers) && answers.files.table.is_guess,
  label: ({ files }) => !files.table.is_distances,
  sites: hasDistances,
  distance: hasDistances,
  budget: ({ cost }) => Boolean(cost),
  at_most: ({ group }) => Boolean(group),
  at_least: ({ group }) => Boolean(group),
  capacityOfEach: (answers) => applies("capacity", answers) && !answers.capacity,
  split: (answers) => applies("capacity", answers) && Boolean(answers.capacity || answers.capacityOfEach.trim()),
  moves: ({ current, marks }) => Boolean(current) || marks.some(({ mark }) => mark === "current"),
};

/** Whether a field counts, given the other answers. One that does not is hidden, and keeps what was typed in it. */
export function applies(name, answers) {
  if (OPTIONAL.has(name) && !GOALS[answers.goal].takes.includes(name)) return false;
  return CONDITIONS[name]?.(answers) ?? true;
}

/** The columns that have a use of their own, and so do not place a row. */
export const columnsWithRoles = (answers) =>
  ["weight", "value", "cost", "group", "capacity", "current"]
    .filter((name) => applies(name, answers) && !(name === "weight" && answers.files.clients))
    .map((name) => answers[name]);

export function placingColumns(answers) {
  if (answers.metric === "haversine") return [...new Set([answers.latitude, answers.longitude])]; // A geometry is both.
  const taken = columnsWithRoles(answers);
  return answers.columns.filter((name) => !taken.includes(name));
}
