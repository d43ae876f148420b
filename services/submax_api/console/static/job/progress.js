// An unfinished job: how far it has come, and the button that cancels it.

import { action } from "../common/actions.js";
import { secondsSince } from "../common/api.js";
import { card, element, setText } from "../common/dom.js";
import { age, figure, percent } from "../common/format.js";

const PHASES = {
  preparing: "Reading the data",
  polishing: "Polishing the answer",
  bounding: "Proving a bound",
  improving: "Improving the answer and its bound",
  branching: "Searching for the optimum",
  ordering: "Ordering the picks",
};

export function progressCard(cancel) {
  const [doing, standing, hint] = [element("p"), element("p"), element("span.hint", { role: "status" })];
  const bar = element("progress", { max: 1, "aria-label": "Progress of this phase" });
  let cancelled = false;
  const control = action("Cancel job", async () => {
    await cancel();
    cancelled = true;
    setText(hint, "Stopping…");
  });

  function update(job) {
    const { fraction = null, value = null, upper_bound: bound = null } = job.progress ?? {};
    if (fraction === null) bar.removeAttribute("value");
    else bar.value = fraction;
    setText(doing, activity(job));
    const ratio = value >= 0 && bound > 0 ? ` (${percent(value / bound)} of it)` : "";
    const proof = bound === null ? "" : `, against an upper bound of ${figure(bound, "ceil")}${ratio}`;
    setText(standing, value === null ? "" : `The best value so far is ${figure(value)}${proof}.`);
    if (!cancelled) setText(hint, job.status === "running" ? "Cancelling keeps the best answer so far." : "");
  }

  return { node: card("Progress", doing, bar, standing, element("div.row", control, hint)), update };
}

function activity(job) {
  if (job.status === "queued") return `Waiting for a free worker. Submitted ${age(secondsSince(job.created_at))} ago.`;
  const phase = job.progress?.phase ?? "preparing";
  return `${PHASES[phase] ?? `Picking with ${phase}`}. Started ${age(secondsSince(job.started_at))} ago.`;
}
