// Requests to the CNC. The token goes in a header and never in a cookie, so no other site can use it.

export const UNI = "ieee802-dot1q-cnc-config";

/** For the first octet of a reply that needs no planning. */
const READ_SECONDS = 10;
/** A change waits for the planner and the bridges. */
const WORK_SECONDS = 180;
/** The CNC sends a comment every 15 s. */
const SILENCE_SECONDS = 40;

/** @typedef {{ body?: BodyInit, type?: string, etag?: string, seconds?: number }} Options */

/** The request may or may not have reached the CNC. */
export class NoAnswer extends Error {}

export class Refusal extends Error {
  /** @param {string} message @param {number} status */
  constructor(message, status) {
    super(message);
    this.status = status;
  }
}

/** It gets the event `ended` when the CNC no longer knows this tab's login. */
export const session = new EventTarget();

export function isLoggedIn() {
  return sessionStorage.getItem("token") !== null;
}

/** @param {string} method @param {string} path @param {Options} options */
export async function request(method, path, { body, type, etag, seconds } = {}) {
  const [token, limit] = [sessionStorage.getItem("token"), seconds ?? (method === "GET" ? READ_SECONDS : WORK_SECONDS)];
  const headers = new Headers({ authorization: `Bearer ${token}` });
  if (type) headers.set("content-type", type);
  if (etag) headers.set("if-none-match", etag);
  const giveUp = new AbortController();
  const timer = setTimeout(() => giveUp.abort(), limit * 1000);
  const reply = await fetch(path, { method, headers, body: body ?? null, cache: "no-store", signal: giveUp.signal })
    .catch(() => {
      throw new NoAnswer(
        giveUp.signal.aborted ? `The CNC has not answered in ${limit} s.` : "The CNC cannot be reached.",
      );
    })
    .finally(() => clearTimeout(timer));
  if (reply.status === 401 && token && token === sessionStorage.getItem("token")) {
    sessionStorage.removeItem("token");
    session.dispatchEvent(new Event("ended"));
  }
  if (reply.ok || reply.status === 304) return reply;
  const said = await textOf(reply)
    .then(JSON.parse)
    .catch(() => null);
  throw new Refusal(messages(said).join("\n") || reply.statusText, reply.status);
}

/** The body in pieces, each of which must come in time. @param {Response} reply @param {number} seconds */
async function* pieces(reply, seconds) {
  const reader = reply.body?.pipeThrough(new TextDecoderStream()).getReader();
  for (let isLate = false; reader; ) {
    const timer = setTimeout(() => {
      isLate = true;
      reader.cancel().catch(() => {});
    }, seconds * 1000);
    const piece = await reader.read().catch(() => undefined);
    clearTimeout(timer);
    if (isLate || !piece) throw new NoAnswer("The CNC's answer has broken off.");
    if (piece.done) return;
    yield piece.value;
  }
}

/** @param {Response} reply */
export async function textOf(reply) {
  let text = "";
  for await (const piece of pieces(reply, READ_SECONDS)) text += piece;
  return text;
}

/** One of the console's own routes. Nothing if its subject is gone. @param {string} route @param {Options} [upload] */
export async function read(route, upload) {
  const text = await textOf(await request(upload ? "POST" : "GET", `/console/${route}`, upload));
  return text ? JSON.parse(text) : undefined;
}

/** Wherever they stand, since a YANG Patch nests them. @param {unknown} json @returns {string[]} */
function messages(json) {
  if (typeof json !== "object" || json === null) return [];
  return "error-message" in json ? [String(json["error-message"])] : Object.values(json).flatMap(messages);
}

/** The value of the reply's one member. @param {string} method @param {string} path @param {object} [json] */
export async function restconf(method, path, json, type = "yang-data") {
  const options = json ? { body: JSON.stringify(json), type: `application/${type}+json` } : {};
  const text = await textOf(await request(method, `/restconf/${path}`, options));
  return /** @type {unknown} */ (text && Object.values(JSON.parse(text))[0]);
}

/** @param {string} name With its module. @param {object} input @param {string} query */
export function invoke(name, input, query = "") {
  return restconf("POST", `operations/${name}${query}`, { [`${name.split(":")[0]}:input`]: input });
}

/** @param {string} user @param {string} password */
export async function logIn(user, password) {
  sessionStorage.removeItem("token");
  const body = JSON.stringify({ user, password });
  const { token } = await read("session", { body, type: "application/json", seconds: READ_SECONDS });
  sessionStorage.setItem("token", token);
  sessionStorage.setItem("user", user);
}

export async function logOut() {
  const ended = request("DELETE", "/console/session", { seconds: READ_SECONDS });
  sessionStorage.clear();
  await ended.catch(() => {});
  location.reload();
}

/** Calls `onNews` whenever the CNC announces something, until the stream ends. @param {() => unknown} onNews */
export async function subscribe(onNews) {
  for await (const piece of pieces(await request("GET", "/restconf/streams/NETCONF/json"), SILENCE_SECONDS)) {
    if (piece.includes("data:")) onNews();
  }
}
