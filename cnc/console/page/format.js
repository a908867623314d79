// Formatting times, counts, routes and errors.

/** @import { Hop, PortLoad } from "./model.js" */

/** @param {number | string | undefined} nanoseconds RESTCONF gives a number of 64 bits as a text. */
export function time(nanoseconds) {
  if (nanoseconds === undefined) return "";
  const step = Math.min(3, Math.floor(Math.log10(Math.max(Math.abs(Number(nanoseconds)), 1)) / 3));
  return `${Number((Number(nanoseconds) / 1000 ** step).toFixed(3))}\u00a0${["ns", "us", "ms", "s"][step]}`;
}

/** @param {number} millionths */
export function percent(millionths) {
  return `${millionths > 0 && millionths < 500 ? "<0.1" : (millionths / 10_000).toFixed(1)}\u00a0%`;
}

/** Of a port's gate control list. @param {PortLoad} port */
export function entries({ "gate-entries": used, "gate-list-max": most }) {
  return most === undefined ? "no gates" : `${used} of ${most}`;
}

/** @param {number} count @param {string} noun */
export function counted(count, noun) {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}

/** @param {string} port */
export function nodeOf(port) {
  return port.split(":", 1).join("");
}

/** A tree, with a comma where a branch starts. @param {Hop[]} hops */
export function route(hops = []) {
  const step = (/** @type {Hop} */ hop, /** @type {number} */ place) => {
    const goesOn = nodeOf(hops[place - 1]?.to ?? "") === nodeOf(hop.from);
    return `${goesOn ? "" : `${place > 0 ? ", " : ""}${nodeOf(hop.from)}`} › ${nodeOf(hop.to)}`;
  };
  return hops.map(step).join("");
}

/** @param {unknown} error */
export function cause(error) {
  return error instanceof Error ? error.message : String(error);
}
