// The control loops: each is named after the stream that ends it.

/** @import { Row } from "./model.js" */
/** @import { Panel } from "./detail.js" */
import { note } from "./detail.js";
import { addressOf, badge, button, facts, gauge, heading, link, make, weightOf } from "./dom.js";
import { time } from "./format.js";
import { listing } from "./listing.js";
import { live, streamCalled } from "./live.js";
import { whyLate } from "./questions.js";
import { detailOf, hopsOf, leadersOf } from "./stream-panel.js";
import { timelineAt } from "./timeline.js";

/** Of a loop's streams, so many have their routes marked. */
const MOST_ROUTES = 24;

/** @param {Row} row */
const share = ({ age, "max-age": limit }) => (age && limit ? age / limit : 0);

/** The stream, and all that it waits for. @param {Row} last */
function membersOf(last) {
  const members = new Set([last]);
  for (const member of members) {
    for (const leader of member.after?.flatMap((entry) => streamCalled(entry, member.cuc) ?? []) ?? [])
      members.add(leader);
  }
  return [...members];
}

/** A loop is as well as the worst of its streams. @param {Row} last */
function worstOf(last) {
  return membersOf(last).reduce((worst, row) => (weightOf(row.state) < weightOf(worst.state) ? row : worst));
}

/** @type {Map<string, Row>} */
let worst = new Map();

/** @param {Row} row */
function againstLimit(row) {
  const { age, "max-age": limit } = row;
  if (age === undefined) return limit !== undefined && `limit ${time(limit)}`;
  return limit === undefined
    ? time(age)
    : gauge(`${time(age)} of ${time(limit)}`, share(row), "Its age, as a share of its limit");
}

const show = listing(
  "loops",
  /** @type {import("./listing.js").Subject<Row>} */ ({
    noun: "loop",
    hint: "streams and stations",
    sortedBy: 2,
    address: (row) => addressOf("loop", row.id),
    words: (row) => [row.name, row.talker, ...(row.after ?? []), ...(row.listeners ?? [])],
    columns: [
      {
        title: "Loop to",
        by: (row) => row.name,
        cell: (row) => [
          link("loop", row.id, row.name),
          make("small", { className: "excerpt" }, `after ${row.after?.join(", ")}`),
        ],
      },
      {
        title: "State",
        width: "8.5em",
        by: (row) => weightOf(worst.get(row.id)?.state ?? ""),
        cell: (row) => [badge(worst.get(row.id)?.state ?? "")],
      },
      {
        title: "Age against limit",
        width: "12.5em",
        by: share,
        isLargestFirst: true,
        cell: (row) => [againstLimit(row)],
      },
    ],
  }),
);

export function showLoops() {
  const loops = (live.overview.streams ?? []).filter((row) => row.after);
  worst = new Map(loops.map((row) => [row.id, worstOf(row)]));
  show(loops, "No stream follows another. To make a loop, fill in “After the streams” in a stream's form.");
}

/** @param {string} id @returns {Promise<Panel>} */
export async function loopPanel(id) {
  const row = live.rows.get(id);
  if (!row?.after) return note("There is no such loop at present.");
  const [culprit, limit] = [worstOf(row), row["max-age"]];
  const details = await Promise.all(
    membersOf(row)
      .slice(0, MOST_ROUTES)
      .map((member) => detailOf(member.id)),
  );
  const content = [
    heading(
      [`Loop to ${row.name}`, make("small", {}, badge(culprit.state))],
      button("Why late", () => whyLate(row)),
    ),
    make("p", { className: "problem" }, culprit.reason && `${culprit.name}: ${culprit.reason}`),
    facts({
      Age: time(row.age),
      Limit: time(limit),
      Margin: limit !== undefined && row.age !== undefined && time(limit - row.age),
      "Ends with": link("stream", row.id, row.name),
      After: leadersOf(row),
      "Delay after those": details[0]?.["running-keys"]?.["after-delay"],
    }),
    row.age !== undefined && timelineAt("Loop", `/console/loop.svg?id=${encodeURIComponent(id)}`),
  ];
  return { content, hops: details.flatMap((detail) => (detail ? hopsOf(detail) : [])) };
}
