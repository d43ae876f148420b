// Several jobs side by side, and as a curve against the number of picks. The jobs are in the address.

import { ROOT, isFinished, jobPage, keepCalling, pause, showTrouble } from "../common/api.js";
import { card, element, fill, showPage, table } from "../common/dom.js";
import { NOTHING, capitalised, figure, figureName, jobTitle, percent, withUnit } from "../common/format.js";
import { comparisonCurve } from "./curve.js";

const ids = [...new Set((new URLSearchParams(location.search).get("jobs") ?? "").split(",").filter(Boolean))];
const entries = ids.map((id) => ({ id, job: null, report: null, missing: false }));
const [body, status] = [element("div.stack"), element("p.quiet", { role: "status" })];

async function follow(entry) {
  const path = `/v1/jobs/${encodeURIComponent(entry.id)}`;
  try {
    entry.job = await keepCalling(path);
    while (!isFinished(entry.job)) {
      show();
      [entry.job] = await Promise.all([keepCalling(path, { headers: { Prefer: "wait=10" } }), pause(0.2)]);
    }
    if (entry.job.result) entry.report = await keepCalling(`${path}/report`);
  } catch (problem) {
    if (problem.status !== 404) throw problem;
    entry.missing = true;
  }
  entry.isDone = true;
  show();
}

function show() {
  const count = ({ job }) => job?.summary.picks ?? Infinity;
  const sorted = entries.toSorted((a, b) => count(a) - count(b) || 0);
  const solved = sorted.filter(({ report }) => report && report.figure.value !== null);
  const isAlike = new Set(solved.map(({ report }) => figureName(report.figure))).size === 1;
  const waiting = entries.filter(({ isDone }) => !isDone).length;
  status.textContent = waiting ? `Waiting for ${waiting} of the ${entries.length} jobs…` : "";
  if (!waiting && solved.length > 1 && !isAlike) status.textContent = "These jobs measure different things.";
  const name = isAlike ? figureName(solved[0].report.figure) : "Objective";
  const numbers = ["Picks", name, "Bound", "Proved"].map((text) => [text, "number"]);
  const rows = sorted.map((entry) => row(entry, isAlike));
  fill(
    body,
    isAlike && solved.length > 1 && comparisonCurve(solved),
    card(
      "Side by side",
      table("Jobs compared", ["Job", ...numbers], element("tbody", rows)),
      element("p.hint", "No answer to that job is better than its bound. Proved is the ratio of the two."),
    ),
  );
}

function row({ id, job, report, missing }, isAlike) {
  const link =
    job && !missing ? element("a", { href: jobPage(job), dir: "auto" }, jobTitle(job)) : `Job ${id.slice(0, 8)}`;
  const state = missing ? "not found" : job?.status !== "succeeded" && job?.status;
  const title = element("td", link, state && [" ", element("span.badge", { "data-status": state }, state)]);
  const cells = (...texts) => texts.map((text) => element("td.number", text));
  if (!report) return element("tr", title, cells(NOTHING, NOTHING, NOTHING, NOTHING));
  const { name, unit, value, bound } = report.figure;
  const { objective, optimal, selected } = job.result;
  const stated = (text) => (isAlike ? text : withUnit(text, unit));
  return element(
    "tr",
    title,
    cells(
      figure(selected.length),
      [stated(figure(value)), !isAlike && element("small", capitalised(name))],
      stated(optimal ? figure(value) : figure(bound, objective.sense === "max" ? "ceil" : "floor")),
      optimal ? "best" : percent(objective.ratio),
    ),
  );
}

async function begin() {
  const advice = element(
    "p",
    "Tick some jobs in ",
    element("a", { href: `${ROOT}/` }, "the list"),
    " to compare them.",
  );
  showPage(element("h1", "Compare"), entries.length ? [status, body] : advice);
  // One at a time, as workers take them, since a browser has few connections to wait on.
  for (const entry of entries) await follow(entry);
}

begin().catch((problem) => showTrouble(problem.message));
