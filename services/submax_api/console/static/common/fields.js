// Form fields, each with a label and a place for its errors.

import { element, fill } from "./dom.js";

let count = 0;

/** `control` is an input, a select or a textarea; or a list of choices, which then get a fieldset. */
export function field(label, control, hint = "") {
  const id = `field-${++count}`;
  const error = element("div.error", { id: `${id}-error`, role: "alert" });
  const help = element("p.hint", { id: `${id}-hint` }, hint);
  const isGroup = Array.isArray(control);
  const node = isGroup
    ? element("fieldset.field", element("legend", label), control, error, help)
    : element("div.field", element("label", { for: id }, label), control, error, help);
  const described = isGroup ? node : Object.assign(control, { id });
  described.setAttribute("aria-describedby", `${error.id} ${help.id}`);
  return {
    node,
    help,
    control,
    get value() {
      return isGroup ? node.querySelector(":checked")?.value : control.value;
    },
    focus: () => (isGroup ? node.querySelector("input") : control)?.focus(),
    complain(...message) {
      described.setAttribute("aria-invalid", "true");
      error.append(element("p", message));
    },
    clear() {
      described.removeAttribute("aria-invalid");
      fill(error);
    },
  };
}

/** Radio buttons from {value: [title, explanation]}. The first is chosen. */
export function choices(name, options) {
  const labels = Object.entries(options).map(([value, [title, explanation]], position) => {
    const input = element("input", { type: "radio", name, value, checked: position === 0 });
    return element("label.choice", input, element("span", title, explanation ? element("small", explanation) : null));
  });
  return [element("div.choices", labels)];
}

export const option = (value, text = value) => element("option", { value }, text);
