// The list of streams.

/** @import { Row } from "./model.js" */
import { addStream, importTable } from "./changes.js";
import { addressOf, badge, button, gauge, link, make, weightOf } from "./dom.js";
import { time } from "./format.js";
import { listing } from "./listing.js";
import { live, may } from "./live.js";

const actions = [button("Import…", importTable), button("Add stream", addStream, { className: "primary" })];

/** @param {Row} row */
const share = (row) => (row.time && row.limit ? row.time / row.limit : 0);

/** A stream whose stations have failed is not well, whatever the bridges do. @param {Row} row */
export function stateOf(row) {
  const atCuc = row["at-cuc"];
  return atCuc && row.state === "ready" && atCuc.state !== "unknown" ? atCuc : row;
}

/** @param {Row} row */
function againstLimit(row) {
  const { reason } = stateOf(row);
  if (reason) return make("small", { className: "excerpt", title: reason }, reason);
  if (row.time === undefined || row.limit === undefined) return time(row.time);
  return make(
    "div",
    {},
    gauge(`${time(row.time)} of ${time(row.limit)}`, share(row), `Its ${row.measure}, as a share of its limit`),
    row.measure !== "transit" && make("small", {}, row.measure),
  );
}

const show = listing(
  "streams",
  /** @type {import("./listing.js").Subject<Row>} */ ({
    noun: "stream",
    hint: "names, stations, states",
    actions,
    sortedBy: 1,
    address: (row) => addressOf("stream", row.id),
    words: (row) => [
      row.name,
      row.id,
      stateOf(row).state,
      row.kind,
      row.cuc,
      row.talker,
      ...(row.listeners ?? []),
      row.reason,
      ...(row.warnings ?? []).map((warning) => `warning ${warning}`),
    ],
    columns: [
      {
        title: "Stream",
        by: (row) => row.name,
        cell: (row) => [
          link("stream", row.id, row.name),
          row.talker && make("small", { className: "excerpt" }, `${row.talker} › ${row.listeners?.join(", ")}`),
        ],
      },
      {
        title: "State",
        width: "8.5em",
        by: (row) => weightOf(stateOf(row).state),
        cell: (row) => [
          badge(stateOf(row).state),
          make("small", {}, row.warnings ? badge("warning", "warning") : row.kind),
        ],
      },
      {
        title: "Interval",
        width: "6em",
        by: (row) => row.interval ?? 0,
        cell: (row) => [row["exact-interval"] ?? time(row.interval)],
      },
      {
        title: "Time against limit",
        width: "12.5em",
        by: share,
        isLargestFirst: true,
        cell: (row) => [againstLimit(row)],
      },
    ],
  }),
);

export function showStreams() {
  for (const action of actions) action.hidden = !may("replan");
  show(live.overview.streams ?? [], "No streams yet. Add one, or import a table.");
}
