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

/** @param {string} label @param {(event: MouseEvent) => unknown} onclick @param {Partial<HTMLButtonElement>} more */
export function button(label, onclick, more = {}) {
  return make("button", { type: "button", onclick, ...more }, label);
}

/** @typedef {"stream" | "node" | "port" | "loop" | "failure"} Kind What can be selected. */

/** @param {Kind} kind @param {string} key */
export function addressOf(kind, key) {
  return `#${kind}=${encodeURIComponent(key)}`;
}

/** @param {Kind} kind @param {string} key @param {string} label */
export function link(kind, key, label = key) {
  // A long name is best broken between its words.
  const words = label.split(/(?<=[_.])/).flatMap((word, place) => [place > 0 && make("wbr"), word]);
  return make("a", { href: addressOf(kind, key) }, ...words);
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

/** The first few, and a button for the rest. @param {Child[]} items */
export function someOf(items, most = 6) {
  if (items.length <= most + 1) return joined(items);
  const showAll = () => fill(some, joined(items));
  /** @type {HTMLElement} */
  const some = joined([
    ...items.slice(0, most),
    button(`and ${items.length - most} more`, showAll, { className: "plain" }),
  ]);
  return some;
}

/** Those that have a value. @param {Record<string, Child>} all */
export function facts(all) {
  const given = Object.entries(all).filter(([, value]) => value);
  const fact = (/** @type {[string, Child]} */ [label, value]) =>
    make("div", {}, make("dt", {}, label), make("dd", {}, value));
  return make("dl", {}, ...given.map(fact));
}

/** A figure over its bar. @param {string} text @param {number} share From 0 to 1. @param {string} title */
export function gauge(text, share, title) {
  return make("div", { className: "figure", title }, text, make("meter", { value: share, low: 0.9, optimum: 0 }));
}

/** @param {Child[]} content */
export function caution(...content) {
  return make("p", { className: "caution" }, ...content);
}

/** @param {Child[]} title @param {Child[]} actions */
export function heading(title, ...actions) {
  return make("div", { className: "bar heading" }, make("h2", {}, joined(title, " ")), ...actions);
}

/** The states of streams, bridges, links and events, the worst first. Any other comes between fair and good. */
const TONES = {
  bad: ["error", "unreachable", "down", "failed", "cut", "refused"],
  fair: ["warning", "out of sync", "degraded", "waiting", "unconfirmed", "drained"],
  "": ["computing", "planning", "configuring", "modified", "planned", "expired", "unknown"],
  good: ["ready", "in sync", "up", "confirmed"],
};
const WORST_FIRST = [...Object.values(TONES).flat(), "standby"];

/** It is less for a worse state. @param {string} state */
export function weightOf(state) {
  return WORST_FIRST.indexOf(WORST_FIRST.includes(state) ? state : "unknown");
}

/** @param {string} state @param {string} label */
export function badge(state, label = state) {
  const [tone = ""] = Object.entries(TONES).find(([, states]) => states.includes(state)) ?? [];
  return make("span", { className: `state ${tone}` }, label);
}

let noticeTimer = 0;

/** @param {string} text */
export function notify(text) {
  const notice = find("#notice");
  fill(notice, text);
  clearTimeout(noticeTimer);
  noticeTimer = setTimeout(() => fill(notice), 6000);
}

/** For what must not be missed. It stays until it is dismissed. @param {string} text */
export function warn(text) {
  const dismiss = button("Dismiss", () => warning.remove());
  /** @type {HTMLElement} */
  const warning = make(
    "div",
    { className: "bar banner", role: "alert" },
    make("p", { className: "problem" }, text),
    dismiss,
  );
  find("main").before(warning);
}
