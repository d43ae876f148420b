// The API reference: every route and schema of openapi.yaml.

import { ROOT, call, showTrouble } from "../common/api.js";
import { element, showPage } from "../common/dom.js";
import { field } from "../common/fields.js";
import { operationEntries } from "./operations.js";
import { prose, schemaEntries } from "./schemas.js";

function section(title, entries) {
  return element("section.stack.entries", element("h2", title), element("div.card", entries));
}

function filter(words, nothing) {
  const wanted = words.toLowerCase().split(/\s+/);
  for (const entry of document.querySelectorAll(".entry")) {
    entry.hidden = !wanted.every((word) => entry.textContent.toLowerCase().includes(word));
  }
  nothing.textContent = document.querySelector(".entry:not([hidden])") ? "" : "No route or schema mentions that.";
}

async function begin() {
  const spec = await call("/console/openapi.json");
  const nothing = element("p.hint", { role: "status" });
  const search = field("Search routes and schemas", element("input", { type: "search" }));
  search.control.addEventListener("input", () => filter(search.value, nothing));

  function reveal(hash) {
    const entry = document.getElementById(hash.slice(1));
    if (!entry?.matches(".entry")) return;
    if (entry.hidden) filter((search.control.value = ""), nothing);
    entry.open = true;
    entry.scrollIntoView();
    entry.firstChild.focus();
  }

  const page = showPage(
    element(
      "div.row",
      element("h1.grows", `API, version ${spec.info.version}`),
      element("a.button", { href: `${ROOT}/openapi.yaml`, download: "openapi.yaml" }, "Download openapi.yaml"),
    ),
    prose(spec.info.description),
    element(
      "p.quiet",
      "Once the service has keys, routes under /v1 need ",
      element("code", "Authorization: Bearer KEY"),
      ".",
    ),
    search.node,
    nothing,
    [...operationEntries(spec)].map(([tag, entries]) => section(tag, entries)),
    section("schemas", schemaEntries(spec)),
  );
  // A link to the place already in the address changes no hash, but should still open its entry.
  page.addEventListener("click", ({ target }) => target.hash === location.hash && reveal(target.hash));
  addEventListener("hashchange", () => reveal(location.hash));
  reveal(location.hash);
}

begin().catch((problem) => showTrouble(problem.message));
