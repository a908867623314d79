// Taking a bridge or a link out of service, and back into it.

/** @import { Report } from "./model.js" */
import { invoke } from "./api.js";
import { propose } from "./dialog.js";
import { badge, button, make, table } from "./dom.js";
import { previewOf } from "./effect.js";
import { counted } from "./format.js";
import { drainedAs, may } from "./live.js";

/** What each cause of staying means for a stream: a state's tone, and words. */
const STAYING = {
  "other-tree": badge.bind(null, "degraded", "rely on its other tree"),
  "no-path": badge.bind(null, "failed", "stop if it is switched off"),
  "no-fit": badge.bind(null, "failed", "stop if it is switched off"),
  "no-return": badge.bind(null, "degraded", "keep its detour"),
};

/** @param {"drain" | "undrain"} operation @param {string} place @param {string} title @param {string} message */
function offer(operation, place, title, message) {
  propose(title, [], async () => {
    const report = /** @type {Report} */ (await invoke(`tactus-plan:${operation}`, { place }));
    const { staying = [] } = report;
    const rows = staying.map((stream) => [stream.name ?? stream["stream-id"], STAYING[stream.cause](), stream.reason]);
    const stuck = staying.filter(({ cause }) => cause === "no-path" || cause === "no-fit").length;
    const preview = previewOf(
      report,
      () => (stuck ? `${message} It still carries ${counted(stuck, "stream")}.` : message),
      rows.length > 0 && make("h3", {}, `${counted(rows.length, "stream")} cannot move`),
      rows.length > 0 && table(["Stream", "Would", "Why"], rows),
    );
    return stuck ? { ...preview, label: "Apply anyway" } : preview;
  });
}

/** @param {string} place A node, or a port for its link. */
export function drainButton(place) {
  const drained = drainedAs(place);
  if (!may("replan")) return false;
  return drained
    ? button("Undrain", () =>
        offer("undrain", drained, `Put ${drained} back into service`, `${drained} is in service again.`),
      )
    : button("Drain", () => offer("drain", place, `Drain ${place}`, `${place} is drained.`));
}
