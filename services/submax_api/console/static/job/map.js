// The points, with the picks marked and each client in the colour of its pick.

import { element, fill, shape } from "../common/dom.js";
import { counted, figure } from "../common/format.js";
import { withoutOutliers } from "./outliers.js";
import { extent, grid, plot } from "./plot.js";
import { project } from "./projection.js";
import { pickName } from "./series.js";

const COLOURS = 10; // as in charts.css
const MOST_NUMBERED = 40;
const MOST_SINGLE = 500; // Beyond this, picks are drawn together and have no names.
const MOST_SPOKES = 1500;
const NAME_LENGTH = 22;

export function mapCard(map, result) {
  const closer = withoutOutliers(map);
  const holder = element("div", drawing(closer ?? map, result));
  const onchange = ({ target }) => fill(holder, drawing(target.checked ? map : closer, result));
  const count = ({ points, candidates }) => points.length + candidates.length;
  const toggle =
    closer &&
    element(
      "label.choice.hint",
      element("input", { type: "checkbox", onchange }),
      `Zoom out to ${counted(count(map) - count(closer), "far-off point")}`,
    );
  const heading = element("div.row", element("h2.grows", "Map"), toggle);
  return element("section.card.map", heading, holder, element("p.hint", legend(map)));
}

function drawing(map, result) {
  const all = [map.picks, map.points, map.candidates].flat();
  const label = `Map of ${counted(map.total, "point")} and ${counted(map.picks.length, "pick")}`;
  const colours = colour(map.picks.map(project(all, map.globe, 1000).place));
  return plot(label, (width) => {
    const { place, height, box, axes } = project(all, map.globe, width);
    const [picks, points] = [map.picks.map(place), map.points.map(place)];
    const tints = map.served_by ? colours : [];
    const shapes = [
      grid(box, ...axes),
      shape("path.candidates", { d: discs(map.candidates.map(place), 2.5) }),
      clients(map, points, picks, tints, Math.sqrt(((box.right - box.left) * box.bottom) / points.length)),
      marks(picks, tints, result, box),
    ];
    return { height, shapes };
  });
}

/** Each pick takes the colour whose nearest bearer is farthest away, so that neighbours differ. */
function colour(picks) {
  const colours = [];
  for (const [position, [x, y]] of picks.entries()) {
    const nearest = Array(COLOURS).fill(Infinity);
    for (let earlier = 0; picks.length <= MOST_SINGLE && earlier < position; earlier++) {
      const distance = Math.hypot(x - picks[earlier][0], y - picks[earlier][1]);
      nearest[colours[earlier]] = Math.min(nearest[colours[earlier]], distance);
    }
    colours.push(picks.length <= MOST_SINGLE ? nearest.indexOf(Math.max(...nearest)) : position % COLOURS);
  }
  return colours;
}

const disc = ([x, y], radius) =>
  `M${x - radius} ${y}a${radius} ${radius} 0 1 0 ${2 * radius} 0a${radius} ${radius} 0 1 0 ${-2 * radius} 0`;

/** Points that fall on one pixel are drawn once. */
function discs(points, radius) {
  return [...new Set(points.map((point) => disc(point.map(Math.round), radius)))].join("");
}

/** One path for each colour keeps thousands of points light. Spokes show the same to those who see few colours. */
function clients(map, points, picks, colours, spacing) {
  const usual = Math.min(4, Math.max(1.5, spacing / 9));
  const heaviest = map.weights ? extent(map.weights)[1] : 0;
  const radius = (index) => (heaviest ? usual * (0.65 + 1.9 * Math.sqrt(map.weights[index] / heaviest)) : usual);
  const groups = new Map();
  for (const [index, point] of points.entries()) {
    const pick = map.served_by?.[index] ?? null;
    const tint = colours[pick] ?? "none";
    if (!groups.has(tint)) groups.set(tint, { dots: "", spokes: "" });
    groups.get(tint).dots += disc(point, Number(radius(index).toFixed(1)));
    if (pick !== null && points.length <= MOST_SPOKES) groups.get(tint).spokes += `M${point}L${picks[pick]}`;
  }
  return [...groups].map(([tint, { dots, spokes }]) => {
    return shape("g", { "data-colour": tint }, shape("path.spokes", { d: spokes }), shape("path.clients", { d: dots }));
  });
}

function marks(picks, colours, result, box) {
  if (picks.length > MOST_SINGLE) return shape("path.picks", { d: discs(picks, 2) });
  const numbered = picks.length <= MOST_NUMBERED;
  const mark = ([x, y], position) =>
    shape(
      "g.pick",
      { "data-colour": colours[position] ?? 0 },
      shape("title", `${position + 1}. ${pickName(result, position)}`),
      shape("circle", { cx: x, cy: y, r: numbered ? 10 : 4.5 }),
      numbered && shape("text", { x, y: y + 4, "text-anchor": "middle" }, String(position + 1)),
    );
  return [picks.map(mark).reverse(), numbered && result.labels && names(picks, result.labels, box)];
}

/** A name goes on the first side of its pick that is free, or is left out. */
function names(picks, labels, box) {
  const taken = picks.map(([x, y]) => ({ left: x - 10, right: x + 10, top: y - 10, bottom: y + 10 }));
  const overlap = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
  const isFree = (spot) =>
    spot.left >= box.left && spot.right <= box.right && spot.top >= 0 && !taken.some((other) => overlap(spot, other));
  return picks.map(([x, y], position) => {
    const letters = [...labels[position].slice(0, 4 * NAME_LENGTH)];
    const text = letters.length > NAME_LENGTH ? `${letters.slice(0, NAME_LENGTH - 1).join("")}…` : letters.join("");
    const half = 3.8 * text.length;
    const spot = [
      [x + 13 + half, y],
      [x - 13 - half, y],
      [x, y - 19],
      [x, y + 19],
    ]
      .map(([x, y]) => ({ x, left: x - half, right: x + half, top: y - 8, bottom: y + 8 }))
      .find(isFree);
    if (!spot) return null;
    taken.push(spot);
    return shape("text.name", { x: spot.x, y: spot.bottom - 4, "text-anchor": "middle" }, text);
  });
}

function legend({ globe, axes, picks, points, total, weights, served_by, candidates }) {
  return [
    picks.length <= MOST_NUMBERED ? "Numbers mark the picks, by rank." : "The outlined dots are the picks.",
    served_by &&
      `Each point has the colour of the pick that serves it${weights ? ", and is larger the more it weighs" : ""}.`,
    served_by?.includes(null) && "No pick serves the grey ones.",
    candidates.length > 0 && "Hollow dots could have been picked.",
    globe && "Distances are in km.",
    !globe && axes?.length === 2 && `Across: ${axes[0]}. Up: ${axes[1]}.`,
    points.length < total &&
      `Showing every pick, and a sample of ${figure(points.length)} of the ${figure(total)} points.`,
  ]
    .filter(Boolean)
    .join(" ");
}
