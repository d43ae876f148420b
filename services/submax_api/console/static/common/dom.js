// Builds elements. A string always becomes a text node, so nothing that a caller wrote can turn into markup.

/** `element("a.quiet", {href, onclick}, "text", child)`. Attributes are optional; null and false are left out. */
export function element(selector, ...rest) {
  return build((tag) => document.createElement(tag), selector, rest);
}

/** The same, inside an SVG. */
export function shape(selector, ...rest) {
  return build((tag) => document.createElementNS("http://www.w3.org/2000/svg", tag), selector, rest);
}

function build(create, selector, rest) {
  const [tag, ...classes] = selector.split(".");
  const node = create(tag);
  if (classes.length) node.classList.add(...classes);
  const attributes = rest[0]?.constructor === Object ? rest.shift() : {};
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") node.addEventListener(name.slice(2), value);
    else if (isPresent(value)) node.setAttribute(name, value === true ? "" : value);
  }
  return fill(node, rest);
}

const isPresent = (value) => value !== null && value !== undefined && value !== false;

export function fill(node, ...children) {
  node.replaceChildren(...children.flat(Infinity).filter(isPresent));
  return node;
}

/** Like `fill`, but the keyboard's focus moves on to the new element that stands for the one that had it. */
export function redraw(node, ...children) {
  const focused = node.contains(document.activeElement) ? document.activeElement : null;
  fill(node, children);
  if (!focused || focused === node) return node;
  const name = (each) => each.getAttribute("href") ?? each.getAttribute("aria-label") ?? each.textContent;
  const successor = [...node.querySelectorAll(focused.localName)].find(
    (each) => each.tabIndex >= 0 && each.namespaceURI === focused.namespaceURI && name(each) === name(focused),
  );
  successor?.focus({ preventScroll: true });
  return node;
}

/** Leaves equal text alone, so that a selection survives and a screen reader does not repeat it. */
export function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

export const showPage = (...children) => fill(document.getElementById("page"), children);

export const card = (title, ...children) => element("section.card", element("h2", title), children);

export const button = (text, onclick, selector = "button") => element(selector, { type: "button", onclick }, text);

/** A heading is its text, or [text, class]. A table that is too wide scrolls, by keyboard too. */
export function table(label, headings, body) {
  const cells = headings
    .map((heading) => [heading].flat())
    .map(([text, kind]) => {
      return element("th", { scope: "col", class: kind }, text);
    });
  const whole = element("table", element("thead", element("tr", cells)), body);
  return element("div.scrolls", { role: "region", "aria-label": label, tabindex: 0 }, whole);
}
