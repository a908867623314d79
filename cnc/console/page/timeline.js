// A timeline that the CNC draws anew for each stretch of time that the user looks at.

import { fill, make } from "./dom.js";
import { cause } from "./format.js";
import { picture, viewer } from "./viewer.js";

const SHORTEST_NANOSECONDS = 100;

/** It keeps its zoom while the selection stays. @type {ReturnType<typeof timeline> | undefined} */
let current;

/** @param {string} label @param {string} url */
export function timelineAt(label, url) {
  if (current?.url !== url) current = timeline(label, url);
  current.draw();
  return current.element;
}

/** @param {string} label @param {string} url */
function timeline(label, url) {
  /** What the user has zoomed to. @type {{ from: number, to: number } | undefined} */
  let span;
  /** @type {SVGSVGElement | null} */
  let svg = null;
  let [isBusy, isStale] = [false, false];
  /** The CNC draws it as wide as its room, so that its text is never shrunk. */
  let width = 0;
  const stated = (/** @type {string} */ name) => Number(svg?.dataset[name]);
  const shown = () => span ?? { from: stated("from"), to: stated("to") };

  /** One request at a time, so that the last picture is of the range that was asked for last. */
  async function draw() {
    isStale = true;
    if (isBusy || !width) return;
    for (isBusy = true; isStale; ) {
      isStale = false;
      const query = span ? `&from=${Math.round(span.from)}&to=${Math.round(span.to)}` : "";
      try {
        svg = await picture(`${url}&width=${width}${query}`);
        fill(canvas, svg);
        element.classList.toggle("empty", !svg);
      } catch (error) {
        fill(canvas, make("p", { className: "problem" }, `${label}: ${cause(error)}`));
      }
    }
    isBusy = false;
  }

  /** @param {number} start @param {number} length */
  function showRange(start, length) {
    if (!svg) return;
    const end = Math.max(stated("end"), shown().to);
    const from = Math.max(0, Math.min(start, end - length));
    span = { from, to: Math.min(from + length, end) };
    draw();
  }

  /** The plot's left edge and width, in pixels of the window. */
  function plot() {
    const { a, e } = svg?.getScreenCTM() ?? { a: 1, e: 0 };
    return { left: a * stated("left") + e, width: a * (stated("right") - stated("left")) };
  }

  /** @type {import("./viewer.js").Viewport} */
  const viewport = {
    zoom(factor, about) {
      const [{ from, to }, { left, width }] = [shown(), plot()];
      const share = Math.min(1, Math.max(0, (about.x - left) / width));
      const length = Math.max(SHORTEST_NANOSECONDS, (to - from) / factor);
      showRange(from + (to - from - length) * share, length);
    },
    pan(by) {
      const { from, to } = shown();
      showRange(from - (by.x / plot().width) * (to - from), to - from);
    },
    reset() {
      span = undefined;
      draw();
    },
  };
  const { canvas, element } = viewer(label, viewport, false);
  new ResizeObserver(() => {
    if (!canvas.clientWidth || canvas.clientWidth === width) return;
    width = canvas.clientWidth;
    draw();
  }).observe(canvas);
  return { url, element, draw };
}
