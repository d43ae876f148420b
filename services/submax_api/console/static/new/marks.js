// Rows to keep or to avoid, found by name or by a click on the map.

import { button, element, fill, setText } from "../common/dom.js";
import { choices, field } from "../common/fields.js";
import { figure } from "../common/format.js";
import { CREDIT, L, pointMap, tip } from "../common/map.js";
import { previewer } from "./preview.js";

const MOST_SHOWN = 8;
const MOST_ASKED_FOR = 200; // marked rows whose names are fetched; an address has room for no more
const MILLISECONDS_OF_QUIET = 300; // before the service searches a large table
const WORDS = { keep: "Keep", avoid: "Avoid" };
const STYLES = {
  none: { radius: 3, stroke: false, fillColor: "#848d9c", fillOpacity: 0.8 },
  keep: { radius: 7, stroke: true, color: "#fff", weight: 2, fillColor: "#1d9150", fillOpacity: 1 },
  avoid: { radius: 6, stroke: true, color: "#dd4545", weight: 3, fillOpacity: 0 },
};

export function markPicker(start) {
  const marks = new Map(start.marks.map(({ item, mark }) => [item, mark]));
  const [known, dots] = [new Map(), new Map()]; // rows and their dots, by index
  const [fetchRows, fetchFound] = [previewer(start.dataset), previewer(start.dataset)];
  const find = field("Find by name", element("input", { type: "search", autocomplete: "off" }));
  const click = field("A click on the map", choices("click", { keep: ["Keeps"], avoid: ["Avoids"] }));
  const [found, chosen] = [
    element("ul.found", { "aria-label": "Found" }),
    element("ul.chips", { "aria-label": "Marked" }),
  ];
  const [mapPlace, state] = [element("div.stack"), element("span.quiet")];
  const node = element("div.marks", element("div.stack", find.node, found, chosen), mapPlace);
  let [wanted, loaded, rows, isWhole, drawn, timer] = [null, null, [], false, null, null];

  function nameOf(item) {
    const { label, about } = known.get(item) ?? {};
    return typeof item === "string" ? item : [label || `Row ${figure(item + 1)}`, about].filter(Boolean).join(", ");
  }

  function set(item, mark) {
    if (mark) marks.set(item, mark);
    else marks.delete(item);
    find.clear();
    paint(item);
    showMarks();
    node.dispatchEvent(new Event("change", { bubbles: true }));
  }

  function showMarks() {
    const chip = ([item, mark]) => {
      const remove = button("×", () => (set(item, null), find.focus()));
      remove.ariaLabel = `Remove ${nameOf(item)}`;
      return element(
        "li",
        { "data-mark": mark },
        element("span", element("strong", WORDS[mark]), " ", element("bdi", nameOf(item))),
        remove,
      );
    };
    fill(chosen, [...marks].map(chip));
    const count = (mark) => [...marks.values()].filter((each) => each === mark).length;
    setText(
      state,
      marks.size ? `${count("keep")} to keep, ${count("avoid")} to avoid` : "Such as the depots that you have",
    );
  }

  async function search() {
    const text = find.value.trim().toLowerCase();
    const matches = rows.filter(({ label }) => text && label.toLowerCase().includes(text));
    let items = matches.sort((a, b) => a.label.length - b.label.length);
    if (text && !isWhole) items = (await fetchFound([...wanted.columns, ["find", text]]))?.items;
    if (!items || text !== find.value.trim().toLowerCase()) return;
    for (const row of items) known.set(row.index, row);
    const line = ({ index }) => {
      const offer = ([mark, word]) => {
        const choose = () => (set(index, mark), (find.control.value = ""), search(), find.focus());
        return Object.assign(button(word, choose), { ariaLabel: `${word} ${nameOf(index)}` });
      };
      return element("li", element("bdi.grows", nameOf(index)), Object.entries(WORDS).map(offer));
    };
    fill(found, items.slice(0, MOST_SHOWN).map(line));
    const more = items.length > MOST_SHOWN ? "Type more to narrow it down." : "";
    setText(
      find.help,
      !wanted.label ? "Choose a label under Columns to search." : text && !items.length ? "No name has that." : more,
    );
  }

  function paint(item) {
    const row = known.get(item);
    if (!drawn || !row?.point) return;
    if (!dots.has(item)) {
      const dot = L.circleMarker(drawn.place(row.point)).bindTooltip(() => tip(nameOf(item)));
      dots.set(
        item,
        dot.on("click", () => set(item, marks.get(item) === click.value ? null : click.value)).addTo(drawn.map),
      );
    }
    dots.get(item).setStyle(STYLES[marks.get(item) ?? "none"]);
    if (marks.has(item)) dots.get(item).bringToFront();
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
      for (const item of [...known.keys(), ...marks.keys()]) paint(item);
    });
    const sample = isWhole ? "" : `Showing ${figure(rows.length)} of ${figure(total)} rows; find the others by name. `;
    fill(mapPlace, click.node, made.node, element("p.hint", sample + (wanted.globe ? CREDIT : "")));
  }

  /** The rows are read only once the section is open, and again when their columns change. */
  async function load() {
    if (!node.checkVisibility() || loaded === String([wanted.columns, wanted.globe])) return;
    loaded = String([wanted.columns, wanted.globe]);
    const marked = [...marks.keys()].filter(Number.isInteger).slice(0, MOST_ASKED_FOR);
    const preview = await fetchRows([...wanted.columns, ...marked.map((item) => ["row", item])]);
    if (!preview) return;
    [rows, isWhole] = [preview.items, preview.items.length === preview.total];
    known.clear();
    for (const row of rows) known.set(row.index, row);
    for (const [item, mark] of [...marks]) {
      const named = isWhole && typeof item === "string" ? rows.filter(({ label }) => label === item) : [];
      if (named.length === 1) marks.set(named[0].index, mark).delete(item);
    }
    showMarks();
    draw(preview.total);
    await search();
  }

  const telling = (work) => () => work().catch((problem) => setText(find.help, problem.message));

  function follow({ metric, latitude, longitude, coordinates, label }) {
    const globe = metric === "haversine";
    const [first = "", second = ""] = globe ? [latitude, longitude] : coordinates.length === 2 ? coordinates : [];
    wanted = { globe, label, columns: Object.entries({ label, first, second }) };
    telling(load)();
  }

  find.control.addEventListener("input", () => {
    clearTimeout(timer);
    timer = setTimeout(telling(search), isWhole ? 0 : MILLISECONDS_OF_QUIET);
  });
  find.control.addEventListener("keydown", (event) => {
    if (event.key !== "Enter") return;
    event.preventDefault(); // It would run the job.
    found.querySelector("button")?.focus();
  });
  find.help.setAttribute("role", "status");
  new IntersectionObserver(telling(load), { rootMargin: "2000px" }).observe(node);
  showMarks();
  return { node, state, follow, field: find, read: () => [...marks].map(([item, mark]) => ({ item, mark })) };
}
