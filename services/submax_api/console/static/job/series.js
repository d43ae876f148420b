// What the answer is worth after each pick.

/** Entry i is the value of the first i picks. The empty set may be worth something. */
function runningValues({ gains, value }) {
  const start = value - gains.reduce((sum, gain) => sum + gain, 0);
  const isRounding = Math.abs(start) <= 1e-10 * gains.reduce((sum, gain) => sum + Math.abs(gain), 0);
  const values = [isRounding ? 0 : start];
  for (const gain of gains) values.push(values.at(-1) + gain);
  values[gains.length] = value;
  return values;
}

/** Summed from the end, where a large radius costs no digits. */
function runningDistances({ gains, objective }) {
  const distances = [objective.value];
  for (const gain of gains.toReversed()) distances.push(distances.at(-1) + gain);
  return distances.reverse();
}

/** The report's figure for the first i picks, from `first` on; or null where the gains do not tell it. */
export function runningFigure(result, { figure, gains_are_distances }) {
  const series = (values, first, sign = 1) => ({ first, values: values.map((value) => sign * value * figure.scale) });
  // The first pick's gain is mostly the radius, and would flatten all that follows.
  if (gains_are_distances) return series(runningDistances(result), 1);
  const [first, sign] = { value: [0, 1], max_distance: [1, -1], min_distance: [2, 1] }[result.objective.name] ?? [];
  return sign && figure.value !== null ? series(runningValues(result), first, sign) : null;
}

export const pickName = (result, position) => result.labels?.[position] ?? `item ${result.selected[position]}`;
