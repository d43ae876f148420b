// From the form's answers to requests, and back. Answers are plain data: what was typed, by the field's name.

import { counted } from "../common/format.js";
import { GOALS, applies } from "./goals.js";

const MOST_JOBS = 25;

/**
 * Gives a request for each number of picks, and `fieldAt(pointer, detail)` for the service's errors.
 * `faults` has [field, message] for each answer that is missing or no number. The service judges the rest.
 */
export function composeRequests(answers) {
  const [faults, owners, { dataset, goal }] = [[], [], answers];
  const given = (name) => applies(name, answers) && answers[name].trim() !== "";

  function columnName(name) {
    if (!answers[name]) faults.push([name, "Choose a column."]);
    return answers[name];
  }

  function column(name, pointer) {
    owners.push([pointer, name]);
    return { dataset, column: columnName(name) };
  }

  // A comma is refused, as 1,500 is a thousand times more in one country than in the next.
  function number(name, pointer, example, text = answers[name]) {
    owners.push([pointer, name]);
    if (!text.trim() || !Number.isFinite(Number(text)))
      faults.push([name, `Enter a number without commas, such as ${example}.`]);
    return Number(text);
  }

  // Cosine distance is no metric, so only similarity has a guarantee with it.
  const metric = answers.metric === "angle" ? "angular" : answers.metric;

  function points() {
    if (answers.metric === "haversine") {
      owners.push(["/oracle/points/columns/1", "longitude"], ["/oracle/points", "latitude"]);
      return { dataset, columns: ["latitude", "longitude"].map(columnName) };
    }
    owners.push(["/oracle/points", "coordinates"]);
    if (!answers.coordinates.length) faults.push(["coordinates", "Choose at least one column."]);
    return { dataset, columns: answers.coordinates };
  }

  const oracle = { type: GOALS[goal].oracle };
  if (goal === "value") oracle.weights = column("value", "/oracle/weights");
  else Object.assign(oracle, { metric, points: points() });
  if (goal === "representative" && metric === "angular") oracle.metric = "cosine";
  if (given("weight")) oracle.weights = column("weight", "/oracle/weights");
  if (applies("radius", answers)) oracle.radius = number("radius", "/oracle/radius", 100);

  /** One number for all groups, or an object where some have their own. */
  function quota(name, pointer) {
    const own = Object.entries(answers.quotas[name] ?? {}).filter(([, text]) => text.trim());
    const usual = given(name) ? number(name, pointer, 2) : undefined;
    if (!own.length) return usual;
    const rest = usual === undefined ? [] : answers.groups.map((group) => [group, usual]);
    return Object.fromEntries([...rest, ...own.map(([group, text]) => [group, number(name, pointer, 2, text)])]);
  }

  const makers = [
    given("k") && ((at) => (owners.push([at, "k"]), { type: "cardinality" })),
    given("cost") &&
      goal !== "fewest" &&
      ((at) => ({
        type: "knapsack",
        costs: column("cost", `${at}/costs`),
        budget: number("budget", `${at}/budget`, 1500.5),
      })),
    given("group") &&
      ((at) => {
        const [limits, at_least] = [quota("most", `${at}/limits`), quota("least", `${at}/at_least`)];
        if (limits === undefined && at_least === undefined) faults.push(["most", "Give a most, a least, or both."]);
        return { type: "partition", groups: column("group", `${at}/groups`), limits, at_least };
      }),
    given("spacing") &&
      ((at) => ({
        type: "separation",
        metric,
        points: oracle.points,
        distance: number("spacing", `${at}/distance`, 50),
      })),
  ].filter(Boolean);
  const rules = makers.map((make, at) => make(makers.length > 1 ? `/constraint/constraints/${at}` : "/constraint"));

  const counts = given("k") ? countsIn(answers.k) : [undefined];
  if (!counts) faults.push(["k", `Enter a whole number, or up to ${MOST_JOBS} to compare, as 8-12 or 5 10 20.`]);
  if (applies("k", answers) && !given("k") && (goal === "varied" || !rules.length))
    faults.push(["k", "Say how many to pick."]);

  const marked = (mark) => answers.marks.filter((each) => each.mark === mark).map(({ item }) => item);
  owners.push(["/include", "find"], ["/exclude", "find"]);
  const shared = {
    reach:
      goal === "fewest" ? { share: 1, costs: given("cost") ? column("cost", "/reach/costs") : undefined } : undefined,
    labels: answers.label ? column("label", "/labels") : undefined,
    include: marked("keep").length ? marked("keep") : undefined,
    exclude: marked("avoid").length ? marked("avoid") : undefined,
    improve: given("seconds") ? { seconds: number("seconds", "/improve", 30) } : undefined,
  };

  const requests = (counts ?? []).map((k) => {
    const all = rules.map((rule) => (rule.type === "cardinality" ? { ...rule, k } : rule));
    const title = answers.title.trim();
    const metadata = {
      ...answers.metadata,
      title: title ? title + (counts.length > 1 ? ` (${k})` : "") : usualTitle(answers, k),
      table: answers.table,
      picks_are: answers.picksAre.trim() || undefined,
      clients_are: answers.clientsAre.trim() || undefined,
    };
    return { metadata, oracle, constraint: all.length > 1 ? { type: "all_of", constraints: all } : all[0], ...shared };
  });

  function fieldAt(pointer, detail) {
    const [, name] = owners.find(([prefix]) => `${pointer}/`.startsWith(`${prefix}/`)) ?? [];
    // A fault in a point's cells has the pointer of both columns, and only its words tell which.
    const ofLongitude = detail.includes("The longitude") || detail.includes(`olumn '${answers.longitude}'`);
    return name === "latitude" && ofLongitude ? "longitude" : name;
  }

  return { requests, faults, fieldAt };
}

