// What has happened: the plans, and the events.

/** @import { Happening, PastPlan } from "./model.js" */
import { restconf } from "./api.js";
import { badge, button, find, link, make, refill, someOf, table } from "./dom.js";
import { counted, time } from "./format.js";
import { live, may } from "./live.js";
import { restorePlan } from "./plans.js";

const PAGE = 200;

/** Each view is drawn anew only when it has more to show, so that the lists that the user has opened stay open. */
const drawn = { plan: -1, event: -1 };

/** @param {string} text */
function timestamp(text) {
  return make("span", { className: "figure" }, new Date(text).toLocaleString());
}

/** Only a stream that is still there has a link. @param {PastPlan} past @param {string[]} ids */
function streams(past, ids = []) {
  const names = new Map(past.named?.map((stream) => [stream["stream-id"], stream.name]));
  const label = (/** @type {string} */ id) => names.get(id) ?? id;
  return someOf(ids.map((id) => (live.rows.get(id)?.name === label(id) ? link("stream", id, label(id)) : label(id))));
}

export async function showHistory() {
  const number = live.overview.plan;
  if (drawn.plan === number) return;
  const { plan = [] } = /** @type {{ plan?: PastPlan[] }} */ (await restconf("GET", "data/tactus-plan:history"));
  if (number !== live.overview.plan) return;
  drawn.plan = number;
  /** @param {PastPlan} past */
  const goBack = ({ number }) =>
    button("Go back", () => restorePlan(number), { ariaLabel: `Go back to plan ${number}` });
  const rows = plan
    .toReversed()
    .map((past, age) => [
      String(past.number),
      timestamp(past.time),
      make("div", {}, past.cause, make("small", {}, past.reason)),
      past.client?.join(", "),
      ...[past.added, past.removed, past.moved].map((ids) => streams(past, ids)),
      make(
        "div",
        { className: "figure" },
        time(1e6 * Math.ceil((past["planning-time"] + past["configuring-time"]) / 1000)),
        make("small", {}, counted(past.bridge?.length ?? 0, "bridge")),
      ),
      age > 0 ? may("replan") && goBack(past) : make("span", { className: "figure" }, "In force"),
    ]);
  const heads = ["Plan", "Time", "Cause", "By", "Came", "Went", "Moved", "Took", ""];
  refill(find("#view-history"), rows.length ? table(heads, rows) : make("p", { className: "quiet" }, "No plan yet."));
}

export async function showEvents() {
  const latest = live.overview.event ?? 0;
  if (drawn.event === latest) return;
  const { event = [] } = /** @type {{ event?: Happening[] }} */ (
    await restconf("GET", "data/tactus-diagnostics:events")
  );
  if (latest !== (live.overview.event ?? 0)) return;
  drawn.event = latest;
  drawEvents(event.toReversed(), PAGE);
}

/** @param {Happening[]} events @param {number} most */
function drawEvents(events, most) {
  const ids = new Map(live.overview.streams?.map((row) => [row.name, row.id]));
  const rows = events
    .slice(0, most)
    .map(({ node = [], port = [], stream = [], ...event }) => [
      timestamp(event.time),
      badge(event.severity, event.kind.replaceAll("-", " ")),
      event.message,
      someOf([
        ...node.map((name) => link("node", name)),
        ...port.map((name) => link("port", name)),
        ...stream.map((name) => (ids.has(name) ? link("stream", ids.get(name) ?? "", name) : name)),
      ]),
    ]);
  refill(
    find("#view-events"),
    table(["Time", "Event", "What and why", "Concerns"], rows),
    events.length > most &&
      make(
        "p",
        {},
        button("Show older events", () => drawEvents(events, Infinity)),
      ),
  );
}
