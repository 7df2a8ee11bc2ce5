// The only door to the service. Paths are relative, so that a proxy may serve rruc under a prefix.

const KEY = "rruc.key";
const PATIENCE_MS = 45_000;
let clockAheadMs = 0;

export class Problem extends Error {
  constructor(status, { detail, errors = [], request_id: requestId }) {
    super(detail);
    Object.assign(this, { status, errors, requestId });
  }
}

export const hasKey = () => sessionStorage.getItem(KEY) !== null;
export const setKey = (key) => (key ? sessionStorage.setItem(KEY, key) : sessionStorage.removeItem(KEY));

/** By the server's clock, since that is the one which stamps the periods. */
export const serverNow = () => Date.now() + clockAheadMs;

async function send(method, path, { query = {}, body } = {}) {
  const given = new URLSearchParams(Object.entries(query).filter(([, value]) => value != null && value !== ""));
  const response = await fetch(`${path}${String(given) && `?${given}`}`, {
    method,
    body: body?.constructor === Object ? JSON.stringify(body) : body,
    headers: hasKey() ? { Authorization: `Bearer ${sessionStorage.getItem(KEY)}` } : {},
    cache: "no-store",
    signal: method === "GET" ? AbortSignal.timeout(PATIENCE_MS) : null,
  }).catch(() => {
    throw new Problem(0, { detail: "The service does not answer." });
  });
  if (response.headers.has("date")) clockAheadMs = Date.parse(response.headers.get("date")) - Date.now();
  if (response.ok) return response;
  const fallback = { detail: `The service answered with status ${response.status}.` };
  throw new Problem(response.status, { ...fallback, ...(await response.json().catch(() => ({}))) });
}

export async function call(method, path, options) {
  const response = await send(method, path, options);
  return response.status === 204 ? null : response.json();
}

export const get = (path, query) => call("GET", path, { query });

/** A plain link could not carry the key. */
export async function download(path, name, query) {
  const url = URL.createObjectURL(await (await send("GET", path, { query })).blob());
  Object.assign(document.createElement("a"), { href: url, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(url), 60_000);
}
