// The one way to a change: fill in, see what it would do, and only then apply it.

/** @import { Child } from "./dom.js" */
import { NoAnswer } from "./api.js";
import { button, fill, make, notify, warn } from "./dom.js";
import { clearFaults, showFaults } from "./form.js";
import { cause } from "./format.js";
import { refresh } from "./live.js";

const APPLYING = "Applying. This cannot be cancelled…";

/**
 * @typedef {object} Preview
 * @property {Child[]} effect
 * @property {() => Promise<string>} [apply] It gives the message for the user. There is none if nothing can be done.
 * @property {string} [label] Of the button that applies it.
 */

/**
 * A question that changes nothing.
 * @param {string} title @param {Child[]} fields @param {string} verb @param {() => Promise<Child[]>} answer
 */
export function inquire(title, fields, verb, answer) {
  propose(title, fields, async () => ({ effect: await answer() }), verb);
}

/**
 * @param {string} title
 * @param {Child[]} fields Without any input among them, the preview starts at once.
 * @param {(form: HTMLFormElement) => Promise<Preview>} preview
 * @param {string} [verb] For a question, which has nothing to apply.
 */
export function propose(title, fields, preview, verb) {
  const heading = make("h2", { tabIndex: -1 }, title);
  const effect = make("div", { className: "effect", ariaLive: "polite" });
  const problem = make("p", { className: "problem", role: "alert" });
  const progress = make("span", { className: "quiet", role: "status" });
  // Enter never applies: it only ever asks for a preview, and the focus is never moved to Apply.
  const look = make("button", {}, verb ?? "Preview");
  const apply = button("Apply", applyPreviewed, { className: "primary", hidden: Boolean(verb) });
  const cancel = button(verb ? "Close" : "Cancel", () => dialog.close());
  const inputs = make("fieldset", {}, ...fields);
  const actions = make("div", { className: "bar actions" }, progress, cancel, look, apply);
  const form = make("form", {}, heading, inputs, problem, effect, actions);
  /** @type {HTMLDialogElement} */
  const dialog = make("dialog", { ariaLabel: title, onclose: () => dialog.remove() }, form);
  const hasInputs = inputs.querySelector("input, select") !== null;
  /** The one that the user can see. @type {Preview | undefined} */
  let shown;
  let work = "";
  let edits = 0;
  const isApplying = () => work === APPLYING;

  /** @param {string} next */
  function setWork(next) {
    work = next;
    fill(progress, work);
    fill(apply, shown?.label ?? "Apply");
    look.ariaDisabled = String(Boolean(work));
    look.classList.toggle("primary", !shown);
    look.hidden = !hasInputs && Boolean(work || shown);
    apply.disabled = Boolean(work) || !shown?.apply;
    cancel.disabled = inputs.disabled = isApplying();
    dialog.setAttribute("closedby", isApplying() ? "none" : "closerequest");
  }

  function discardPreview() {
    [shown, edits] = [undefined, edits + 1];
    fill(effect);
    setWork(work);
  }

  async function showPreview() {
    discardPreview();
    clearFaults(form);
    fill(problem);
    setWork("Asking the CNC…");
    const before = edits;
    try {
      const made = await preview(form);
      if (edits === before) shown = made;
      fill(effect, ...(shown?.effect ?? []));
      effect.scrollIntoView({ block: "start" });
    } catch (error) {
      fill(problem, showFaults(form, error));
      if (problem.textContent) problem.scrollIntoView({ block: "center" });
    }
    setWork("");
  }

  /** @param {MouseEvent} event */
  async function applyPreviewed(event) {
    // The second click of a double click was meant for what was there before.
    if (event.detail > 1 || !shown?.apply) return;
    const stay = (/** @type {Event} */ leaving) => leaving.preventDefault();
    addEventListener("beforeunload", stay);
    setWork(APPLYING);
    heading.focus({ preventScroll: true });
    try {
      notify(await shown.apply());
      dialog.close();
    } catch (error) {
      const doubt =
        error instanceof NoAnswer ? " The change may have been made nevertheless, so look before you try again." : "";
      discardPreview();
      fill(problem, cause(error) + doubt);
      problem.scrollIntoView({ block: "center" });
      // A browser lets a user who insists close any dialog.
      if (!dialog.open) warn(`${title}: ${problem.textContent}`);
    }
    removeEventListener("beforeunload", stay);
    setWork("");
    await refresh();
  }

  dialog.oncancel = (event) => {
    if (isApplying()) event.preventDefault();
  };
  form.oninput = discardPreview;
  form.onsubmit = (event) => {
    event.preventDefault();
    if (!work) showPreview();
  };
  setWork("");
  document.body.append(dialog);
  dialog.showModal();
  (inputs.querySelector("input") ?? inputs.querySelector("select") ?? heading).focus();
  if (!hasInputs) showPreview();
}
