// An unfinished job: how far it has come, and the button that cancels it.

import { action } from "../common/actions.js";
import { secondsSince } from "../common/api.js";
import { card, element, setText } from "../common/dom.js";
import { age, figure, noun, percent } from "../common/format.js";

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
    const { fraction = null, objective = null } = job.progress ?? {};
    if (fraction === null) bar.removeAttribute("value");
    else bar.value = fraction;
    setText(doing, activity(job));
    setText(standing, objective && objective.value !== null ? soFar(objective) : "");
    if (!cancelled) setText(hint, job.status === "running" ? "Cancelling keeps the best answer so far." : "");
  }

  return { node: card("Progress", doing, bar, standing, element("div.row", control, hint)), update };
}

function soFar(objective) {
  const { sense, value, bound, ratio } = objective;
  const best = `The best ${noun(objective)} so far is ${figure(value)}`;
  if (bound === null) return `${best}.`;
  const [side, rounding] = sense === "max" ? ["an upper", "ceil"] : ["a lower", "floor"];
  const proved = ratio ? ` (a proved ratio of ${percent(ratio)})` : "";
  return `${best}, against ${side} bound of ${figure(bound, rounding)}${proved}.`;
}

function activity(job) {
  if (job.status === "queued") return `Waiting for a free worker. Submitted ${age(secondsSince(job.created_at))} ago.`;
  const phase = job.progress?.phase ?? "preparing";
  return `${PHASES[phase] ?? `Picking with ${phase}`}. Started ${age(secondsSince(job.started_at))} ago.`;
}
