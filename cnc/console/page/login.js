// Logging in. When a login ends, the page stays as it is beneath the question, with all that was typed.

import { isLoggedIn, logIn, session } from "./api.js";
import { fill, find } from "./dom.js";
import { cause } from "./format.js";

const ENDED =
  "Your login has ended, as it does when the CNC restarts. Log in again to go on where you were. What you have typed is kept.";

const dialog = /** @type {HTMLDialogElement} */ (find("#login"));
const form = /** @type {HTMLFormElement} */ (find("#login form"));
const [user, password] = /** @type {[HTMLInputElement, HTMLInputElement]} */ ([...form.querySelectorAll("input")]);
let onLogin = () => {};

/** @param {string} why */
function ask(why) {
  fill(find("#login-reason"), why);
  user.value ||= sessionStorage.getItem("user") ?? "";
  if (!dialog.open) dialog.showModal();
  (user.value ? password : user).focus();
}

/** @param {string} name @param {string} secret */
async function enter(name, secret) {
  fill(find("#login-problem"));
  try {
    await logIn(name, secret);
    form.reset();
    dialog.close();
    onLogin();
  } catch (error) {
    if (!dialog.open) ask("");
    fill(find("#login-problem"), cause(error));
  }
}

/** @param {() => void} loggedIn It is called after each login. */
export function requireLogin(loggedIn) {
  onLogin = loggedIn;
  session.addEventListener("ended", () => ask(ENDED));
  dialog.onclose = () => isLoggedIn() || dialog.showModal();
  form.onsubmit = (event) => {
    event.preventDefault();
    enter(user.value, password.value);
  };
  const given = new URLSearchParams(location.hash.slice(1)).get("login");
  if (given !== null) {
    const [name = "", ...secret] = given.split(":");
    history.replaceState(null, "", location.pathname);
    enter(name, secret.join(":"));
  } else if (isLoggedIn()) {
    loggedIn();
  } else {
    ask("");
  }
}
