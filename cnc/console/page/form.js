// A stream's form. It is sent as a table of one row, so the CNC reads it as it does a spreadsheet.

/** @import { FieldProblem, StreamField } from "./model.js" */
import { make } from "./dom.js";
import { cause } from "./format.js";
import { live } from "./live.js";

/** The stream's stations, which are no keys of the stream model. @type {StreamField[]} */
const ENDS = [
  { key: "talker", label: "Talker", hint: "a station", required: true, common: true },
  { key: "listeners", label: "Listeners", hint: "stations, with commas", required: true, common: true },
];

/** What is wrong with the fields of a form. */
export class Faults extends Error {
  /** @param {FieldProblem[]} problems */
  constructor(problems) {
    super(problems.map((problem) => problem.cause).join("\n"));
    this.problems = problems;
  }
}

/** In the form's order. */
export function allFields() {
  const model = live.overview["stream-fields"] ?? [];
  return [...model.slice(0, 1), ...ENDS, ...model.slice(1)];
}

/** @param {string} key */
export function labelOf(key) {
  return allFields().find((field) => field.key === key)?.label ?? key;
}

/** @param {Record<string, string>} keys */
export function streamFields(keys) {
  /** @param {StreamField} field */
  const input = (field) => {
    const { key: name, label, help = "", hint: placeholder, words = [], required } = field;
    const options = words.map((word) => make("option", { selected: word === keys[name] }, word));
    const element = options.length
      ? make("select", { name })
      : make("input", { name, placeholder, required, value: keys[name] ?? "", autocomplete: "off" });
    element.append(...options);
    if (ENDS.includes(field)) element.setAttribute("list", "stations");
    if (name === "after") element.setAttribute("list", "leaders");
    return make("label", { title: help }, label, element);
  };
  const group = (/** @type {StreamField[]} */ fields) => make("div", { className: "fields" }, ...fields.map(input));
  /** @param {string} id @param {{ name: string }[]} all */
  const suggestions = (id, all) => make("datalist", { id }, ...all.map((it) => make("option", { value: it.name })));
  const rare = allFields().filter((field) => !field.common);
  const stations = (live.overview.nodes ?? []).filter((node) => node.mac);
  return [
    group(allFields().filter((field) => field.common)),
    make("details", { open: rare.some(({ key }) => keys[key]) }, make("summary", {}, "More"), group(rare)),
    suggestions("stations", stations),
    suggestions("leaders", (live.overview.streams ?? []).slice(0, 1000)),
  ];
}

/** As CSV. @param {HTMLFormElement} form */
export function tableOf(form) {
  const [given, keys] = [new FormData(form), allFields().map((field) => field.key)];
  const quoted = (/** @type {unknown} */ cell) => `"${String(cell ?? "").replaceAll('"', '""')}"`;
  return [keys, keys.map((key) => given.get(key))].map((row) => `${row.map(quoted).join(",")}\n`).join("");
}

/** A message with the form's labels in the place of the keys that it names. @param {string} text */
export function withLabels(text) {
  const labels = new Map(allFields().map((field) => [field.key, `“${field.label}”`]));
  const isName = (/** @type {string} */ word) => live.overview.streams?.some((row) => row.name === word);
  return text
    .replace(/, or in brackets in the heading/, "")
    .replace(/`([a-z-]+)`|(?<![\w"-])[a-z]+(?:-[a-z]+)+(?![\w"-])/g, (whole, quoted) => {
      const label = labels.get(quoted ?? whole);
      return label && !isName(whole) ? label : whole;
    });
}

/** @param {HTMLFormElement} form */
export function clearFaults(form) {
  for (const note of form.querySelectorAll(".fault")) note.remove();
  for (const field of form.querySelectorAll("[aria-invalid]")) {
    field.ariaInvalid = null;
    field.removeAttribute("aria-describedby");
  }
}

/** Marks each field that the error is about. Returns the rest of it. @param {HTMLFormElement} form @param {unknown} error */
export function showFaults(form, error) {
  if (!(error instanceof Faults)) return cause(error);
  const rest = error.problems.filter(({ key = "", cause }) => {
    const field = form.elements.namedItem(key);
    if (!(field instanceof HTMLElement)) return true;
    const note = make("small", { className: "problem fault", id: `fault-${key}`, role: "alert" }, withLabels(cause));
    field.after(note);
    field.ariaInvalid = "true";
    field.setAttribute("aria-describedby", note.id);
    field.closest("details")?.toggleAttribute("open", true);
    return false;
  });
  const first = form.querySelector("[aria-invalid]");
  if (first instanceof HTMLElement) first.focus();
  first?.scrollIntoView({ block: "center" });
  return rest.map((problem) => withLabels(problem.cause)).join("\n");
}

/**
 * The content of the file that is chosen in an input. A browser reads a file only as it was when it was chosen.
 * @param {HTMLInputElement} input
 */
export async function chosenFile(input) {
  const file = /** @type {File} */ (input.files?.[0]);
  try {
    return { name: file.name, body: await file.arrayBuffer() };
  } catch {
    input.value = "";
    throw new Faults([{ key: input.name, cause: `${file.name} has changed since you chose it. Choose it again.` }]);
  }
}
