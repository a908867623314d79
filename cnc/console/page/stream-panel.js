// The panel about a stream.

/** @import { Detail, Hop, Row } from "./model.js" */
/** @import { Panel } from "./detail.js" */
import { read } from "./api.js";
import { canChange, changeStream, removeStream, retryStream } from "./changes.js";
import { confirmTalker, settingsTable } from "./confirm.js";
import { note } from "./detail.js";
import { badge, button, caution, facts, heading, joined, link, make, someOf, table } from "./dom.js";
import { allFields } from "./form.js";
import { time } from "./format.js";
import { live, may, streamCalled } from "./live.js";
import { hasOffer, lacksRoom, replan } from "./plans.js";
import { roomLeft, whyLate } from "./questions.js";
import { timelineAt } from "./timeline.js";

/** The keys that the panel shows in words of its own. */
const IN_OTHER_WORDS = [
  "name",
  "talker",
  "listeners",
  "interval",
  "max-frame-size",
  "frames",
  "message-size",
  "after",
  "rank",
];

/** @param {Detail} detail */
export function hopsOf({ place }) {
  return [...(place?.hop ?? []), ...(place?.["other-tree"]?.flatMap((tree) => tree.hop) ?? [])];
}

/** @param {string} id @returns {Promise<Detail | undefined>} */
export function detailOf(id) {
  return read(`stream?id=${encodeURIComponent(id)}`);
}

/** @param {Row} row */
export function leadersOf(row) {
  const leader = (/** @type {string} */ entry) => {
    const found = streamCalled(entry, row.cuc);
    return found ? link("stream", found.id, found.name) : `${entry} (missing)`;
  };
  return row.after && someOf(row.after.map(leader));
}

/** @param {string} id @returns {Promise<Panel>} */
export async function streamPanel(id) {
  const row = live.rows.get(id);
  if (!row) return note("There is no such stream at present.");
  const detail = await detailOf(id);
  const top = [
    heading([row.name, make("small", {}, badge(row.state))], ...actions(row, detail)),
    make("p", { className: "problem" }, row.reason),
    ...(row.warnings ?? []).map((warning) => caution(warning)),
  ];
  if (!detail)
    return {
      content: [...top, make("p", {}, `It was added at the CUC ${row.cuc}, which has not asked the CNC for it.`)],
    };
  const { keys, "running-keys": running = keys, outcome } = detail;
  const pending = allFields().filter(({ key }) => keys[key] !== running[key]);
  const changes = pending.map(({ key, label }) => [label, running[key] ?? "none", keys[key] ?? "none"]);
  const handOver = outcome["hand-over"];
  const content = [
    ...top,
    handOver &&
      make(
        "h3",
        {},
        handOver["by-hand"]
          ? `Set these on ${row.talker}, and then confirm them`
          : "Its CUC is giving its talker new settings",
      ),
    handOver && settingsTable(handOver),
    changes.length > 0 && table(["Not in force", "It runs with", "It asks for"], changes),
    changes.length > 0 && make("h3", {}, "It runs on as it was"),
    facts({ ...asked(row, running), ...given(row, detail) }),
    row.runs && timelineAt("Timeline", `/console/stream.svg?id=${encodeURIComponent(row.id)}`),
  ];
  return { content, hops: hopsOf(detail) };
}

/** @param {Row} row @param {Detail} [detail] */
function actions(row, detail) {
  const handOver = detail?.outcome["hand-over"];
  const changes = [
    handOver?.["by-hand"] && button("Confirm", () => confirmTalker(row, handOver), { className: "primary" }),
    detail &&
      ["refused", "expired", "planned", "modified"].includes(row.state) &&
      button("Compute", () => retryStream(row)),
    lacksRoom(row) &&
      button(hasOffer(row) ? "Make room" : "Re-plan", () => replan(row), { className: hasOffer(row) ? "primary" : "" }),
    detail && canChange(row) && button("Change", () => changeStream(row, detail)),
    button("Remove", () => removeStream(row, detail)),
  ];
  return [
    detail && row.kind !== "best-effort" && button("Why late", () => whyLate(row)),
    detail && button("Room left", () => roomLeft(row, detail.keys)),
    ...(may("replan") ? changes : []),
  ];
}

/** @param {Row} row @param {Record<string, string>} keys */
function asked(row, keys) {
  const amount = keys["message-size"] ? `${keys["message-size"]} in frames of` : `${keys.frames ?? 1} ×`;
  const every = keys.interval?.endsWith("Hz") ? "at" : "every";
  const others = allFields().filter(({ key }) => !IN_OTHER_WORDS.includes(key));
  return {
    Sends: `${amount} ${keys["max-frame-size"]} octets ${every} ${keys.interval}`,
    Rank: keys.rank === "0" ? "0, emergency" : "1",
    After: leadersOf({ ...row, after: keys.after?.split(", ") }),
    ...Object.fromEntries(others.map(({ key, label }) => [label, keys[key]])),
  };
}

/** @param {Row} row @param {Detail} detail */
function given(row, { place, followers = [], outcome: { reservation }, ...detail }) {
  const { policing, "other-tree": trees = [] } = reservation ?? {};
  const ports = (/** @type {Hop[]} */ hops) =>
    hops.length > 0 &&
    someOf(
      hops.map((hop) => link("port", hop.from)),
      12,
    );
  const promised = reservation?.bound === undefined ? "" : ", as promised";
  const atCuc = row["at-cuc"];
  return {
    Offset: time(place?.offset),
    [`Latency${promised}`]: time(place?.latency),
    [`Transit${promised}`]: time(place?.transit),
    "Transit, as proved now": time(reservation?.bound),
    "Loop age": row.age !== undefined && link("loop", row.id, time(row.age)),
    [`Margin on ${row.measure}`]: row.limit !== undefined && row.time !== undefined && time(row.limit - row.time),
    "Followed by": followers.length > 0 && someOf(followers.map((id) => link("stream", id, live.rows.get(id)?.name))),
    Destination: place?.["destination-mac-address"],
    VLAN: place?.["vlan-id"]?.toString(),
    ...(place && { Priority: String(place.priority) }),
    Policing: policing?.port
      ? [`at ${policing.port}`, policing.unpoliced].filter(Boolean).join(", ")
      : policing?.unpoliced,
    Dropped: policing?.["dropped-frames"] && `${policing["dropped-frames"]} of ${policing["matching-frames"]} frames`,
    "Leaves by": ports(place?.hop ?? []),
    "Second tree": ports(trees.flatMap((tree) => tree.hop)),
    "Shared links": reservation?.["shared-link"]?.join(", "),
    "Its talker is set": place && (detail["set-by-hand"] ? "by hand" : "by its CUC"),
    "At its stations": atCuc && joined([badge(atCuc.state), atCuc.reason].filter(Boolean), ": "),
    CUC: row.cuc,
    Id: row.id,
  };
}
