// JSON Schemas as text: a type in a line, and an object's fields as a list.

import { element } from "../common/dom.js";

const LIMITS = {
  minimum: "≥",
  exclusiveMinimum: ">",
  maximum: "≤",
  exclusiveMaximum: "<",
  minItems: "length ≥",
  maxItems: "length ≤",
  pattern: "matching",
  format: "as",
  default: "by default",
};

/** Descriptions use two things of Markdown: paragraphs, and `code`. */
export function prose(text) {
  const marked = (paragraph) => paragraph.split("`").map((part, index) => (index % 2 ? element("code", part) : part));
  return (text?.split("\n\n") ?? []).map((paragraph) => element("p", marked(paragraph)));
}

/** Indented, but with short lists on one line. */
export function pretty(value, indent = "") {
  const flat = JSON.stringify(value, null, 1)
    .replaceAll(/(?<=[[{])\n *|\n *(?=[\]}])/g, "")
    .replaceAll(/\n */g, " ");
  if (flat.length + indent.length <= 72 || typeof value !== "object") return flat;
  const isList = Array.isArray(value);
  const lines = Object.entries(value).map(([name, each]) => {
    return `${indent}  ${isList ? "" : `${JSON.stringify(name)}: `}${pretty(each, `${indent}  `)}`;
  });
  return `${isList ? "[" : "{"}\n${lines.join(",\n")}\n${indent}${isList ? "]" : "}"}`;
}

const joined = (parts, word) => parts.map((part, index) => (index ? [word, part] : part));
const alternatives = (schema) => schema.anyOf ?? schema.oneOf ?? [];

export function typeOf(schema) {
  // JSON.parse has rounded a limit beyond 2^53, so that is given roughly.
  const shown = (limit) => (Math.abs(limit) > 2 ** 53 ? `about ${limit.toPrecision(2)}` : limit);
  const limits = Object.entries(LIMITS)
    .filter(([name]) => name in schema)
    .map(([name, word]) => `${word} ${shown(schema[name])}`);
  return [bareType(schema), limits.length > 0 && ` (${limits.join(", ")})`];
}

function bareType(schema) {
  const name = schema.$ref?.split("/").pop();
  if (name) return element("a", { href: `#schema-${name}` }, name);
  const values = "const" in schema ? [schema.const] : schema.enum;
  if (values)
    return joined(
      values.map((value) => element("code", JSON.stringify(value))),
      ", ",
    );
  if (alternatives(schema).length) return joined(alternatives(schema).map(typeOf), " or ");
  return joined(
    [schema.type ?? "anything"].flat().map((type) => {
      if (type === "array" && schema.prefixItems) return ["[", joined(schema.prefixItems.map(typeOf), ", "), "]"];
      if (type === "array" && schema.items) return ["[", typeOf(schema.items), ", …]"];
      if (type === "object" && schema.additionalProperties?.constructor === Object) {
        return ["{name: ", typeOf(schema.additionalProperties), ", …}"];
      }
      return type;
    }),
    " or ",
  );
}

/** A name and its type, with what is said of it below. */
export function definition(name, remark, type, ...more) {
  return element(
    "div.definition",
    element(
      "p",
      element("code.name", name),
      " ",
      element("span.quiet", type),
      " ",
      remark ? element("small.badge", remark) : null,
    ),
    more,
  );
}

/** The description and the fields, with those of any object nested in it that has no name of its own. */
export function explain(schema) {
  const fields = Object.entries(schema.properties ?? {}).map(([name, each]) => {
    return definition(name, schema.required?.includes(name) && "required", typeOf(each), explain(each));
  });
  const nested = [...alternatives(schema), schema.items].filter(Boolean).map(explain);
  return [prose(schema.description), fields.length > 0 && element("div.definitions", fields), nested];
}

export function entry(id, heading, ...content) {
  return element("details.entry", { id }, element("summary", heading), element("div.stack", content));
}

export function schemaEntries(spec) {
  return Object.entries(spec.components.schemas).map(([name, schema]) =>
    entry(
      `schema-${name}`,
      name,
      !schema.properties && element("p", typeOf(schema)),
      explain(schema),
      schema.examples?.map((example) => [element("h3", "Example"), element("pre", pretty(example))]),
    ),
  );
}
