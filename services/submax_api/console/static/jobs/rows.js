// The table's rows. They are updated in place, so that the keyboard's focus and a selection survive.

import { call, jobPage, secondsSince } from "../common/api.js";
import { element, setText } from "../common/dom.js";
import { NOTHING, age, brief, counted, figure, jobTitle, moment, noun, percent, withUnit } from "../common/format.js";

const NUMBERS = ["Picks", "Objective", "Proved", "Age"].map((text) => [text, "number"]);
export const HEADINGS = [["Compare", "tick"], "Job", "Status", ...NUMBERS];

const QUESTIONS = {
  total_distance: "Shortest average distance",
  total_cost: "Lowest total cost",
  max_distance: "Shortest worst distance",
  min_distance: "Most varied",
  count: "Fewest that are enough",
  cost: "Cheapest that are enough",
  facility_location: "Most representative",
  coverage: "Most covered",
  dispersion: "Most spread out",
  linear: "Most value",
};
const MOST_ITEMS = 100_000; // A report reads the whole result, which is not worth it for one line of a list.
let reporting = Promise.resolve();

export function updateRows(body, jobs) {
  const wanted = new Set(jobs.map((job) => job.id));
  for (const row of [...body.rows]) if (!wanted.has(row.dataset.id)) row.remove();
  // Jobs never change their order, so a row that stays is never moved.
  for (const [position, job] of jobs.entries()) {
    const there = body.rows[position] ?? null;
    refresh(there?.dataset.id === job.id ? there : body.insertBefore(newRow(job), there), job);
  }
}

function newRow(job) {
  const tick = element("input", { type: "checkbox", value: job.id, "aria-label": `Compare: ${jobTitle(job)}` });
  return element(
    "tr",
    { "data-id": job.id },
    element("td.tick", element("label", tick)),
    element("td.title", element("a", { href: jobPage(job), dir: "auto" }, jobTitle(job)), element("small")),
    element("td", element("span.badge")),
    element("td.number.count"),
    element("td.number.objective", element("span"), element("small")),
    element("td.number.proved"),
    element("td.number.age", { title: moment(job.created_at) }),
  );
}

function refresh(row, job) {
  const [, title, { firstChild: badge }, picks, stated, ratio, since] = row.cells;
  const { summary } = job;
  const objective = summary.objective ?? job.progress?.objective ?? null;
  const question = QUESTIONS[objective?.name] ?? (objective && QUESTIONS[summary.oracle]) ?? summary.oracle;
  const size = summary.n === null ? "" : counted(summary.n, "item");
  badge.dataset.status = job.status;
  setText(badge, job.status);
  setText(
    title.lastChild,
    [!jobTitle(job).startsWith(question) && question.replaceAll("_", " "), size].filter(Boolean).join(" · "),
  );
  setText(picks, figure(summary.picks));
  setText(since, age(secondsSince(job.created_at)));
  if ("final" in stated.dataset) return;
  setText(ratio, summary.objective?.ratio === 1 ? "best" : percent(summary.objective?.ratio ?? null));
  setText(stated.firstChild, figure(objective?.value));
  setText(stated.lastChild, objective ? noun(objective) + (summary.objective ? "" : " so far") : "");
  if (!summary.objective) return;
  stated.dataset.final = "";
  if (summary.n <= MOST_ITEMS && ["facility_location", "k_center", "max_min_dispersion"].includes(summary.oracle))
    reporting = reporting.then(() => restate(stated, job)).catch(() => {}); // The summary's figure is true too.
}

/** Only the report knows the unit, and the average behind a total. */
async function restate(cell, job) {
  const report = await call(`/v1/jobs/${job.id}/report`);
  const { name, unit, value } = report.figure;
  if (report.optimal) setText(cell.nextSibling, "best");
  setText(cell.firstChild, value === null ? NOTHING : withUnit(brief(value), unit));
  setText(cell.lastChild, name);
}
