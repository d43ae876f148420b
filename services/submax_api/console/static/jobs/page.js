// The list of jobs. The filter and the page are in the address, so that they can be shared and gone back to.

import { ROOT, keepCalling, pause, showTrouble } from "../common/api.js";
import { button, element, setText, showPage, table } from "../common/dom.js";
import { counted } from "../common/format.js";
import { thisTab } from "../common/storage.js";
import { exampleCards } from "./examples.js";
import { HEADINGS, updateRows } from "./rows.js";

const STATUSES = ["queued", "running", "succeeded", "failed", "cancelled"];
const SECONDS_BETWEEN_UPDATES = 1.5;

const asked = new URLSearchParams(location.search);
const [status, cursor] = [asked.get("status") ?? "", asked.get("cursor") ?? ""];

function query(values) {
  const text = new URLSearchParams(Object.entries(values).filter(([, value]) => value)).toString();
  return text && `?${text}`;
}

function filterLink(value) {
  return element(
    "a",
    { href: `${ROOT}/${query({ status: value })}`, "aria-current": value === status && "true" },
    value || "all",
  );
}

const filters = element("nav.filters", { "aria-label": "Filter by status" }, ["", ...STATUSES].map(filterLink));
const rows = element("tbody");
const older = element("a.button", "Older jobs");
const newest = cursor ? element("a.button", { href: `${ROOT}/${query({ status })}` }, "Newest jobs") : null;
const list = element("div.card.jobs", { hidden: true }, table("Jobs", HEADINGS, rows));
const none = element("p.card.quiet", { hidden: true }, `There are no ${cursor && "older "}${status} jobs.`);
const welcome = element("div.stack", { hidden: true });

// The ticks are kept for the tab, so that jobs from several pages of the list can be compared.
let ticked = new Set();
const compare = element("a.button", { hidden: true });
const untick = button("Clear ticks", () => {
  for (const box of rows.querySelectorAll(":checked")) box.checked = false;
  ticked.clear();
  offerComparison();
  rows.querySelector("input")?.focus({ preventScroll: true });
});

function offerComparison() {
  thisTab.set("ticked", [...ticked]);
  compare.hidden = untick.hidden = !ticked.size;
  compare.href = `${ROOT}/compare?jobs=${[...ticked].join(",")}`;
  setText(compare, `Compare ${counted(ticked.size, "job")}`);
}

rows.addEventListener("change", ({ target }) => {
  if (target.checked) ticked.add(target.value);
  else ticked.delete(target.value);
  offerComparison();
});
untick.hidden = true;
older.hidden = true;
showPage(
  element(
    "div.row.heading",
    element("h1.grows", "Jobs"),
    compare,
    untick,
    element("a.button.primary", { href: `${ROOT}/new` }, "New job"),
  ),
  filters,
  list,
  none,
  welcome,
  element("div.row", newest, older),
);

async function update() {
  const { jobs, next_cursor } = await keepCalling(`/v1/jobs${query({ status, cursor })}`);
  const isFirstVisit = !jobs.length && !status && !cursor;
  if (isFirstVisit && !welcome.firstChild) welcome.append(...(await exampleCards()));
  ticked = new Set(thisTab.get("ticked") ?? ticked);
  updateRows(rows, jobs, ticked);
  offerComparison();
  list.hidden = !jobs.length;
  none.hidden = jobs.length > 0 || isFirstVisit;
  filters.hidden = isFirstVisit;
  welcome.hidden = !isFirstVisit;
  older.hidden = !next_cursor;
  older.href = `${ROOT}/${query({ status, cursor: next_cursor })}`;
}

async function keepUpdating() {
  for (;;) {
    await update();
    await pause(SECONDS_BETWEEN_UPDATES);
  }
}

keepUpdating().catch((problem) => showTrouble(problem.message));
