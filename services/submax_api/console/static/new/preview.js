// Asks the service about a table's rows.

import { call } from "../common/api.js";

/** Gives a function that fetches a preview, and resolves to null if it has been called again meanwhile. */
export function previewer({ dataset, sheet = "" }) {
  let latest = null;
  return async (parameters) => {
    const given = [...parameters, ["sheet", sheet]].filter(([, value]) => value !== "");
    const query = (latest = new URLSearchParams(given));
    const reply = await call(`/v1/datasets/${dataset}/preview?${query}`).catch((problem) => {
      if (query === latest) throw problem;
    });
    return query === latest ? reply : null;
  };
}
