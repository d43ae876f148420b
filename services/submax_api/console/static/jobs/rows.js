// The table's rows. They are updated in place, so that the keyboard's focus and a selection survive.

import { call, jobPage, measureOf, secondsSince } from "../common/api.js";
import { element, setText } from "../common/dom.js";
import { age, brief, counted, figure, figureSoFar, jobTitle, moment, percent, withUnit } from "../common/format.js";

const NUMBERS = ["Picks", "Answer", "Proved", "Age"].map((text) => [text, "number"]);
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
const MAYBE_OPTIMAL = 0.9999; // From this ratio on, only the report can tell whether the answer is optimal.
const measures = new Map(); // of running jobs, by id
let asking = Promise.resolve();

/** One call at a time, so that a long list does not crowd the service. */
const inTurn = (work) => (asking = asking.then(work).catch(() => {}));

/** `ticked` has the ids of the jobs to compare. */
export function updateRows(body, jobs, ticked) {
  const wanted = new Set(jobs.map((job) => job.id));
  for (const row of [...body.rows]) if (!wanted.has(row.dataset.id)) row.remove();
  // Jobs never change their order, so a row that stays is never moved.
  for (const [position, job] of jobs.entries()) {
    const there = body.rows[position] ?? null;
    refresh(there?.dataset.id === job.id ? there : body.insertBefore(newRow(job), there), job);
    body.rows[position].querySelector("input").checked = ticked.has(job.id);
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
  if (summary.objective) {
    stated.dataset.final = "";
    state(stated, asTheSolverHasIt(objective));
    const mayBeOptimal = objective.ratio >= MAYBE_OPTIMAL;
    setText(ratio, mayBeOptimal ? "" : percent(objective.ratio));
    if (summary.n <= MOST_ITEMS || mayBeOptimal) inTurn(() => restate(stated, ratio, job));
  } else if (objective && job.status === "running") {
    if (!measures.has(job.id) && summary.n <= MOST_ITEMS) {
      measures.set(job.id, null);
      inTurn(async () => measures.set(job.id, await measureOf(job)));
    }
    const measure = measures.get(job.id);
    state(stated, measure?.name ? figureSoFar(objective, measure) : asTheSolverHasIt(objective), " so far");
  } else {
    state(stated, { name: "", unit: "", value: null });
  }
}

const asTheSolverHasIt = ({ name, value }) => ({
  name: name === "value" ? "score" : name.replaceAll("_", " "),
  unit: "",
  value,
});

function state(cell, { name, unit, value }, remark = "") {
  const isMeasured = /distance|similarity/.test(name);
  setText(cell.firstChild, withUnit(isMeasured ? brief(value) : figure(value), unit));
  setText(cell.lastChild, name + remark);
}

/** Only the report knows the unit, the average behind a total, and whether the answer is optimal. */
async function restate(cell, ratio, job) {
  const report = await call(`/v1/jobs/${job.id}/report`).catch((problem) => {
    delete cell.dataset.final; // so that the next update tries again
    throw problem;
  });
  setText(ratio, report.optimal ? "optimal" : percent(job.summary.objective.ratio));
  state(cell, report.figure);
}
