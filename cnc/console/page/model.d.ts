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
  kind: string;
  talker: string;
  listeners: string[];
  interval?: number;
  /** If that is no whole number of nanoseconds. */
  "exact-interval"?: string;
  /** Whether it has a place in the present mode. */
  runs: boolean;
  /** Which time its limit is on. */
  measure: "transit" | "latency" | "age";
  time?: number;
  limit?: number;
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
  down: boolean;
}

/** `/console/requests`: either the problems of a table, or a YANG Patch for its streams. */
export interface Requests {
  problems?: string;
  notices: string[];
  streams: string[];
  patch: object;
}

export interface Hop {
  from: string;
  to: string;
}

export interface Placement {
  standby?: boolean;
  offset?: number;
  transit?: number;
  priority?: number;
  "vlan-id"?: number;
  "destination-mac-address"?: string;
  hop?: Hop[];
}

/** The `report` grouping of `tactus-plan`. */
export interface Report {
  stream?: Effect[];
  bridge?: { name: string; edit?: { config: string }[]; interrupts?: boolean; fault?: string }[];
}

export interface Effect {
  "stream-id": string;
  name?: string;
  from?: Placement;
  to?: Placement;
  reason?: string;
  "interrupted-by"?: string;
}

/** `/console/stream`. */
export interface Detail {
  /** Its request, in the keys of a plant file. */
  keys: Record<string, string>;
  place?: Placement;
  outcome: {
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
  added?: string[];
  removed?: string[];
  moved?: string[];
  named?: { "stream-id": string; name: string }[];
  bridge?: string[];
  "planning-time": number;
  "configuring-time": number;
}

/** The content of each of the UNI's notifications. */
export interface Completed {
  domain: { cuc: { stream: { "stream-id": string; "failure-code": number }[] }[] }[];
}
