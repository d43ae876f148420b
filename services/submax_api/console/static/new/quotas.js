// Quotas for single groups, in place of those for all.

import { element, fill, table } from "../common/dom.js";
import { applies } from "./goals.js";
import { previewer } from "./preview.js";

const SIDES = { at_most: "At most", at_least: "At least" };

export function quotaTable(start) {
  const [holder, fetchPreview] = [element("div.quotas"), previewer(start.files.table)];
  const hasOwn = Object.values(start.quotas).some((own) => Object.keys(own).length);
  const node = element("details", { hidden: true, open: hasOwn }, element("summary", "Other quotas for some"), holder);
  let column = null;
  let quotas = Object.fromEntries(
    Object.keys(SIDES).map((side) => [side, new Map(Object.entries(start.quotas[side] ?? {}))]),
  );

  function row(group) {
    const cell = ([side, name]) => {
      const oninput = ({ target }) => quotas[side].set(group, target.value);
      const value = quotas[side].get(group);
      return element(
        "td",
        element("input", { value, oninput, inputmode: "numeric", "aria-label": `${name}: ${group}` }),
      );
    };
    return element("tr", element("td", element("bdi", group)), Object.entries(SIDES).map(cell));
  }

  async function follow(answers) {
    const isNew = answers.group !== column;
    if (isNew && column !== null) quotas = { at_most: new Map(), at_least: new Map() };
    column = answers.group;
    node.hidden = !applies("at_most", answers);
    if (!isNew || !column) return;
    fill(holder, element("p.hint", "Reading the column…"));
    try {
      const preview = await fetchPreview([["group", column]]);
      if (!preview) return;
      const groups = [...new Set([...preview.groups, ...quotas.at_most.keys(), ...quotas.at_least.keys()])];
      const list = table("Quotas", [column, ...Object.values(SIDES)], element("tbody", groups.map(row)));
      fill(
        holder,
        groups.length ? list : element("p.hint", "Too many values to list. Use Edit as JSON for single ones."),
      );
    } catch (problem) {
      fill(holder, element("p.error", problem.message));
    }
  }

  const read = () => ({ at_most: Object.fromEntries(quotas.at_most), at_least: Object.fromEntries(quotas.at_least) });
  return { node, follow, read };
}
