// The questions that the form can ask, as `submax pick --goal` names them, and the fields that each one takes.

const LIMITS = ["k", "cost", "budget", "group", "most", "least"];
const PLACED = ["metric", "latitude", "longitude", "coordinates"];

const goal = (oracle, title, explanation, ...takes) => ({ oracle, title, explanation, takes: takes.flat() });
const spaced = [LIMITS, PLACED, "spacing"].flat();

export const GOALS = {
  average: goal("facility_location", "Shortest average distance", "For depots or stores.", spaced, "weight"),
  worst: goal("k_center", "Shortest worst distance", "Nobody is far from a pick.", spaced),
  within: goal("coverage", "Most within a radius", "Reach as many as you can.", spaced, "weight", "radius"),
  fewest: goal("coverage", "Fewest that reach everyone", "Everyone is within a radius.", PLACED, "radius", "cost"),
  representative: goal("facility_location", "Most representative", "Each row has a pick like it.", spaced, "weight"),
  varied: goal("max_min_dispersion", "Most varied", "No two picks are close.", LIMITS, PLACED),
  value: goal("linear", "Most value", "The top sum of a column.", LIMITS, "value"),
};

/** The fields that only some goals take. */
export const OPTIONAL = [...new Set(Object.values(GOALS).flatMap(({ takes }) => takes))];

/** Whether a field counts, given the other answers. */
export function applies(name, answers) {
  if (OPTIONAL.includes(name) && !GOALS[answers.goal].takes.includes(name)) return false;
  if (["latitude", "longitude"].includes(name)) return answers.metric === "haversine";
  if (name === "coordinates") return answers.metric !== "haversine";
  if (name === "budget") return Boolean(answers.cost);
  return !["most", "least"].includes(name) || Boolean(answers.group);
}
