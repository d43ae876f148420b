// What the form asks about the uploaded tables. Only the fields that apply are shown.

import { element, setText } from "../common/dom.js";
import { choices, field, option } from "../common/fields.js";
import { LABELS } from "../common/labels.js";
import { columnChecklist, columnSelect } from "./columns.js";
import { GOALS, applies, columnsWithRoles, hasDistances, placingColumns } from "./goals.js";
import { markPicker } from "./marks.js";
import { quotaTable } from "./quotas.js";

const METRICS = {
  haversine: "On the globe, in km",
  euclidean: "Straight line between numbers",
  manhattan: "Sum of the differences",
  angle: "Angle between embeddings",
};
const UNITS = { haversine: "In km.", angle: "As an angle, where 1 is the opposite direction." };
const SPACING_WITH_DISTANCES = "By the distances if they run between sites, and else by the coordinates.";
const MOST_LISTED = 6;

const input = (inputmode, placeholder) => element("input", { inputmode, placeholder, autocomplete: "off" });

function makeFields(start, columnsOf) {
  const [sites, routes] = [columnsOf("table"), columnsOf(start.files.distances ? "distances" : "table")];
  const demand = [...(start.files.clients ? columnsOf("clients") : sites), ...columnsOf("distances")];
  const sides = [...routes, ...["rows", "columns"].map((name) => ({ name, type: "text" }))];
  const goals = Object.entries(GOALS).map(([name, { title, explanation }]) => [name, [title, explanation]]);
  const metrics = Object.entries(METRICS).map(([value, text]) => option(value, text));
  if (!METRICS[start.metric]) metrics.push(option(start.metric));
  const column = (name, among, blank) => columnSelect(among, start[name], blank);
  const sharing = [option("", "Each goes to one pick"), option("yes", "Picks may share one")];
  // By field: its control, its hint, and its label if it is no field of a question.
  const described = {
    goal: [choices("goal", Object.fromEntries(goals))],
    k: [input(), "Or a range to compare: 8-12."],
    radius: [input("decimal")],
    weight: [column("weight", demand, "All rows count the same"), "Such as population or demand."],
    value: [column("value", sites), "What each row is worth."],
    metric: [element("select", metrics)],
    latitude: [column("latitude", sites), "", "Latitude"],
    longitude: [column("longitude", sites), "", "Longitude"],
    label: [column("label", sites, "Chosen for you"), "Names the picks."],
    distance: [column("distance", routes, "Chosen for you"), "If there are several, such as minutes and km."],
    sites: [column("sites", sides, "Chosen for you"), "A column of the distances; or a matrix’s rows or columns."],
    cost: [column("cost", sites, "No costs"), "What each row costs."],
    budget: [input("decimal"), "For all picks. Without a number of picks, it alone decides."],
    group: [column("group", sites, "No quotas"), "A column such as region."],
    at_most: [input("numeric")],
    at_least: [input("numeric")],
    spacing: [input("decimal")],
    capacity: [column("capacity", sites, "No column"), "The most weight that each pick can serve."],
    capacityOfEach: [input("decimal"), "Such as 25000.", "Or one capacity for all"],
    split: [element("select", sharing)],
    current: [column("current", sites, "No column"), "A column that marks them with 1 or yes. Or mark them above."],
    moves: [input("numeric"), "The most picks that may be new."],
    title: [input(), "", "Title"],
    picksAre: [input(null, "picks"), "For the answer’s wording, such as depots.", "The picks are"],
    clientsAre: [input(null, "clients"), "Such as towns.", "They serve"],
    seconds: [input("decimal"), "It stops sooner once it has proved the best.", "Extra seconds to improve"],
  };
  const fields = {};
  for (const [name, [control, hint, label = LABELS[name]]] of Object.entries(described)) {
    fields[name] = field(label, control, hint);
    if (!Array.isArray(control)) control.value = start[name];
  }
  fields.goal.node.querySelector(`[value=${start.goal}]`).checked = true;
  return fields;
}

/**
 * Gives the `node`, its `fields`, and `read()` for the answers. Every change of them is an "input" or a "change" event
 * on `node`. `columnsOf(name)` gives the columns of a table, and `moreTables` is the node that uploads the others.
 */
