// Calls to the service, with the key.

import { setText } from "./dom.js";
import { askForKey, currentKey, forgetKey, needsKey } from "./key.js";

/** The service's address, with any prefix that a proxy adds and no final slash. */
export const ROOT = new URL("../..", import.meta.url).href.slice(0, -1);

let clockOffset = 0;

/** Measured on the service's clock, since the browser's may be wrong. */
export const secondsSince = (time) => (Date.now() + clockOffset - Date.parse(time)) / 1000;

/** A refusal. Its status is 0 if there was no reply. */
export class Problem extends Error {
  constructor(status, { detail, errors }) {
    super(detail);
    this.status = status;
    this.faults = errors?.length ? errors : [{ pointer: "", detail }];
  }

  get mayPass() {
    return this.status === 0 || this.status >= 500;
  }
}

/** The reply, whatever its status; but a refused key is asked for again. */
export async function send(path, { headers, ...options } = {}) {
  const guarded = path.startsWith("/v1/");
  for (;;) {
    if (guarded && needsKey() && !currentKey()) await askForKey();
    const key = guarded && currentKey();
    const all = key ? { ...headers, Authorization: `Bearer ${key}` } : headers;
    const reply = await fetch(ROOT + path, { ...options, headers: all }).catch(noReply);
    const offset = Date.parse(reply.headers.get("Date")) - Date.now();
    if (Math.abs(offset - clockOffset) > 3000) clockOffset = offset; // The header has whole seconds only.
    if (reply.status !== 401 || !guarded) return reply;
    if (key === currentKey()) forgetKey();
    if (!currentKey() && (needsKey() || !key)) await askForKey(key ? "That key is unknown or revoked." : "");
  }
}

/** The reply's body, read as "json", "text" or "blob". Throws a Problem. */
export async function call(path, { as = "json", ...options } = {}) {
  const reply = await send(path, options);
  if (reply.ok) return reply[as]().catch(noReply);
  const body = await reply.json().catch(() => null); // A proxy's error page is not JSON.
  throw new Problem(reply.status, body?.detail ? body : { detail: `The service answered ${reply.status}.` });
}

function noReply() {
  throw new Problem(0, { detail: "The service is not answering." });
}

export const showTrouble = (text) => setText(document.getElementById("trouble"), text);

export const pause = (seconds) => new Promise((resolve) => setTimeout(resolve, 1000 * seconds));

/** Like `call`, but it waits while the tab is hidden, and sits out an outage with a notice. */
export async function keepCalling(path, options) {
  for (;;) {
    while (document.hidden) await pause(0.25);
    try {
      const body = await call(path, options);
      showTrouble("");
      return body;
    } catch (problem) {
      if (!problem.mayPass) throw problem;
      showTrouble(`${problem.message} This page keeps trying.`);
      await pause(2);
    }
  }
}

/** A second call with the same `idempotencyKey` gives the first one's job. */
export function submitJob(text, idempotencyKey) {
  const headers = { "Content-Type": "application/json", ...(idempotencyKey && { "Idempotency-Key": idempotencyKey }) };
  return call("/v1/jobs", { method: "POST", body: text, headers });
}

/** Whether a running job has yet to make its first pick. */
export const isReading = (job) => ["starting", "loading", "preparing"].includes(job.progress?.phase ?? "starting");

/** The {name, unit, scale} in which to show a running job's objective. The service reads the job's data for it. */
export const measureOf = (job) => call(`/v1/jobs/${job.id}/measure`);

export const isFinished = (job) => !["queued", "running"].includes(job.status);

export const jobPage = (job) => `${ROOT}/jobs/${job.id}`;
