// A timeline that the CNC draws anew for each stretch of time that the user looks at.

import { fill, notify } from "./dom.js";
import { cause } from "./format.js";
import { picture, viewer } from "./viewer.js";

const SHORTEST_NANOSECONDS = 100;

/** @param {string} label @param {string} url */
export function timeline(label, url) {
  /** What the user has zoomed to. @type {{ from: number, to: number } | undefined} */
  let span;
  /** @type {SVGSVGElement | null} */
  let svg = null;
  let [isBusy, isStale] = [false, false];
  const stated = (/** @type {string} */ name) => Number(svg?.dataset[name]);
  const shown = () => span ?? { from: stated("from"), to: stated("to") };

  /** One request at a time, so that the last picture is of the range that was asked for last. */
  async function draw() {
    isStale = true;
    if (isBusy) return;
    for (isBusy = true; isStale; ) {
      isStale = false;
      const query = span ? `&from=${Math.round(span.from)}&to=${Math.round(span.to)}` : "";
      svg = await picture(url + query).catch((error) => {
        notify(cause(error));
        return svg;
      });
      fill(canvas, svg);
      element.hidden = !svg;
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
  return { url, element, draw };
}
