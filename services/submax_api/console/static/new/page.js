// A new job, from a table or from a request in the editor.

import { call, showTrouble } from "../common/api.js";
import { element, showPage } from "../common/dom.js";
import { choices, field } from "../common/fields.js";
import { recall, remember } from "./draft.js";
import { makeEditor } from "./editor.js";
import { BLANK } from "./questions.js";
import { answersOf } from "./request.js";
import { tableForm } from "./table.js";

const MOST_BYTES = 2 << 20; // A browser's text box crawls with more.

const asked = new URLSearchParams(location.search);
const start = field(
  "Start from",
  choices("start", {
    table: ["A table", "Upload a file and say what you want."],
    editor: ["An example", "Edit a request as JSON, with every oracle and option."],
  }),
);

/** An earlier job goes to the form if that can ask the very same, and else to the editor. */
async function draftOf(id) {
  const problem = await call(`/v1/jobs/${encodeURIComponent(id)}/problem`, { as: "blob" });
  if (problem.size > MOST_BYTES)
    throw new Error("The request is too large to edit here. The job’s page has a command that submits it again.");
  const text = await problem.text();
  const answers = answersOf(JSON.parse(text), BLANK);
  return answers ? { shown: "table", answers } : { shown: "editor", text };
}

async function begin() {
  const editor = makeEditor(await call("/console/examples.json"), asked.get("example"));
  const table = tableForm((text) => {
    show("editor");
    editor.open(text);
  });

  function show(shown) {
    start.node.querySelector(`[value=${shown}]`).checked = true;
    table.node.hidden = shown !== "table";
    editor.node.hidden = shown !== "editor";
    remember({ shown });
  }

  start.node.addEventListener("change", () => show(start.value));
  const isNew = asked.has("job") && !recall().answers && !recall().text;
  const draft = (isNew && (await draftOf(asked.get("job")).catch(({ message }) => showTrouble(message)))) || recall();
  show(draft.shown ?? (asked.has("example") ? "editor" : "table"));
  showPage(element("h1", "New job"), start.node, table.node, editor.node);
  if (draft.text) editor.open(draft.text);
  if (draft.answers) await table.open(draft.answers);
}

begin().catch((problem) => showTrouble(problem.message));
