// The table of bridges, and the panel about a bridge or a station.

/** @import { Panel } from "./detail.js" */
import { confirmStation } from "./confirm.js";
import { note } from "./detail.js";
import { addressOf, badge, button, facts, find, heading, joined, link, make, refill, table, weightOf } from "./dom.js";
import { drainButton } from "./drain.js";
import { drainedAs, live, may } from "./live.js";
import { troubles } from "./ports.js";

export function showBridges() {
  const bridges = (live.overview.nodes ?? []).filter((node) => node.state);
  bridges.sort((a, b) => weightOf(a.state ?? "") - weightOf(b.state ?? ""));
  /** @param {import("./model.js").Port} port */
  const withState = (port) => joined([link("port", port.name), troubles(port)].filter(Boolean), " ");
  const rows = bridges.map((bridge) => [
    link("node", bridge.name),
    make(
      "div",
      {},
      badge(bridge.state ?? ""),
      " ",
      drainedAs(bridge.name) && badge("drained"),
      make("p", { className: "problem" }, bridge.fault),
    ),
    bridge.manual ? "Configured by hand" : bridge.address,
    bridge.dialect,
    String(bridge.repairs ?? 0),
    joined((bridge.ports ?? []).map(withState)),
  ]);
  refill(find("#view-bridges"), table(["Bridge", "State", "Address", "Dialect", "Repairs", "Ports"], rows));
}

/** @param {string} name @returns {Panel} */
export function nodePanel(name) {
  const node = live.nodes.get(name);
  if (!node) return note("The network has no such node.");
  const { state, manual, unseen = [], ports = [] } = node;
  const rows = ports.map((port) => [
    link("port", port.name),
    link("port", port.peer),
    port.speed,
    joined([badge(port.link), troubles({ ...port, link: "up" })], " "),
  ]);
  const content = [
    heading(
      [name, state && make("small", {}, badge(state)), drainedAs(name) && make("small", {}, badge("drained"))],
      state && button("What if it fails", () => location.assign(addressOf("failure", name))),
      state && drainButton(name),
      manual &&
        !manual.confirmed &&
        may("replan") &&
        button("Confirm", () => confirmStation(name, manual), { className: "primary" }),
    ),
    make("p", { className: "problem" }, node.fault),
    node.bridged && make("p", {}, "This station also forwards between its ports."),
    facts({
      "MAC address": node.mac,
      NETCONF: node.address,
      Dialect: node.dialect,
      Profile: node.profile,
      Repairs: node.repairs?.toString(),
    }),
    table(["Port", "Leads to", "Speed", "Link"], rows),
    manual && make("h3", {}, `Settings ${manual.fingerprint}, which a person applies`),
    manual && make("pre", {}, manual.settings),
    unseen.length > 0 && make("h3", {}, "Faults that cannot be seen on it"),
    unseen.length > 0 && make("ul", {}, ...unseen.map((fault) => make("li", {}, fault))),
  ];
  return { content, hops: ports.map((port) => ({ from: port.name, to: port.peer })) };
}
