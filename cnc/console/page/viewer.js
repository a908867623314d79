// A picture from the CNC that wheel, pointer, keys and buttons zoom and pan.

import { request } from "./api.js";
import { button, make } from "./dom.js";

/** @typedef {{ x: number, y: number }} Point In pixels of the window. */
/**
 * @typedef {object} Viewport
 * @property {(factor: number, about: Point) => void} zoom
 * @property {(by: Point) => void} pan
 * @property {() => void} reset
 */

const STEP = 1.6;
/** A pointer that has moved less has clicked. */
const LEAST_DRAG = 4;

/** Null if there is nothing to draw. @param {string} url */
export async function picture(url) {
  const text = await (await request("GET", url)).text();
  return new DOMParser().parseFromString(text, "text/html").querySelector("svg");
}

/** @param {string} label @param {Viewport} viewport @param {boolean} takesWheel Else the wheel needs Ctrl, and scrolls the page. */
export function viewer(label, viewport, takesWheel) {
  const hint = `${label}. Plus and minus zoom, the arrows shift, and 0 resets`;
  const canvas = make("div", { className: "canvas", tabIndex: 0, role: "group", ariaLabel: hint });
  const zoom = (/** @type {number} */ factor) => () => {
    const box = canvas.getBoundingClientRect();
    viewport.zoom(factor, { x: box.x + box.width / 2, y: box.y + box.height / 2 });
  };
  const pan = (/** @type {number} */ x, /** @type {number} */ y) => () =>
    viewport.pan({ x: (x * canvas.clientWidth) / 6, y: (y * canvas.clientHeight) / 6 });
  /** @type {Record<string, () => void>} */
  const keys = {
    "+": zoom(STEP),
    "=": zoom(STEP),
    "-": zoom(1 / STEP),
    0: viewport.reset,
    ArrowLeft: pan(1, 0),
    ArrowRight: pan(-1, 0),
    ArrowUp: pan(0, 1),
    ArrowDown: pan(0, -1),
  };
  canvas.onkeydown = (event) => {
    const action = event.ctrlKey || event.metaKey || event.altKey ? undefined : keys[event.key];
    if (action) event.preventDefault();
    action?.();
  };
  canvas.onwheel = (event) => {
    if (!takesWheel && !event.ctrlKey) return;
    event.preventDefault();
    viewport.zoom(STEP ** (-Math.sign(event.deltaY) / 2), event);
  };
  /** @type {Point | undefined} */
  let dragStart;
  canvas.onpointerdown = (event) => {
    dragStart = event;
  };
  canvas.onpointermove = (event) => {
    if (!dragStart || !event.buttons) return;
    const by = { x: event.x - dragStart.x, y: event.y - dragStart.y };
    if (Math.hypot(by.x, by.y) < LEAST_DRAG) return;
    canvas.setPointerCapture(event.pointerId);
    dragStart = event;
    viewport.pan(by);
  };
  const tools = make(
    "div",
    { className: "tools" },
    button("+", zoom(STEP), { ariaLabel: `${label}: zoom in` }),
    button("−", zoom(1 / STEP), { ariaLabel: `${label}: zoom out` }),
    button("Reset", viewport.reset, { ariaLabel: `${label}: reset` }),
  );
  return { canvas, element: make("div", { className: "viewer" }, tools, canvas) };
}
