// What was entered, saved at each keystroke. Each place in the tab's history has its own, for Back and a reload.

import { randomId, thisTab } from "../common/storage.js";

if (!history.state?.draft) history.replaceState({ draft: randomId() }, "");
const name = `draft.${history.state.draft}`;
let draft = thisTab.get(name) ?? {};

export const recall = () => draft;

export function remember(changes) {
  draft = { ...draft, ...changes };
  if (thisTab.set(name, draft)) return;
  thisTab.removeAll("draft."); // The storage is full, so the other drafts make way.
  thisTab.set(name, draft);
}

export function discard() {
  draft = {};
  thisTab.set(name, null);
}
