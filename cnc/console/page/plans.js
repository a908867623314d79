// Changes of the whole plan: another mode, a re-plan, and the way back.

/** @import { Row } from "./model.js" */
import { invoke } from "./api.js";
import { propose } from "./dialog.js";
import { make } from "./dom.js";
import { DRY_RUN, previewOf } from "./effect.js";
import { live } from "./live.js";

const OBJECTIVES = {
  admission: "Only make room",
  latency: "The least latency",
  span: "The earliest arrival of all",
  windows: "The fewest windows",
};
const MOST_CHOICES = 100;

export function chooseMode() {
  const { mode = "", modes = [] } = live.overview;
  const options = ["", ...modes].map((it) => make("option", { value: it, selected: it === mode }, it || "None"));
  const isNamed = modes.some((it) => it !== mode);
  const input = isNamed ? make("select", { name: "mode" }) : make("input", { name: "mode", value: mode });
  if (isNamed) input.append(...options);
  const hint = "The streams of that mode run, and the others stand by. With none, all run together.";
  propose("Switch mode", [make("label", {}, "Mode", input, make("small", {}, hint))], async () => {
    const name = input.value.trim();
    const report = await invoke("tactus-plan:switch-mode", name ? { mode: name } : {}, DRY_RUN);
    return previewOf(report, () => (name ? `The mode is ${name}.` : "All streams run together."));
  });
}

/** @param {number} plan */
export function restorePlan(plan) {
  propose(`Go back to plan ${plan}`, [], async () =>
    previewOf(await invoke("tactus-plan:restore", { plan }, DRY_RUN), () => `Went back to plan ${plan}.`),
  );
}

/** Whether a re-plan can make room for it. @param {Row} row */
export function lacksRoom(row) {
  return !row["has-place"] && ["refused", "planned"].includes(row.state) && row.talker !== undefined;
}

/** Whether the CNC has found a few streams to move for it. @param {Row} row */
export function hasOffer(row) {
  return Boolean(row.reason?.includes("a re-plan for it would make room"));
}

/** @param {Row} [only] The stream to make room for. By default, all that have no place. */
export function replan(only) {
  const waiting = only ? [only] : (live.overview.streams ?? []).filter(lacksRoom).slice(0, MOST_CHOICES);
  const boxes = waiting.map((row) => make("input", { type: "checkbox", value: row.id, checked: true }));
  const choices = waiting.map((row, place) => make("label", { className: "choice" }, boxes[place], row.name));
  const options = Object.entries(OBJECTIVES).map(([value, label]) => make("option", { value }, label));
  const objective = make("select", { name: "objective" }, ...options);
  const fields = [
    make("p", {}, "The CNC plans anew, and may move running streams."),
    make("label", {}, "Aim", objective),
    waiting.length > 0 && make("div", {}, make("h3", {}, "Make room for"), ...choices),
  ];
  propose("Re-plan", fields, async () => {
    const wanted = boxes.filter((box) => box.checked).map((box) => ({ "stream-id": box.value }));
    const input = { objective: objective.value, ...(wanted.length > 0 && { "stream-list": wanted }) };
    return previewOf(await invoke("tactus-plan:replan", input), () => "The new plan is in force.");
  });
}
