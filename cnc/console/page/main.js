// Logging in, and showing what the address after `#` names.

import { forgetLogin, logIn, request } from "./api.js";
import { chooseMode, editStream, importTable } from "./changes.js";
import { showDetail } from "./detail.js";
import { badge, fill, find, make } from "./dom.js";
import { cause, counted } from "./format.js";
import { recordEvent, showBridges, showEvents, showHistory } from "./lists.js";
import { keepFresh, live, may } from "./live.js";
import { showMap } from "./map.js";
import { showStreams } from "./streams.js";

/** @type {Record<string, () => unknown>} */
const LISTS = { bridges: showBridges, history: showHistory, events: showEvents };

function address() {
  const [kind = "", key = ""] = [...new URLSearchParams(location.hash.slice(1))][0] ?? [];
  return { kind, key };
}

function show() {
  const { kind, key } = address();
  const view = Object.hasOwn(LISTS, kind) ? kind : "streams";
  for (const tab of document.querySelectorAll("nav > a")) {
    const name = tab.getAttribute("href")?.slice(1);
    tab.ariaCurrent = name === view ? "page" : null;
    find(`#view-${name}`).hidden = name !== view;
  }
  showHeader();
  if (view !== "streams") return LISTS[view]?.();
  showStreams(kind === "stream" ? key : "");
  return Promise.all([showMap(), showDetail(kind, key)]);
}

function showHeader() {
  const { domain, role, plan, mode, streams = [], nodes = [] } = live.overview;
  /** @param {(string | undefined)[]} states @param {(count: number, state: string) => string} words */
  const countByState = (states, words) =>
    [...new Set(states)].sort().map((it) => it && badge(it, words(states.filter((one) => one === it).length, it)));
  const faulty = nodes.map((it) => it.state).filter((it) => it !== "in sync");
  const ports = nodes.flatMap((it) => it.ports ?? []).filter((it) => it.down && it.name < it.peer);
  const storeFault = live.overview["store-fault"];
  fill(find("#store-fault"), storeFault && `The CNC cannot store changes: ${storeFault}`);
  fill(find("#domain"), domain);
  fill(
    find("#summary"),
    ...countByState(
      streams.map((it) => it.state),
      (count, state) => `${count.toLocaleString("en")} ${state}`,
    ),
    ...countByState(faulty, (count, state) => `${counted(count, "bridge")} ${state}`),
    ports.length > 0 && badge("down", `${counted(ports.length, "link")} down`),
    make("span", { className: "quiet" }, `Plan ${plan}`),
  );
  fill(find("#mode"), mode ? `Mode: ${mode}` : "No mode");
  find("#mode").toggleAttribute("disabled", !may("switch-mode"));
  for (const button of ["#add", "#import"]) find(button).hidden = !may("edit-streams");
  find("#log-out").title = `Your role: ${role}`;
}

function start() {
  find("#login").hidden = true;
  find("#console").hidden = false;
  fill(find("#log-out"), `Log out ${sessionStorage.getItem("user")}`);
  find("#log-out").onclick = () => request("DELETE", "/console/session").finally(forgetLogin);
  find("#add").onclick = () => editStream();
  find("#import").onclick = importTable;
  find("#mode").onclick = chooseMode;
  // The next reading of the overview says what is wrong with the CNC, and draws again.
  const draw = () => Promise.resolve(show()).catch((error) => fill(find("#offline"), cause(error)));
  addEventListener("hashchange", () => (address().kind === "login" ? location.reload() : draw()));
  keepFresh(draw, recordEvent);
}

/** @param {string} user @param {string} password */
async function enter(user, password) {
  try {
    sessionStorage.clear();
    await logIn(user, password);
    start();
  } catch (error) {
    find("#login").hidden = false;
    fill(find("#login-problem"), cause(error));
  }
}

const form = /** @type {HTMLFormElement} */ (find("#login"));
form.addEventListener("submit", (event) => {
  event.preventDefault();
  const given = new FormData(form);
  enter(String(given.get("user")), String(given.get("password")));
});

if (address().kind === "login") {
  const [user = "", ...password] = address().key.split(":");
  history.replaceState(null, "", location.pathname);
  enter(user, password.join(":"));
} else if (sessionStorage.getItem("token")) {
  start();
} else {
  form.hidden = false;
  find("#login input").focus();
}
