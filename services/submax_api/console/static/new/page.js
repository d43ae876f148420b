// A new job, from a table or from a request in the editor.

import { call, showTrouble } from "../common/api.js";
import { element, showPage } from "../common/dom.js";
import { choices, field } from "../common/fields.js";
import { makeEditor } from "./editor.js";
import { tableForm } from "./table.js";

const asked = new URLSearchParams(location.search);
const start = field(
  "Start from",
  choices("start", {
    table: ["A table", "Upload a file and choose its columns."],
    editor: ["An example", "Edit a request as JSON, with every oracle and option."],
  }),
);

async function begin() {
  const editor = makeEditor(await call("/console/examples.json"), asked.get("example"));
  const table = tableForm((text) => {
    show("editor");
    editor.open(text);
  });

  function show(chosen) {
    start.node.querySelector(`[value=${chosen}]`).checked = true;
    table.hidden = chosen !== "table";
    editor.node.hidden = chosen !== "editor";
  }

  start.node.addEventListener("change", () => show(start.value));
  show(asked.has("example") || asked.has("job") ? "editor" : "table");
  showPage(element("h1", "New job"), start.node, table, editor.node);
  if (asked.has("job")) await editor.openJob(asked.get("job"));
}

begin().catch((problem) => showTrouble(problem.message));
