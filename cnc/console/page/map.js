// The topology, with the links of the selection marked.

/** @import { Hop } from "./model.js" */
import { fill, find, link } from "./dom.js";
import { nodeOf } from "./format.js";
import { live } from "./live.js";
import { picture, viewer } from "./viewer.js";

const MOST_ZOOM = 40;

/** @type {SVGSVGElement | null} */
let svg = null;
let drawing = "";
let whole = new DOMRect();
/** The part that the user has zoomed to. @type {DOMRect | undefined} */
let part;
/** @type {Hop[]} */
let marked = [];

/** @param {DOMRect | undefined} next */
function showRange(next) {
  part = next && next.width < whole.width ? next : undefined;
  const { x, y, width, height } = part ?? whole;
  svg?.setAttribute("viewBox", `${x} ${y} ${width} ${height}`);
}

/** @type {import("./viewer.js").Viewport} */
const viewport = {
  zoom(wanted, about) {
    const { x, y, width, height } = part ?? whole;
    const factor = Math.min(wanted, (width * MOST_ZOOM) / whole.width);
    const at = new DOMPoint(about.x, about.y).matrixTransform(svg?.getScreenCTM()?.inverse());
    showRange(new DOMRect(at.x - (at.x - x) / factor, at.y - (at.y - y) / factor, width / factor, height / factor));
  },
  pan(by) {
    const scale = svg?.getScreenCTM()?.a ?? 1;
    if (part) showRange(new DOMRect(part.x - by.x / scale, part.y - by.y / scale, part.width, part.height));
  },
  reset: () => showRange(undefined),
};

const { canvas, element } = viewer("Topology", viewport, true);
fill(find("#topology"), element);

canvas.addEventListener("click", ({ target }) => {
  const name = target instanceof Element && target.closest("[data-node]")?.getAttribute("data-node");
  if (name) location.assign(link("node", name).href);
});

export async function showMap() {
  const wanted = live.overview.drawing;
  if (drawing === wanted) return;
  const drawn = await picture("/console/map.svg");
  if (wanted !== live.overview.drawing) return;
  [svg, drawing] = [drawn, wanted];
  whole = DOMRect.fromRect(svg?.viewBox.baseVal);
  fill(canvas, svg);
  showRange(part);
  mark(marked);
}

/** @param {Hop[]} hops */
export function mark(hops) {
  marked = hops;
  const ports = new Set(hops.flatMap((hop) => [hop.from, hop.to]));
  const nodes = new Set([...ports].map(nodeOf));
  svg?.classList.toggle("has-route", hops.length > 0);
  for (const it of svg?.querySelectorAll("[data-node], [data-a]") ?? []) {
    const isOn = nodes.has(it.getAttribute("data-node") ?? "") || ports.has(it.getAttribute("data-a") ?? "");
    it.classList.toggle("on-route", isOn);
  }
}
