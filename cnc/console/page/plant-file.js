// How a plant file or a workbook differs from the network, and making the network match it.

/** @import { Difference, Report } from "./model.js" */
import { invoke } from "./api.js";
import { propose } from "./dialog.js";
import { badge, caution, make, someOf, table } from "./dom.js";
import { previewOf } from "./effect.js";
import { chosenFile, labelOf } from "./form.js";
import { counted } from "./format.js";
import { may } from "./live.js";

const KINDS = /** @type {const} */ (["setting", "bridge", "station", "link", "stream"]);
const MOST_ROWS = 200;

/** @param {ArrayBuffer} content */
function base64(content) {
  return btoa(Array.from(new Uint8Array(content), (octet) => String.fromCharCode(octet)).join(""));
}

/** A row for each thing that changes, and one for all of a kind that come or go. @param {Difference} difference */
function rowsOf(difference) {
  return KINDS.flatMap((kind) => {
    const { add = [], change = [], remove = [] } = difference[`${kind}s`] ?? {};
    /** @param {string} name */
    const changed = (name) => {
      const keys = difference.detail?.find((detail) => detail.kind === kind && detail.name === name)?.change ?? [];
      const line = keys.map(
        ({ key, from, to }) => `${kind === "stream" ? labelOf(key) : key}: ${from ?? "none"} → ${to ?? "none"}`,
      );
      return [badge("degraded", "differs"), `${kind} ${name}`, line.join("; ")];
    };
    return [
      ...(add.length ? [[badge("ready", "only in the file"), counted(add.length, kind), someOf(add, 12)]] : []),
      ...(remove.length
        ? [[badge("failed", "only in the network"), counted(remove.length, kind), someOf(remove, 12)]]
        : []),
      ...change.map(changed),
    ];
  });
}

export function comparePlant() {
  const input = make("input", { type: "file", name: "file", accept: ".toml,.xlsx", required: true });
  const hint =
    "Its topology and its streams are compared with the network's. Applying it makes the network match, all or nothing.";
  const fields = [make("label", {}, "A plant file or a workbook", input, make("small", {}, hint))];
  propose("Compare with a plant file", fields, async () => {
    const { name, body } = await chosenFile(input);
    const operation = may("replan") ? "preview-plant" : "compare-plant";
    const answer = await invoke(`tactus-plan:${operation}`, { name, content: base64(body) });
    const { difference = {}, ...report } = /** @type {Report & { difference?: Difference }} */ (answer);
    const [rows, { conflict = [], notice = [], unlisted = [] }] = [rowsOf(difference), difference];
    const effect = [
      make("h3", {}, `The network ${rows.length ? "differs from" : "matches"} ${name}`),
      ...conflict.map((sentence) => make("p", { className: "problem" }, sentence)),
      rows.length > 0 && table(["Difference", "What", "Which"], rows.slice(0, MOST_ROWS)),
      rows.length > MOST_ROWS &&
        make("p", { className: "quiet" }, `These are the first ${MOST_ROWS} of ${rows.length}.`),
      ...notice.map((sentence) => caution(sentence)),
      unlisted.length > 0 &&
        make("p", {}, "These streams are not in the file, and stay because no file has added them: ", someOf(unlisted)),
    ];
    const canApply = rows.length > 0 && conflict.length === 0 && may("replan");
    return canApply ? previewOf(report, () => `The network matches ${name}.`, ...effect) : { effect };
  });
}
