// The API reference: Swagger UI on openapi.yaml, with the console's key.

import { ROOT, call, showTrouble } from "../common/api.js";
import { element, showPage } from "../common/dom.js";
import { askForKey, currentKey, forgetKey, needsKey } from "../common/key.js";

const dark = matchMedia("(prefers-color-scheme: dark)");
const followScheme = () => document.documentElement.classList.toggle("dark-mode", dark.matches);

async function withKey(request) {
  if (!request.url.startsWith(`${ROOT}/v1/`)) return request;
  if (needsKey() && !currentKey()) await askForKey();
  if (currentKey()) request.headers.Authorization = `Bearer ${currentKey()}`;
  return request;
}

async function begin() {
  const spec = await call("/console/openapi.json");
  const domNode = element("div.reference");
  const download = element("a.button", { href: `${ROOT}/openapi.yaml`, download: "openapi.yaml" }, "openapi.yaml");
  showPage(
    element("div.row", element("h1.grows", `API, version ${spec.info.version}`), download),
    element("p.quiet", spec.info.description),
    domNode,
  );
  const nothing = () => null; // The console has its own heading, address and key.
  globalThis.SwaggerUIBundle({
    domNode,
    spec: { ...spec, servers: [{ url: ROOT }] },
    deepLinking: true,
    validatorUrl: null,
    showMutatedRequest: false, // so that the curl line has no key
    requestInterceptor: withKey,
    responseInterceptor: (reply) => (reply.status === 401 && forgetKey(), reply),
    plugins: [{ components: { InfoContainer: nothing, ServersContainer: nothing, authorizeOperationBtn: nothing } }],
  });
}

followScheme();
dark.addEventListener("change", followScheme);
begin().catch((problem) => showTrouble(problem.message));
