// A job's page: its progress while it runs, and then the answer.

import { ROOT, call, isFinished, keepCalling, pause } from "../common/api.js";
import { card, element, fill, redraw, setText, showPage } from "../common/dom.js";
import { counted, jobTitle } from "../common/format.js";
import { fieldOf, labelOf, withLabels } from "../common/labels.js";
import { curveCard } from "./curve.js";
import { downloads } from "./downloads.js";
import { factsCard, proofCard } from "./facts.js";
import { mapCard, pickColours } from "./map.js";
import { picksCard } from "./picks.js";
import { progressCard } from "./progress.js";

const path = `/v1/jobs/${location.pathname.split("/").pop()}`;
const badge = element("span.badge", { role: "status" });
const tools = element("div.row");
const verdict = element("p.verdict", { role: "status", tabindex: -1 });
const body = element("div.stack");

async function fetchJob(headers) {
  const text = await keepCalling(path, { as: "text", headers });
  return { ...JSON.parse(text), text };
}

async function follow() {
  let job = await fetchJob();
  showHeading(job);
  if (!isFinished(job)) job = await showProgress(job);
  const wasFocused = body.contains(document.activeElement);
  if (job.result) await showAnswer(job);
  else showNoAnswer(job);
  showStatus(job);
  if (wasFocused) verdict.focus();
}

function showHeading(job) {
  const description = job.metadata?.description;
  const title = element("div.row.grows", element("h1", { dir: "auto" }, jobTitle(job)), badge);
  fill(tools, element("a.button", { href: `${ROOT}/new?job=${job.id}` }, "Edit and run again"));
  showPage(
    element("div.row", title, tools),
    typeof description === "string" ? element("p.quiet", { dir: "auto" }, description) : null,
    verdict,
    body,
  );
}

function showStatus(job) {
  badge.dataset.status = verdict.dataset.status = job.status;
  setText(badge, job.status);
  document.title = `${jobTitle(job)} (${job.status}) · submax`;
}

async function showProgress(job) {
  const progress = progressCard(() => call(`${path}/cancel`, { method: "POST", as: "text" }));
  fill(body, progress.node, factsCard(job));
  while (!isFinished(job)) {
    showStatus(job);
    progress.update(job);
    // The pause matters only if the service, or a proxy, does not hold the reply.
    [job] = await Promise.all([fetchJob({ Prefer: "wait=1" }), pause(0.2)]);
  }
  return job;
}

function showNoAnswer(job) {
  verdict.textContent = job.error ? "The job failed, so there is no answer." : "Cancelled before there was an answer.";
  const faults = job.error?.errors?.length ? job.error.errors : [job.error];
  const line = ({ pointer, detail }) => {
    if (!pointer?.startsWith("/question"))
      return element("p.error", pointer ? [element("code", pointer), " "] : null, detail);
    const label = labelOf(fieldOf(pointer));
    return element("p.error", label && [element("strong", `${label}:`), " "], withLabels(detail));
  };
  fill(
    body,
    job.error &&
      card("What went wrong", faults.map(line), element("p.hint", "Error code: ", element("code", job.error.code))),
    factsCard(job),
  );
}

async function showAnswer(job) {
  const reading = call(`${path}/report?map=true`).catch((problem) => ({ no_map: problem.message }));
  const report = await keepCalling(`${path}/report`);
  const [files, answer] = [element("div"), element("div.answer")];
  verdict.textContent = report.headline;

  function show(known) {
    const result = { ...job.result, labels: known.distinct_labels ?? job.result.labels };
    const colours = known.map && pickColours(known.map);
    const side = known.map && mapCard(known, result, colours);
    const curve = curveCard(result, known);
    redraw(files, downloads(job, known));
    redraw(
      answer,
      side ?? null,
      picksCard(result, known, colours),
      curve,
      known.no_map && element("p.hint", known.no_map),
    );
  }

  // Small data is waited for, so that the page does not jump. Large data adds its part later.
  const early = await Promise.race([reading, pause(1)]);
  show({ ...report, ...(early ?? { no_map: "Reading the job’s data for more…" }) });
  fill(body, warningsCard(job.result), files, answer, proofCard(job.result, report), factsCard(job));
  if (!early) reading.then((late) => show({ ...report, ...late }));
}

function warningsCard({ warnings, chosen }) {
  const line = ({ code, detail }) =>
    element("p.warning", { dir: "auto" }, element("code", code), " ", chosen ? withLabels(detail) : detail);
  return warnings.length > 0 && card(counted(warnings.length, "warning"), warnings.map(line));
}

follow().catch((problem) => {
  const missing = problem.status === 404;
  showPage(
    element("h1", missing ? "No such job" : "The job cannot be shown"),
    element("p", problem.message, missing && " It may have been deleted, or belong to another key."),
    element("p", element("a", { href: `${ROOT}/` }, "See all jobs")),
  );
});
