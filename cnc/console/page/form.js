// A stream's form. It is sent as a table of one row, so the CNC reads it as it does a spreadsheet.

import { make } from "./dom.js";
import { live } from "./live.js";

/** @typedef {[key: string, label: string, hint: string]} Field */

/** @type {Field[]} */
const NEEDED = [
  ["name", "Name", ""],
  ["talker", "Talker", "A station"],
  ["listeners", "Listeners", "Stations, with commas"],
  ["interval", "Interval", "500 us"],
  ["max-frame-size", "Largest payload", "In octets"],
];

/** @type {Field[]} */
const USUAL = [["max-transit", "Limit on transit", "The interval"]];

/** @type {Field[]} */
const RARE = [
  ["frames", "Frames per interval", "1"],
  ["min-frame-size", "Least payload", "The largest"],
  ["max-latency", "Limit on latency", "From the start of the interval"],
  ["max-jitter", "Limit on jitter", ""],
  ["earliest-offset", "Earliest offset", "0 ns"],
  ["latest-offset", "Latest offset", ""],
  ["jitter", "The talker's jitter", "0 ns"],
  ["priority", "Priority", "The CNC chooses"],
  ["rank", "Rank", "1, or 0 for emergencies"],
  ["seamless-trees", "Disjoint trees", "1"],
  ["route", "Route", "Bridges, with commas"],
  ["modes", "Modes", "All"],
  ["budget", "Budget", ""],
  ["sporadic", "Sporadic", "false"],
  ["end-time", "End of the lease", "2027-01-31T18:00:00Z"],
  ["idle-timeout", "Idle timeout", "None"],
  ["destination", "Fixed destination", "The CNC chooses"],
  ["vlan", "Fixed VLAN", "The CNC chooses"],
];

const KINDS = ["scheduled", "shaped", "priority", "best-effort"];

/** @param {Record<string, string>} keys */
export function streamFields(keys) {
  /** @param {Field} field */
  const input = (field) => {
    const [name, label, placeholder] = field;
    const required = NEEDED.includes(field);
    const element = make("input", { name, placeholder, required, value: keys[name] ?? "", autocomplete: "off" });
    if (["talker", "listeners"].includes(name)) element.setAttribute("list", "stations");
    return make("label", {}, label, element);
  };
  const kinds = KINDS.map((it) => make("option", { selected: it === keys.kind }, it));
  const kind = make("label", {}, "Kind", make("select", { name: "kind" }, ...kinds));
  const stations = (live.overview.nodes ?? []).filter((it) => it.mac);
  const more = make("div", { className: "fields" }, ...RARE.map(input));
  return [
    make("div", { className: "fields" }, ...[...NEEDED, ...USUAL].map(input), kind),
    make("details", { open: RARE.some(([key]) => keys[key]) }, make("summary", {}, "More"), more),
    make("datalist", { id: "stations" }, ...stations.map((it) => make("option", { value: it.name }))),
  ];
}

/** As CSV. @param {FormData} form */
export function tableOf(form) {
  const quoted = (/** @type {unknown} */ cell) => `"${String(cell).replaceAll('"', '""')}"`;
  return [[...form.keys()], [...form.values()]].map((row) => `${row.map(quoted).join(",")}\n`).join("");
}
