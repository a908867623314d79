// What a change would do, from the CNC's report.

/** @import { Effect, HandOver, Report, TalkerSettings } from "./model.js" */
/** @import { Child } from "./dom.js" */
/** @import { Preview } from "./dialog.js" */
import { invoke } from "./api.js";
import { badge, caution, fill, make, table } from "./dom.js";
import { labelOf, withLabels } from "./form.js";
import { counted, route, time } from "./format.js";

export const DRY_RUN = "?tactus-dry-run";
const MOST_ROWS = 200;

/** @type {Record<string, (of: TalkerSettings) => string>} */
const SETTINGS = {
  Destination: (of) => of["destination-mac-address"] ?? "",
  VLAN: (of) => String(of["vlan-id"] ?? ""),
  Priority: (of) => String(of.priority ?? ""),
  Offset: (of) => time(of.offset),
  "Frame spacing": (of) => time(of["frame-spacing"]),
};

/**
 * The preview whose token applies exactly this report, or nothing.
 * @param {unknown} answer @param {(done: Report) => Promise<string> | string} message @param {Child[]} more Shown first.
 * @returns {Preview}
 */
export function previewOf(answer, message, ...more) {
  const report = /** @type {Report} */ (answer);
  const apply = async () => message(/** @type {Report} */ (await invoke("tactus-plan:apply", { token: report.token })));
  const hopeless = !report.token && make("p", { className: "problem" }, "This cannot be applied as it is.");
  return {
    effect: [hopeless, ...more, ...describe(report)],
    label: labelFor(report),
    apply: report.token ? apply : undefined,
  };
}

/** @param {Report} report */
export function labelFor({ stream = [], bridge = [] }) {
  return stream.some(isHarmed) || bridge.some((it) => it.fault) ? "Apply anyway" : "Apply";
}

/** @param {Effect} effect */
function isHarmed(effect) {
  return Boolean(effect.reason || effect.degraded || effect["interrupted-by"] || effect["loses-frames"]);
}

/** Each setting with its old and its new value. @param {HandOver} handOver */
export function settingsOf({ from, to }) {
  const all = Object.entries(SETTINGS).map(([label, value]) => ({ label, before: value(from), after: value(to) }));
  return all.filter(({ before, after }) => before || after);
}

/** @param {Report} report @returns {Child[]} */
export function describe({ stream = [], bridge = [], warning = [] }) {
  const urgency = (/** @type {Effect} */ it) =>
    2 * Number(isHarmed(it)) + Number(Boolean(it["hand-over"]?.["by-hand"]));
  const rows = stream.toSorted((a, b) => urgency(b) - urgency(a)).slice(0, MOST_ROWS);
  const byHand = stream.filter((it) => it["hand-over"]?.["by-hand"]).length;
  const faults = bridge.flatMap(({ name, fault, interrupts }) => [
    fault && make("p", { className: "problem" }, `${name} could not take the change: ${fault}`),
    interrupts && caution(`${name} has its lists deleted first, which disturbs the streams through it.`),
  ]);
  const edits = () => bridge.map((it) => `<!-- ${it.name} -->\n${it.edit?.map((one) => one.config).join("") ?? ""}`);
  const xml = make("pre");
  const sent = make("summary", {}, `What ${counted(bridge.length, "bridge")} would be sent`);
  return [
    make("h3", {}, stream.length ? `This affects ${counted(stream.length, "stream")}` : "No stream would move"),
    ...faults,
    ...warning.map((sentence) => caution(sentence)),
    byHand > 0 &&
      caution(`A person must give new settings to the talker of ${counted(byHand, "stream")}, and confirm them.`),
    rows.length > 0 && table(["Stream", "Would", "Where or why"], rows.map(line)),
    rows.length < stream.length && make("p", { className: "quiet" }, `These are the first ${MOST_ROWS}.`),
    bridge.length > 0 && make("details", { ontoggle: () => fill(xml, edits().join("\n")) }, sent, xml),
  ];
}

/** @param {Effect} effect */
function outcome({ from, to, reason, degraded, change, ...effect }) {
  if (reason) return badge("refused", from && !to ? "lose its place" : "be refused");
  if (!to) return badge("", "go");
  if (degraded) return badge("failed", "not get through");
  if (effect["interrupted-by"] || effect["loses-frames"]) return badge("degraded", "lose frames");
  if (to.standby) return badge("standby", "stand by");
  if (!from || from.standby) return badge("ready", "start");
  if (effect["hand-over"]?.["by-hand"]) return badge("waiting", "wait for a person");
  const stays = route(from.hop) === route(to.hop) && from.offset === to.offset;
  return stays && change ? badge("ready", "change") : badge("degraded", "move");
}

/** @param {Effect} effect */
function line(effect) {
  const { name, from, to, reason, degraded, change = [], "interrupted-by": reset, "hand-over": handOver } = effect;
  const place = to ?? from;
  const where = [
    route(place?.hop),
    place?.offset !== undefined && `at ${time(place.offset)}`,
    place?.transit !== undefined && `within ${time(place.transit)}`,
    !from && to?.["destination-mac-address"] && `to ${to["destination-mac-address"]}`,
  ];
  const keys = change.map((it) => `${labelOf(it.key)}: ${it.from ?? "none"} → ${it.to ?? "none"}`);
  const settings = (handOver ? settingsOf(handOver) : []).filter(({ before, after }) => before !== after);
  const talker = handOver?.["by-hand"] ? "To be set by hand on its talker" : "Its CUC gives its talker";
  const notes = [
    keys.join("; "),
    !reason && from && to && route(from.hop) !== route(to.hop) && `Until now: ${route(from.hop)}`,
    reason && from && to && "It would run on as it is.",
    settings.length > 0 &&
      `${talker}: ${settings.map((it) => `${it.label} ${it.before || "none"} → ${it.after || "none"}`).join("; ")}`,
    reset && `${reset} is reset for its new gate list.`,
    effect["loses-frames"] && "Its former place cannot be kept open while it moves.",
  ];
  const cell = make(
    "div",
    {},
    reason ? withLabels(reason) : where.filter(Boolean).join(", "),
    degraded && make("small", { className: "problem" }, degraded),
    ...notes.map((note) => note && make("small", {}, note)),
  );
  return [name ?? effect["stream-id"], outcome(effect), cell];
}
