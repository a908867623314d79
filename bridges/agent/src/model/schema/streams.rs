//! The tables that identify, police and replicate streams, in the published dialect.

use netconf::namespace::module::{FRER, PSFP, PSFP_BRIDGE, STREAM_IDENTIFICATION};
use yang_tree::schema::{container, leaf, leaf_list, list, mandatory, presence, within};
use yang_tree::{Node, Type};

use super::ports::{BASE_TIME, CHANGE, CYCLE, DURATION, FRACTION, INDEX, entries};
use super::{ADDRESS, CLASS, STRING, U32, U64, VID};

pub const IDENTITIES: Node = within(STREAM_IDENTIFICATION, list("stream-identity", 1, IDENTITY));

const IDENTITY: &[Node] = &[
    INDEX,
    mandatory(leaf("handle", U32)),
    container("in-facing", SIDE),
    container("out-facing", SIDE),
    container("null-stream-identification", METHOD),
    container("dmac-vlan-stream-identification", ACTIVE_METHOD),
    container("ip-stream-identification", IP_METHOD),
];

pub const SIDE: &[Node] = &[
    leaf_list("input-port", STRING),
    leaf_list("output-port", STRING),
];

const DESTINATION: Node = mandatory(leaf("destination-mac", ADDRESS));
const TAGGED: Node = leaf("tagged", Type::OneOf(&["tagged"]));
const VLAN: Node = mandatory(leaf("vlan", VID));
const METHOD: &[Node] = &[DESTINATION, TAGGED, VLAN];

const IP: Type = Type::Pattern {
    is_valid: |text| text.parse::<std::net::IpAddr>().is_ok(),
    description: "an IP address",
};
const PORT: Type = Type::Number(0, 65_535);

const IP_METHOD: &[Node] = &[
    DESTINATION,
    TAGGED,
    VLAN,
    leaf("ip-source", IP),
    mandatory(leaf("ip-destination", IP)),
    leaf("dscp", Type::Number(0, 63)),
    leaf(
        "next-protocol",
        Type::OneOf(&["none", "udp", "tcp", "sctp"]),
    ),
    leaf("source-port", PORT),
    leaf("destination-port", PORT),
];

const ACTIVE_METHOD: &[Node] = &[
    mandatory(container("down", DOWN)),
    mandatory(container("up", UP)),
];
const PRIORITY: Node = mandatory(leaf("priority", CLASS));
const UP: &[Node] = &[DESTINATION, TAGGED, VLAN, PRIORITY];

/// It adds and removes tags, and turns no VLAN into another.
const DOWN: &[Node] = &[
    DESTINATION,
    mandatory(leaf("tagged", Type::OneOf(&["priority"]))),
    leaf("vlan", Type::Number(0, 0)),
    PRIORITY,
];

pub const METERS: Node = within(PSFP_BRIDGE, container("flow-meters", ALL_METERS));

const ALL_METERS: &[Node] = &[
    list("flow-meter-instance-table", 1, METER),
    leaf("max-flow-meter-instances", U32),
];

const METER: &[Node] = &[
    leaf("flow-meter-instance-id", U32),
    mandatory(leaf("committed-information-rate", U64)),
    mandatory(leaf("committed-burst-size", U32)),
    mandatory(leaf("excess-information-rate", U64)),
    mandatory(leaf("excess-burst-size", U32)),
    mandatory(leaf("coupling-flag", Type::OneOf(&["zero", "one"]))),
    mandatory(leaf("color-mode", COLOR_MODE)),
    mandatory(leaf("drop-on-yellow", Type::Boolean)),
];

pub const COLOR_MODE: Type = Type::OneOf(&["color-blind", "color-aware"]);

pub const GATES: Node = within(PSFP_BRIDGE, container("stream-gates", ALL_GATES));

const ALL_GATES: &[Node] = &[
    list("stream-gate-instance-table", 1, GATE),
    leaf("supported-list-max", U32),
    container("supported-cycle-max", FRACTION),
    leaf("supported-interval-max", U32),
];

pub const STATE: Type = Type::OneOf(&["open", "closed"]);
/// No gate gives frames another priority.
const IPV: Type = Type::OneOf(&["null"]);

const GATE: &[Node] = &[
    leaf("stream-gate-instance-id", U32),
    leaf("gate-enable", Type::Boolean),
    leaf("admin-gate-states", STATE),
    leaf("admin-ipv", IPV),
    container("admin-control-list", &[entries(ENTRY)]),
    mandatory(CYCLE),
    BASE_TIME,
    CHANGE,
];

const OPERATION: Type = Type::Identity(PSFP, &["set-gate-and-ipv"]);

const ENTRY: &[Node] = &[
    INDEX,
    mandatory(leaf("operation-name", OPERATION)),
    DURATION,
    mandatory(leaf("gate-state-value", STATE)),
    mandatory(leaf("ipv-spec", IPV)),
];

pub const FILTERS: Node = within(PSFP_BRIDGE, container("stream-filters", ALL_FILTERS));

const ALL_FILTERS: &[Node] = &[list("stream-filter-instance-table", 1, FILTER)];

const FILTER: &[Node] = &[
    leaf("stream-filter-instance-id", U32),
    mandatory(leaf("stream-handle", U32)),
    mandatory(leaf("priority-spec", Type::OneOf(PRIORITIES))),
    mandatory(leaf("max-sdu-size", U32)),
    mandatory(leaf("stream-gate-ref", U32)),
    leaf("flow-meter-ref", U32),
    leaf("flow-meter-enable", Type::Boolean),
];

pub const PRIORITIES: &[&str] = &[
    "wildcard", "zero", "one", "two", "three", "four", "five", "six", "seven",
];

pub const REDUNDANCY: Node = within(FRER, container("frer", FUNCTIONS));

pub const FUNCTIONS: &[Node] = &[
    list("sequence-generation", 1, &[INDEX, HANDLES, FACES_LINK]),
    list("sequence-recovery", 1, RECOVERY),
    list("sequence-identification", 2, ENCODER),
];

const HANDLES: Node = mandatory(leaf_list("stream", U32));
const FACES_LINK: Node = leaf("direction-out-facing", Type::Boolean);

const RECOVERY: &[Node] = &[
    INDEX,
    HANDLES,
    mandatory(leaf_list("port", STRING)),
    FACES_LINK,
    container("algorithm", &[presence("vector")]),
    leaf("history-length", Type::Number(2, 0x8000)),
    leaf("reset-timeout", U32),
    leaf("take-no-sequence", Type::Boolean),
    leaf("individual-recovery", Type::Boolean),
];

const ENCODER: &[Node] = &[
    leaf("port", STRING),
    FACES_LINK,
    HANDLES,
    leaf("active", Type::Boolean),
    container("encapsulation", &[presence("r-tag")]),
];
