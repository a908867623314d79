// The table of streams: searched, sorted, and drawn a page at a time.

/** @import { Row } from "./model.js" */
import { badge, button, fill, find, link, make, refill } from "./dom.js";
import { counted, interval, time } from "./format.js";
import { live } from "./live.js";

const PAGE = 100;
const WORST_FIRST = [
  "refused",
  "degraded",
  "waiting",
  "computing",
  "modified",
  "planned",
  "expired",
  "unconfirmed",
  "ready",
  "standby",
];
const byText = new Intl.Collator("en", { numeric: true }).compare;

/** @param {Row} row */
const share = (row) => (row.time && row.limit ? row.time / row.limit : 0);

/** @type {Record<string, (a: Row, b: Row) => number>} */
const ORDERS = {
  Stream: (a, b) => byText(a.name, b.name),
  State: (a, b) => WORST_FIRST.indexOf(a.state) - WORST_FIRST.indexOf(b.state),
  Interval: (a, b) => (a.interval ?? 0) - (b.interval ?? 0),
  "Time against limit": (a, b) => share(a) - share(b),
};

const search = /** @type {HTMLInputElement} */ (find("#search"));
let order = { column: "State", sign: 1 };
let most = PAGE;
let chosen = "";

/** @param {string} id The stream that is selected, if one is. */
export function showStreams(id = chosen) {
  const isNewChoice = id !== chosen;
  chosen = id;
  const words = search.value.toLowerCase().split(/\s+/);
  const all = live.overview.streams ?? [];
  const found = all.filter((row) => {
    const text = [row.name, row.id, row.state, row.kind, row.cuc, row.talker, ...row.listeners, row.reason];
    const lower = text.join("\n").toLowerCase();
    return words.every((word) => lower.includes(word));
  });
  found.sort((a, b) => order.sign * (ORDERS[order.column]?.(a, b) ?? 0) || byText(a.name, b.name));
  const shown = found.filter((row, place) => place < most || row.id === chosen);
  refill(find("#streams thead"), make("tr", {}, ...Object.keys(ORDERS).map(head)));
  refill(find("#streams tbody"), ...shown.map(line));
  const part = shown.length < all.length ? `${shown.length.toLocaleString("en")} of ` : "";
  fill(
    find("#shown"),
    all.length ? part + counted(all.length, "stream") : "No streams yet. Add one, or import a table.",
  );
  find("#more").hidden = shown.length === found.length;
  if (isNewChoice) document.querySelector("#streams tr[aria-current]")?.scrollIntoView({ block: "nearest" });
}

/** @param {string} column */
function head(column) {
  const isSorted = column === order.column;
  const sort = () => {
    order = { column, sign: isSorted ? -order.sign : 1 };
    showStreams();
  };
  const direction = order.sign > 0 ? "ascending" : "descending";
  return make("th", { ariaSort: isSorted ? direction : null }, button(column, sort));
}

/** @param {Row} row */
function line(row) {
  const name = link("stream", row.id, row.name);
  const figure = { className: "figure" };
  const hasBoth = row.time !== undefined && row.limit !== undefined;
  const promise = [
    hasBoth ? `${time(row.time)} of ${time(row.limit)}` : time(row.time),
    hasBoth && make("meter", { value: share(row), title: `Its ${row.measure}, as a share of its limit` }),
  ];
  return make(
    "tr",
    { ariaCurrent: row.id === chosen ? "true" : null, onclick: () => location.assign(name.href) },
    make("td", {}, name, make("small", {}, `${row.talker} › ${row.listeners.join(", ")}`)),
    make("td", {}, badge(row.state), make("small", figure, row.kind)),
    make("td", figure, interval(row)),
    row.reason
      ? make("td", {}, make("small", { className: "excerpt", title: row.reason }, row.reason))
      : make("td", figure, ...promise),
  );
}

search.oninput = () => {
  most = PAGE;
  showStreams();
};

find("#more").onclick = () => {
  most += 5 * PAGE;
  showStreams();
};

find("#list").onkeydown = (event) => {
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (!step) return;
  const names = [...find("#streams tbody").querySelectorAll("a")];
  const next = names[names.indexOf(/** @type {HTMLAnchorElement} */ (document.activeElement)) + step];
  event.preventDefault();
  (next ?? (step < 0 ? search : undefined))?.focus();
  if (next) location.replace(next.href);
};

addEventListener("keydown", (event) => {
  if (event.key !== "/" || event.target instanceof HTMLInputElement || document.querySelector("dialog")) return;
  event.preventDefault();
  if (find("#view-streams").hidden) location.hash = "streams";
  setTimeout(() => search.focus());
});
