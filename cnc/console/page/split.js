// The bar between the map and the panel, which shares the height out between them.

import { button, fill, find } from "./dom.js";

/** The map's part of the height, in per cent. */
const USUAL = 42;
const STEP = 10;

const [side, bar] = [find("#side"), find("#split")];
let share = USUAL;

/** @param {number} wanted */
function setShare(wanted) {
  share = Math.min(100, Math.max(0, Math.round(wanted)));
  side.style.gridTemplateRows = `minmax(0, ${share}fr) auto minmax(0, ${100 - share}fr)`;
  find("#topology").hidden = share === 0;
  find("#detail").hidden = share === 100;
  bar.ariaValueNow = String(share);
  map.ariaPressed = String(share === 100);
  panel.ariaPressed = String(share === 0);
}

const map = button("Map only", () => setShare(share === 100 ? USUAL : 100));
const panel = button("Panel only", () => setShare(share === 0 ? USUAL : 0));

export function enableSplit() {
  fill(find("#split-buttons"), map, panel);
  bar.onpointerdown = (event) => bar.setPointerCapture(event.pointerId);
  bar.onpointermove = (event) => {
    const { top, height } = side.getBoundingClientRect();
    if (bar.hasPointerCapture(event.pointerId)) setShare((100 * (event.y - top)) / height);
  };
  bar.onkeydown = (event) => {
    const step = { ArrowDown: STEP, ArrowUp: -STEP }[event.key];
    if (step) setShare(share + step);
  };
  setShare(USUAL);
}
