// Controls for choosing a table's columns.

import { button, element } from "../common/dom.js";
import { field, option } from "../common/fields.js";

const ofType = (columns, type) => [
  ...new Set(columns.filter((column) => column.type === type).map((column) => column.name)),
];

/**
 * Text columns are offered too: one bad cell makes a column text, and choosing it brings the error that names the row.
 * So is the `chosen` one if the table has lost it, so that a limit is never dropped in silence.
 */
export function columnSelect(columns, chosen, blank = "Choose a column") {
  const group = (label, names) =>
    names.length > 0 &&
    element(
      "optgroup",
      { label },
      names.map((name) => option(name)),
    );
  const isLost = chosen !== "" && !columns.some(({ name }) => name === chosen);
  return element(
    "select",
    option("", blank),
    group("Numbers", ofType(columns, "number")),
    group("Text", ofType(columns, "text")),
    group("Not in this table", isLost ? [chosen] : []),
  );
}

/**
 * A field whose `wanted()` are the names that the user ticked; those of `chosen` keep their order. `setAside(names)`
 * shows columns that have another use as not ticked, until they no longer have it.
 */
export function columnChecklist(label, columns, chosen) {
  const [numbers, texts] = [ofType(columns, "number"), ofType(columns, "text")];
  let wanted = new Set(chosen.filter((name) => columns.some((column) => column.name === name)));
  const onchange = ({ target }) => (target.checked ? wanted.add(target.value) : wanted.delete(target.value));
  const boxes = [...numbers, ...texts].map((value) => element("input", { type: "checkbox", value, onchange }));
  const labels = boxes.map((box, index) =>
    element(
      "label.choice",
      box,
      element("span", box.value, index >= numbers.length && element("span.quiet", " (text)")),
    ),
  );
  const tick = (names) => (event) => {
    wanted = new Set(names);
    event.target.dispatchEvent(new Event("change", { bubbles: true }));
  };
  const all = element("div.row", button("All numbers", tick(numbers)), button("None", tick([])));
  const hint =
    "Columns count as they are, so one with large numbers outweighs the others. " +
    "A column with another use, such as the weight or the cost, is left out.";

  function setAside(names) {
    for (const box of boxes) {
      box.disabled = names.includes(box.value);
      box.checked = wanted.has(box.value) && !box.disabled;
    }
  }

  const made = field(label, [element("div.checklist", labels), all], hint);
  return Object.assign(made, { wanted: () => [...wanted], setAside });
}
