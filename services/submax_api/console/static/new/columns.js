// Controls for choosing a table's columns, with first guesses from their names.

import { button, element } from "../common/dom.js";
import { field, option } from "../common/fields.js";

export const NAMES = {
  latitude: /(^|[^a-z])lat(itude)?($|[^a-z])/i,
  longitude: /(^|[^a-z])(lon|lng|long|longitude)($|[^a-z])/i,
  coordinate: /^[xyz]($|[^a-z])/i,
  value: /value|profit|revenue|score|benefit|rating/i,
  cost: /cost|price|rent($|[^a-z])/i,
  label: /name|label|title|city|town/i,
};

export const ofType = (columns, type) => columns.filter((column) => column.type === type).map((column) => column.name);

export const guess = (names, pattern) => names.find((name) => pattern.test(name));

/** Text columns are offered too: one bad cell makes a column text, and choosing it brings the error that names the row. */
export function columnSelect(columns, chosen, blank = "Choose a column") {
  const group = (label, type) => {
    const names = ofType(columns, type);
    return (
      names.length > 0 &&
      element(
        "optgroup",
        { label },
        names.map((name) => option(name)),
      )
    );
  };
  const select = element("select", option("", blank), group("Numbers", "number"), group("Text", "text"));
  select.value = chosen ?? "";
  return select;
}

export function columnChecklist(label, columns) {
  const [numbers, texts] = [ofType(columns, "number"), ofType(columns, "text")];
  const coordinates = numbers.filter((name) => NAMES.coordinate.test(name));
  const chosen = new Set(coordinates.length > 1 ? coordinates : numbers);
  const boxes = [...numbers, ...texts].map((value) =>
    element("input", { type: "checkbox", value, checked: chosen.has(value) }),
  );
  const labels = boxes.map((box, index) => {
    return element(
      "label.choice",
      box,
      element("span", box.value, index >= numbers.length && element("span.quiet", " (text)")),
    );
  });
  const tick = (count) => () => boxes.forEach((box, index) => (box.checked = index < count));
  const all = element("div.row", button("All numbers", tick(numbers.length)), button("None", tick(0)));
  const made = field(
    label,
    [element("div.checklist", labels), all],
    "Columns count as they are, so one with large numbers outweighs the others.",
  );
  return Object.assign(made, { checked: () => boxes.filter((box) => box.checked).map((box) => box.value) });
}