export function askAbout(start, columnsOf, moreTables) {
  const typed = makeFields(start, columnsOf);
  const columns = columnChecklist(LABELS.columns, columnsOf("table"), start.columns);
  const tick = element("input", { type: "checkbox", checked: start.confirmed });
  const confirmed = field("These columns are a guess", [element("label.choice", tick, "They are the right columns")]);
  const fields = { ...typed, columns, confirmed };
  const [marks, quotas] = [markPicker(start), quotaTable(start)];
  const read = () => ({
    ...start,
    ...Object.fromEntries(Object.entries(typed).map(([name, { value }]) => [name, value])),
    columns: columns.wanted(),
    confirmed: tick.checked,
    marks: marks.read(),
    quotas: quotas.read(),
  });

  const row = (...names) =>
    element(
      "div.fields",
      names.map((name) => fields[name].node),
    );
  const states = Object.fromEntries(["tables", "columns", "limits"].map((name) => [name, element("span.quiet")]));
  const section = (title, state, open, ...children) =>
    element(
      "details.section",
      { open, "data-title": title },
      element("summary", element("strong", title), " ", state),
      element("div.stack", children),
    );
  const hasAny = (...names) => names.some((name) => start[name]);
  const hasMoreTables = Boolean(start.files.clients || hasDistances(start));
  const sections = {
    tables: section("More tables", states.tables, hasMoreTables, moreTables, row("distance", "sites")),
    columns: section(
      "Columns",
      states.columns,
      applies("confirmed", start) && !start.confirmed,
      row("metric", "latitude", "longitude", "label"),
      columns.node,
      confirmed.node,
    ),
    limits: section(
      "Limits",
      states.limits,
      hasAny("cost", "group", "spacing", "capacity", "capacityOfEach"),
      row("cost", "budget", "spacing"),
      row("group", "at_most", "at_least"),
      quotas.node,
      row("capacity", "capacityOfEach", "split"),
    ),
    marks: section(
      "Keep, avoid or move",
      marks.state,
      start.marks.length > 0 || hasAny("current"),
      marks.node,
      row("current", "moves"),
    ),
    wording: section(
      "Wording and effort",
      null,
      hasAny("title", "picksAre", "clientsAre"),
      row("picksAre", "clientsAre", "title", "seconds"),
    ),
  };
  const node = element(
    "div.stack",
    { onchange: update },
    fields.goal.node,
    row("k", "radius", "weight", "value"),
    Object.values(sections),
  );

  function update() {
    const answers = read();
    for (const [name, { node }] of Object.entries(fields)) node.hidden = !applies(name, answers);
    columns.setAside(columnsWithRoles(answers));
    const unit = hasDistances(answers)
      ? "In the unit of the distances."
      : (UNITS[answers.metric] ?? "In the columns’ own unit.");
    setText(fields.radius.help, `How far a pick reaches. ${unit}`);
    setText(fields.spacing.help, `Between any two picks. ${hasDistances(answers) ? SPACING_WITH_DISTANCES : unit}`);
    setText(states.tables, tablesInWords(answers));
    setText(states.columns, columnsInWords(answers));
    setText(states.limits, limitsInWords(answers));
    sections.columns.hidden = !applies("label", answers);
    marks.follow(answers);
    quotas.follow(answers);
  }

  for (const each of Object.values(fields)) each.node.addEventListener("input", each.clear);
  // These decide whether other fields are shown, which should happen before Tab moves on.
  for (const each of [fields.spacing, fields.capacityOfEach]) each.control.addEventListener("input", update);
  confirmed.node.classList.add("guess");
  update();
  return { node, fields: { ...fields, keep: marks.field, avoid: marks.field }, read };
}

function tablesInWords(answers) {
  const { table, clients, distances } = answers.files;
  const unused = applies("clients", answers) ? "" : ", which this goal does not use";
  const said = [
    clients && `Demand from ${clients.name}${unused}.`,
    hasDistances(answers) && `Distances from ${(distances ?? table).name}.`,
  ];
  return said.filter(Boolean).join(" ") || "Separate demand, or travel times";
}

function columnsInWords(answers) {
  const names = placingColumns(answers).filter(Boolean);
  const more = names.length > MOST_LISTED ? ` and ${names.length - MOST_LISTED} more` : "";
  const how = (METRICS[answers.metric] ?? answers.metric).toLowerCase();
  const placed = `${names.slice(0, MOST_LISTED).join(", ") + more || "None chosen"}: ${how}. `;
  return (applies("metric", answers) ? placed : "") + (answers.label ? `Names from ${answers.label}.` : "");
}

function limitsInWords(answers) {
  if (answers.goal === "fewest") return "Costs, to find the cheapest";
  return `A budget, quotas, a least spacing${applies("capacity", answers) ? ", capacities" : ""}`;
}