const usualTitle = ({ goal, table }, k) =>
  `${GOALS[goal].title}${k === undefined ? "" : ` with ${counted(k, "pick")}`}: ${table}`;

/** "10", "8-12" or "5 10 20" as ascending numbers; else null. */
function countsIn(text) {
  const counts = new Set();
  for (const part of text
    .trim()
    .replaceAll(/\s*(-|–|to)\s*/g, "-")
    .split(/,?\s+/)) {
    const [, low, high = low] = /^(\d+)(?:-(\d+))?$/.exec(part) ?? [];
    if (!low || /^0\d/.test(low) || !(high - low >= 0 && high - low < MOST_JOBS) || high > 1e9) return null;
    for (let k = Number(low); k <= Number(high); k++) counts.add(k);
  }
  return counts.size <= MOST_JOBS ? [...counts].sort((a, b) => a - b) : null;
}

/** The answers that give exactly this request, or null if the form cannot ask it. */
export function answersOf(request, blank) {
  try {
    const answers = { ...blank, ...read(request) };
    const { requests, faults } = composeRequests(answers);
    const [made, asked] = [requests[0], request].map((each) => canonical({ ...each, metadata: undefined }));
    return answers.dataset && !faults.length && made === asked ? answers : null;
  } catch {
    return null; // Any JSON may come here.
  }
}

function read({ oracle, constraint, reach, labels, include, exclude, improve, metadata }) {
  const rules = constraint?.type === "all_of" ? constraint.constraints : [constraint];
  const rule = (type) => rules.find((each) => each?.type === type) ?? {};
  const text = (value) => (["string", "number"].includes(typeof value) ? String(value) : "");
  const own = (quota) =>
    Object.fromEntries(
      Object.entries(quota?.constructor === Object ? quota : {}).map(([group, count]) => [group, text(count)]),
    );
  const isSimilar = oracle.metric === "cosine" || metadata?.title?.startsWith?.(GOALS.representative.title);
  const usual = Object.keys(GOALS).find((name) => GOALS[name].oracle === oracle.type);
  const goal = reach ? "fewest" : usual === "average" && isSimilar ? "representative" : usual;
  const [columns, { k }, quotas] = [oracle.points?.columns ?? [], rule("cardinality"), rule("partition")];
  const onGlobe = oracle.metric === "haversine";
  const marks = (items, mark) => (items ?? []).map((item) => ({ item, mark }));
  const table = text(metadata?.table) || "the uploaded table";
  return {
    dataset: (oracle.points ?? oracle.weights).dataset,
    table,
    goal,
    metric: ["cosine", "angular"].includes(oracle.metric) ? "angle" : (oracle.metric ?? "euclidean"),
    ...(onGlobe ? { latitude: columns[0], longitude: columns[1] } : { coordinates: columns }),
    [goal === "value" ? "value" : "weight"]: text(oracle.weights?.column),
    radius: text(oracle.radius),
    k: text(k),
    cost: text((reach ?? rule("knapsack")).costs?.column),
    budget: text(rule("knapsack").budget),
    group: text(quotas.groups?.column),
    most: text(quotas.limits),
    least: text(quotas.at_least),
    quotas: { most: own(quotas.limits), least: own(quotas.at_least) },
    spacing: text(rule("separation").distance),
    marks: [...marks(include, "keep"), ...marks(exclude, "avoid")],
    label: text(labels?.column),
    seconds: text(improve?.seconds),
    title: metadata?.title === usualTitle({ goal, table }, k) ? "" : text(metadata?.title),
    picksAre: text(metadata?.picks_are),
    clientsAre: text(metadata?.clients_are),
    metadata,
  };
}

const byName = ([a], [b]) => (a < b ? -1 : 1);
const canonical = (data) =>
  JSON.stringify(data, (_, value) =>
    value?.constructor === Object ? Object.fromEntries(Object.entries(value).sort(byName)) : value,
  );
