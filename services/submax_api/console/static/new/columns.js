// Controls for choosing a table's columns.

import { button, element } from "../common/dom.js";
import { field, option } from "../common/fields.js";

const ofType = (columns, type) => columns.filter((column) => column.type === type).map((column) => column.name);

/** Text columns are offered too: one bad cell makes a column text, and choosing it brings the error that names the row. */
export function columnSelect(columns, blank = "Choose a column") {
  const group = (label, type) => {
    const options = ofType(columns, type).map((name) => option(name));
    return options.length > 0 && element("optgroup", { label }, options);
  };
  return element("select", option("", blank), group("Numbers", "number"), group("Text", "text"));
}

/** A field whose `checked()` are the names that are ticked. Those of `chosen` keep their order. */
export function columnChecklist(label, columns, chosen) {
  const [numbers, texts] = [ofType(columns, "number"), ofType(columns, "text")];
  const boxes = [...numbers, ...texts].map((value) =>
    element("input", { type: "checkbox", value, checked: chosen.includes(value) }),
  );
  const labels = boxes.map((box, index) =>
    element(
      "label.choice",
      box,
      element("span", box.value, index >= numbers.length && element("span.quiet", " (text)")),
    ),
  );
  const tick = (count) => (event) => {
    boxes.forEach((box, index) => (box.checked = index < count));
    event.target.dispatchEvent(new Event("change", { bubbles: true }));
  };
  const all = element("div.row", button("All numbers", tick(numbers.length)), button("None", tick(0)));
  const hint = "Columns count as they are, so one with large numbers outweighs the others.";
  const checked = () => {
    const names = new Set(boxes.filter((box) => box.checked).map((box) => box.value));
    return [...new Set([...chosen.filter((name) => names.has(name)), ...names])];
  };
  const untick = (name) => boxes.filter((box) => box.value === name).forEach((box) => (box.checked = false));
  return Object.assign(field(label, [element("div.checklist", labels), all], hint), { checked, untick });
}
