// The form that asks a question of uploaded tables.

import { button, element, fill } from "../common/dom.js";
import { fieldOf, withLabels } from "../common/labels.js";
import { remember } from "./draft.js";
import { askAbout } from "./form.js";
import { applies } from "./goals.js";
import { BLANK, TABLES, placedBy, requestsOf } from "./question.js";
import { runButton } from "./running.js";
import { uploadField } from "./uploads.js";

/** `edit(text)` hands the request over to the editor. Gives the `node`, and `open(answers, faults)` to fill it in. */
export function tableForm(edit) {
  const uploads = Object.fromEntries(
    TABLES.map((name) => [name, uploadField(name, (file, suggestion) => use(name, file, suggestion))]),
  );
  const moreTables = element("div.fields.uploads", uploads.clients.node, uploads.distances.node);
  const form = element("form.card", { novalidate: true });
  const rest = element("div.stack", { hidden: true });
  const general = element("p.error", { role: "alert" });
  let [asked, waiting] = [null, null]; // the form's fields; or else the answers that wait for their table

  const columnsOf = (name) => uploads[name].suggestion()?.all_columns ?? [];
  const allFields = () => ({
    ...asked.fields,
    ...Object.fromEntries(TABLES.map((name) => [name, uploads[name].field])),
  });

  /** The fields are made anew, since the tables' columns may have changed. */
  function ask(answers) {
    const [focused, opened] = [document.activeElement, [...rest.querySelectorAll(".section[open]")]];
    asked = askAbout(answers, columnsOf, moreTables);
    for (const { dataset } of opened) asked.node.querySelector(`[data-title="${dataset.title}"]`).open = true;
    general.textContent = "";
    fill(rest, asked.node, general, buttons).hidden = false;
    focused.focus({ preventScroll: true });
    remember({ answers });
  }

  function use(name, file, suggestion) {
    const before = asked?.read() ?? waiting ?? BLANK;
    const answers = { ...before, files: { ...before.files, [name]: file ?? undefined } };
    const wasGuessed = before.files.table?.is_guess && !before.confirmed;
    if (name === "table" && wasGuessed && !suggestion.is_guess) Object.assign(answers, placedBy(suggestion));
    if (name === "distances" && !file) Object.assign(answers, { sites: "", distance: "" });
    ask(name === "table" ? fitted(answers, suggestion, before === BLANK) : answers);
  }

  async function open(answers, faults = []) {
    const found = await Promise.all(
      TABLES.map((name) => answers.files[name] && uploads[name].open(answers.files[name])),
    );
    if (!found[0]) return void (waiting = answers);
    ask(fitted(answers, uploads.table.suggestion(), false));
    complain(faults);
  }

  function compose() {
    general.textContent = "";
    for (const each of Object.values(allFields())) each.clear();
    const { requests, faults } = requestsOf(asked.read());
    for (const name of TABLES) if (uploads[name].isBusy()) faults.push([name, "Wait until this file has been read."]);
    for (const [name, message] of new Map(faults)) allFields()[name].complain(message);
    return showErrors() ? null : requests.map((request) => JSON.stringify(request, null, 2));
  }

  function complain(faults) {
    const answers = asked.read();
    for (const { pointer, detail } of faults) {
      const name = fieldAt(pointer, detail, answers);
      if (allFields()[name] && applies(name, answers)) allFields()[name].complain(withLabels(detail));
      else general.append(`${withLabels(detail)} `);
    }
    showErrors();
  }

  function showErrors() {
    const faulty = Object.values(allFields()).filter(({ node }) => node.querySelector(".error p"));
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
  for (const kind of ["input", "change"]) rest.addEventListener(kind, () => remember({ answers: asked.read() }));
  form.append(uploads.table.node, rest);
  return { node: form, open };
}

/** The answers for this table. Those that name its columns stay, so a mended file loses nothing. */
function fitted(answers, suggestion, isFirst) {
  const has = (name) => suggestion.all_columns.some((column) => column.name === name);
  const placing = answers.metric === "haversine" ? [answers.latitude, answers.longitude] : answers.columns;
  const { is_guess, is_distances } = suggestion;
  return {
    ...answers,
    ...(!(placing.length && placing.every(has)) && { ...placedBy(suggestion), confirmed: false }),
    ...(!has(answers.label) && { label: suggestion.label ?? "" }),
    ...(isFirst && suggestion.metric === "cosine" && !is_distances && { goal: "representative" }),
    files: { ...answers.files, table: { ...answers.files.table, is_guess, is_distances } },
  };
}

/** Most of the form's fields have the names of the question's. */
function fieldAt(pointer, detail, answers) {
  const name = pointer.startsWith("/improve") ? "seconds" : fieldOf(pointer);
  if (name === "columns" && answers.metric === "haversine")
    return pointer.endsWith("/1") || detail.includes(`olumn '${answers.longitude}'`) ? "longitude" : "latitude";
  if (name === "capacity" && !answers.capacity) return "capacityOfEach";
  if (name === "current" && !answers.current) return "keep";
  return name;
}
