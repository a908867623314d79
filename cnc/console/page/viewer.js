// A picture from the CNC that wheel, pointer, keys and buttons zoom and shift.

import { request } from "./api.js";
import { button, make } from "./dom.js";

/** @typedef {{ x: number, y: number }} Point In pixels of the window. */
/**
 * @typedef {object} Lens
 * @property {(factor: number, about: Point) => void} zoom
 * @property {(by: Point) => void} shift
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

/** @param {string} label @param {Lens} lens @param {boolean} takesWheel Else the wheel needs Ctrl, and scrolls the page. */
export function viewer(label, lens, takesWheel) {
  const hint = `${label}. Plus and minus zoom, the arrows shift, and 0 resets`;
  const canvas = make("div", { className: "canvas", tabIndex: 0, role: "group", ariaLabel: hint });
  const zoom = (/** @type {number} */ factor) => () => {
    const box = canvas.getBoundingClientRect();
    lens.zoom(factor, { x: box.x + box.width / 2, y: box.y + box.height / 2 });
  };
  const shift = (/** @type {number} */ x, /** @type {number} */ y) => () =>
    lens.shift({ x: (x * canvas.clientWidth) / 6, y: (y * canvas.clientHeight) / 6 });
  /** @type {Record<string, () => void>} */
  const keys = {
    "+": zoom(STEP),
    "=": zoom(STEP),
    "-": zoom(1 / STEP),
    0: lens.reset,
    ArrowLeft: shift(1, 0),
    ArrowRight: shift(-1, 0),
    ArrowUp: shift(0, 1),
    ArrowDown: shift(0, -1),
  };
  canvas.onkeydown = (event) => {
    const action = event.ctrlKey || event.metaKey || event.altKey ? undefined : keys[event.key];
    if (action) event.preventDefault();
    action?.();
  };
  canvas.onwheel = (event) => {
    if (!takesWheel && !event.ctrlKey) return;
    event.preventDefault();
    lens.zoom(STEP ** (-Math.sign(event.deltaY) / 2), event);
  };
  /** @type {Point | undefined} */
  let held;
  canvas.onpointerdown = (event) => {
    held = event;
  };
  canvas.onpointermove = (event) => {
    if (!held || !event.buttons) return;
    const by = { x: event.x - held.x, y: event.y - held.y };
    if (Math.hypot(by.x, by.y) < LEAST_DRAG) return;
    canvas.setPointerCapture(event.pointerId);
    held = event;
    lens.shift(by);
  };
  const tools = make(
    "div",
    { className: "tools" },
    button("+", zoom(STEP), { ariaLabel: `${label}: zoom in` }),
    button("−", zoom(1 / STEP), { ariaLabel: `${label}: zoom out` }),
    button("Reset", lens.reset, { ariaLabel: `${label}: reset` }),
  );
  return { canvas, element: make("div", { className: "viewer" }, tools, canvas) };
}
