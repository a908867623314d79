// The views that are one table each: bridges, history and events.

/** @import { Completed, PastPlan } from "./model.js" */
import { restconf, UNI } from "./api.js";
import { restorePlan } from "./changes.js";
import { badge, button, find, joined, link, make, refill, table } from "./dom.js";
import { counted, time } from "./format.js";
import { live, may, nameOf } from "./live.js";

const MOST_NAMES = 6;
const MOST_EVENTS = 500;

/** @type {Record<string, string>} */
const WORK = { compute: "Computed", configure: "Configured", remove: "Removed" };

/** Newest first. @type {import("./dom.js").Child[][]} */
const events = [];

/** Only a stream that is still there has a link. @param {string[] | undefined} all @param {(id: string) => string} label */
function names(all, label) {
  const ids = all ?? [];
  const some = ids
    .slice(0, MOST_NAMES)
    .map((id) => (live.rows.get(id)?.name === label(id) ? link("stream", id, label(id)) : label(id)));
  return joined(ids.length > MOST_NAMES ? [...some, `and ${ids.length - MOST_NAMES} more`] : some);
}

/** @param {unknown} text */
function timestamp(text) {
  return make("span", { className: "figure" }, new Date(String(text)).toLocaleString());
}

export function showBridges() {
  const bridges = (live.overview.nodes ?? []).filter((it) => it.state);
  const isWell = (/** @type {string | undefined} */ state) => Number(state === "in sync" || state === "confirmed");
  bridges.sort((a, b) => isWell(a.state) - isWell(b.state));
  const rows = bridges.map((bridge) => [
    link("node", bridge.name),
    make("div", {}, badge(bridge.state ?? ""), make("p", { className: "problem" }, bridge.fault)),
    bridge.manual ? "Configured by hand" : bridge.address,
    bridge.dialect,
    String(bridge.repairs ?? 0),
    joined(
      (bridge.ports ?? []).map((port) =>
        joined([link("port", port.name), port.down && badge("down")], port.down ? " " : ""),
      ),
    ),
  ]);
  refill(find("#view-bridges"), table(["Bridge", "State", "Address", "Dialect", "Repairs", "Ports"], rows));
}

export async function showHistory() {
  const { plan = [] } = /** @type {{ plan?: PastPlan[] }} */ (await restconf("GET", "data/tactus-plan:history"));
  const rows = plan
    .toReversed()
    .map((past, age) => [
      String(past.number),
      timestamp(past.time),
      past.cause,
      ...[past.added, past.removed, past.moved].map((ids) =>
        names(ids, (id) => past.named?.find((one) => one["stream-id"] === id)?.name ?? id),
      ),
      counted(past.bridge?.length ?? 0, "bridge"),
      time(1e6 * Math.ceil((past["planning-time"] + past["configuring-time"]) / 1000)),
      age > 0
        ? may("replan") &&
          button("Go back", () => restorePlan(past.number), { ariaLabel: `Go back to plan ${past.number}` })
        : make("span", { className: "figure" }, "In force"),
    ]);
  const heads = ["Plan", "Time", "Cause", "Came", "Went", "Moved", "Written to", "Took", ""];
  refill(find("#view-history"), rows.length ? table(heads, rows) : make("p", { className: "quiet" }, "No plan yet."));
}

/** @param {Record<string, unknown>} event */
export function recordEvent(event) {
  for (const [work, done] of Object.entries(WORK)) {
    const content = /** @type {Completed | undefined} */ (event[`${UNI}:${work}_streams_completed`]);
    const streams = content?.domain.flatMap((domain) => domain.cuc.flatMap((cuc) => cuc.stream)) ?? [];
    for (const code of new Set(streams.map((it) => it["failure-code"]))) {
      const ids = streams.filter((it) => it["failure-code"] === code).map((it) => it["stream-id"]);
      const result = code ? badge("failed", `failed with code ${code}`) : badge("done");
      events.unshift([timestamp(event.eventTime), done, result, names(ids, nameOf)]);
    }
  }
  events.splice(MOST_EVENTS);
  if (!find("#view-events").hidden) showEvents();
}

export function showEvents() {
  const none = make(
    "p",
    { className: "quiet" },
    "Nothing has happened since this page was opened. History has the earlier plans.",
  );
  refill(find("#view-events"), events.length ? table(["Time", "Work", "Result", "Streams"], events) : none);
}
