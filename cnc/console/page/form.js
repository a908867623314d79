// A stream's form. It is sent as a table of one row, so the CNC reads it as it does a spreadsheet.

/** @import { StreamField } from "./model.js" */
import { make } from "./dom.js";
import { live } from "./live.js";

/** The stream's stations, which are no keys of the stream model. @type {StreamField[]} */
const ENDS = [
  { key: "talker", label: "Talker", hint: "a station", required: true, common: true },
  { key: "listeners", label: "Listeners", hint: "stations, with commas", required: true, common: true },
];

/** @param {Record<string, string>} keys */
export function streamFields(keys) {
  /** @param {StreamField} field */
  const input = (field) => {
    const { key: name, label, help = "", hint: placeholder, words = [], required } = field;
    const options = words.map((word) => make("option", { selected: word === keys[name] }, word));
    const element = options.length
      ? make("select", { name }, ...options)
      : make("input", { name, placeholder, required, value: keys[name] ?? "", autocomplete: "off" });
    if (ENDS.includes(field)) element.setAttribute("list", "stations");
    return make("label", { title: help }, label, element);
  };
  const model = live.overview["stream-fields"] ?? [];
  const fields = [...model.slice(0, 1), ...ENDS, ...model.slice(1)];
  const [common, rare] = [fields.filter((field) => field.common), fields.filter((field) => !field.common)];
  const stations = (live.overview.nodes ?? []).filter((node) => node.mac);
  const more = make("div", { className: "fields" }, ...rare.map(input));
  return [
    make("div", { className: "fields" }, ...common.map(input)),
    make("details", { open: rare.some(({ key }) => keys[key]) }, make("summary", {}, "More"), more),
    make("datalist", { id: "stations" }, ...stations.map((station) => make("option", { value: station.name }))),
  ];
}

/** As CSV. @param {FormData} form */
export function tableOf(form) {
  const quoted = (/** @type {unknown} */ cell) => `"${String(cell).replaceAll('"', '""')}"`;
  return [[...form.keys()], [...form.values()]].map((row) => `${row.map(quoted).join(",")}\n`).join("");
}
