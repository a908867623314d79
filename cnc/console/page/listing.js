// A table beside the map: searched, sorted, drawn a page at a time, and walked with the arrow keys.

/** @import { Child } from "./dom.js" */
import { button, fill, find, make, refill } from "./dom.js";
import { counted } from "./format.js";

const PAGE = 100;
const byText = new Intl.Collator("en", { numeric: true }).compare;

/**
 * @template Item
 * @typedef {object} Column
 * @property {string} title
 * @property {string} [width] One column has none, and takes the rest.
 * @property {(item: Item) => number | string} by What it is sorted by.
 * @property {boolean} [isLargestFirst]
 * @property {(item: Item) => Child[]} cell
 */

/**
 * @template Item
 * @typedef {object} Subject
 * @property {string} noun
 * @property {string} hint What can be searched for.
 * @property {Column<Item>[]} columns Ties are broken by the first.
 * @property {number} sortedBy The place of a column.
 * @property {(item: Item) => string} address What selects it, as the link in its first cell does.
 * @property {(item: Item) => (string | undefined)[]} words
 * @property {Child[]} [actions]
 */

/**
 * Fills the view, and returns what shows items in it.
 * @template Item
 * @param {string} view @param {Subject<Item>} subject
 */
export function listing(view, { noun, hint, columns, sortedBy, address, words, actions = [] }) {
  const search = make("input", { type: "search", placeholder: `Search ${hint} ( / )`, ariaLabel: `Search ${noun}s` });
  const [head, body, count] = [make("thead"), make("tbody"), make("span", { className: "quiet count" })];
  const more = button("Show more", () => {
    most += 5 * PAGE;
    draw();
  });
  /** @type {Item[]} */
  let items = [];
  let order = { column: columns[sortedBy], isReversed: false };
  let [most, chosen, otherwise] = [PAGE, "", ""];

  /** @param {Column<Item> | undefined} column @param {Item} a @param {Item} b */
  function compare(column, a, b) {
    const [one = 0, other = 0] = [column?.by(a), column?.by(b)];
    const sign = typeof one === "number" ? one - Number(other) : byText(one, String(other));
    return column?.isLargestFirst ? -sign : sign;
  }

  /** @param {Column<Item>} column */
  function heading(column) {
    const isSorted = column === order.column;
    const sort = () => {
      order = { column, isReversed: isSorted && !order.isReversed };
      draw();
    };
    const direction = order.isReversed === Boolean(column.isLargestFirst) ? "ascending" : "descending";
    const cell = make("th", { ariaSort: isSorted ? direction : null }, button(column.title, sort));
    cell.style.width = column.width ?? "";
    return cell;
  }

  /** @param {Item} item */
  function line(item) {
    /** @param {MouseEvent} event */
    const onclick = ({ target }) =>
      (target instanceof Element && target.closest("a")) || location.assign(address(item));
    const cells = columns.map((column) => make("td", {}, ...column.cell(item)));
    return make("tr", { ariaCurrent: address(item) === chosen ? "true" : null, onclick }, ...cells);
  }

  function draw() {
    const wanted = search.value.toLowerCase().split(/\s+/);
    const found = items.filter((item) => {
      const text = words(item).join("\n").toLowerCase();
      return wanted.every((word) => text.includes(word));
    });
    found.sort((a, b) => (order.isReversed ? -1 : 1) * compare(order.column, a, b) || compare(columns[0], a, b));
    const shown = found.filter((item, place) => place < most || address(item) === chosen);
    refill(head, make("tr", {}, ...columns.map(heading)));
    refill(body, ...shown.map(line));
    const part = shown.length < items.length ? `${shown.length.toLocaleString("en")} of ` : "";
    fill(count, items.length ? part + counted(items.length, noun) : otherwise);
    more.hidden = shown.length === found.length;
  }

  search.oninput = () => {
    most = PAGE;
    draw();
  };
  const section = find(`#view-${view}`);
  section.onkeydown = (event) => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (!step) return;
    const links = [...body.rows].map((row) => row.querySelector("a"));
    const next = links[links.indexOf(/** @type {HTMLAnchorElement} */ (document.activeElement)) + step];
    event.preventDefault();
    (next ?? (step < 0 ? search : undefined))?.focus();
    if (next) location.replace(next.href);
  };
  fill(
    section,
    make("div", { className: "bar" }, search, ...actions),
    make("div", { className: "scroll" }, make("table", {}, head, body)),
    make("div", { className: "bar" }, count, more),
  );

  /** @param {Item[]} all @param {string} ifNone */
  return (all, ifNone) => {
    const isNewChoice = location.hash !== chosen;
    [items, otherwise, chosen] = [all, ifNone, location.hash];
    draw();
    if (isNewChoice) body.querySelector("[aria-current]")?.scrollIntoView({ block: "nearest" });
  };
}
