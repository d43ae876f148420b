// The points, with the picks marked and each client in the colour of its pick.

import { card, element } from "../common/dom.js";
import { counted, figure } from "../common/format.js";
import { CREDIT, L, pointMap, tip } from "../common/map.js";
import { extent } from "../common/plot.js";
import { pickName } from "./series.js";

// Middle tones, which stand out on both backgrounds.
const COLOURS = "#3b7de0 #e8791a #27a05a #dd4545 #9966dd #16a8b8 #e066b3 #b59b00 #a8704f #7fae1f".split(" ");
const GREY = "#848d9c";
const MOST_NUMBERED = 40;
const MOST_SPOKES = 1500;
const MOST_SEPARATED = 500; // Choosing their colours takes time with the square of this.
const MOST_PICKS = 20_000; // More would freeze the page.

export function mapCard({ map: data, axes, kept }, result, colours) {
  const picks = data.picks.slice(0, MOST_PICKS);
  const label = `Map of ${counted(data.total, "point")} and ${counted(data.picks.length, "pick")}`;
  const { node, map, place } = pointMap(picks, [...data.points, ...data.candidates], data.globe, label);
  map.whenReady(() => {
    const places = picks.map(place);
    for (const point of data.candidates)
      L.circleMarker(place(point), { radius: 2.5, color: GREY, weight: 1, fill: false, interactive: false }).addTo(map);
    drawClients(map, data, place, colours, result);
    drawClosed(map, data.closed.slice(0, MOST_SEPARATED).map(place), result.details.changes);
    if (picks.length <= MOST_NUMBERED) return drawNumbered(map, places, colours, result, kept);
    for (const [position, at] of places.entries()) {
      L.circleMarker(at, { radius: 4.5, color: "#1a2030", weight: 1.5, fillColor: colours[position], fillOpacity: 1 })
        .bindTooltip(() => tip(`${position + 1}. ${pickName(result, position)}`))
        .addTo(map);
    }
  });
  const whole = card("Map", node, element("p.hint", legend(data, axes, kept, result.details.changes)));
  whole.classList.add("map");
  return whole;
}

/** Each pick takes the colour whose nearest bearer is farthest away, so that neighbours differ. */
export function pickColours({ picks, served_by }) {
  if (!served_by || picks.length > MOST_SEPARATED) return picks.map((_, at) => COLOURS[served_by ? at % 10 : 0]);
  const chosen = [];
  for (const [x, y] of picks) {
    const nearest = COLOURS.map(() => Infinity);
    for (const [earlier, colour] of chosen.entries())
      nearest[colour] = Math.min(nearest[colour], Math.hypot(x - picks[earlier][0], y - picks[earlier][1]));
    chosen.push(nearest.indexOf(Math.max(...nearest)));
  }
  return chosen.map((colour) => COLOURS[colour]);
}

/** Spokes show the same as the colours, to those who see few of them. */
function drawClients(map, { points, picks, labels, weights, served_by }, place, colours, result) {
  const usual = Math.min(4, Math.max(1.5, Math.sqrt((map.getSize().x * map.getSize().y) / points.length) / 6));
  const heaviest = weights ? extent(weights)[1] : 0;
  const clients = points.map((point, index) => ({ index, at: place(point), pick: served_by?.[index] ?? null }));
  for (const { at, pick } of points.length <= MOST_SPOKES ? clients.filter(({ pick }) => pick !== null) : []) {
    const style = { color: colours[pick], weight: 1, opacity: 0.2, interactive: false };
    L.polyline([at, place(picks[pick])], style).addTo(map);
  }
  for (const { index, at, pick } of clients) {
    const radius = heaviest ? usual * (0.7 + 2.2 * Math.sqrt(weights[index] / heaviest)) : usual;
    const dot = L.circleMarker(at, { radius, stroke: false, fillColor: colours[pick] ?? GREY, fillOpacity: 0.8 });
    if (labels) dot.bindTooltip(() => tip(labels[index] + (pick === null ? "" : ` → ${pickName(result, pick)}`)));
    dot.addTo(map);
  }
}

function drawClosed(map, places, changes) {
  for (const [position, at] of places.entries()) {
    const title = `Closes: ${changes.closed_labels?.[position] ?? `item ${changes.closed[position]}`}`;
    const icon = L.divIcon({ html: element("div.closing", { title }, "×"), className: "", iconSize: [18, 18] });
    L.marker(at, { icon, keyboard: false }).addTo(map);
  }
}

function drawNumbered(map, places, colours, result, kept) {
  const opened = new Set(result.details.changes?.opened);
  const marks = places.map((at, position) => {
    const name = result.labels && element("bdi.pick-name", pickName(result, position));
    const html = element(
      "div.pick",
      { title: pickName(result, position), "data-opened": opened.has(result.selected[position]) },
      rankMark(position, colours, kept),
      name,
    );
    const icon = L.divIcon({ html, className: "", iconSize: [22, 22] });
    L.marker(at, { icon, keyboard: false, zIndexOffset: 1000 * (places.length - position) }).addTo(map);
    return html;
  });
  const arrange = () => requestAnimationFrame(() => arrangeNames(marks, map.getContainer().getBoundingClientRect()));
  map.on("moveend", arrange);
  arrange();
}

/** The pick's number in its colour, as the table has it too. A kept pick's is square. */
export function rankMark(position, colours, kept) {
  const mark = element("span.rank", { "data-kept": position < kept }, figure(position + 1));
  if (colours) mark.style.setProperty("--colour", colours[position]);
  return mark;
}

/** A name goes on the first side of its pick that is free, or is left out. */
function arrangeNames(marks, frame) {
  const taken = marks.map((mark) => mark.firstChild.getBoundingClientRect());
  const overlap = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
  for (const name of marks.map((mark) => mark.querySelector(".pick-name")).filter(Boolean)) {
    name.hidden = false;
    name.hidden = !["right", "left", "above", "below"].some((side) => {
      name.dataset.side = side;
      const box = name.getBoundingClientRect();
      const isFree = box.left >= frame.left && box.right <= frame.right && !taken.some((other) => overlap(box, other));
      return isFree && taken.push(box);
    });
  }
}

function legend({ globe, picks, points, total, weights, served_by, candidates, closed }, axes, kept, changes) {
  const range = (axis) =>
    extent([...points, ...candidates].map((point) => point[axis]))
      .map((end) => figure(end))
      .join(" to ");
  return [
    picks.length > MOST_NUMBERED && "The outlined dots are the picks.",
    picks.length <= MOST_NUMBERED && kept > 0 && "Square picks were kept.",
    picks.length <= MOST_NUMBERED && changes?.opened.length > 0 && "A green halo marks a site that opens.",
    closed.length > 0 && "A red cross marks one that closes.",
    served_by && `Each point has the colour of its pick${weights ? ", and is larger the more it weighs" : ""}.`,
    served_by?.includes(null) && "No pick serves the grey ones.",
    candidates.length > 0 && "Hollow dots could have been picked.",
    !globe && `Across: ${axes?.[0] ?? "x"}, ${range(0)}. Up: ${axes?.[1] ?? "y"}, ${range(1)}.`,
    points.length < total && `Showing a sample of ${figure(points.length)} of the ${figure(total)} points.`,
    picks.length > MOST_PICKS && `Showing the first ${figure(MOST_PICKS)} picks.`,
    globe && CREDIT,
  ]
    .filter(Boolean)
    .join(" ");
}
