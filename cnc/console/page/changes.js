// The changes that a user can ask for. Each goes through RESTCONF, as any client's does.

/** @import { Requests, Row } from "./model.js" */
import { invoke, request, restconf, UNI } from "./api.js";
import { propose } from "./dialog.js";
import { link, make, notify } from "./dom.js";
import { streamFields, tableOf } from "./form.js";
import { cause, counted } from "./format.js";
import { live, refresh } from "./live.js";

const OWN_CUC = "tactus-console";

/** Any other CUC would put its own request back. @param {Row} row */
export function isOurs(row) {
  return row.domain === live.overview.domain && [OWN_CUC, "tactus-cli"].includes(row.cuc);
}

/** @param {string} domain */
function domainPath(domain) {
  return `data/${UNI}:cnc-config/domain=${encodeURIComponent(domain)}`;
}

/** @param {string} domain @param {string} cuc @param {string[]} ids */
function compute(domain, cuc, ids, dry = "") {
  const streams = { "cuc-id": cuc, "stream-list": ids.map((id) => ({ "stream-id": id })) };
  return invoke(`${UNI}:compute_streams`, { domain: [{ "domain-id": domain, cuc: [streams] }] }, dry);
}

/** @param {BodyInit} body @param {Record<string, string>} about @returns {Promise<import("./dialog.js").Change>} */
async function ofTable(body, about) {
  const [{ domain }, query] = [live.overview, { cuc: OWN_CUC, ...about }];
  const reply = await request("POST", `/console/requests?${new URLSearchParams(query)}`, { body });
  /** @type {Requests} */
  const { problems, notices, streams, patch } = await reply.json();
  if (problems) throw new Error(problems);
  return {
    notices,
    send: (dry) => restconf("PATCH", domainPath(domain) + dry, patch, "yang-patch"),
    async done() {
      await compute(domain, query.cuc, streams);
      await refresh();
      if (streams[0]) location.assign(link("stream", streams[0]).href);
      return `Asked for ${counted(streams.length, "stream")}.`;
    },
  };
}

/** @param {Record<string, string>} keys @param {Row} [row] The stream to change. */
export function editStream(keys = {}, row = undefined) {
  const about = { cuc: row?.cuc ?? OWN_CUC, replaces: row?.id ?? "none" };
  propose(row ? `Change ${row.name}` : "Add a stream", streamFields(keys), (form) => ofTable(tableOf(form), about));
}

export function importTable() {
  const input = make("input", { type: "file", name: "file", accept: ".csv,.tsv,.txt,.xlsx", required: true });
  const hint =
    "A row for each stream, and the plant file's keys as columns. A name that was added here before is changed.";
  propose("Import streams", [make("label", {}, "A CSV or xlsx file", input, make("small", {}, hint))], (form) => {
    const file = /** @type {File} */ (form.get("file"));
    return ofTable(file, { file: file.name });
  });
}

/** @param {Row} row */
export function removeStream(row) {
  const path = `${domainPath(row.domain)}/cuc=${encodeURIComponent(row.cuc)}/stream=${encodeURIComponent(row.id)}`;
  const warning = `It belongs to the CUC ${row.cuc}, which asks for it again unless it is removed there too.`;
  propose(`Remove ${row.name}`, [!isOurs(row) && make("p", {}, warning)], () => ({
    send: (dry) => restconf("DELETE", path + dry),
    done: async () => `Removed ${row.name}.`,
  }));
}

/** @param {Row} row */
export function retryStream(row) {
  propose(`Compute ${row.name}`, [], () => ({
    send: (dry) => compute(row.domain, row.cuc, [row.id], dry),
    done: async () => `Asked for ${row.name} again.`,
  }));
}

export function chooseMode() {
  const { mode = "", modes = [] } = live.overview;
  const options = ["", ...modes].map((it) => make("option", { value: it, selected: it === mode }, it || "None"));
  const isNamed = modes.some((it) => it !== mode);
  const input = isNamed ? make("select", { name: "mode" }, ...options) : make("input", { name: "mode", value: mode });
  const hint = "The streams of that mode run, and the others stand by. With none, all run together.";
  propose("Switch mode", [make("label", {}, "Mode", input, make("small", {}, hint))], (form) => {
    const name = String(form.get("mode")).trim();
    return {
      send: (dry) => invoke("tactus-plan:switch-mode", name ? { mode: name } : {}, dry),
      done: async () => (name ? `The mode is ${name}.` : "All streams run together."),
    };
  });
}

/** @param {number} plan */
export function restorePlan(plan) {
  propose(`Go back to plan ${plan}`, [], () => ({
    send: (dry) => invoke("tactus-plan:restore", { plan }, dry),
    done: async () => `Went back to plan ${plan}.`,
  }));
}

/** It changes no plan, so there is nothing to preview. @param {string} name @param {string} fingerprint */
export async function confirmSettings(name, fingerprint) {
  if (!confirm(`Does ${name} run the settings ${fingerprint}? The talkers of its streams will then send.`)) return;
  const confirmation = invoke("tactus-plan:confirm-settings", { station: [{ name, fingerprint }] });
  notify(await confirmation.then(() => `Confirmed the settings of ${name}.`, cause));
  await refresh();
}
