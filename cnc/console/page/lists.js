// The views that are one table each: bridges, history and events.

/** @import { Completed, PastPlan } from "./model.js" */
import { restconf, UNI } from "./api.js";
import { restorePlan } from "./changes.js";
import { badge, button, find, joined, link, make, refill, table } from "./dom.js";
import { live, may, nameOf } from "./live.js";
import { counted, time } from "./words.js";

const MOST_NAMES = 6;
const MOST_EVENTS = 500;

/** @type {Record<string, string>} */
const WORK = { compute: "Computed", configure: "Configured", remove: "Removed" };

/** Newest first. @type {import("./dom.js").Child[][]} */
const events = [];

/** Only a stream that is still there has a link. @param {string[] | undefined} all @param {(id: string) => string} call */
function names(all, call) {
  const ids = all ?? [];
  const some = ids
    .slice(0, MOST_NAMES)
    .map((id) => (live.rows.get(id)?.name === call(id) ? link("stream", id, call(id)) : call(id)));
  return joined(ids.length > MOST_NAMES ? [...some, `and ${ids.length - MOST_NAMES} more`] : some);
}

/** @param {unknown} text */
function moment(text) {
  return make("span", { className: "figure" }, new Date(String(text)).toLocaleString());
}

export function showBridges() {
  const bridges = (live.overview.nodes ?? []).filter((it) => it.state);
  bridges.sort((a, b) => Number(a.state === "in sync") - Number(b.state === "in sync"));
  const rows = bridges.map((it) => [
    link("node", it.name),
    make("div", {}, badge(it.state ?? ""), make("p", { className: "problem" }, it.fault)),
    it.address,
    it.dialect,
    String(it.repairs ?? 0),
    joined(
      (it.ports ?? []).map((port) =>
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
    .map((it, age) => [
      String(it.number),
      moment(it.time),
      it.cause,
      ...[it.added, it.removed, it.moved].map((ids) =>
        names(ids, (id) => it.named?.find((one) => one["stream-id"] === id)?.name ?? id),
      ),
      counted(it.bridge?.length ?? 0, "bridge"),
      time(1e6 * Math.ceil((it["planning-time"] + it["configuring-time"]) / 1000)),
      age > 0
        ? may("replan") &&
          button("Go back", () => restorePlan(it.number), { ariaLabel: `Go back to plan ${it.number}` })
        : make("span", { className: "figure" }, "In force"),
    ]);
  const heads = ["Plan", "Time", "Cause", "Came", "Went", "Moved", "Written to", "Took", ""];
  refill(find("#view-history"), rows.length ? table(heads, rows) : make("p", { className: "quiet" }, "No plan yet."));
}

/** @param {Record<string, unknown>} event */
export function noteEvent(event) {
  for (const [work, done] of Object.entries(WORK)) {
    const content = /** @type {Completed | undefined} */ (event[`${UNI}:${work}_streams_completed`]);
    const streams = content?.domain.flatMap((domain) => domain.cuc.flatMap((cuc) => cuc.stream)) ?? [];
    for (const code of new Set(streams.map((it) => it["failure-code"]))) {
      const ids = streams.filter((it) => it["failure-code"] === code).map((it) => it["stream-id"]);
      const result = code ? badge("failed", `failed with code ${code}`) : badge("done");
      events.unshift([moment(event.eventTime), done, result, names(ids, nameOf)]);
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
