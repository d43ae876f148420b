// The small print: the proof, how the job ran, its metadata, and the commands that fetch or repeat it.

import { commandLine, curl } from "../common/actions.js";
import { ROOT } from "../common/api.js";
import { element } from "../common/dom.js";
import { counted, duration, figure, moment } from "../common/format.js";
import { locate, members } from "../common/pointer.js";
import { scaleOf } from "./scale.js";

const STOPS = { target_ratio: "the target ratio was reached", time_limit: "the time limit", cancelled: "cancellation" };

/** A card that is closed until it is asked for. */
function folded(title, left, right) {
  const columns = element("div.columns", element("div.stack", left), element("div.stack", right));
  return element("details.card.folded", element("summary", element("h2", title)), columns);
}

export function proofCard(result, { verdict, figure: own }) {
  const { guarantee } = result;
  const facts = [
    ["Solver’s score", figure(result.value)],
    ["Its upper bound", result.upper_bound !== null && figure(result.upper_bound, "ceil")],
    ["Function", result.function_class.replaceAll("_", " ")],
    ["Algorithm", result.algorithm],
    ["Guarantee", guarantee.basis],
    ...guarantee.assumptions.map((assumption) => ["Assumed, not checked", assumption]),
  ];
  const isIndirect = result.objective.name !== "value";
  const remark =
    isIndirect && element("p.hint", "The solver makes its own score large, and works out your figure from the picks.");
  return folded("How this is proved", [element("p.proof", verdict), scaleOf(result, own)], [list(facts), remark]);
}

export function factsCard(job) {
  const { result, summary } = job;
  const facts = [
    ["Oracle", summary.oracle + (summary.n === null ? "" : `, ${counted(summary.n, "item")}`)],
    ...(result ? resultFacts(job) : []),
    ["Submitted", moment(job.created_at)],
    ["Tag", job.tag ?? false],
    ["Priority", job.priority !== "normal" && job.priority],
    ["Attempts", job.attempts > 1 && String(job.attempts)],
    ["Id", element("code", job.id)],
  ];
  const metadata = metadataFacts(job);
  const about = [list(facts), metadata.length > 0 && [element("h3", "Metadata"), list(metadata)]];
  return folded("About this job", about, commands(job));
}

function resultFacts({ result, text }) {
  const { covered, uncovered, radius, mean_distance, max_distance, unserved } = result.details;
  const seed = Number.isSafeInteger(result.seed) ? null : locate(text, "/result/seed");
  return [
    ["Covered", covered !== undefined && `${figure(covered)}, leaving ${figure(uncovered)}`],
    ["Mean distance", Number.isFinite(mean_distance) && figure(mean_distance)],
    ["Longest distance", Number.isFinite(max_distance) && figure(max_distance)],
    ["Unserved", unserved > 0 && counted(unserved, "client")],
    ["Radius", Number.isFinite(radius) && figure(radius)],
    ["Stopped by", STOPS[result.stopped_by] ?? false],
    ["Solved in", duration(result.seconds)],
    ["Seed", seed ? text.slice(seed.start, seed.end) : String(result.seed)],
  ];
}

/** From the reply's text, in which a 64-bit id still has all its digits. */
function metadataFacts({ metadata, text }) {
  if (!metadata) return [];
  const isInHeading = ({ name }) => ["title", "description"].includes(name) && typeof metadata[name] === "string";
  return [...members(text, locate(text, "/metadata").start)]
    .filter((member) => !isInHeading(member))
    .map(({ name, start, end }) => [
      name,
      text[start] === '"' ? metadata[name] : element("code", text.slice(start, end)),
    ]);
}

function list(facts) {
  const known = facts.filter(([, value]) => value !== false);
  return element(
    "dl.facts",
    known.map(([name, value]) => [element("dt", name), element("dd", value)]),
  );
}

function commands(job) {
  const url = `${ROOT}/v1/jobs/${job.id}`;
  const post = `${curl(`${ROOT}/v1/jobs`)} -H 'Content-Type: application/json' -H 'Prefer: wait=10' --data-binary @-`;
  return [
    commandLine("Fetch this job", curl(url)),
    commandLine("Submit it again", `${curl(`${url}/problem`)} | ${post}`),
  ];
}
