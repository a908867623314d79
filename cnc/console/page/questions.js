// Questions to the CNC that change nothing: where a stream's time goes, and how much room is left.

/** @import { Room, Row, Timing } from "./model.js" */
import { invoke } from "./api.js";
import { inquire } from "./dialog.js";
import { caution, facts, make, table } from "./dom.js";
import { labelOf, withLabels } from "./form.js";
import { counted, entries, percent, time } from "./format.js";

const BASES = {
  running: "",
  standby: "It stands by, so these figures are from the plan of its first mode.",
  "beside-others": "It has no place. These figures are from a trial beside the running streams, with looser limits.",
  alone: "It finds no room beside the running streams. These figures are from a trial without them.",
  "no-place": "It fits nowhere, even with looser limits and without the other streams.",
};
const WAITS = {
  gate: "its window",
  "own-frames": "its own earlier frames",
  traffic: "other traffic",
  shaper: "its shaper and other traffic",
};

/** @param {Row} row */
export function whyLate(row) {
  inquire(`Where the time of ${row.name} goes`, [], "Ask", async () => {
    const timing = /** @type {Timing} */ (await invoke("tactus-diagnostics:why-late", { "stream-id": row.id }));
    const limits = (timing.limit ?? []).map(({ key, listener, limit, margin, ...rest }) => [
      `${labelOf(key)}${rest["by-default"] ? ", by default" : ""}${key === timing.binds ? " (binds)" : ""}`,
      listener,
      time(limit),
      time(rest.time),
      make("span", { className: Number(margin) < 0 ? "problem" : "" }, time(margin)),
    ]);
    const hops = (timing.hop ?? []).map((hop) => [
      `${hop.from} › ${hop.to}`,
      ...[hop.bridge, hop.wait, hop.transmission, hop.propagation].map(time),
      [hop["waits-for"] && WAITS[hop["waits-for"]], hop.behind?.join(", ")].filter(Boolean).join(": "),
    ]);
    const stages = (timing.stage ?? []).map((stage) => [stage.name, time(stage.release), time(stage.arrival)]);
    return [
      timing.refusal && make("p", { className: "problem" }, withLabels(timing.refusal.reason)),
      BASES[timing.basis] && caution(BASES[timing.basis]),
      limits.length > 0 && table(["Limit", "At", "Allows", "At worst", "Margin"], limits),
      facts({
        "To the listener": timing.listener,
        Offset: time(timing.offset),
        Latency: time(timing.latency),
        Transit: time(timing.transit),
        "Allowed for clocks and jitter": time(timing.allowance),
        "Latest leader": timing.leader,
        "Loop age": time(timing.age),
      }),
      hops.length > 0 && table(["Hop", "In the bridge", "In the queue", "Sending", "In the cable", "Waits for"], hops),
      stages.length > 0 && table(["Stream of the loop", "Leaves", "Has arrived"], stages),
    ];
  });
}

/** @param {Row} row @param {Record<string, string>} keys */
export function roomLeft(row, keys) {
  const names = ["talker", "listeners", "interval", "max-frame-size"];
  const inputs = names.map((name) =>
    make("input", { name, value: keys[name] ?? "", required: true, autocomplete: "off" }),
  );
  const fields = make(
    "div",
    { className: "fields" },
    ...inputs.map((input) => make("label", {}, labelOf(input.name), input)),
  );
  const hint = make(
    "p",
    {},
    `The CNC counts how many more streams like ${row.name} it would admit, and changes nothing.`,
  );
  inquire(`Room for more like ${row.name}`, [hint, fields], "Count", async () => {
    const [talker, listeners = "", ...values] = inputs.map((input) => input.value.trim());
    const key = names.slice(2).map((name, place) => ({ name, value: values[place] }));
    const stream = { talker, listener: listeners.split(",").map((name) => name.trim()), key };
    const room = /** @type {Room} */ (await invoke("tactus-diagnostics:room-for", { like: row.id, stream }));
    const ports = (room.port ?? []).map((port) => [
      port.port,
      percent(port.load),
      percent(port.reserved),
      entries(port),
    ]);
    return [
      make("h3", {}, `${room.refusal ? "" : "At least "}${counted(room.fits, "more stream")} would fit`),
      room.refusal && make("p", {}, `The next would be refused: ${withLabels(room.refusal.reason)}`),
      ports.length > 0 && table(["The fullest ports then", "Load", "Reserved", "Gate entries"], ports),
    ];
  });
}
