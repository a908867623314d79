// The page's copy of the overview, kept fresh by events and by asking.

/** @import { Overview, Row } from "./model.js" */
import { request, subscribe } from "./api.js";
import { fill, find } from "./dom.js";
import { cause } from "./format.js";

/** A bridge's state changes without an event. */
const POLL_MILLISECONDS = 2000;

export const live = {
  /** @type {Overview} */
  overview: { domain: "", role: "", may: [], plan: 0, drawing: "" },
  /** @type {Map<string, Row>} */
  rows: new Map(),
};

/** Also of the streams that have gone since the page was opened. @type {Map<string, string>} */
const names = new Map();
let etag = "";
let onChange = () => {};
let underWay = Promise.resolve();
/** @type {Promise<void> | undefined} */
let queued;

/** Resolves once the page shows what the CNC held at the call, or later. */
export function refresh() {
  queued ??= underWay.then(() => {
    queued = undefined;
    underWay = read();
    return underWay;
  });
  return queued;
}

async function read() {
  try {
    const reply = await request("GET", "/console/overview", { etag });
    fill(find("#offline"));
    if (reply.status === 304) return;
    live.overview = await reply.json();
    live.rows = new Map(live.overview.streams?.map((it) => [it.id, it]));
    for (const [id, row] of live.rows) names.set(id, row.name);
    etag = reply.headers.get("etag") ?? "";
    onChange();
  } catch (error) {
    fill(find("#offline"), `This page is not up to date: ${cause(error)}`);
  }
}

/** @param {() => void} changed @param {Parameters<typeof subscribe>[0]} onNotification */
export async function keepFresh(changed, onNotification) {
  onChange = changed;
  setInterval(() => document.hidden || refresh(), POLL_MILLISECONDS);
  await refresh();
  for (;;) {
    // The overview's next reading tells the user if the CNC is gone.
    await subscribe((event) => refresh().then(() => onNotification(event))).catch(refresh);
    await new Promise((resolve) => setTimeout(resolve, POLL_MILLISECONDS));
  }
}

/** The CNC decides. This only spares the user a refusal. @param {"edit-streams" | "switch-mode" | "replan"} action */
export function may(action) {
  return live.overview.may.includes(action);
}

/** @param {string} id */
export function nameOf(id) {
  return names.get(id) ?? id;
}
