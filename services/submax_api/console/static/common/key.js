// The API key: asked for when the service wants one, and kept in this browser only.

import { element } from "./dom.js";

const NAME = "submax.key";
const forgetButton = document.getElementById("forget-key");
let key =
  stores()
    .map((store) => store.getItem(NAME))
    .find(Boolean) ?? null;
let asking = null;

forgetButton.hidden = !key;
forgetButton.addEventListener("click", () => {
  forgetKey();
  location.reload();
});
// The Back button must not bring back a page that was filled under a key since forgotten.
addEventListener("pageshow", (event) => {
  if (event.persisted && key && !stores().some((store) => store.getItem(NAME) === key)) location.reload();
});

function stores() {
  try {
    return [sessionStorage, localStorage];
  } catch {
    return []; // Storage is blocked, so the key lasts as long as the page.
  }
}

export const currentKey = () => key;

export const needsKey = () => "needsKey" in document.body.dataset;

export function forgetKey() {
  key = null;
  forgetButton.hidden = true;
  for (const store of stores()) store.removeItem(NAME);
}

/** Resolves once a key is entered. The page is hidden meanwhile and not rebuilt, so what was typed in it stays. */
export function askForKey(complaint = "") {
  asking ??= new Promise((resolve) => {
    document.body.dataset.needsKey = "";
    const [page, focused] = [document.getElementById("page"), document.activeElement];
    const form = keyForm(complaint, (entered, remember) => {
      [key, asking] = [entered, null];
      stores()[remember ? 1 : 0]?.setItem(NAME, key);
      forgetButton.hidden = page.hidden = false;
      form.remove();
      (page.contains(focused) ? focused : page.parentNode).focus({ preventScroll: true });
      resolve();
    });
    page.hidden = true;
    page.before(form);
    form.elements.key.focus();
  });
  return asking;
}

function keyForm(complaint, accept) {
  const input = element("input", { id: "key", type: "password", autocomplete: "off", "aria-describedby": "key-error" });
  const error = element("p.error", { id: "key-error", role: "alert" }, complaint);
  const remember = element("input", { type: "checkbox" });
  const onsubmit = (event) => {
    event.preventDefault();
    const entered = input.value.trim();
    if (/^[!-~]+$/.test(entered)) accept(entered, remember.checked);
    else error.textContent = "Paste the key alone: it has no spaces or accents.";
  };
  return element(
    "form.card.key",
    { onsubmit },
    element("h1", "This service needs a key"),
    element("p.quiet", "Its operator makes one with ", element("code", "submax keys create NAME"), "."),
    element("div.field", element("label", { for: "key" }, "API key"), input, error),
    element("label.choice", remember, "Remember it after this tab is closed"),
    element("button.primary", "Continue"),
  );
}
