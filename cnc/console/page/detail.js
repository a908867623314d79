// The panel about the selected stream, node or port.

/** @import { Detail, Device, Hop, Row } from "./model.js" */
/** @import { Child } from "./dom.js" */
import { request } from "./api.js";
import { confirmSettings, editStream, isOurs, removeStream, retryStream } from "./changes.js";
import { badge, button, find, joined, link, make, refill, table } from "./dom.js";
import { interval, nodeOf, time } from "./format.js";
import { live, may } from "./live.js";
import { mark } from "./map.js";
import { timeline } from "./timeline.js";

/** It keeps its zoom while the selection stays. @type {ReturnType<typeof timeline> | undefined} */
let current;
let latestRequest = 0;

/** @typedef {{ content: Child[], hops: Hop[] }} Panel */

/** @param {string} kind @param {string} key */
export async function showDetail(kind, key) {
  const thisRequest = ++latestRequest;
  const row = kind === "stream" && live.rows.get(key);
  const node = live.overview.nodes?.find((it) => it.name === (kind === "port" ? nodeOf(key) : key));
  const hint = "Select a stream to see its route and its timing, or a node to see its ports and their gates.";
  /** @type {Panel} */
  let panel = { content: [make("p", { className: "quiet" }, hint)], hops: [] };
  if (row) {
    const reply = await request("GET", `/console/stream?id=${encodeURIComponent(key)}`);
    if (thisRequest !== latestRequest || reply.status === 204) return;
    panel = ofStream(row, await reply.json());
  } else if (node && kind === "port") {
    panel = ofPort(node, key);
  } else if (node && kind === "node") {
    panel = ofNode(node);
  }
  refill(find("#detail"), ...panel.content);
  mark(panel.hops);
}

/** @param {string} label @param {string} url */
function timelineAt(label, url) {
  if (current?.url !== url) current = timeline(label, url);
  current.draw();
  return current.element;
}

/** @param {Record<string, Child>} all */
function facts(all) {
  const given = Object.entries(all).filter(([, value]) => value);
  return make(
    "dl",
    {},
    ...given.map(([label, value]) => make("div", {}, make("dt", {}, label), make("dd", {}, value))),
  );
}

/** @param {Child[]} title @param {Child[]} actions */
function heading(title, ...actions) {
  return make("div", { className: "bar" }, make("h2", {}, joined(title, " ")), ...actions);
}

/** @param {Row} row @param {Detail} detail @returns {Panel} */
function ofStream(row, { keys, place, outcome: { reservation } }) {
  const second = reservation?.["other-tree"]?.flatMap((it) => it.hop) ?? [];
  const policing = reservation?.policing;
  const amount = keys["message-size"] ? `${keys["message-size"]} in frames of` : `${keys.frames ?? 1} ×`;
  const every = interval(row).endsWith("Hz") ? "at" : "every";
  const margin = row.measure === "age" && row.limit && row.time ? row.limit - row.time : undefined;
  const ports = (/** @type {Hop[]} */ hops) => hops.length > 0 && joined(hops.map((it) => link("port", it.from)));
  const changes = [
    ["refused", "expired", "planned", "modified"].includes(row.state) && button("Compute", () => retryStream(row)),
    isOurs(row) && button("Change", () => editStream(keys, row)),
    button("Remove", () => removeStream(row)),
  ];
  const content = [
    heading([row.name, make("small", {}, badge(row.state))], ...(may("edit-streams") ? changes : [])),
    make("p", { className: "problem" }, row.reason),
    row.runs && ["refused", "modified"].includes(row.state) && make("p", {}, "It runs on as it was before the change:"),
    facts({
      Sends: `${amount} ${keys["max-frame-size"]} octets ${every} ${interval(row)}`,
      Kind: row.kind,
      After: keys.after && [keys.after, keys["after-delay"]].filter(Boolean).join(", by "),
      Modes: keys.modes,
      Ends: keys["end-time"],
      "Idle timeout": keys["idle-timeout"],
      Offset: time(place?.offset),
      Transit: time(place?.transit),
      "Proved now": time(reservation?.bound),
      "Loop age": time(reservation?.age),
      [`Limit on ${row.measure}`]: time(row.limit),
      Margin: time(margin),
      Destination: place?.["destination-mac-address"],
      VLAN: place?.["vlan-id"]?.toString(),
      Priority: place?.priority?.toString(),
      "IP source": [keys["source-ip"], keys["source-port"]].filter(Boolean).join(", port "),
      "IP destination": [keys["destination-ip"], keys["destination-port"]].filter(Boolean).join(", port "),
      Policing: policing?.port
        ? [`at ${policing.port}`, policing.unpoliced].filter(Boolean).join(", ")
        : policing?.unpoliced,
      Dropped: policing?.["dropped-frames"] && `${policing["dropped-frames"]} of ${policing["matching-frames"]} frames`,
      "Leaves by": ports(place?.hop ?? []),
      "Second tree": ports(second),
      "Shared links": reservation?.["shared-link"]?.join(", "),
      CUC: row.cuc,
      Id: row.id,
    }),
    row.runs && timelineAt("Timeline", `/console/stream.svg?id=${encodeURIComponent(row.id)}`),
  ];
  return { content, hops: [...(place?.hop ?? []), ...second] };
}

/** @param {Device} node @returns {Panel} */
function ofNode({
  name,
  state,
  fault,
  mac,
  bridged,
  manual,
  dialect,
  profile,
  unseen = [],
  address,
  repairs,
  ports = [],
}) {
  const rows = ports.map((port) => [
    link("port", port.name),
    link("port", port.peer),
    port.speed,
    badge(port.down ? "down" : "up"),
  ]);
  const content = [
    heading(
      [name, state && make("small", {}, badge(state))],
      manual &&
        !manual.confirmed &&
        may("replan") &&
        button("Confirm", () => confirmSettings(name, manual.fingerprint)),
    ),
    make("p", { className: "problem" }, fault),
    bridged && make("p", {}, "This station also forwards between its ports."),
    manual && make("h3", {}, `Settings ${manual.fingerprint}, which a person applies`),
    manual && make("pre", {}, manual.settings),
    facts({ "MAC address": mac, NETCONF: address, Dialect: dialect, Profile: profile, Repairs: repairs?.toString() }),
    unseen.length > 0 && make("h3", {}, "Faults that cannot be seen on it"),
    unseen.length > 0 && make("ul", {}, ...unseen.map((fault) => make("li", {}, fault))),
    table(["Port", "Leads to", "Speed", "Link"], rows),
  ];
  return { content, hops: ports.map((it) => ({ from: it.name, to: it.peer })) };
}

/** @param {Device} node @param {string} name @returns {Panel} */
function ofPort(node, name) {
  const port = node.ports?.find((it) => it.name === name);
  if (!port) return ofNode(node);
  const content = [
    heading([`Gates of ${name}`, make("small", {}, badge(port.down ? "down" : "up"))]),
    facts({ Node: link("node", node.name), "Leads to": link("port", port.peer), Speed: port.speed }),
    timelineAt("Gates", `/console/port.svg?name=${encodeURIComponent(name)}`),
  ];
  return { content, hops: [{ from: name, to: port.peer }] };
}
