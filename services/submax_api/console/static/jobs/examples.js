// What stands in for an empty list.

import { action } from "../common/actions.js";
import { ROOT, jobPage, keepCalling, submitJob } from "../common/api.js";
import { element } from "../common/dom.js";

export async function exampleCards() {
  const examples = await keepCalling("/console/examples.json");
  const ownTable = element("a", { href: `${ROOT}/new` }, "start from a table of your own");
  return [
    element(
      "p",
      "No jobs yet. submax picks the best few of many items, and proves how good the pick is. ",
      "Run an example, or ",
      ownTable,
      ".",
    ),
    element("div.examples", examples.map(exampleCard)),
  ];
}

function exampleCard({ name, title, description, text }) {
  const [run, error] = action("Run", async () => location.assign(jobPage(await submitJob(text))), "button.primary");
  run.setAttribute("aria-label", `Run: ${title}`);
  const href = `${ROOT}/new?example=${encodeURIComponent(name)}`;
  const edit = element("a", { href, "aria-label": `Edit first: ${title}` }, "Edit first");
  return element(
    "section.card",
    element("h2", title),
    element("p.quiet", description),
    element("div.row", run, edit, error),
  );
}
