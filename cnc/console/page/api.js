// Requests to the CNC. The token goes in a header and never in a cookie, so no other site can use it.

export const UNI = "ieee802-dot1q-cnc-config";

/** @typedef {{ body?: BodyInit, type?: string, etag?: string }} Options */

/** @param {string} method @param {string} path @param {Options} options */
export async function request(method, path, { body, type, etag } = {}) {
  const headers = new Headers({ authorization: `Bearer ${sessionStorage.getItem("token")}` });
  if (type) headers.set("content-type", type);
  if (etag) headers.set("if-none-match", etag);
  const reply = await fetch(path, { method, headers, body: body ?? null, cache: "no-store" });
  if (reply.status === 401 && sessionStorage.getItem("token")) forgetLogin();
  if (reply.ok || reply.status === 304) return reply;
  throw new Error(messages(await reply.json().catch(() => null)).join("\n") || reply.statusText);
}

/** Wherever they stand, since a YANG Patch nests them. @param {unknown} json @returns {string[]} */
function messages(json) {
  if (typeof json !== "object" || json === null) return [];
  return "error-message" in json ? [String(json["error-message"])] : Object.values(json).flatMap(messages);
}

/** The value of the reply's one member. @param {string} method @param {string} path @param {object} [json] */
export async function restconf(method, path, json, type = "yang-data") {
  const options = json ? { body: JSON.stringify(json), type: `application/${type}+json` } : {};
  const text = await (await request(method, `/restconf/${path}`, options)).text();
  return /** @type {unknown} */ (text && Object.values(JSON.parse(text))[0]);
}

/** @param {string} name With its module. @param {object} input @param {string} query */
export function invoke(name, input, query = "") {
  return restconf("POST", `operations/${name}${query}`, { [`${name.split(":")[0]}:input`]: input });
}

/** @param {string} user @param {string} password */
export async function logIn(user, password) {
  const body = JSON.stringify({ user, password });
  const reply = await request("POST", "/console/session", { body, type: "application/json" });
  sessionStorage.setItem("token", (await reply.json()).token);
  sessionStorage.setItem("user", user);
}

export function forgetLogin() {
  sessionStorage.clear();
  location.reload();
}

/** Calls `onNotification` with each notification, until the stream ends. @param {(event: Record<string, unknown>) => void} onNotification */
export async function subscribe(onNotification) {
  const reply = await request("GET", "/restconf/streams/NETCONF/json");
  const reader = reply.body?.pipeThrough(new TextDecoderStream()).getReader();
  let rest = "";
  for (let chunk = await reader?.read(); chunk && !chunk.done; chunk = await reader?.read()) {
    const lines = (rest + chunk.value).split("\n");
    rest = lines.pop() ?? "";
    for (const line of lines.filter((it) => it.startsWith("data:"))) {
      onNotification(JSON.parse(line.slice(5))["ietf-restconf:notification"]);
    }
  }
}
