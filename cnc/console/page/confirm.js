// A person's word that a device has the settings which the CNC cannot give it.

/** @import { HandOver, Row } from "./model.js" */
import { invoke } from "./api.js";
import { propose } from "./dialog.js";
import { make, table } from "./dom.js";
import { settingsOf } from "./effect.js";

/** @param {string} name @param {{ settings: string, fingerprint: string }} manual */
export function confirmStation(name, { settings, fingerprint }) {
  const question = `Confirm only if ${name} runs these settings, ${fingerprint}. The talkers of its streams will then send.`;
  propose(`Confirm the settings of ${name}`, [], async () => ({
    effect: [make("p", {}, question), make("pre", {}, settings)],
    label: "Confirm",
    async apply() {
      await invoke("tactus-plan:confirm-settings", { station: [{ name, fingerprint }] });
      return `Confirmed the settings of ${name}.`;
    },
  }));
}

/** @param {HandOver} handOver */
export function settingsTable(handOver) {
  const rows = settingsOf(handOver).map(({ label, before, after }) => [
    label,
    before,
    before === after ? "the same" : make("strong", {}, after || "none"),
  ]);
  return table(["Setting", "Until now", "From now on"], rows);
}

/** @param {Row} row @param {HandOver} handOver */
export function confirmTalker(row, handOver) {
  const question = `Confirm only if ${row.talker} sends ${row.name} with the new settings. The bridges then stop carrying the old ones.`;
  propose(`Confirm the talker of ${row.name}`, [], async () => ({
    effect: [make("p", {}, question), settingsTable(handOver)],
    label: "Confirm",
    async apply() {
      await invoke("tactus-plan:confirm-talkers", {
        stream: [{ "stream-id": row.id, fingerprint: handOver.fingerprint }],
      });
      return `Confirmed the talker of ${row.name}.`;
    },
  }));
}
