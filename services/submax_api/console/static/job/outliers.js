// A few far-off points, such as the towns of a distant island, would shrink the rest of a map to a smudge.

import { extent } from "./plot.js";
import { project } from "./projection.js";

const RARE = 0.005; // of the points, on each side
const MARGIN = 0.15;
const WORTH_IT = 0.75;

/** The map without them, or null if that would not enlarge it much. Every pick stays. */
export function withoutOutliers(map) {
  const { place } = project([map.picks, map.points, map.candidates].flat(), map.globe, 1000);
  const [picks, others] = [map.picks.map(place), [map.points, map.candidates].flat().map(place)];
  const [rare, axes] = [Math.floor(RARE * others.length), [0, 1]];
  const ranges = axes.map((axis) => {
    const sorted = Float64Array.from(others, (point) => point[axis]).sort();
    return extent([sorted[rare], sorted.at(-1 - rare), ...picks.map((point) => point[axis])]);
  });
  const margin = MARGIN * Math.max(...ranges.map(([low, high]) => high - low));
  const isNear = (point) =>
    ranges.every(([low, high], axis) => point[axis] >= low - margin && point[axis] <= high + margin);
  const size = (points) =>
    Math.max(...axes.map((axis) => extent(points.map((point) => point[axis]))).map(([low, high]) => high - low));
  if (!margin || size([picks, others.filter(isNear)].flat()) > WORTH_IT * size([picks, others].flat())) return null;
  const near = (list) => list?.filter((_, index) => isNear(others[index]));
  return {
    ...map,
    points: near(map.points),
    weights: near(map.weights),
    served_by: near(map.served_by),
    candidates: map.candidates.filter((point) => isNear(place(point))),
  };
}
