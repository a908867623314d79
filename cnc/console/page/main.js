// Showing what the address after `#` names.

/** @import { Panel } from "./detail.js" */
import { note, showDetail } from "./detail.js";
import { fill, find } from "./dom.js";
import { cause } from "./format.js";
import { enableHeader, showHeader } from "./header.js";
import { showEvents, showHistory } from "./history.js";
import { keepFresh, live, refresh } from "./live.js";
import { requireLogin } from "./login.js";
import { loopPanel, showLoops } from "./loops.js";
import { showMap } from "./map.js";
import { nodePanel, showBridges } from "./nodes.js";
import { portPanel, showPorts } from "./ports.js";
import { enableSplit } from "./split.js";
import { streamPanel } from "./stream-panel.js";
import { showStreams } from "./streams.js";
import { failurePanel, showWhatIf, weakPoints } from "./what-if.js";

const RETRY_MILLISECONDS = 3000;
const COUNTERS_MILLISECONDS = 5000;

/**
 * A list beside the map has a panel for when nothing is selected.
 * @type {Map<string, { show: () => unknown, panel?: () => Panel | Promise<Panel> }>}
 */
const VIEWS = new Map(
  Object.entries({
    streams: { show: showStreams, panel: () => note("Select a stream, or a node or a link on the map.") },
    ports: { show: showPorts, panel: () => note("Select a port to see its gates and its streams.") },
    loops: { show: showLoops, panel: () => note("Select a loop to see its streams one after another.") },
    "what-if": { show: showWhatIf, panel: weakPoints },
    bridges: { show: showBridges },
    history: { show: showHistory },
    events: { show: showEvents },
  }),
);

/** What can be selected, and the list that has it. @type {Map<string, { panel: (key: string) => Panel | Promise<Panel>, list: string }>} */
const KINDS = new Map(
  Object.entries({
    stream: { panel: streamPanel, list: "streams" },
    node: { panel: nodePanel, list: "streams" },
    port: { panel: portPanel, list: "ports" },
    loop: { panel: loopPanel, list: "loops" },
    failure: { panel: failurePanel, list: "what-if" },
  }),
);

let current = "";
let retry = 0;

async function show() {
  const [kind = "", key = ""] = [...new URLSearchParams(location.hash.slice(1))][0] ?? [];
  const selected = KINDS.get(kind);
  // A link in the panel leaves the list beside it as it is.
  const keepsList = selected && VIEWS.get(current)?.panel;
  current = VIEWS.has(kind) ? kind : keepsList ? current : (selected?.list ?? "streams");
  const view = VIEWS.get(current);
  for (const name of VIEWS.keys()) {
    find(`nav > [href="#${name}"]`).ariaCurrent = name === current ? "page" : null;
    find(`#view-${name}`).hidden = name !== current;
  }
  find("#beside-map").hidden = !view?.panel;
  showHeader();
  const panel = () => selected?.panel(key) ?? view?.panel?.() ?? note("");
  const parts = view?.panel ? [showMap(), showDetail(live.rows.get(key)?.name ?? key, panel)] : [];
  await Promise.all([view?.show(), ...parts]);
}

/** A view that could not be read is tried again. The overview's reading says if the CNC is gone. */
function draw() {
  clearTimeout(retry);
  show().then(
    () => fill(find("#unread")),
    (error) => {
      fill(find("#unread"), !live.isStale && `This view is not up to date: ${cause(error)}`);
      retry = setTimeout(draw, RETRY_MILLISECONDS);
    },
  );
}

function start() {
  if (!find("#console").hidden) return refresh();
  find("#console").hidden = false;
  enableHeader();
  enableSplit();
  addEventListener("hashchange", () => (location.hash.startsWith("#login=") ? location.reload() : draw()));
  // A port's counters are not in the overview, which would else never stay the same.
  setInterval(() => location.hash.startsWith("#port=") && !document.hidden && draw(), COUNTERS_MILLISECONDS);
  return keepFresh(draw);
}

addEventListener("keydown", (event) => {
  if (event.key !== "/" || event.target instanceof HTMLInputElement || document.querySelector("dialog[open]")) return;
  event.preventDefault();
  if (find("#beside-map").hidden) location.hash = "streams";
  setTimeout(() => find(".list:not([hidden]) input").focus());
});

requireLogin(start);
