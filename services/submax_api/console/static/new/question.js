// From the form's answers to a question, and back. Answers are what was typed, mostly under the question's own names.

import { counted } from "../common/format.js";
import { GOALS, applies, placingColumns } from "./goals.js";

export const TABLES = ["table", "clients", "distances"];
const MOST_JOBS = 25;
const IMPROVE_SECONDS = "5"; // a question's default
const OTHER_GROUPS = "*";
const NAMES = ["weight", "value", "label", "cost", "group", "capacity", "current", "sites", "distance"];
const NUMBERS = { radius: 100, budget: 1500.5, spacing: 50, moves: 2 }; // each with an example
const QUOTAS = ["at_least", "at_most"];
const MARKS = ["keep", "avoid", "current"];
const OWN = ["latitude", "longitude", "capacityOfEach", "split", "title", "picksAre", "clientsAre"];

export const BLANK = {
  ...Object.fromEntries([...NAMES, ...Object.keys(NUMBERS), ...QUOTAS, ...OWN].map((name) => [name, ""])),
  ...{ goal: "average", metric: "euclidean", k: "10", seconds: IMPROVE_SECONDS, confirmed: false },
  ...{ files: {}, columns: [], marks: [], quotas: { at_least: {}, at_most: {} }, others: {} },
};

/** The answers that say how rows are placed, from a suggestion or a question. */
export function placedBy({ columns, metric }) {
  return {
    metric: ["cosine", "angular"].includes(metric) ? "angle" : metric,
    ...(metric === "haversine" && { latitude: columns[0] ?? "", longitude: columns.at(-1) ?? "" }),
    columns,
  };
}

/** Gives a request for each number of picks, and `faults`: [field, message] for each answer that is missing. */
export function requestsOf(answers) {
  const faults = [];
  const isGiven = (name) => applies(name, answers) && answers[name].trim() !== "";

  // A comma is refused, as 1,500 is a thousand times more in one country than in the next.
  function number(name, example, text = answers[name]) {
    if (!text.trim() || !Number.isFinite(Number(text)))
      faults.push([name, `Enter a number without commas, such as ${example}.`]);
    return Number(text);
  }

  const question = { goal: answers.goal };
  for (const name of TABLES.filter((name) => answers.files[name] && applies(name, answers))) {
    const { dataset, sheet } = answers.files[name];
    question[name] = sheet ? { dataset, sheet } : { dataset };
  }
  for (const name of NAMES.filter(isGiven)) question[name] = answers[name];
  for (const [name, example] of Object.entries(NUMBERS)) {
    const isNeeded = ["radius", "budget"].includes(name) && applies(name, answers);
    if (isNeeded || isGiven(name)) question[name] = number(name, example);
  }
  for (const name of QUOTAS.filter((name) => applies(name, answers))) {
    const own = Object.entries(answers.quotas[name]).filter(([, text]) => text.trim());
    const all = [...own, ...(isGiven(name) ? [[OTHER_GROUPS, answers[name]]] : [])];
    if (own.length) question[name] = Object.fromEntries(all.map(([group, text]) => [group, number(name, 2, text)]));
    else if (isGiven(name)) question[name] = number(name, 2);
  }
  for (const mark of MARKS) {
    const items = answers.marks.filter((each) => each.mark === mark).map(({ item }) => item);
    if (items.length && question[mark]) faults.push([mark, "Use this column or the rows that you marked, not both."]);
    else if (items.length) question[mark] = items;
  }
  if (isGiven("capacityOfEach")) question.capacity = number("capacityOfEach", 25000);
  if (isGiven("split")) question.split = true;
  if (applies("metric", answers)) {
    // Cosine distance is no metric, so only similarity has a guarantee with it.
    const byAngle = answers.goal === "representative" ? "cosine" : "angular";
    question.metric = answers.metric === "angle" ? byAngle : answers.metric;
    question.columns = placingColumns(answers);
    if (!question.columns.length) faults.push(["columns", "Choose at least one column."]);
  }
  for (const name of ["latitude", "longitude", "value"])
    if (applies(name, answers) && !answers[name]) faults.push([name, "Choose a column."]);
  if (applies("confirmed", answers) && !answers.confirmed)
    faults.push(["confirmed", "Check these columns, and tick the box if they are right."]);

  const counts = isGiven("k") ? countsIn(answers.k) : [undefined];
  if (!counts) faults.push(["k", `Enter a whole number, or up to ${MOST_JOBS} to compare, as 8-12 or 5 10 20.`]);
  const improve = isGiven("seconds") ? { seconds: number("seconds", 30) } : undefined;
  const requests = (counts ?? []).map((k) => ({
    ...answers.others,
    metadata: metadataOf(answers, k, counts.length > 1),
    question: { ...question, k },
    improve,
  }));
  return { requests, faults };
}

