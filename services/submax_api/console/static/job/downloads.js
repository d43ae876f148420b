// The answer's files.

import { action } from "../common/actions.js";
import { call } from "../common/api.js";
import { element } from "../common/dom.js";

/** Only the files that the job may have are offered. */
export function downloads(job, { has_rows, has_geojson, served }) {
  const hasRows = has_rows !== false;
  const files = [
    hasRows && ["rows.csv", "Picked rows (CSV)"],
    hasRows && ["rows.parquet", "Picked rows (Parquet)"],
    served && ["picks.csv", "Table of picks (CSV)"],
    (served || "assignment" in job.result.details) && ["assignment.csv", "Who goes where (CSV)"],
    has_geojson && ["map.geojson", "Map (GeoJSON)"],
    ["result.csv", "Ranking (CSV)"],
  ].filter(Boolean);
  const actions = files.map(([name, text], at) =>
    action(text, () => save(job, name), at ? "button" : "button.primary"),
  );
  return element(
    "div.row.downloads",
    { role: "group", "aria-label": "Download" },
    element("span.quiet", { "aria-hidden": "true" }, "Download"),
    actions.map(([control]) => control),
    actions.map(([, error]) => error),
  );
}

/** A plain link could not carry the key. */
async function save(job, name) {
  const href = URL.createObjectURL(await call(`/v1/jobs/${job.id}/${name}`, { as: "blob" }));
  element("a", { href, download: `submax-${job.id.slice(0, 8)}-${name}` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
