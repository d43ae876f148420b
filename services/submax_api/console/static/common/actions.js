// Buttons that do something which takes a while, and may fail.

import { button, element } from "./dom.js";
import { currentKey, needsKey } from "./key.js";

/** Runs `work` unless it is running already. The button is not disabled, as that would drop the keyboard's focus. */
export async function whileBusy(control, work) {
  if (control.hasAttribute("aria-disabled")) return;
  control.setAttribute("aria-disabled", "true");
  try {
    await work();
  } finally {
    control.removeAttribute("aria-disabled");
  }
}

/** A button, and the place beside it where its failure is told. */
export function action(text, work, selector) {
  const error = element("span.error", { role: "alert" });
  const control = button(
    text,
    () => {
      error.textContent = "";
      whileBusy(control, work).catch((problem) => (error.textContent = problem.message));
    },
    selector,
  );
  return [control, error];
}

export const quoted = (word) => (/^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`);

/** The key itself is never shown, so that the line is safe to pass on. */
export function curl(url, guarded = true) {
  const key = guarded && (needsKey() || currentKey()) ? ' -H "Authorization: Bearer $SUBMAX_API_KEY"' : "";
  return `curl -sS ${quoted(url)}${key}`;
}

export function commandLine(purpose, text) {
  const words = text.split(/(\s+)/).map((word) => (/^--?[a-zA-Z-]+$/.test(word) ? element("span.flag", word) : word));
  const [code, outcome] = [element("code", words), element("span.quiet", { role: "status" })];
  const copy = button("Copy", async () => {
    try {
      await navigator.clipboard.writeText(text);
      outcome.textContent = "Copied";
    } catch {
      getSelection().selectAllChildren(code); // Plain HTTP has no clipboard, except on localhost.
      outcome.textContent = "Selected: press Ctrl+C";
    }
  });
  copy.setAttribute("aria-label", `Copy: ${purpose}`);
  return element(
    "div.command",
    element("div.row", element("span.grows", purpose), outcome, copy),
    element("pre", code),
  );
}
