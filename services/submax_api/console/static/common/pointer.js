// Finds values in JSON as it is written. JSON.parse would lose their places, and the digits of long integers.

/** The {start, end} of the value at a JSON Pointer; or, if that is missing, of the nearest value that would hold it. */
export function locate(text, pointer) {
  const wanted = pointer
    .split("/")
    .slice(1)
    .map((step) => step.replaceAll("~1", "/").replaceAll("~0", "~"));
  let found = { start: Math.max(0, text.search(/\S/)), end: text.trimEnd().length };
  for (const step of wanted) {
    const member = findMember(text, found.start, step);
    if (!member) break;
    found = member;
  }
  return found;
}

function findMember(text, start, step) {
  for (const member of members(text, start)) if (member.name === step) return member;
  return null;
}

/** The {name, start, end} of each value in the object or array that begins at `start`. The JSON must be valid. */
export function* members(text, start) {
  if (!"{[".includes(text[start])) return;
  const tokens = /"[^"\\]*(?:\\.[^"\\]*)*"|[{}[\]]|[^\s,:"{}[\]]+/g;
  tokens.lastIndex = start + 1;
  for (let index = 0, token; (token = tokens.exec(text)) && !"}]".includes(token[0]); index++) {
    let name = String(index);
    if (text[start] === "{") [name, token] = [JSON.parse(token[0]), tokens.exec(text)];
    const first = token.index;
    for (let depth = nesting(token); depth > 0;) depth += nesting(tokens.exec(text));
    yield { name, start: first, end: tokens.lastIndex };
  }
}

const nesting = ([token]) => ("{[".includes(token) ? 1 : "}]".includes(token) ? -1 : 0);
