// The state of the whole network in a line, and what can be done to all of it.

import { logOut } from "./api.js";
import { badge, fill, find, make, weightOf } from "./dom.js";
import { counted } from "./format.js";
import { live, may } from "./live.js";
import { chooseMode, replan } from "./plans.js";
import { comparePlant } from "./plant-file.js";
import { stateOf } from "./streams.js";

/** @param {(string | undefined)[]} states @param {(count: number, state: string) => string} words */
function countByState(states, words) {
  const distinct = [...new Set(states)]
    .filter((state) => state !== undefined)
    .sort((a, b) => weightOf(a) - weightOf(b));
  return distinct.map((state) => badge(state, words(states.filter((it) => it === state).length, state)));
}

function summary() {
  const { streams = [], nodes = [], drained = [] } = live.overview;
  const faulty = nodes.map((node) => node.state).filter((state) => state !== "in sync" && state !== "confirmed");
  const ports = nodes.flatMap((node) => node.ports ?? []);
  const down = ports.filter((port) => port.link === "down" && port.name < port.peer);
  const [rising, miscabled] = [ports.filter((port) => port.rising), ports.filter((port) => port.cabling)];
  return [
    ...countByState(faulty, (count, state) => `${counted(count, "bridge")} ${state}`),
    down.length > 0 && badge("down", `${counted(down.length, "link")} down`),
    rising.length > 0 && badge("warning", `${counted(rising.length, "port")} with faults`),
    miscabled.length > 0 && badge("warning", "cabling differs"),
    drained.length > 0 &&
      badge("drained", `${drained.length > 2 ? counted(drained.length, "place") : drained.join(" and ")} drained`),
    ...countByState(
      streams.map((row) => stateOf(row).state),
      (count, state) => `${count.toLocaleString("en")} ${state}`,
    ),
  ];
}

export function showHeader() {
  const { domain, role, plan, mode, "store-fault": storeFault } = live.overview;
  fill(find("#store-fault"), storeFault && `The CNC cannot store changes: ${storeFault}`);
  fill(find("#domain"), domain);
  fill(find("#summary"), ...(live.isStale ? [make("span", { className: "problem" }, "Not up to date")] : summary()));
  fill(find("#plan"), `Plan ${plan} ▾`);
  find("#replan").toggleAttribute("disabled", !may("replan"));
  fill(find("#mode"), mode ? `Mode: ${mode}` : "No mode");
  find("#mode").toggleAttribute("disabled", !may("switch-mode"));
  find("#log-out").title = `You are ${sessionStorage.getItem("user")}, with the role ${role}`;
}

export function enableHeader() {
  find("#log-out").onclick = logOut;
  find("#mode").onclick = chooseMode;
  find("#compare").onclick = comparePlant;
  find("#replan").onclick = () => replan();
}
