// The page's copy of the overview, kept fresh by events and by asking.

/** @import { Device, Overview, Row } from "./model.js" */
import { isLoggedIn, NoAnswer, request, subscribe, textOf } from "./api.js";
import { fill, find } from "./dom.js";
import { cause, nodeOf } from "./format.js";

/** Not all that the overview shows comes with an event. */
const POLL_MILLISECONDS = 2000;

export const live = {
  /** @type {Overview} */
  overview: { domain: "", role: "", may: [], plan: 0, drawing: "" },
  /** @type {Map<string, Row>} */
  rows: new Map(),
  /** @type {Map<string, Device>} */
  nodes: new Map(),
  /** The latest try to read the overview has failed. */
  isStale: false,
};

let etag = "";
let onChange = () => {};
let underWay = Promise.resolve();
/** @type {Promise<void> | undefined} */
let queued;
/** @type {Date | undefined} */
let lastAnswer;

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
  if (!isLoggedIn()) return;
  try {
    const reply = await request("GET", "/console/overview", { etag });
    const isSame = reply.status === 304;
    if (!isSame) {
      live.overview = JSON.parse(await textOf(reply));
      live.rows = new Map(live.overview.streams?.map((row) => [row.id, row]));
      live.nodes = new Map(live.overview.nodes?.map((node) => [node.name, node]));
      etag = reply.headers.get("etag") ?? "";
    }
    lastAnswer = new Date();
    if (!setStale("") && !isSame) onChange();
  } catch (error) {
    const why = error instanceof NoAnswer ? error.message : `The CNC answers: ${cause(error)}.`;
    setStale(lastAnswer ? `${why} This page shows the network as it was at ${lastAnswer.toLocaleTimeString()}.` : why);
  }
}

/** Returns whether that is news, and the page has been drawn anew. @param {string} why */
function setStale(why) {
  fill(find("#offline"), why);
  if (live.isStale === Boolean(why)) return false;
  live.isStale = document.body.classList.toggle("stale", Boolean(why));
  onChange();
  return true;
}

/** @param {() => void} changed */
export async function keepFresh(changed) {
  onChange = changed;
  setInterval(() => document.hidden || refresh(), POLL_MILLISECONDS);
  document.addEventListener("visibilitychange", refresh);
  await refresh();
  for (;;) {
    // The overview's next reading tells the user if the CNC is gone.
    if (isLoggedIn()) await subscribe(refresh).catch(refresh);
    await new Promise((resolve) => setTimeout(resolve, POLL_MILLISECONDS));
  }
}

/** The CNC decides. This only spares the user a refusal. @param {"edit-streams" | "switch-mode" | "replan" | "edit-topology"} action */
export function may(action) {
  return live.overview.may.includes(action);
}

/** A stream's CUC knows it by its name or its id. @param {string} entry @param {string} cuc */
export function streamCalled(entry, cuc) {
  return live.rows.get(entry) ?? live.overview.streams?.find((row) => row.name === entry && row.cuc === cuc);
}

/** @param {string} name */
export function portCalled(name) {
  return live.nodes.get(nodeOf(name))?.ports?.find((port) => port.name === name);
}

/** @param {string} name Or the id of a stream without one. */
export function streamNamed(name) {
  return live.overview.streams?.find((row) => row.name === name);
}

/** The name under which a node, or the link at a port, is drained. @param {string} place */
export function drainedAs(place) {
  return live.overview.drained?.find((drained) => drained === place || drained === portCalled(place)?.peer);
}
