// Sends a request to this service, with the console's key, and shows the reply and the same call as a curl line.

import { commandLine, curl, quoted, whileBusy } from "../common/actions.js";
import { ROOT, send } from "../common/api.js";
import { element, fill } from "../common/dom.js";
import { field, option } from "../common/fields.js";
import { pretty } from "./schemas.js";

const MOST_CHARACTERS = 20_000;

export function trialForm(operation) {
  const inputs = operation.parameters.map((parameter) => {
    const control = element("input", {
      value: parameter.example,
      required: parameter.required,
      pattern: parameter.in === "header" && "[ -~]*",
    });
    return { ...parameter, field: field(parameter.name, control) };
  });
  const body = bodyFields(operation.requestBody?.content);
  const [control, outcome] = [
    element("button.primary", `Send ${operation.method}`),
    element("div.stack", { "aria-live": "polite" }),
  ];
  const onsubmit = (event) => {
    event.preventDefault();
    whileBusy(control, async () => {
      fill(outcome, await attempt(operation, inputs, body).catch((problem) => element("p.error", problem.message)));
    });
  };
  const parameters =
    inputs.length > 0 &&
    element(
      "div.fields",
      inputs.map((input) => input.field.node),
    );
  return element("form.stack", { onsubmit }, parameters, body?.nodes, element("div", control), outcome);
}

function bodyFields(content) {
  if (!content) return null;
  const [[type, { examples = {} }]] = Object.entries(content);
  if (type !== "application/json") {
    const file = field("File", element("input", { type: "file", required: true }));
    return { type, nodes: file.node, read: () => file.control.files[0] };
  }
  const text = field("Body", element("textarea", { rows: 8, spellcheck: "false" }));
  const example = field(
    "Example",
    element(
      "select",
      Object.keys(examples).map((name) => option(name)),
    ),
  );
  const show = () => (text.control.value = pretty(examples[example.value]?.value ?? {}));
  example.control.addEventListener("change", show);
  show();
  return { type, nodes: [example.node, text.node], read: () => text.value };
}

async function attempt({ method, path }, inputs, body) {
  const given = (place) =>
    inputs
      .filter((input) => input.in === place && input.field.value.trim())
      .map((input) => [input.name, input.field.value.trim()]);
  for (const [name, value] of given("path")) path = path.replace(`{${name}}`, encodeURIComponent(value));
  if (given("query").length) path += `?${new URLSearchParams(given("query"))}`;
  const headers = Object.fromEntries([...given("header"), ...(body ? [["Content-Type", body.type]] : [])]);
  const data = body?.read();
  const reply = await send(path, { method, headers, body: data });
  const words = [
    curl(ROOT + path, path.startsWith("/v1/")),
    method !== "GET" && `-X ${method}`,
    ...Object.entries(headers).map(([name, value]) => `-H ${quoted(`${name}: ${value}`)}`),
    body && (data instanceof File ? `--data-binary ${quoted(`@${data.name}`)}` : `--data-raw ${quoted(data)}`),
  ];
  const text = readable(await reply.text());
  return [
    element(reply.ok ? "h4" : "h4.error", `${reply.status} ${reply.statusText}`),
    text ? element("pre.reply", { tabindex: 0 }, text) : null,
    commandLine("The same from a terminal", words.filter(Boolean).join(" ")),
  ];
}

function readable(text) {
  if (text.length > MOST_CHARACTERS) return `${text.slice(0, MOST_CHARACTERS)}\n… The curl line gives the rest.`;
  try {
    return /[:,[]-?\d{16}/.test(text) ? text : pretty(JSON.parse(text)); // Parsing would round a long integer.
  } catch {
    return text;
  }
}
