// Several jobs side by side, and as a curve against the number of picks. The jobs are in the address.

import { ROOT, isFinished, jobPage, keepCalling, pause, showTrouble } from "../common/api.js";
import { card, element, redraw, setText, showPage, table } from "../common/dom.js";
import { NOTHING, capitalised, figure, figureName, jobTitle, percent, withUnit } from "../common/format.js";
import { labelOf } from "../common/labels.js";
import { colourOf, comparisonCurve } from "./curve.js";

const ids = [...new Set((new URLSearchParams(location.search).get("jobs") ?? "").split(",").filter(Boolean))];
const entries = ids.map((id) => ({ id, job: null, report: null, missing: false }));
const [chart, list, status] = [element("div"), element("div"), element("p.quiet", { role: "status" })];
const SECONDS_BETWEEN_UPDATES = 1;
let charted = "";

const isDone = ({ job, missing }) => missing || (job !== null && isFinished(job));

async function update(entry) {
  const path = `/v1/jobs/${encodeURIComponent(entry.id)}`;
  try {
    const job = await keepCalling(path);
    if (job.status === entry.job?.status) return;
    if (job.result) entry.report = await keepCalling(`${path}/report`);
    entry.job = job;
  } catch (problem) {
    if (problem.status !== 404) throw problem;
    entry.missing = true;
  }
  show();
}

function show() {
  const count = ({ job }) => job?.summary.picks ?? Infinity;
  const sorted = entries.toSorted((a, b) => count(a) - count(b) || 0);
  const solved = sorted.filter(({ report }) => report && report.figure.value !== null);
  const isAlike = new Set(solved.map(({ report }) => figureName(report.figure))).size === 1;
  const differing = differingSettings(solved);
  const settingsOf = ({ report }) => JSON.stringify(differing.map((name) => report.settings[name]));
  const series = [...Map.groupBy(solved, settingsOf).values()]; // in each, the jobs differ in k alone
  const waiting = entries.filter((entry) => !isDone(entry)).length;
  const remarks = [
    waiting > 0 && `Waiting for ${waiting} of the ${entries.length} jobs…`,
    solved.length > 1 && !isAlike && "These jobs measure different things.",
    isAlike && series.length > 1 && "These jobs differ in more than the number of picks. The table shows how.",
  ];
  setText(status, remarks.filter(Boolean).join(" "));

  const hasChart = isAlike && solved.length > 1;
  if (charted !== (charted = String(solved.map(({ id }) => id)))) redraw(chart, hasChart && comparisonCurve(series));
  chart.hidden = !hasChart;
  const name = isAlike ? figureName(solved[0].report.figure) : "Answer";
  const numbers = ["Picks", name, "Bound", "Proved"].map((text) => [text, "number"]);
  const rows = sorted.map((entry) => {
    const position = series.findIndex((each) => each.includes(entry));
    const about = position >= 0 && series.length > 1 && differences(entry, differing, hasChart && colourOf(position));
    return row(entry, isAlike, about);
  });
  const hint = "No answer to that job is better than its bound. Proved is the ratio of the two.";
  const whole = table("Jobs compared", ["Job", ...numbers], element("tbody", rows));
  redraw(list, card("Side by side", whole, element("p.hint", hint)));
}

function differingSettings(solved) {
  const all = solved.map(({ report }) => report.settings);
  return [...new Set(all.flatMap(Object.keys))].filter((name) => all.some((each) => each[name] !== all[0][name]));
}

function differences({ report }, names, colour) {
  const swatch = colour && element("span.swatch");
  if (colour) swatch.style.background = colour;
  const texts = names.map((name) => `${labelOf(name) ?? capitalised(name)}: ${report.settings[name] ?? "none"}`);
  return element("small.differences", swatch, texts.join(" · "));
}

function row({ id, job, report, missing }, isAlike, about) {
  const link =
    job && !missing ? element("a", { href: jobPage(job), dir: "auto" }, jobTitle(job)) : `Job ${id.slice(0, 8)}`;
  const state = missing ? "not found" : job?.status !== "succeeded" && job?.status;
  const title = element("td", link, state && [" ", element("span.badge", { "data-status": state }, state)], about);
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
      optimal ? "optimal" : percent(objective.ratio),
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
  showPage(element("h1", "Compare"), entries.length ? [status, chart, list] : advice);
  while (!entries.every(isDone)) {
    for (const entry of entries.filter((each) => !isDone(each))) await update(entry);
    await pause(SECONDS_BETWEEN_UPDATES);
  }
}

begin().catch((problem) => showTrouble(problem.message));
