// Adding, changing and removing streams. Each goes through RESTCONF, as any client's change does.

/** @import { Detail, Edited, Report, Requests, Row } from "./model.js" */
/** @import { Preview } from "./dialog.js" */
import { invoke, read, restconf, UNI } from "./api.js";
import { propose } from "./dialog.js";
import { addressOf, caution, make, someOf } from "./dom.js";
import { DRY_RUN, describe, labelFor, previewOf } from "./effect.js";
import { chosenFile, Faults, streamFields, tableOf } from "./form.js";
import { counted } from "./format.js";
import { live, refresh } from "./live.js";

const OWN_CUC = "tactus-console";
/** No CUC stands behind these entries. */
const WITHOUT_CUC = [OWN_CUC, "tactus-cli", "tactus-plant"];

/** Any other stream's CUC would put its own request back. @param {Row} row */
export function canChange(row) {
  return row.domain === live.overview.domain && (WITHOUT_CUC.includes(row.cuc) || Boolean(row["at-cuc"]));
}

/** @param {string} domain */
function domainPath(domain) {
  return `data/${UNI}:cnc-config/domain=${encodeURIComponent(domain)}`;
}

/** @param {string | undefined} id */
async function select(id) {
  await refresh();
  if (id && live.rows.has(id)) location.assign(addressOf("stream", id));
}

/** What has become of the streams that were asked for. @param {Report} done @param {string} otherwise */
function verdict({ stream = [] }, otherwise) {
  const refused = stream.filter((it) => it.reason).map((it) => it.name ?? it["stream-id"]);
  return refused.length
    ? `Refused: ${refused.slice(0, 5).join(", ")}${refused.length > 5 ? " and more" : ""}.`
    : otherwise;
}

/**
 * Has the CNC draft the requests, and tries them.
 * @param {BodyInit} body @param {Record<string, string>} about @param {string} [message]
 * @returns {Promise<Preview>}
 */
async function drafted(body, about, message) {
  /** @type {Requests} */
  const draft = await read(`requests?${new URLSearchParams(about)}`, { body });
  if (draft.fields) throw new Faults(draft.fields);
  if (draft.problems) throw new Error(draft.problems);
  const { streams, notices, "at-cuc": atCuc, "left-alone": same } = draft;
  const notes = [
    same.length > 0 &&
      make(
        "p",
        {},
        `Left alone, because the network has the same already: ${counted(same.length, "stream")} (`,
        someOf(same),
        ").",
      ),
    ...notices.map((notice) => caution(notice)),
  ];
  if (same.length > 0 && streams.length === 0)
    return { effect: [make("h3", {}, "There is nothing to import"), ...notes] };

  const atTheCuc = (/** @type {string} */ query) =>
    /** @type {Promise<Edited>} */ (invoke("tactus-cuc:edit-streams", atCuc ?? {}, query));
  const checked = atCuc && (await atTheCuc(DRY_RUN));
  const path = domainPath(live.overview.domain) + DRY_RUN;
  const report = /** @type {Report} */ (await restconf("PATCH", path, draft.patch, "yang-patch"));
  const count = counted(streams.length, "stream");
  if (!checked) {
    const finish = (/** @type {Report} */ done) =>
      select(streams[0]).then(() => verdict(done, message ?? `Stored ${count}.`));
    const byHand = report.stream?.some((it) => it.to && !it.from);
    const hint =
      "Only the bridges are configured. You set each new talker's address, VLAN, priority and offset yourself.";
    return previewOf(report, finish, ...notes, byHand && make("p", {}, hint));
  }

  const cuc = atCuc["cuc-id"];
  const devices = [...new Set(checked.stream?.flatMap((it) => it["set-by-hand"] ?? []))].map(stationWith);
  // The CNC takes the preview for an edit behind the CUC's back.
  const warning = report.warning?.filter((sentence) => !sentence.startsWith(`If CUC ${cuc} is running`));
  return {
    effect: [
      ...notes,
      make("p", {}, `The CUC ${cuc} asks for this, and configures the stations that run an agent.`),
      devices.length > 0 && caution("No agent answers on ", someOf(devices), ", so you configure those yourself."),
      ...describe({ ...report, warning }),
    ],
    label: labelFor(report),
    async apply() {
      const { stream = [] } = await atTheCuc("");
      const [first] = about.removes ? [] : stream;
      await refresh();
      if (first)
        location.assign(
          addressOf("stream", about.replaces && about.replaces !== "none" ? about.replaces : first["stream-id"]),
        );
      return `The CUC ${cuc} has taken the change.`;
    },
  };
}

