// A route's entry: what it takes, what it answers, and a form to try it.

import { element } from "../common/dom.js";
import { definition, entry, explain, prose, typeOf } from "./schemas.js";
import { trialForm } from "./trial.js";

/** The entries, by tag. */
export function operationEntries(spec) {
  const byTag = new Map();
  for (const [path, { parameters: shared = [], ...methods }] of Object.entries(spec.paths)) {
    for (const [method, described] of Object.entries(methods)) {
      const parameters = [...shared, ...(described.parameters ?? [])];
      const operation = { ...described, path, method: method.toUpperCase(), parameters };
      const [tag] = operation.tags;
      const heading = [
        element("span.method", { "data-method": method }, operation.method),
        " ",
        element("code.name", path),
        " ",
        element("span.quiet", operation.summary),
      ];
      const made = entry(
        operation.operationId,
        heading,
        reference(spec, operation),
        part("Try it", [trialForm(operation)]),
      );
      byTag.set(tag, [...(byTag.get(tag) ?? []), made]);
    }
  }
  return byTag;
}

const part = (title, items) =>
  items.length > 0 && element("div", element("h3", title), element("div.definitions", items));

function reference(spec, { description, parameters = [], requestBody, responses, callbacks = {} }) {
  const parameter = (each) => {
    return definition(
      each.name,
      `${each.in}${each.required ? ", required" : ""}`,
      typeOf(each.schema),
      prose(each.description),
    );
  };
  const bodies = Object.entries(requestBody?.content ?? {});
  const calledBack = Object.values(callbacks).flatMap(Object.entries);
  return [
    prose(description),
    part("Parameters", parameters.map(parameter)),
    part(
      "Body",
      [
        prose(requestBody?.description),
        bodies.map(([type, { schema }]) => definition(type, "", typeOf(schema), explain(schema))),
      ].flat(),
    ),
    part(
      "Replies",
      Object.entries(responses).map(([status, reply]) => response(spec, status, reply)),
    ),
    part(
      "Callback",
      calledBack.map(([url, { post }]) =>
        definition(`POST ${url}`, "", "", element("div.definitions", reference(spec, post))),
      ),
    ),
  ];
}

function response(spec, status, given) {
  const reply = given.$ref ? spec.components.responses[given.$ref.split("/").pop()] : given;
  const [type, { schema } = {}] = Object.entries(reply.content ?? {})[0] ?? [];
  const headers = Object.entries(reply.headers ?? {}).map(([name, header]) => {
    return definition(name, "header", typeOf(header.schema), prose(header.description));
  });
  return definition(
    status,
    !given.$ref && type,
    schema && typeOf(schema),
    prose(reply.description),
    headers.length > 0 && element("div.definitions", headers),
    schema && explain(schema),
  );
}
