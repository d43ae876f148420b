// The form that makes jobs of an uploaded table.

import { call } from "../common/api.js";
import { button, element, fill } from "../common/dom.js";
import { field } from "../common/fields.js";
import { counted } from "../common/format.js";
import { remember } from "./draft.js";
import { askAbout, firstAnswers } from "./questions.js";
import { composeRequests } from "./request.js";
import { runButton } from "./running.js";

const FORMATS = "CSV, TSV, Excel (.xlsx), Parquet or .npy, with a row for each item.";

/** `edit(text)` hands the request over to the editor. Gives the `node`, and `open(answers)` to fill it in. */
export function tableForm(edit) {
  const file = field("Table", element("input", { type: "file" }), FORMATS);
  const form = element("form.card", { novalidate: true });
  const rest = element("div.stack", { hidden: true });
  const general = element("p.error", { role: "alert" });
  let [questions, fieldAt, uploading, kept] = [null, null, null, null];

  function ask(dataset, answers) {
    questions = askAbout(dataset.columns, answers);
    file.help.textContent = describe(dataset, answers.table);
    general.textContent = "";
    fill(rest, questions.node, general, buttons).hidden = false;
    remember({ answers });
  }

  async function open(answers) {
    try {
      ask(await call(`/v1/datasets/${encodeURIComponent(answers.dataset)}`), answers);
    } catch (problem) {
      if (problem.status !== 404) throw problem;
      kept = answers;
      file.complain(`The service no longer has ${answers.table}. Upload it again, and the form will be filled in.`);
    }
  }

  async function upload() {
    const [chosen] = file.control.files;
    uploading?.abort();
    const { signal } = (uploading = new AbortController());
    file.clear();
    rest.hidden = true;
    file.help.textContent = chosen ? `Uploading ${chosen.name}…` : FORMATS;
    if (!chosen) return;
    try {
      const headers = { "Content-Type": "application/octet-stream" };
      const dataset = await call("/v1/datasets", { method: "POST", body: chosen, headers, signal });
      if (!dataset.columns.length)
        throw new Error(`This is not a table with columns. Use it from the editor, as {"dataset": "${dataset.id}"}.`);
      const suggested = firstAnswers(await call(`/v1/datasets/${dataset.id}/suggestion`, { signal }));
      ask(dataset, kept?.dataset === dataset.id ? kept : { ...suggested, dataset: dataset.id, table: chosen.name });
    } catch (problem) {
      if (signal.aborted) return;
      file.help.textContent = FORMATS;
      file.control.value = ""; // so that the same file can be chosen again once it is mended
      file.complain(`${chosen.name}: ${problem.message}`);
    }
  }

  function compose() {
    general.textContent = "";
    for (const each of Object.values(questions.fields)) each.clear();
    remember({ answers: questions.read() });
    const composed = composeRequests(questions.read());
    fieldAt = composed.fieldAt;
    for (const [name, message] of new Map(composed.faults)) questions.fields[name].complain(message);
    return showErrors() ? null : composed.requests.map((request) => JSON.stringify(request, null, 2));
  }

  function complain(faults) {
    for (const { pointer, detail } of faults) {
      const place = questions.fields[fieldAt(pointer, detail)];
      const [, index] = /\/(?:points|weights|costs|groups|labels)\/(\d+)$/.exec(pointer) ?? [];
      if (place) place.complain(index ? `Data row ${Number(index) + 1}: ${detail}` : detail);
      else general.append(`${detail} `);
    }
    showErrors();
  }

  function showErrors() {
    const faulty = Object.values(questions.fields).filter(({ node }) => node.querySelector(".error p"));
    for (const { node } of faulty) node.closest("details")?.setAttribute("open", "");
    faulty[0]?.focus();
    return faulty.length > 0;
  }

  const run = runButton(form, compose, complain);
  const asJson = button("Edit as JSON", () => {
    const texts = compose();
    if (texts) edit(texts[0]);
  });
  const buttons = element("div.row", run.control, asJson, run.status);
  rest.addEventListener("change", () => remember({ answers: questions.read() }));
  file.help.setAttribute("role", "status");
  file.control.addEventListener("change", upload);
  form.append(file.node, rest);
  return { node: form, open };
}

function describe({ rows, columns, sheets }, name) {
  const sheet =
    sheets.length > 1 ? ` This is one of ${sheets.length} sheets; for another, add "sheet" with Edit as JSON.` : "";
  return `Using ${name}, with ${counted(rows, "row")} and ${counted(columns.length, "column")}.${sheet}`;
}
