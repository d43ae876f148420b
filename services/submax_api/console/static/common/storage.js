// The browser's storage for JSON data. Where it is blocked or full, nothing is kept and nothing fails.

function store(kind) {
  return {
    get(name) {
      try {
        return JSON.parse(globalThis[kind].getItem(`submax.${name}`));
      } catch {
        return null;
      }
    },
    /** Null removes the entry. Returns whether it worked. */
    set(name, value) {
      try {
        if (value === null) globalThis[kind].removeItem(`submax.${name}`);
        else globalThis[kind].setItem(`submax.${name}`, JSON.stringify(value));
        return true;
      } catch {
        return false;
      }
    },
    removeAll(prefix = "") {
      try {
        for (const name of Object.keys(globalThis[kind]))
          if (name.startsWith(`submax.${prefix}`)) globalThis[kind].removeItem(name);
      } catch {} // It is blocked, so it holds nothing.
    },
  };
}

export const thisTab = store("sessionStorage");
export const allTabs = store("localStorage");

/** `crypto.randomUUID` is missing on plain HTTP. */
export const randomId = () =>
  Array.from(crypto.getRandomValues(new Uint8Array(8)), (byte) => byte.toString(16).padStart(2, "0")).join("");

/** A number that tells whether a text has changed (FNV-1a). */
export function checksum(text) {
  let sum = 0x811c9dc5;
  for (let index = 0; index < text.length; index++) sum = Math.imul(sum ^ text.charCodeAt(index), 0x01000193);
  return sum;
}
