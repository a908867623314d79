// Formatting times, counts, routes and errors.

/** @import { Hop, Row } from "./model.js" */

/** @param {number | undefined} nanoseconds */
export function time(nanoseconds) {
  if (nanoseconds === undefined) return "";
  const step = Math.min(3, Math.floor(Math.log10(Math.max(nanoseconds, 1)) / 3));
  return `${Number((nanoseconds / 1000 ** step).toFixed(3))}\u00a0${["ns", "us", "ms", "s"][step]}`;
}

/** @param {Row} row */
export function interval(row) {
  return row["exact-interval"] ?? time(row.interval);
}

/** @param {number} count @param {string} noun */
export function counted(count, noun) {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}

/** @param {string} port */
export function nodeOf(port) {
  return port.slice(0, port.indexOf(":"));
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
