// A field that uploads one of a question's tables, and lets a workbook's sheet be chosen.

import { call } from "../common/api.js";
import { button, element, fill, setText } from "../common/dom.js";
import { field, option } from "../common/fields.js";
import { counted } from "../common/format.js";
import { LABELS } from "../common/labels.js";

const HINTS = {
  table: "CSV, TSV, Excel (.xlsx), Parquet or .npy, with a row for each thing that can be picked.",
  clients: "A row for each of those to be served, if they are not the rows of the first table.",
  distances: "Distances or travel times in place of coordinates: a matrix, or a row for each origin and destination.",
};

/**
 * A file is {dataset, name, sheet}. `onChange(file, suggestion)` is called with each new one, and with null if it is
 * removed. `open(file)` shows one that was uploaded earlier, and resolves to whether the service still has it.
 */
export function uploadField(name, onChange) {
  const chooser = field(LABELS[name], element("input", { type: "file", onchange: upload }), HINTS[name]);
  const sheet = field(
    name === "table" ? LABELS.sheet : `Sheet of the ${LABELS[name].toLowerCase()}`,
    element("select"),
  );
  const remove = button("Remove", () => (show(null), chooser.focus(), onChange(null)));
  const extras = element("div.fields", sheet.node, element("div", remove));
  let [file, suggestion, reading] = [null, null, null];

  function show(shown, suggested = null, sheets = []) {
    [file, suggestion] = [shown, suggested];
    const size =
      suggested && `${counted(suggested.rows, "row")} and ${counted(suggested.all_columns.length, "column")}`;
    setText(chooser.help, file ? `Using ${file.name}, with ${size}.` : HINTS[name]);
    fill(
      sheet.control,
      option("", "The first with data"),
      sheets.map((each) => option(each)),
    );
    sheet.control.value = file?.sheet ?? "";
    sheet.node.hidden = sheets.length < 2;
    remove.parentNode.hidden = !file || name === "table";
  }

  async function describe(wanted, signal) {
    const path = `/v1/datasets/${encodeURIComponent(wanted.dataset)}`;
    const query = wanted.sheet ? `?${new URLSearchParams({ sheet: wanted.sheet })}` : "";
    const { sheets, columns } = await call(path, { signal });
    if (!columns.length && name !== "distances")
      throw new Error(`This is not a table with columns. Use it from the editor, as {"dataset": "${wanted.dataset}"}.`);
    const isLost = wanted.sheet && !sheets.includes(wanted.sheet); // as after the upload of another workbook
    const suggested = await call(`${path}/suggestion${isLost ? "" : query}`, { signal });
    show(isLost ? { ...wanted, sheet: undefined } : wanted, suggested, sheets);
  }

  /** If the new file or sheet cannot be read, the one before it stays in use. */
  async function change(title, find) {
    reading?.abort();
    const { signal } = (reading = new AbortController());
    const before = file ? chooser.help.textContent : HINTS[name];
    chooser.clear();
    setText(chooser.help, `Reading ${title}…`);
    try {
      await describe(await find(signal), signal);
      onChange(file, suggestion);
    } catch (problem) {
      if (signal.aborted) return;
      setText(chooser.help, before);
      sheet.control.value = file?.sheet ?? "";
      chooser.complain(`${title}: ${problem.message}`);
    }
    reading = null;
  }

  async function upload() {
    const [chosen] = chooser.control.files;
    if (!chosen) return;
    await change(chosen.name, async (signal) => {
      const headers = { "Content-Type": "application/octet-stream" };
      const { id } = await call("/v1/datasets", { method: "POST", body: chosen, headers, signal });
      return { dataset: id, name: chosen.name, sheet: file?.sheet };
    });
    chooser.control.value = ""; // so that the same file can be chosen again once it is mended
  }

  async function open(earlier) {
    try {
      await describe(earlier);
      return true;
    } catch (problem) {
      if (problem.status !== 404) throw problem;
      chooser.complain(`The service no longer has ${earlier.name}. Upload it again, and your answers will stay.`);
      return false;
    }
  }

  sheet.control.addEventListener("change", () =>
    change(sheet.value || file.name, () => ({ ...file, sheet: sheet.value || undefined })),
  );
  chooser.help.setAttribute("role", "status");
  show(null);
  return {
    node: element("div.stack.upload", chooser.node, extras),
    field: chooser,
    open,
    suggestion: () => suggestion,
    isBusy: () => reading !== null,
  };
}
