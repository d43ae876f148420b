// What the answer is worth after each pick.

/** Entry i is the value of the first i picks. The empty set may be worth something. */
export function runningValues({ gains, value }) {
  const start = value - gains.reduce((sum, gain) => sum + gain, 0);
  const isRounding = Math.abs(start) <= 1e-10 * gains.reduce((sum, gain) => sum + Math.abs(gain), 0);
  const values = [isRounding ? 0 : start];
  for (const gain of gains) values.push(values.at(-1) + gain);
  values[gains.length] = value;
  return values;
}

/** The same for the total distance, or null. It is summed from the end, where a large radius costs no digits. */
export function runningDistances({ gains, objective, guarantee, warnings }) {
  const isThinned = guarantee.basis.includes("nearest neighbors"); // Its gains are not of the true distances.
  const lacksRoutes = warnings.some(({ code }) => code === "unserved_clients"); // Its total leaves clients out.
  if (objective.name !== "total_distance" || objective.value === null || isThinned || lacksRoutes) return null;
  const distances = [objective.value];
  for (const gain of gains.toReversed()) distances.push(distances.at(-1) + gain);
  return distances.reverse();
}

export const pickName = (result, position) => result.labels?.[position] ?? `item ${result.selected[position]}`;
