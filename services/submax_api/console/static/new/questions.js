// What the form asks about a table. Only the questions that apply are shown.

import { element, setText } from "../common/dom.js";
import { choices, field, option } from "../common/fields.js";
import { columnChecklist, columnSelect } from "./columns.js";
import { GOALS, applies } from "./goals.js";
import { markPicker } from "./marks.js";
import { quotaTable } from "./quotas.js";

const METRICS = {
  haversine: "On the globe, in km",
  euclidean: "Straight line between numbers",
  manhattan: "Sum of the differences",
  angle: "Angle between embeddings",
};
const IMPROVE_SECONDS = "5"; // as in `submax pick`
const UNITS = { haversine: "In km.", angle: "As an angle, where 1 is the opposite direction." };
const TEXTS = `latitude longitude weight value label radius cost budget group most least spacing seconds title
  picksAre clientsAre`.split(/\s+/);

export const BLANK = {
  ...Object.fromEntries(TEXTS.map((name) => [name, ""])),
  ...{ goal: "average", metric: "euclidean", k: "10", coordinates: [], marks: [], quotas: {}, groups: [] },
};

/** The answers to start with, from the service's suggestion. */
export function firstAnswers({ columns, metric, label }) {
  return {
    ...BLANK,
    // A geometry holds both coordinates.
    ...(metric === "haversine" && { latitude: columns[0], longitude: columns.at(-1) }),
    ...(metric === "cosine" ? { goal: "representative", metric: "angle" } : { metric }),
    coordinates: columns,
    seconds: IMPROVE_SECONDS,
    label: label ?? "",
  };
}

const input = (inputmode, placeholder) => element("input", { inputmode, placeholder, autocomplete: "off" });

function makeFields(columns, start) {
  const goals = Object.entries(GOALS).map(([name, { title, explanation }]) => [name, [title, explanation]]);
  const metrics = Object.entries(METRICS).map(([value, text]) => option(value, text));
  if (!METRICS[start.metric]) metrics.push(option(start.metric));
  const fields = {
    goal: field("What do you want?", choices("goal", Object.fromEntries(goals))),
    k: field("Number of picks", input(), "Or a range to compare: 8-12."),
    radius: field("Radius", input("decimal")),
    weight: field("Weight", columnSelect(columns, "All rows count the same"), "Such as population or demand."),
    value: field("Value", columnSelect(columns), "What each row is worth."),
    metric: field("Distance", element("select", metrics)),
    latitude: field("Latitude", columnSelect(columns)),
    longitude: field("Longitude", columnSelect(columns)),
    coordinates: columnChecklist("Columns that place a row", columns, start.coordinates),
    label: field("Label", columnSelect(columns, "None"), "Names the picks."),
    cost: field("Cost", columnSelect(columns, "No costs"), "What each row costs."),
    budget: field("Budget", input("decimal"), "For all picks. Without a number of picks, it alone decides."),
    group: field("Quotas by", columnSelect(columns, "No quotas"), "A column such as region."),
    most: field("At most, from each", input("numeric")),
    least: field("At least, from each", input("numeric")),
    spacing: field("Least spacing", input("decimal")),
    title: field("Title", input()),
    picksAre: field("The picks are", input(null, "picks"), "For the answer’s wording, such as depots."),
    clientsAre: field("They serve", input(null, "clients"), "Such as people."),
    seconds: field("Extra seconds to improve", input("decimal"), "It stops sooner once it has proved the best."),
  };
  fields.goal.node.querySelector(`[value=${start.goal}]`).checked = true;
  for (const [name, { control }] of Object.entries(fields)) if (!Array.isArray(control)) control.value = start[name];
  return fields;
}

/** Gives the `node`, its `fields`, and `read()` for the answers. Every change of them is a "change" event on `node`. */
export function askAbout(columns, start) {
  const fields = makeFields(columns, start);
  const [marks, quotas] = [markPicker(start), quotaTable(start)];
  const typed = Object.entries(fields).filter(([name]) => name !== "coordinates");
  const read = () => ({
    ...start,
    ...Object.fromEntries(typed.map(([name, { value }]) => [name, value])),
    coordinates: fields.coordinates.checked(),
    marks: marks.read(),
    ...quotas.read(),
  });

  const row = (...names) =>
    element(
      "div.fields",
      names.map((name) => fields[name].node),
    );
  const states = { columns: element("span.quiet"), limits: element("span.quiet") };
  const section = (title, state, open, ...children) =>
    element(
      "details.section",
      { open },
      element("summary", element("strong", title), " ", state),
      element("div.stack", children),
    );
  const hasAny = (...names) => names.some((name) => start[name]);
  const node = element(
    "div.stack",
    { onchange: update },
    fields.goal.node,
    row("k", "radius", "weight", "value"),
    section("Columns", states.columns, false, row("metric", "latitude", "longitude", "label"), fields.coordinates.node),
    section(
      "Limits",
      states.limits,
      hasAny("cost", "group", "spacing"),
      row("cost", "budget", "spacing"),
      row("group", "most", "least"),
      quotas.node,
    ),
    section("Keep or avoid", marks.state, start.marks.length > 0, marks.node),
    section(
      "Wording and effort",
      null,
      hasAny("title", "picksAre", "clientsAre"),
      row("picksAre", "clientsAre", "title", "seconds"),
    ),
  );

  function update() {
    const answers = read();
    for (const [name, { node }] of Object.entries(fields)) node.hidden = !applies(name, answers);
    const unit = UNITS[answers.metric] ?? "In the columns’ own unit.";
    setText(fields.radius.help, `How far a pick reaches. ${unit}`);
    setText(fields.spacing.help, `Between any two picks. ${unit}`);
    setText(states.columns, columnsInWords(answers));
    setText(
      states.limits,
      answers.goal === "fewest" ? "Costs, to find the cheapest" : "A budget, quotas, a least spacing",
    );
    marks.follow(answers);
    quotas.follow(answers);
  }

  // As in `submax pick`, a weight does not also place its row.
  fields.weight.control.addEventListener("change", () => fields.coordinates.untick(fields.weight.value));
  for (const each of Object.values(fields)) each.node.addEventListener("input", each.clear);
  update();
  return { node, fields: { ...fields, find: marks.field }, read };
}

function columnsInWords({ goal, metric, latitude, longitude, coordinates, label }) {
  const names = metric === "haversine" ? [latitude, longitude].filter(Boolean) : coordinates;
  const listed = names.slice(0, 6).join(", ") + (names.length > 6 ? ` and ${names.length - 6} more` : "");
  const how = (METRICS[metric] ?? metric).toLowerCase();
  const placed = goal === "value" ? "" : `${listed || "None chosen"}: ${how}. `;
  return placed + (label ? `Names from ${label}.` : "No names.");
}
