// The API key: asked for when the service wants one, and kept in this browser only.

import { element } from "./dom.js";
import { allTabs, randomId, thisTab } from "./storage.js";

const NAME = "submax.key";
const SIGN_OUT = "sign-out"; // a new random id at each "Forget key", which is how the other tabs learn of it
const forgetButton = document.getElementById("forget-key");

function stores() {
  try {
    return [sessionStorage, localStorage];
  } catch {
    return []; // Storage is blocked, so the key lasts as long as the page.
  }
}

/** Empties this tab's storage, drafts too, if any tab has signed out since it last looked. Returns whether it did. */
function followSignOut() {
  const [seen, latest] = [thisTab.get(SIGN_OUT), allTabs.get(SIGN_OUT) ?? "never"];
  const hasSignedOut = seen !== null && seen !== latest;
  if (hasSignedOut) thisTab.removeAll();
  thisTab.set(SIGN_OUT, latest);
  return hasSignedOut;
}

followSignOut();
let key =
  stores()
    .map((store) => store.getItem(NAME))
    .find(Boolean) ?? null;
let keyOfPage = key; // under which the page was filled
let asking = null;

function startAfresh() {
  document.body.hidden = true;
  location.reload();
}

forgetButton.hidden = !key;
forgetButton.addEventListener("click", () => {
  forgetKey();
  thisTab.removeAll();
  allTabs.set(SIGN_OUT, randomId());
  startAfresh();
});
addEventListener("storage", () => followSignOut() && startAfresh());
// The Back button must not bring back a page that was filled under a key since forgotten.
addEventListener("pageshow", (event) => {
  const isForgotten = () => keyOfPage && !stores().some((store) => store.getItem(NAME) === keyOfPage);
  if (event.persisted && (followSignOut() || isForgotten())) startAfresh();
});

export const currentKey = () => key;

export const needsKey = () => "needsKey" in document.body.dataset;

export function forgetKey() {
  key = null;
  forgetButton.hidden = true;
  for (const store of stores()) store.removeItem(NAME);
}

/** Resolves once a key is entered. If the page was filled under another key, it is loaded again instead. */
export function askForKey(complaint = "") {
  asking ??= new Promise((resolve) => {
    document.body.dataset.needsKey = "";
    const [page, focused, title] = [document.getElementById("page"), document.activeElement, document.title];
    const form = keyForm(complaint, (entered, remember) => {
      [key, asking] = [entered, null];
      stores()[remember ? 1 : 0]?.setItem(NAME, key);
      if (keyOfPage !== null && keyOfPage !== key) return startAfresh();
      keyOfPage = key;
      document.title = title;
      forgetButton.hidden = page.hidden = false;
      form.remove();
      (page.contains(focused) ? focused : page.parentNode).focus({ preventScroll: true });
      resolve();
    });
    page.hidden = true;
    document.title = "API key · submax";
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
