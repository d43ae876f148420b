// Submits a form's requests, and goes to their page unless there is something to mend.

import { whileBusy } from "../common/actions.js";
import { Problem, ROOT, call, isFinished, jobPage, submitJob } from "../common/api.js";
import { element } from "../common/dom.js";

const SECONDS_QUEUED = 2;
const SECONDS_READING = 10;

/** `compose()` gives the requests' texts, or null if it has complained. `complain` gets [{pointer, detail}]. */
export function runButton(form, compose, complain) {
  const [control, status] = [element("button.primary", "Run job"), element("span.hint", { role: "status" })];
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    whileBusy(control, async () => {
      const texts = compose();
      if (texts === null) return;
      status.textContent = "Checking the request…";
      await run(texts).catch((problem) => complain(problem.faults));
      status.textContent = "";
    });
  });
  return { control, status };
}

/** Only a worker reads a dataset's cells, so the form stays a moment in case one of them is at fault. */
async function run([text, ...others]) {
  let job = await submitJob(text);
  for (let waited = 0; text.includes('"dataset"') && mayYetBeRefused(job, waited); waited++) {
    job = await call(`/v1/jobs/${job.id}`, { headers: { Prefer: "wait=1" } }).catch(() => job);
  }
  if (job.error?.code === "invalid_problem") throw new Problem(422, job.error);
  const ids = [job.id];
  for (const other of others) ids.push((await submitJob(other)).id);
  location.assign(others.length ? `${ROOT}/compare?jobs=${ids.join(",")}` : jobPage(job));
}

function mayYetBeRefused(job, waited) {
  if (isFinished(job)) return false;
  if (job.status === "queued") return waited < SECONDS_QUEUED;
  return (job.progress?.phase ?? "preparing") === "preparing" && waited < SECONDS_READING;
}