function metadataOf(answers, k, isOneOfSeveral) {
  const [title, { files }] = [answers.title.trim(), answers];
  return {
    ...answers.others.metadata,
    title: title ? title + (isOneOfSeveral ? ` (${k})` : "") : usualTitle(answers.goal, k, files.table.name),
    ...Object.fromEntries(TABLES.map((name) => [name, applies(name, answers) ? files[name]?.name : undefined])),
    picks_are: answers.picksAre.trim() || undefined,
    clients_are: answers.clientsAre.trim() || undefined,
  };
}

const usualTitle = (goal, k, table) =>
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

/** The answers that ask all that this request does, or null if the form cannot. `chosen` is its result's, if any. */
export function answersOf(text, chosen) {
  try {
    const { question: asked, improve, ...others } = JSON.parse(text, refuseLongIntegers);
    const { sheet, ...question } = withoutNulls(asked);
    if (sheet) question.table = { ...question.table, sheet };
    const { goal, columns, metric, label } = chosen ?? {};
    const answers = read({ ...withoutNulls({ goal, columns, metric, label }), ...question }, improve, others);
    const [made] = requestsOf(answers).requests;
    const isSame = Object.keys(question).every((name) => canonical(question[name]) === canonical(made.question[name]));
    return isSame && (!improve || canonical(improve) === canonical(made.improve)) ? answers : null;
  } catch {
    return null; // Any JSON may come here.
  }
}

function read(question, improve, { tag, ...others }) {
  const text = (value) => (["string", "number"].includes(typeof value) ? String(value) : "");
  const { metadata } = others;
  const answers = { ...BLANK, goal: question.goal ?? BLANK.goal, files: {}, quotas: {} };
  for (const name of [...NAMES, ...Object.keys(NUMBERS), "k"]) answers[name] = text(question[name]);
  for (const name of TABLES.filter((name) => question[name]?.dataset))
    answers.files[name] = { ...question[name], name: text(metadata?.[name]) || "the uploaded table" };
  for (const name of QUOTAS) {
    const isByGroup = question[name]?.constructor === Object;
    const { [OTHER_GROUPS]: usual, ...own } = isByGroup ? question[name] : { [OTHER_GROUPS]: question[name] };
    answers[name] = text(usual);
    answers.quotas[name] = Object.fromEntries(Object.entries(own).map(([group, count]) => [group, text(count)]));
  }
  const isPlaced = Boolean(question.columns && question.metric);
  const hasUsualTitle = metadata?.title === usualTitle(answers.goal, question.k, answers.files.table.name);
  return {
    ...answers,
    ...(isPlaced && placedBy(question)),
    ...(typeof question.capacity === "number" && { capacity: "", capacityOfEach: text(question.capacity) }),
    confirmed: isPlaced,
    split: question.split ? "yes" : "",
    marks: MARKS.flatMap((mark) =>
      (Array.isArray(question[mark]) ? question[mark] : []).map((item) => ({ item, mark })),
    ),
    seconds: improve ? text(improve.seconds) : IMPROVE_SECONDS,
    title: hasUsualTitle ? "" : text(metadata?.title),
    picksAre: text(metadata?.picks_are),
    clientsAre: text(metadata?.clients_are),
    others, // without the tag, since the new job is no part of the old one's batch
  };
}

function refuseLongIntegers(_, value) {
  if (Number.isInteger(value) && !Number.isSafeInteger(value))
    throw new RangeError("JavaScript would lose its digits.");
  return value;
}

const withoutNulls = (data) => Object.fromEntries(Object.entries(data).filter(([, value]) => (value ?? null) !== null));
const byName = ([a], [b]) => (a < b ? -1 : 1);
const canonical = (data) =>
  JSON.stringify(data, (_, value) =>
    value?.constructor === Object ? Object.fromEntries(Object.entries(value).sort(byName)) : value,
  );
