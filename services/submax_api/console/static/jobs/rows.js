// The table's rows. They are updated in place, so that the keyboard's focus and a selection survive.

import { jobPage, secondsSince } from "../common/api.js";
import { element, setText } from "../common/dom.js";
import { NOTHING, age, figure, jobTitle, moment, noun, percent } from "../common/format.js";

export const HEADINGS = ["Job", "Status", ["Age", "number"], "Oracle", ["Objective", "number"], ["Proved", "number"]];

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
  return element(
    "tr",
    { "data-id": job.id },
    element("td", element("a", { href: jobPage(job), dir: "auto" }, jobTitle(job))),
    element("td", element("span.badge")),
    element("td.number", { title: moment(job.created_at) }),
    element("td", job.summary.oracle),
    element("td.number"),
    element("td.number", { "data-label": "proved" }),
  );
}

function refresh(row, job) {
  const [, { firstChild: badge }, since, , value, ratio] = row.cells;
  const objective = job.summary.objective ?? job.progress?.objective ?? null;
  badge.dataset.status = job.status;
  setText(badge, job.status);
  setText(since, age(secondsSince(job.created_at)));
  setText(value, objective ? stated(objective, job) : NOTHING);
  setText(ratio, percent(job.summary.objective?.ratio ?? null));
}

function stated(objective, job) {
  if (objective.value === null) return job.summary.objective ? `${noun(objective)} unknown` : NOTHING;
  return `${noun(objective)} ${figure(objective.value)}${job.summary.objective ? "" : " so far"}`;
}
