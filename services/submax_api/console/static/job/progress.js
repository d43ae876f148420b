// An unfinished job: how far it has come, and the button that cancels it.

import { action } from "../common/actions.js";
import { isReading, measureOf, secondsSince } from "../common/api.js";
import { card, element, setText } from "../common/dom.js";
import { age, brief, figureSoFar, withUnit } from "../common/format.js";

const PHASES = {
  working: "Working on the parts",
  polishing: "Polishing the answer",
  bounding: "Proving a bound",
  improving: "Improving the answer and its bound",
  branching: "Searching for the optimum",
  ordering: "Ordering the picks",
};

export function progressCard(cancel) {
  const [doing, standing, hint] = [element("p"), element("p"), element("span.hint", { role: "status" })];
  const bar = element("progress", { max: 1, "aria-label": "Progress of this phase" });
  let [cancelled, measure, measuring] = [false, null, null];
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
    if (objective)
      measuring ??= measureOf(job).then(
        (found) => (found.name ? (measure = found) : (measuring = null)),
        () => (measuring = null),
      );
    setText(standing, measure && objective && objective.value !== null ? soFar(objective, measure) : "");
    if (!cancelled) setText(hint, job.status === "running" ? "Cancelling keeps the best answer so far." : "");
  }

  return { node: card("Progress", doing, bar, standing, element("div.row", control, hint)), update };
}

function soFar(objective, measure) {
  const { name, unit, value, bound } = figureSoFar(objective, measure);
  const best = `The best ${name} so far is ${withUnit(brief(value), unit)}.`;
  if (bound === null || (objective.sense === "min" && bound <= 0)) return best;
  const [side, rounding] = objective.sense === "max" ? ["above", "ceil"] : ["below", "floor"];
  return `${best} No choice can get ${side} ${withUnit(brief(bound, rounding), unit)}.`;
}

function activity(job) {
  if (job.status === "queued") return `Waiting for a free worker. Submitted ${age(secondsSince(job.created_at))} ago.`;
  // Any other phase has the name of the algorithm that is running.
  const doing = isReading(job) ? "Reading the data" : (PHASES[job.progress.phase] ?? "Picking");
  return `${doing}. Started ${age(secondsSince(job.started_at))} ago.`;
}
