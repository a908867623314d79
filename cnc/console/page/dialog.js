// The one way to a change: fill in, see what it would do, and only then apply it.

/** @import { Effect, Report } from "./model.js" */
/** @import { Child } from "./dom.js" */
import { badge, button, fill, make, notify, table } from "./dom.js";
import { cause, counted, route, time } from "./format.js";
import { refresh } from "./live.js";

const MOST_ROWS = 200;

/**
 * @typedef {object} Change
 * @property {(query: string) => Promise<unknown>} send With the query of a dry run, or with none.
 * @property {string[]} [notices] What was guessed or left out when it was read.
 * @property {() => Promise<string>} done What follows. It gives the message for the user.
 */

/**
 * @param {string} title
 * @param {Child[]} fields Without any input among them, the preview starts at once.
 * @param {(form: FormData) => Promise<Change> | Change} prepare
 */
export function propose(title, fields, prepare) {
  const effect = make("div", { className: "effect", ariaLive: "polite" });
  const problem = make("p", { className: "problem", role: "alert" });
  const next = make("button", { className: "primary" }, "Preview");
  const actions = make(
    "div",
    { className: "bar" },
    make("span"),
    button("Cancel", () => dialog.close()),
    next,
  );
  const form = make("form", {}, make("h2", {}, title), ...fields, problem, effect, actions);
  /** @type {HTMLDialogElement} */
  const dialog = make("dialog", { ariaLabel: title, onclose: () => dialog.remove() }, form);
  /** The change that the user has seen the effect of. @type {Change | undefined} */
  let previewed;
  let edits = 0;

  function discardPreview() {
    [previewed, edits] = [undefined, edits + 1];
    fill(effect);
    fill(next, "Preview");
  }

  async function step() {
    if (previewed) {
      await previewed.send("");
      const message = await previewed.done();
      dialog.close();
      notify(message);
      return refresh();
    }
    const before = edits;
    const change = await prepare(new FormData(form));
    const report = /** @type {Report} */ (await change.send("?tactus-dry-run"));
    if (edits !== before) return;
    previewed = change;
    const notices = (change.notices ?? []).map((it) => make("p", { className: "problem" }, it));
    fill(effect, ...notices, ...describe(report));
    fill(next, report.stream?.some((it) => it.reason) ? "Apply anyway" : "Apply");
  }

  form.oninput = discardPreview;
  form.onsubmit = async (event) => {
    event.preventDefault();
    next.disabled = true;
    fill(problem);
    await step().catch((error) => {
      discardPreview();
      fill(problem, cause(error));
    });
    next.disabled = false;
    if (dialog.open) next.focus();
  };
  document.body.append(dialog);
  dialog.showModal();
  if (!form.querySelector("input, select")) form.requestSubmit();
}

/** @param {Report} report */
function describe({ stream = [], bridge = [] }) {
  const rows = stream.toSorted((a, b) => Number(!a.reason) - Number(!b.reason)).slice(0, MOST_ROWS);
  const faults = bridge.flatMap((target) => [
    ...(target.fault ? [`${target.name} could not take it: ${target.fault}`] : []),
    ...(target.interrupts
      ? [`${target.name} has its lists deleted first, which disturbs the streams through it.`]
      : []),
  ]);
  const edits = () => bridge.map((it) => `<!-- ${it.name} -->\n${it.edit?.map((one) => one.config).join("") ?? ""}`);
  const xml = make("pre");
  const sent = make("summary", {}, `What ${counted(bridge.length, "bridge")} would be sent`);
  return [
    make("h3", {}, stream.length ? `This affects ${counted(stream.length, "stream")}` : "No stream would move"),
    rows.length > 0 && make("div", { className: "scroll" }, table(["Stream", "Would", "Where or why"], rows.map(line))),
    rows.length < stream.length && make("p", { className: "quiet" }, `These are the first ${MOST_ROWS}.`),
    make("p", { className: "problem" }, faults.join("\n")),
    bridge.length > 0 && make("details", { ontoggle: () => fill(xml, edits().join("\n")) }, sent, xml),
  ];
}

/** @param {Effect} effect */
function line({ name, from, to, reason, "stream-id": id, "interrupted-by": reset }) {
  if (reset) return [name ?? id, badge("degraded", "lose frames"), `${reset} is reset for its new gate list`];
  const place = to ?? from;
  const offset = place?.offset === undefined ? "" : `, at ${time(place.offset)}`;
  const transit = place?.transit === undefined ? "" : `, within ${time(place.transit)}`;
  const outcome = () => {
    if (reason) return badge("refused", from && !to ? "lose its place" : "be refused");
    if (!to) return badge("", "go");
    if (to.standby) return badge("standby", "stand by");
    return from && !from.standby ? badge("degraded", "move") : badge("ready", "start");
  };
  return [name ?? id, outcome(), reason ?? route(place?.hop) + offset + transit];
}
