// Submits a form's requests, and goes to their page unless there is something to mend.

import { whileBusy } from "../common/actions.js";
import { Problem, ROOT, call, isFinished, isReading, jobPage, submitJob } from "../common/api.js";
import { element } from "../common/dom.js";
import { checksum, randomId } from "../common/storage.js";
import { recall, remember } from "./draft.js";

const SECONDS_QUEUED = 3;
const SECONDS_READING = 15;
const MENDABLE = ["invalid_problem", "infeasible", "no_solution_found"];

/** `compose()` gives the requests' texts, or null if it has complained. `complain` gets [{pointer, detail}]. */
export function runButton(form, compose, complain) {
  const [control, status] = [element("button.primary", "Run job"), element("span.hint", { role: "status" })];
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    whileBusy(control, async () => {
      const texts = compose();
      if (texts === null) return;
      status.textContent = "Checking the request…";
      await run(texts).catch((problem) => {
        const advice = problem.mayPass ? [{ pointer: "", detail: "Run it again: no job will be made twice." }] : [];
        complain([...problem.faults, ...advice]);
      });
      status.textContent = "";
    });
  });
  return { control, status };
}

/** The same requests keep their batch's id until all are in, so that the service knows a second try for what it is. */
function batchOf(texts) {
  const sum = checksum(texts.join());
  if (recall().batch?.sum !== sum) remember({ batch: { sum, id: `console-${randomId()}` } });
  return recall().batch.id;
}

async function run(texts) {
  const [batch, jobs] = [batchOf(texts), []];
  for (const [position, text] of texts.entries()) {
    const tagged = texts.length > 1 ? JSON.stringify({ ...JSON.parse(text), tag: batch }, null, 2) : text;
    jobs.push(await submitJob(tagged, `${batch}-${position}`));
    if (position === 0) await requireNothingToMend(jobs[0], text);
  }
  remember({ batch: null });
  location.assign(jobs.length > 1 ? `${ROOT}/compare?jobs=${jobs.map(({ id }) => id)}` : jobPage(jobs[0]));
}

/** Only a worker reads a table's cells, so the form stays a moment in case it finds a fault or an impossible limit. */
async function requireNothingToMend(job, text) {
  for (let waited = 0; /"(dataset|question)"/.test(text) && mayYetBeRefused(job, waited); waited++) {
    job = await call(`/v1/jobs/${job.id}`, { headers: { Prefer: "wait=1" } }).catch(() => job);
  }
  if (!MENDABLE.includes(job.error?.code)) return;
  remember({ batch: null });
  throw new Problem(422, job.error);
}

function mayYetBeRefused(job, waited) {
  if (isFinished(job)) return false;
  return job.status === "queued" ? waited < SECONDS_QUEUED : isReading(job) && waited < SECONDS_READING;
}
