// The panel about the selection. It never shows one thing while another is selected.

/** @import { Hop } from "./model.js" */
/** @import { Child } from "./dom.js" */
import { find, make, refill } from "./dom.js";
import { cause } from "./format.js";
import { live } from "./live.js";
import { mark } from "./map.js";

/**
 * @typedef {object} Panel
 * @property {Child[]} content
 * @property {Hop[]} [hops] To mark on the map.
 * @property {string[]} [failing] The nodes, and the links by a port, to show there as out of order.
 */

let shown = "";
/** Answers may overtake each other, so each request has a number. */
let [asked, drawn] = [0, 0];

/** @param {Panel} panel */
function draw({ content, hops = [], failing = [] }) {
  refill(find("#detail"), ...content);
  mark(hops, failing);
}

/** @param {string} text @returns {Panel} */
export function note(text) {
  return { content: [make("p", { className: "quiet" }, text)] };
}

/** @param {string} title What is selected. @param {() => Panel | Promise<Panel>} prepare */
export async function showDetail(title, prepare) {
  const [number, heading] = [++asked, make("h2", {}, title)];
  if (shown !== location.hash) {
    [shown, drawn] = [location.hash, number];
    draw({ content: [heading, ...note("Asking the CNC…").content] });
    find("#detail").scrollTop = 0;
  } else if (live.isStale) {
    return;
  }
  const failure = (/** @type {unknown} */ error) => ({
    content: [heading, make("p", { className: "problem" }, cause(error))],
  });
  const panel = await Promise.resolve().then(prepare).catch(failure);
  if (number < drawn) return;
  drawn = number;
  draw(panel);
}
