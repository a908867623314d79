// What the CNC would make of the failure of each single link or bridge.

/** @import { Failure } from "./model.js" */
/** @import { Panel } from "./detail.js" */
import { invoke } from "./api.js";
import { note } from "./detail.js";
import { addressOf, badge, button, caution, facts, heading, link, make, someOf, table } from "./dom.js";
import { drainButton } from "./drain.js";
import { cause, counted } from "./format.js";
import { listing } from "./listing.js";
import { live, streamNamed } from "./live.js";
import { detailOf, hopsOf } from "./stream-panel.js";

/** Of the streams that a failure hits, so many have their routes marked. */
const MOST_ROUTES = 24;

/** It takes a plan for each failure, so it is not worked out again unless the user asks. */
const study = {
  /** @type {Promise<Failure[]> | undefined} */
  failures: undefined,
  /** That of the network which it is about. */
  drawing: "",
};

const again = button("Work out again", () => {
  study.failures = undefined;
  dispatchEvent(new HashChangeEvent("hashchange"));
});

/** @param {object} input */
async function ask(input) {
  const { failures = [] } = /** @type {{ failures?: Failure[] }} */ (await invoke("tactus-plan:what-if", input));
  return failures;
}

function allFailures() {
  if (!study.failures) [study.failures, study.drawing] = [ask({}), live.overview.drawing];
  return study.failures;
}

const isCurrent = () => study.drawing === live.overview.drawing;

/** @param {Failure} failure */
const titleOf = ({ of, peer }) => (peer ? `${of} – ${peer}` : of);

/** @param {string} title @param {"lost" | "moved" | "degraded"} list @param {string} state */
function countColumn(title, list, state) {
  const count = (/** @type {Failure} */ failure) => failure[list]?.length ?? 0;
  const cell = (/** @type {Failure} */ failure) => [count(failure) ? badge(state, String(count(failure))) : "0"];
  return { title, width: "7em", by: count, isLargestFirst: true, cell };
}

const show = listing(
  "what-if",
  /** @type {import("./listing.js").Subject<Failure>} */ ({
    noun: "failure",
    hint: "links, bridges, streams",
    actions: [again],
    sortedBy: 1,
    address: (failure) => addressOf("failure", failure.of),
    words: ({ of, peer, lost = [], moved = [], degraded = [] }) => [of, peer, ...lost, ...moved, ...degraded],
    columns: [
      {
        title: "If this fails",
        by: titleOf,
        cell: (failure) => [
          link("failure", failure.of, titleOf(failure)),
          make("small", {}, failure.peer ? "link" : "bridge"),
        ],
      },
      countColumn("Lost", "lost", "failed"),
      countColumn("Moved", "moved", "degraded"),
      countColumn("One tree", "degraded", "degraded"),
    ],
  }),
);

export async function showWhatIf() {
  again.hidden = true;
  if (!study.failures) show([], "The CNC is working out each failure…");
  try {
    const failures = await allFailures();
    again.hidden = isCurrent();
    show(
      isCurrent() ? failures : [],
      isCurrent() ? "The network has no links." : "The network has changed since this was worked out.",
    );
  } catch (error) {
    again.hidden = false;
    show([], cause(error));
  }
}

/** With nothing selected, the map shows all that the streams cannot do without. @returns {Promise<Panel>} */
export async function weakPoints() {
  const fatal = (await allFailures()).filter((failure) => failure.lost?.length);
  if (!isCurrent()) return note("The network has changed. Work the failures out again.");
  const text = fatal.length
    ? `Streams are lost in ${counted(fatal.length, "single failure")}, which the map shows in orange. Select one to see why.`
    : "No single failure of a link or a bridge loses a stream.";
  return { content: [make("p", {}, text)], failing: fatal.map((failure) => failure.of) };
}

/** @param {string} place @returns {Promise<Panel>} */
export async function failurePanel(place) {
  const known = study.failures && isCurrent() ? await study.failures.catch(() => []) : [];
  const failure = known.find(({ of, peer }) => place === of || place === peer) ?? (await ask({ of: place }))[0];
  if (!failure) return note("The network has no such link or bridge.");
  const { lost = [], moved = [], degraded = [], reasons = [], "new-settings": reset = [] } = failure;
  const named = (/** @type {string} */ name) => {
    const row = streamNamed(name);
    return row ? link("stream", row.id, name) : name;
  };
  const some = (/** @type {string[]} */ names) => names.length > 0 && someOf(names.map(named), 12);
  const hit = [...lost, ...moved, ...degraded].slice(0, MOST_ROUTES).flatMap((name) => streamNamed(name) ?? []);
  const details = await Promise.all(hit.map((row) => detailOf(row.id)));
  const content = [
    heading([`If ${titleOf(failure)} fails`], drainButton(place)),
    hit.length === 0 && make("p", {}, "No stream would notice."),
    lost.length > 0 && caution(`${counted(lost.length, "stream")} would be lost.`),
    facts({
      "Moved to a detour": some(moved),
      "Of those, with new settings": some(reset),
      "Left with one tree": some(degraded),
    }),
    reasons.length > 0 &&
      table(
        ["Lost", "Why"],
        reasons.map((loss) => [link("stream", loss["stream-id"], loss.name), loss.reason]),
      ),
    hit.length > 0 && make("p", { className: "quiet" }, "The map shows the present routes of these streams."),
  ];
  return { content, hops: details.flatMap((detail) => (detail ? hopsOf(detail) : [])), failing: [place] };
}
