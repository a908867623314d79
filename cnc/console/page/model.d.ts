// What the CNC answers. Times are in nanoseconds.

/** A key of a stream, as its form shows it. */
export interface StreamField {
  key: string;
  label: string;
  help?: string;
  hint: string;
  /** The values to choose from, if there are only a few. */
  words?: string[];
  required: boolean;
  common: boolean;
}

/** `/console/overview`. */
export interface Overview {
  /** The keys of the stream model, the name first. */
  "stream-fields"?: StreamField[];
  domain: string;
  role: string;
  /** What that role allows. */
  may: string[];
  plan: number;
  /** Why the CNC's store cannot be written. */
  "store-fault"?: string;
  /** It changes whenever the map does. */
  drawing: string;
  mode?: string;
  modes?: string[];
  /** The nodes, and the links by one of their ports, that are out of service. */
  drained?: string[];
  /** The number of the latest event. */
  event?: number;
  /** Those that take edits, each with the addresses of its agents. */
  cucs?: { id: string; answers: boolean; agents: string[] }[];
  streams?: Row[];
  nodes?: Device[];
}

export interface Row {
  id: string;
  name: string;
  domain: string;
  cuc: string;
  state: string;
  reason?: string;
  /** Rising counters and differing cables on its route. */
  warnings?: string[];
  /** For a stream that was added at a CUC that takes edits: its state from end to end. */
  "at-cuc"?: { state: string; reason?: string };
  /** This and the rest are missing while its CUC has not asked for it. */
  kind?: string;
  talker?: string;
  listeners?: string[];
  interval?: number;
  /** If that is no whole number of nanoseconds. */
  "exact-interval"?: string;
  /** Whether it has a place, in any mode. */
  "has-place"?: boolean;
  /** Whether it has one in the present mode. */
  runs?: boolean;
  /** Of its limits, the one that it comes closest to. */
  measure?: string;
  time?: number;
  limit?: number;
  /** The names or ids of the streams that it follows. */
  after?: string[];
  /** Of the loop that it ends. */
  age?: number;
  "max-age"?: number;
}

export interface Device {
  name: string;
  mac?: string;
  /** It is a station that forwards too. */
  bridged?: boolean;
  /** For such a station that the CNC does not manage: what a person must set on it. */
  manual?: { settings: string; fingerprint: string; confirmed: boolean };
  /** Only a node that forwards has one. */
  state?: string;
  fault?: string;
  dialect?: string;
  profile?: string;
  unseen?: string[];
  address?: string;
  repairs?: number;
  ports?: Port[];
}

export interface Port {
  name: string;
  peer: string;
  speed: string;
  link: "up" | "down" | "unknown";
  /** Each of its counters of drops, errors and overruns that is rising, in words. */
  rising?: string[];
  /** How its cable differs from the topology. */
  cabling?: string;
}

/** `/console/requests`: either the problems of a table, or a YANG Patch for its streams. */
export interface Requests {
  problems?: string;
  /** The same, for a form. */
  fields?: FieldProblem[];
  /** The input of `tactus-cuc:edit-streams`, if a CUC is to make the change. */
  "at-cuc"?: { "cuc-id": string };
  /** The rows for which the network has an equal stream. */
  "left-alone": string[];
  notices: string[];
  streams: string[];
  patch: object;
}

export interface FieldProblem {
  key?: string;
  cause: string;
}

/** The output of `tactus-cuc:edit-streams`. */
export interface Edited {
  stream?: { "stream-id": string; "set-by-hand"?: string[] }[];
}

export interface Hop {
  from: string;
  to: string;
}

export interface TalkerSettings {
  "destination-mac-address"?: string;
  "vlan-id"?: number;
  priority?: number;
  offset?: number;
  "frame-spacing"?: string;
}

export interface Placement extends TalkerSettings {
  standby?: boolean;
  latency?: number;
  transit?: number;
  hop?: Hop[];
  "other-tree"?: { hop: Hop[] }[];
}

/** What a talker has yet to change. */
export interface HandOver {
  from: TalkerSettings;
  to: TalkerSettings;
  fingerprint: string;
  "by-hand"?: boolean;
}

