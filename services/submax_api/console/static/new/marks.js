// Rows to keep, rows to avoid and today's sites, found by name or by a click on the map.

import { button, element, fill, redraw, setText } from "../common/dom.js";
import { choices, field } from "../common/fields.js";
import { figure } from "../common/format.js";
import { CREDIT, L, pointMap, tip } from "../common/map.js";
import { placingColumns } from "./goals.js";
import { previewer } from "./preview.js";

const MOST_SHOWN = 8;
const MOST_ASKED_FOR = 40; // marked rows whose names are fetched; an address has room for no more
const MILLISECONDS_OF_QUIET = 200; // before the service is asked to search
const WORDS = { keep: "Keep", avoid: "Avoid", current: "Open today" };
const STYLES = {
  none: { radius: 3, stroke: false, fillColor: "#848d9c", fillOpacity: 0.8 },
  keep: { radius: 7, stroke: true, color: "#fff", weight: 2, fillColor: "#1d9150", fillOpacity: 1 },
  avoid: { radius: 6, stroke: true, color: "#dd4545", weight: 3, fillOpacity: 0 },
  current: { radius: 7, stroke: true, color: "#fff", weight: 2, fillColor: "#3b7de0", fillOpacity: 1 },
};

/** A mark is {item, mark, name}. The item is the row's label where that is unique, which outlasts a change of order. */
export function markPicker(start) {
  let marks = [...start.marks];
  const [known, dots] = [new Map(), new Map()]; // rows and their dots, by item
  const [fetchRows, fetchFound] = [previewer(start.files.table), previewer(start.files.table)];
  const hasRows = !start.files.table.is_distances; // The rows of a table of distances are not its sites.
  const find = field("Find by name", element("input", { type: "search", autocomplete: "off" }));
  const kinds = { keep: ["Keeps"], avoid: ["Avoids"], current: ["Marks as open"] };
  const click = field("A click on the map", choices("click", kinds));
  const [found, chosen] = [
    element("ul.found", { "aria-label": "Found" }),
    element("ul.chips", { "aria-label": "Marked" }),
  ];
  const [mapPlace, state] = [element("div.stack"), element("span.quiet")];
  const node = element("div.marks", element("div.stack", find.node, found, chosen), mapPlace);
  let [wanted, loaded, rows, drawn, timer] = [null, null, [], null, null];

  const nameOfRow = ({ index, label, about }) =>
    [label || `Row ${figure(index + 1)}`, about].filter(Boolean).join(", ");
  const has = (item, mark) => marks.some((each) => each.item === item && each.mark === mark);

  function nameOf(item) {
    if (known.has(item)) return nameOfRow(known.get(item));
    return typeof item === "string" ? item : `Row ${figure(item + 1)}`;
  }

  /** One of today's sites can also be kept or avoided, but no row can be both of those. */
  function set(item, mark, isWanted) {
    const rival = isWanted && { keep: "avoid", avoid: "keep" }[mark];
    marks = marks.filter((each) => each.item !== item || ![mark, rival].includes(each.mark));
    if (isWanted) marks.push({ item, mark, name: nameOf(item) });
    find.clear();
    paint(item);
    showMarks();
    node.dispatchEvent(new Event("change", { bubbles: true }));
  }

  function showMarks() {
    const chip = ({ item, mark }) => {
      const remove = button("×", () => (set(item, mark, false), find.focus()));
      remove.ariaLabel = `Remove ${nameOf(item)}`;
      return element(
        "li",
        { "data-mark": mark },
        element("span", element("strong", WORDS[mark]), " ", element("bdi", nameOf(item))),
        remove,
      );
    };
    fill(chosen, marks.map(chip));
    const counts = Object.entries({ keep: "to keep", avoid: "to avoid", current: "open today" })
      .map(([mark, words]) => [marks.filter((each) => each.mark === mark).length, words])
      .filter(([count]) => count);
    setText(state, counts.map((each) => each.join(" ")).join(", ") || "Such as the depots that you have today");
  }

  async function search() {
    const text = find.value.trim();
    let items = text ? [text] : [];
    if (text && hasRows) {
      const matches = (await fetchFound([...wanted.columns, ["find", text]]))?.items;
      if (!matches || text !== find.value.trim()) return;
      for (const row of matches) known.set(row.item, row);
      items = matches.map(({ item }) => item);
    }
    const line = (item) => {
      const offer = ([mark, word]) => {
        const choose = () => (set(item, mark, true), (find.control.value = ""), search(), find.focus());
        return Object.assign(button(word, choose), { ariaLabel: `${word} ${nameOf(item)}` });
      };
      return element("li", element("bdi.grows", nameOf(item)), element("div.row", Object.entries(WORDS).map(offer)));
    };
    redraw(found, items.slice(0, MOST_SHOWN).map(line));
    const more = items.length > MOST_SHOWN ? "Type more to narrow it down." : "";
    setText(find.help, !hasRows ? "Type a site’s whole name." : text && !items.length ? "No name has that." : more);
  }

  function paint(item) {
    const row = known.get(item);
    if (!drawn || !row?.point) return;
    if (!dots.has(item)) {
      const dot = L.circleMarker(drawn.place(row.point)).bindTooltip(() => tip(nameOf(item)));
      dots.set(item, dot.on("click", () => set(item, click.value, !has(item, click.value))).addTo(drawn.map));
    }
    const mark = Object.keys(WORDS).find((each) => has(item, each));
    dots.get(item).setStyle(STYLES[mark ?? "none"]);
    if (mark) dots.get(item).bringToFront();
  }

  function draw(total) {
    drawn?.map.remove();
    dots.clear();
    drawn = null;
    if (!rows[0]?.point) return fill(mapPlace);
    const made = pointMap(
      [],
      rows.map(({ point }) => point),
      wanted.globe,
      "Map of the table’s rows",
    );
    made.map.whenReady(() => {
      drawn = made;
      for (const item of [...known.keys(), ...marks.map(({ item }) => item)]) paint(item);
    });
    const sample =
      rows.length === total ? "" : `Showing ${figure(rows.length)} of ${figure(total)} rows; find the others by name. `;
    fill(mapPlace, click.node, made.node, element("p.hint", sample + (wanted.globe ? CREDIT : "")));
  }

  /** The rows are read only once the section is open, and again when their columns change. */
  async function load() {
    if (!hasRows || !node.checkVisibility() || loaded === String([wanted.columns, wanted.globe])) return;
    loaded = String([wanted.columns, wanted.globe]);
    const marked = marks.slice(0, MOST_ASKED_FOR).map(({ item }) => [typeof item === "string" ? "name" : "row", item]);
    const preview = await fetchRows([...wanted.columns, ...marked]);
    if (!preview) return;
    const before = new Map(known);
    rows = preview.items;
    known.clear();
    for (const row of rows) known.set(row.item, row);
    marks = marks.map((mark) => foundAgain(mark, before.get(mark.item))).filter(Boolean);
    showMarks();
    node.dispatchEvent(new Event("input", { bubbles: true }));
    draw(preview.total);
    await search();
  }

  /** Another label changes a row's item. Another upload may have moved the row that an index stood for. */
  function foundAgain(mark, rowBefore) {
    const index = rowBefore?.index ?? mark.item;
    let row = rows.find((each) => each.index === index);
    if (!row) return mark;
    if (!rowBefore && mark.name && mark.name !== nameOfRow(row)) {
      const namesakes = rows.filter((each) => nameOfRow(each) === mark.name);
      if (namesakes.length !== 1) return find.complain(`${mark.name} has moved in this file. Mark it again.`);
      [row] = namesakes;
    }
    return { ...mark, item: row.item, name: nameOfRow(row) };
  }

  const telling = (work) => () => work().catch((problem) => setText(find.help, problem.message));

  function follow(answers) {
    const { metric, latitude, longitude, label } = answers;
    const [globe, columns] = [metric === "haversine", placingColumns(answers)];
    const [first = "", second = ""] = globe ? [latitude, longitude] : columns.length === 2 ? columns : [];
    wanted = { globe, label, columns: Object.entries({ label, first, second }) };
    telling(load)();
  }

  find.control.addEventListener("input", () => {
    clearTimeout(timer);
    timer = setTimeout(telling(search), MILLISECONDS_OF_QUIET);
  });
  find.control.addEventListener("keydown", (event) => {
    if (event.key !== "Enter") return;
    event.preventDefault(); // It would run the job.
    clearTimeout(timer);
    telling(search)().then(() => found.querySelector("button")?.focus());
  });
  find.help.setAttribute("role", "status");
  new IntersectionObserver(telling(load), { rootMargin: "2000px" }).observe(node);
  showMarks();
  return { node, state, follow, field: find, read: () => marks };
}