/** @param {string} address */
function stationWith(address) {
  return live.overview.nodes?.find((node) => node.mac === address)?.name ?? address;
}

/** The field that says who configures the stations of new streams. */
function cucField() {
  const cucs = live.overview.cucs ?? [];
  const options = cucs.map(({ id, answers }) =>
    make("option", { value: id }, `The CUC ${id}${answers ? "" : ", which does not answer"}`),
  );
  const select = make("select", { name: "cuc" }, ...options, make("option", { value: OWN_CUC }, "A person, by hand"));
  const hint = "No CUC takes streams from here. One does if its settings have edits-from-cnc = true.";
  return {
    select,
    field: make("label", {}, "Stations are configured by", select, !cucs.length && make("small", {}, hint)),
  };
}

export function addStream() {
  const [{ select, field }, fields] = [cucField(), streamFields({})];
  let isChosen = false;
  select.onchange = () => {
    isChosen = true;
  };
  // With several CUCs, the talker's own is the likely one.
  fields[0]?.querySelector("[name=talker]")?.addEventListener("input", ({ target }) => {
    const address = live.nodes.get(/** @type {HTMLInputElement} */ (target).value.trim())?.mac ?? "";
    const own = live.overview.cucs?.find((cuc) => cuc.agents.includes(address));
    if (own && !isChosen) select.value = own.id;
  });
  fields[0]?.append(field);
  propose("Add a stream", fields, (form) => drafted(tableOf(form), { cuc: select.value, replaces: "none" }));
}

/** @param {Row} row @param {Detail} detail As the user has seen it. */
export function changeStream(row, { keys, version }) {
  const about = { cuc: row.cuc, replaces: row.id, version };
  propose(`Change ${row.name}`, streamFields(keys), (form) => drafted(tableOf(form), about, `Changed ${row.name}.`));
}

export function importTable() {
  const { select, field } = cucField();
  const input = make("input", { type: "file", name: "file", accept: ".csv,.tsv,.txt,.xlsx", required: true });
  const hint =
    "A row for each stream, and the stream keys as columns. A stream that was added here under the same name is changed.";
  propose(
    "Import streams",
    [make("label", {}, "A CSV or xlsx file", input, make("small", {}, hint)), field],
    async () => {
      const { name, body } = await chosenFile(input);
      return drafted(body, { cuc: select.value, file: name });
    },
  );
}

/** @param {Row} row @param {Detail} [detail] As the user has seen it. */
export function removeStream(row, detail) {
  const message = `Removed ${row.name}.`;
  const path = `${domainPath(row.domain)}/cuc=${encodeURIComponent(row.cuc)}/stream=${encodeURIComponent(row.id)}`;
  propose(`Remove ${row.name}`, [], async () =>
    canChange(row)
      ? drafted("", { cuc: row.cuc, removes: row.id, ...(detail && { version: detail.version }) }, message)
      : previewOf(await restconf("DELETE", path + DRY_RUN), () => message),
  );
}

/** @param {Row} row */
export function retryStream(row) {
  const streams = { "cuc-id": row.cuc, "stream-list": [{ "stream-id": row.id }] };
  const input = { domain: [{ "domain-id": row.domain, cuc: [streams] }] };
  propose(`Compute ${row.name}`, [], async () =>
    previewOf(await invoke(`${UNI}:compute_streams`, input, DRY_RUN), (done) => verdict(done, `Computed ${row.name}.`)),
  );
}
