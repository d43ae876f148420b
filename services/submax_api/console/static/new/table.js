// The form that makes a job of an uploaded table.

import { call } from "../common/api.js";
import { button, element, fill } from "../common/dom.js";
import { field } from "../common/fields.js";
import { counted } from "../common/format.js";
import { askAbout } from "./questions.js";
import { composeRequest } from "./request.js";
import { runButton } from "./running.js";

const FORMATS = "CSV, TSV, Excel (.xlsx), Parquet or .npy, with a row for each item.";

/** `edit(text)` hands the request over to the editor. */
export function tableForm(edit) {
  const file = field("Table", element("input", { type: "file" }), FORMATS);
  const form = element("form.card", { novalidate: true });
  const rest = element("div.stack", { hidden: true });
  const general = element("p.error", { role: "alert" });
  let [source, questions, fieldAt, uploading] = [null, null, null, null];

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
        throw new Error(
          "This file is not a table with columns. Use it from the editor, as " + `{"dataset": "${dataset.id}"}.`,
        );
      source = { dataset: dataset.id, name: chosen.name };
      questions = askAbout(dataset.columns);
      file.help.textContent = describe(dataset);
      general.textContent = "";
      fill(rest, questions.node, general, buttons).hidden = false;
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
    const composed = composeRequest(questions, source);
    fieldAt = composed.fieldAt;
    return focusFirstError() ? null : JSON.stringify(composed.request, null, 2);
  }

  function complain(faults) {
    for (const { pointer, detail } of faults) {
      const place = fieldAt(pointer, detail);
      const [, index] = /(?<!\/columns)\/(\d+)$/.exec(pointer) ?? [];
      if (place) place.complain(index ? `Data row ${Number(index) + 1}: ${detail}` : detail);
      else general.append(`${detail} `);
    }
    focusFirstError();
  }

  function focusFirstError() {
    const first = Object.values(questions.fields).find(({ node }) => node.querySelector(".error p"));
    first?.focus();
    return Boolean(first);
  }

  const run = runButton(form, compose, complain);
  const asJson = button("Edit as JSON", () => {
    const text = compose();
    if (text !== null) edit(text);
  });
  const buttons = element("div.row", run.control, asJson, run.status);
  file.help.setAttribute("role", "status");
  file.control.addEventListener("change", upload);
  form.append(file.node, rest);
  return form;
}

function describe({ rows, columns, sheets }) {
  const sheet =
    sheets.length > 1 ? ` This is one of ${sheets.length} sheets; for another, add "sheet" with Edit as JSON.` : "";
  return `${counted(rows, "row")} and ${counted(columns.length, "column")}.${sheet}`;
}