/** The `report` grouping of `tactus-plan`. */
export interface Report {
  token?: string;
  warning?: string[];
  staying?: {
    "stream-id": string;
    name?: string;
    cause: "other-tree" | "no-path" | "no-fit" | "no-return";
    reason: string;
  }[];
  stream?: Effect[];
  bridge?: { name: string; edit?: { config: string }[]; interrupts?: boolean; fault?: string }[];
}

export interface Effect {
  "stream-id": string;
  name?: string;
  from?: Placement;
  to?: Placement;
  reason?: string;
  degraded?: string;
  change?: { key: string; from?: string; to?: string }[];
  "interrupted-by"?: string;
  "hand-over"?: HandOver;
  "loses-frames"?: boolean;
}

/** `/console/stream`. */
export interface Detail {
  /** Its request, in the keys of a plant file. */
  keys: Record<string, string>;
  /** It changes whenever they do. */
  version: string;
  /** Those of the request that its place is for. */
  "running-keys"?: Record<string, string>;
  "set-by-hand"?: boolean;
  followers?: string[];
  place?: Placement;
  outcome: {
    "hand-over"?: HandOver;
    reservation?: {
      bound?: number;
      age?: number;
      "other-tree"?: { hop: Hop[] }[];
      "shared-link"?: string[];
      policing?: { port?: string; unpoliced?: string; "matching-frames"?: string; "dropped-frames"?: string };
    };
  };
}

/** An entry of `tactus-plan:history`. */
export interface PastPlan {
  number: number;
  time: string;
  cause: string;
  reason?: string;
  client?: string[];
  added?: string[];
  removed?: string[];
  moved?: string[];
  named?: { "stream-id": string; name: string }[];
  bridge?: string[];
  "planning-time": number;
  "configuring-time": number;
}

/** An entry of `tactus-diagnostics:events`. */
export interface Happening {
  time: string;
  kind: string;
  severity: string;
  message: string;
  node?: string[];
  port?: string[];
  stream?: string[];
}

/** An entry of `tactus-diagnostics:load`. Shares are in millionths. */
export interface PortLoad {
  port: string;
  peer: string;
  load: number;
  reserved: number;
  cycle?: string;
  "gate-entries": number;
  "gate-list-max"?: number;
  stream?: { "stream-id": string; name: string; kind: string; class: number; load: number }[];
}

/** The output of `room-for`. */
export interface Room {
  fits: number;
  refusal?: { reason: string };
  port?: PortLoad[];
}

/** The output of `why-late`. */
export interface Timing {
  basis: "running" | "standby" | "beside-others" | "alone" | "no-place";
  refusal?: { reason: string };
  binds?: string;
  limit?: { key: string; listener?: string; limit: string; time: string; margin: string; "by-default"?: boolean }[];
  listener?: string;
  offset?: string;
  latency?: string;
  transit?: string;
  allowance?: string;
  leader?: string;
  age?: string;
  hop?: HopTime[];
  stage?: { name: string; release: string; arrival: string }[];
}

export interface HopTime extends Hop {
  bridge: string;
  wait: string;
  transmission: string;
  propagation: string;
  "waits-for"?: "gate" | "own-frames" | "traffic" | "shaper";
  behind?: string[];
}

/** An entry of the output of `what-if`. */
export interface Failure {
  of: string;
  peer?: string;
  moved?: string[];
  lost?: string[];
  degraded?: string[];
  "new-settings"?: string[];
  reasons?: { "stream-id": string; name: string; reason: string }[];
}

/** How a plant file differs from the network. */
export type Difference = {
  [kind in "settings" | "bridges" | "stations" | "links" | "streams"]?: {
    add?: string[];
    change?: string[];
    remove?: string[];
  };
} & {
  detail?: { kind: string; name: string; change?: Effect["change"] }[];
  unlisted?: string[];
  conflict?: string[];
  notice?: string[];
};

/** A port of `tactus-device:devices`. */
export interface PortState {
  name: string;
  counters?: Record<string, string>;
  neighbour?: string;
}
