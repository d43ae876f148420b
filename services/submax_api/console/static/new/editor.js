// A request as JSON. Its text is sent as it stands, and an error selects the place that it points at.

import { ROOT } from "../common/api.js";
import { button, element } from "../common/dom.js";
import { field, option } from "../common/fields.js";
import { locate } from "../common/pointer.js";
import { recall, remember } from "./draft.js";
import { runButton } from "./running.js";

export function makeEditor(examples, name) {
  const ownOption = element("option", { value: "", hidden: true }, "Your request");
  const example = field(
    "Example",
    element(
      "select",
      ownOption,
      examples.map((each) => option(each.name, each.title)),
    ),
  );
  const box = element("textarea", { rows: 20, spellcheck: "false", autocapitalize: "off" });
  const reference = element("a", { href: `${ROOT}/docs#/jobs/submitJob`, target: "_blank" }, "The API reference");
  const request = field("Request", box, [reference, " lists every field."]);
  const form = element("form.card", { novalidate: true });
  const edited = new Map(recall().editor?.edited); // by example, so that looking at another loses no edit

  function save() {
    edited.set(example.value, box.value);
    remember({ editor: { shown: example.value, edited: [...edited] } });
  }

  function show(chosen) {
    const found = examples.find((each) => each.name === chosen);
    example.control.value = chosen;
    ownOption.hidden = !edited.has("");
    box.value = edited.get(chosen) ?? found?.text ?? "";
    example.help.textContent = found?.description ?? "";
    request.clear();
  }

  function open(text) {
    edited.set("", text);
    show("");
    save();
    select(box, { start: 0, end: 0 });
  }

  function compose() {
    request.clear();
    return [box.value];
  }

  function complain(faults) {
    const places = faults.map((fault) => placeOf(fault, box.value));
    for (const [index, { pointer, detail }] of faults.entries()) {
      const line = places[index] && `Line ${box.value.slice(0, places[index].start).split("\n").length}`;
      const goThere = () => select(box, placeOf(faults[index], box.value) ?? places[index]);
      request.complain(line && [button(line, goThere), " "], pointer ? [element("code", pointer), " "] : null, detail);
    }
    select(box, places.find(Boolean) ?? { start: box.selectionStart, end: box.selectionEnd });
    run.control.scrollIntoView({ block: "nearest" });
  }

  const run = runButton(form, compose, complain);
  example.control.addEventListener("change", () => (show(example.value), save()));
  box.addEventListener("input", save);
  form.append(example.node, request.node, element("div.row", run.control, run.status));
  show(recall().editor?.shown ?? (examples.find((each) => each.name === name) ?? examples[0])?.name ?? "");
  return { node: form, open };
}

function placeOf({ pointer, detail }, text) {
  try {
    JSON.parse(text);
  } catch {
    const [, line, column] = /line (\d+),? column (\d+)/i.exec(detail.replaceAll(/(?<=\d),(?=\d)/g, "")) ?? [];
    if (!line) return null;
    const start = text.split("\n", line - 1).reduce((sum, each) => sum + each.length + 1, column - 1);
    return { start, end: start + 1 };
  }
  return pointer ? locate(text, pointer) : null;
}

/** A text box scrolls to its caret when it gains the focus, but not to a selection. */
function select(box, { start, end }) {
  box.blur();
  box.setSelectionRange(start, start);
  box.focus();
  box.setSelectionRange(start, end);
}
