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
let latestRequest = 0;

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
  const thisRequest = ++latestRequest;
  const heading = make("h2", {}, title);
  if (shown !== location.hash) {
    shown = location.hash;
    draw({ content: [heading, ...note("Asking the CNC…").content] });
    find("#detail").scrollTop = 0;
  } else if (live.isStale) {
    return;
  }
  try {
    const panel = await prepare();
    if (thisRequest === latestRequest) draw(panel);
  } catch (error) {
    if (thisRequest === latestRequest) draw({ content: [heading, make("p", { className: "problem" }, cause(error))] });
  }
}
