// Making elements. Text only ever becomes a text node, so no name can become markup.

/** @typedef {Node | string | false | null | undefined} Child */

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Partial<HTMLElementTagNameMap[NoInfer<Tag>]>} properties
 * @param {Child[]} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  fill(element, ...children);
  return element;
}

/** @param {Element} parent @param {Child[]} children */
export function fill(parent, ...children) {
  parent.replaceChildren(...children.flatMap((child) => (child ? [child] : [])));
}

/**
 * Like `fill`, for content that is redrawn while it is in use: the focus moves to the matching new control.
 * @param {Element} parent @param {Child[]} children
 */
export function refill(parent, ...children) {
  const controls = () => [...parent.querySelectorAll("a, button, [tabindex]")];
  const identity = (/** @type {Element} */ it) => it.getAttribute("href") ?? it.ariaLabel ?? it.textContent;
  const focused = controls().find((it) => it === document.activeElement);
  fill(parent, ...children);
  const replacement = focused && controls().find((it) => identity(it) === identity(focused));
  if (replacement instanceof HTMLElement) replacement.focus({ preventScroll: true });
}

/** @param {string} selector */
export function find(selector) {
  const element = document.querySelector(selector);
  if (!(element instanceof HTMLElement)) throw new Error(`the page lacks ${selector}`);
  return element;
}

/** @param {string} label @param {() => unknown} onclick @param {Partial<HTMLButtonElement>} more */
export function button(label, onclick, more = {}) {
  return make("button", { type: "button", onclick, ...more }, label);
}

/** @param {"stream" | "node" | "port"} kind @param {string} key @param {string} label */
export function link(kind, key, label = key) {
  return make("a", { href: `#${kind}=${encodeURIComponent(key)}` }, label);
}

/** @param {string[]} heads @param {Child[][]} rows */
export function table(heads, rows) {
  const row = (/** @type {Child[]} */ cells) => make("tr", {}, ...cells.map((it) => make("td", {}, it)));
  const head = make("tr", {}, ...heads.map((it) => make("th", {}, it)));
  return make("table", {}, make("thead", {}, head), make("tbody", {}, ...rows.map(row)));
}

/** @param {Child[]} items @param {string} separator */
export function joined(items, separator = ", ") {
  return make("span", {}, ...items.flatMap((it, place) => [place > 0 && separator, it]));
}

/** @type {Record<string, string>} */
const TONES = {
  ready: "good",
  "in sync": "good",
  up: "good",
  done: "good",
  confirmed: "good",
  waiting: "fair",
  degraded: "fair",
  unconfirmed: "fair",
  "out of sync": "fair",
  refused: "bad",
  unreachable: "bad",
  down: "bad",
  failed: "bad",
};

/** @param {string} state @param {string} label */
export function badge(state, label = state) {
  return make("span", { className: `state ${TONES[state] ?? ""}` }, label);
}

let noticeTimer = 0;

/** @param {string} text */
export function notify(text) {
  const notice = find("#notice");
  fill(notice, text);
  clearTimeout(noticeTimer);
  noticeTimer = setTimeout(() => fill(notice), 6000);
}
