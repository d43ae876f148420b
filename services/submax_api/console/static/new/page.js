// A new job, from a table or from a request in the editor.

import { call, showTrouble } from "../common/api.js";
import { element, showPage } from "../common/dom.js";
import { choices, field } from "../common/fields.js";
import { askForKey, currentKey, needsKey } from "../common/key.js";
import { checksum } from "../common/storage.js";
import { discard, recall, remember } from "./draft.js";
import { makeEditor } from "./editor.js";
import { answersOf } from "./question.js";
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
  const path = `/v1/jobs/${encodeURIComponent(id)}`;
  const [job, problem] = await Promise.all([call(path), call(`${path}/problem`, { as: "blob" })]);
  if (problem.size > MOST_BYTES)
    throw new Error("The request is too large to edit here. The job’s page has a command that submits it again.");
  const text = await problem.text();
  const answers = answersOf(text, job.result?.chosen);
  return answers ? { shown: "table", answers, faults: job.error?.errors } : { shown: "editor", text };
}

/** After a change of key, a draft about a job or a table stays only if the new key can read that too. */
async function discardAnotherCallersDraft() {
  if (needsKey() && !currentKey()) await askForKey();
  const [{ key, answers }, now] = [recall(), checksum(currentKey() ?? "")];
  const source = asked.has("job")
    ? `jobs/${encodeURIComponent(asked.get("job"))}`
    : answers && `datasets/${answers.files.table.dataset}`;
  if (key !== undefined && key !== now && source)
    await call(`/v1/${source}`).catch((problem) => (problem.status === 404 ? discard() : Promise.reject(problem)));
  remember({ key: now });
}

async function begin() {
  await discardAnotherCallersDraft();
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
  const isNew = asked.has("job") && !recall().answers && !recall().editor;
  const draft = (isNew && (await draftOf(asked.get("job")).catch(({ message }) => showTrouble(message)))) || recall();
  show(draft.shown ?? (asked.has("example") ? "editor" : "table"));
  showPage(element("h1", "New job"), start.node, table.node, editor.node);
  if (draft.text) editor.open(draft.text);
  if (draft.answers) await table.open(draft.answers, draft.faults);
}

begin().catch((problem) => showTrouble(problem.message));
