// The ports by load, and the panel about one.

/** @import { Port, PortLoad, PortState } from "./model.js" */
/** @import { Panel } from "./detail.js" */
import { restconf } from "./api.js";
import { note } from "./detail.js";
import { addressOf, badge, button, caution, facts, gauge, heading, joined, link, make, someOf, table } from "./dom.js";
import { drainButton } from "./drain.js";
import { entries, nodeOf, percent, time } from "./format.js";
import { listing } from "./listing.js";
import { drainedAs, live, portCalled } from "./live.js";
import { timelineAt } from "./timeline.js";

const LOAD = "data/tactus-diagnostics:load";
const WHOLE = 1e6;
const COUNTERS = {
  "in-frames": "Frames in",
  "out-frames": "Frames out",
  "in-errors": "Damaged",
  "in-discards": "Dropped on the way in",
  "out-errors": "Not sent",
  "out-discards": "Dropped from queues",
  overruns: "Gate overruns",
};

/** @param {PortLoad} port */
const listShare = (port) => port["gate-entries"] / (port["gate-list-max"] ?? Infinity);

/** A badge for each thing that is wrong with it. @param {Port | undefined} port */
export function troubles(port) {
  const all = [
    port?.link === "down" && badge("down"),
    port?.rising && badge("warning", "counts faults"),
    port?.cabling && badge("warning", "cabled otherwise"),
  ].filter(Boolean);
  return all.length > 0 && joined(all, " ");
}

/** What its bridge reports of it, if the CNC manages one there. @param {string} name */
async function stateOf(name) {
  const bridge = nodeOf(name);
  if (!live.nodes.get(bridge)?.address) return undefined;
  const path = `data/tactus-device:devices/bridge=${encodeURIComponent(bridge)}`;
  const [{ port }] = /** @type {[{ port?: PortState[] }]} */ (await restconf("GET", path));
  return port?.find((it) => `${bridge}:${it.name}` === name);
}

const show = listing(
  "ports",
  /** @type {import("./listing.js").Subject<PortLoad>} */ ({
    noun: "port",
    hint: "ports and their streams",
    sortedBy: 1,
    address: (port) => addressOf("port", port.port),
    words: (port) => [port.port, port.peer, ...(port.stream ?? []).map((stream) => stream.name)],
    columns: [
      {
        title: "Port",
        by: (port) => port.port,
        cell: (port) => [
          link("port", port.port),
          " ",
          troubles(portCalled(port.port)),
          make("small", {}, `to ${port.peer}`),
        ],
      },
      {
        title: "Load",
        width: "6.5em",
        by: (port) => port.load,
        isLargestFirst: true,
        cell: (port) => [gauge(percent(port.load), port.load / WHOLE, "The time that its streams' frames take")],
      },
      {
        title: "Reserved",
        width: "7em",
        by: (port) => port.reserved,
        isLargestFirst: true,
        cell: (port) => [
          gauge(percent(port.reserved), port.reserved / WHOLE, "The time that its windows and shapers hold"),
        ],
      },
      { title: "Gate entries", width: "8.5em", by: listShare, isLargestFirst: true, cell: (port) => [entries(port)] },
      {
        title: "Streams",
        width: "6.5em",
        by: (port) => port.stream?.length ?? 0,
        isLargestFirst: true,
        cell: (port) => [String(port.stream?.length ?? 0)],
      },
    ],
  }),
);

/** @type {{ drawing: string, ports: PortLoad[] }} */
let known = { drawing: "", ports: [] };

export async function showPorts() {
  const { drawing } = live.overview;
  if (known.drawing !== drawing) {
    const { port = [] } = /** @type {{ port?: PortLoad[] }} */ (await restconf("GET", LOAD));
    if (drawing !== live.overview.drawing) return;
    known = { drawing, ports: port };
  }
  show(known.ports, "The network has no links.");
}

/** @param {string} name @returns {Promise<Panel>} */
export async function portPanel(name) {
  const port = portCalled(name);
  if (!port) return note("The network has no such port.");
  const [load] = /** @type {[PortLoad]} */ (await restconf("GET", `${LOAD}/port=${encodeURIComponent(name)}`));
  const { counters = {}, neighbour } = (await stateOf(name)) ?? {};
  const counts = Object.entries(COUNTERS).map(([key, label]) => [
    label,
    counters[key] && BigInt(counters[key]).toLocaleString("en"),
  ]);
  const streams = (load.stream ?? []).map((stream) => [
    link("stream", stream["stream-id"], stream.name),
    stream.kind,
    String(stream.class),
    percent(stream.load),
  ]);
  const content = [
    heading(
      [`Port ${name}`, make("small", {}, badge(port.link)), drainedAs(name) && make("small", {}, badge("drained"))],
      button("What if it fails", () => location.assign(addressOf("failure", name))),
      drainButton(name),
    ),
    ...[...(port.rising ?? []), port.cabling].map((symptom) => symptom && caution(symptom)),
    facts({
      Node: link("node", nodeOf(name)),
      "Leads to": link("port", port.peer),
      Speed: port.speed,
      Load: percent(load.load),
      Reserved: percent(load.reserved),
      Cycle: time(load.cycle),
      "Gate entries": entries(load),
      Streams:
        load.stream &&
        someOf(
          load.stream.map((stream) => link("stream", stream["stream-id"], stream.name)),
          4,
        ),
      "Hears by LLDP": neighbour,
      ...Object.fromEntries(counts),
    }),
    timelineAt("Gates", `/console/port.svg?name=${encodeURIComponent(name)}`),
    streams.length > 0
      ? table(["Stream", "Kind", "Class", "Load"], streams)
      : make("p", {}, "No stream leaves by this port."),
  ];
  return { content, hops: [{ from: name, to: port.peer }] };
}
