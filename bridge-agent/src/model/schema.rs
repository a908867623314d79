//! The configuration nodes that the bridge implements, from the published IEEE and IETF modules.

use netconf::namespace::{BRIDGE, INTERFACE_TYPES, INTERFACES, NETCONF, SCHED, SCHED_BRIDGE};

use super::value::Type;

#[derive(Debug)]
pub(super) struct Node {
    pub name: &'static str,
    /// Set where it is not the parent's.
    pub namespace: Option<&'static str>,
    /// Set on a leaf.
    pub value: Option<Type>,
    pub is_mandatory: bool,
    /// On a list, how many of the first children are its keys.
    pub keys: usize,
    pub children: &'static [Node],
}

const fn list(name: &'static str, keys: usize, children: &'static [Node]) -> Node {
    Node {
        name,
        namespace: None,
        value: None,
        is_mandatory: false,
        keys,
        children,
    }
}

const fn container(name: &'static str, children: &'static [Node]) -> Node {
    list(name, 0, children)
}

const fn leaf(name: &'static str, value: Type) -> Node {
    Node {
        value: Some(value),
        ..container(name, &[])
    }
}

const fn mandatory(name: &'static str, value: Type) -> Node {
    Node {
        is_mandatory: true,
        ..leaf(name, value)
    }
}

const fn module(namespace: &'static str, name: &'static str, children: &'static [Node]) -> Node {
    Node {
        namespace: Some(namespace),
        ..container(name, children)
    }
}

const BOOLEAN: Type = Type::OneOf(&["true", "false"]);
const U8: Type = Type::Number(0, 255);
const U32: Type = Type::Number(0, 0xffff_ffff);
const CLASS: Type = Type::Number(0, 7);
const VID: Type = Type::Number(1, 4094);
const PORT_NUMBER: Type = Type::Number(1, 4095);
const NAME: Type = Type::Text(32);
const STRING: Type = Type::Text(4096);
const STATIC: Type = Type::OneOf(&["static"]);

pub(super) static ROOT: Node = module(
    NETCONF,
    "data",
    &[
        module(INTERFACES, "interfaces", &[list("interface", 1, INTERFACE)]),
        module(BRIDGE, "bridges", &[list("bridge", 1, BRIDGE_ENTRY)]),
    ],
);

const INTERFACE: &[Node] = &[
    leaf("name", STRING),
    leaf("description", STRING),
    leaf("type", Type::Identity(INTERFACE_TYPES, "ethernetCsmacd")),
    leaf("enabled", BOOLEAN),
    module(BRIDGE, "bridge-port", BRIDGE_PORT),
];

const BRIDGE_PORT: &[Node] = &[
    leaf("bridge-name", NAME),
    leaf("component-name", STRING),
    leaf("pvid", VID),
    leaf("default-priority", CLASS),
    container(
        "traffic-class",
        &[container("traffic-class-table", CLASSES)],
    ),
    module(SCHED_BRIDGE, "gate-parameter-table", GATES),
];

const CLASSES: &[Node] = &[
    leaf("number-of-traffic-classes", Type::Number(8, 8)),
    leaf("priority0", CLASS),
    leaf("priority1", CLASS),
    leaf("priority2", CLASS),
    leaf("priority3", CLASS),
    leaf("priority4", CLASS),
    leaf("priority5", CLASS),
    leaf("priority6", CLASS),
    leaf("priority7", CLASS),
];

const GATES: &[Node] = &[
    list("queue-max-sdu-table", 1, QUEUE),
    leaf("gate-enabled", BOOLEAN),
    leaf("admin-gate-states", U8),
    container("admin-control-list", &[list("gate-control-entry", 1, GATE)]),
    container("admin-cycle-time", FRACTION),
    leaf("admin-cycle-time-extension", U32),
    container("admin-base-time", TIME),
    leaf("config-change", BOOLEAN),
    leaf("supported-list-max", U32),
    container("supported-cycle-max", FRACTION),
    leaf("supported-interval-max", U32),
];

const QUEUE: &[Node] = &[leaf("traffic-class", CLASS), leaf("queue-max-sdu", U32)];

const GATE: &[Node] = &[
    leaf("index", U32),
    mandatory("operation-name", Type::Identity(SCHED, "set-gate-states")),
    leaf("time-interval-value", U32),
    mandatory("gate-states-value", U8),
];

const FRACTION: &[Node] = &[
    leaf("numerator", U32),
    leaf("denominator", Type::Number(1, 0xffff_ffff)),
];

const TIME: &[Node] = &[
    leaf("seconds", Type::Number(0, u64::MAX / 1_000_000_000 - 1)),
    leaf("nanoseconds", Type::Number(0, 999_999_999)),
];

const BRIDGE_ENTRY: &[Node] = &[
    leaf("name", NAME),
    leaf("address", Type::Address),
    leaf(
        "bridge-type",
        Type::Identity(BRIDGE, "customer-vlan-bridge"),
    ),
    list("component", 1, COMPONENT),
];

const COMPONENT: &[Node] = &[
    leaf("name", STRING),
    leaf("type", Type::Identity(BRIDGE, "c-vlan-component")),
    container("filtering-database", FILTERING),
    container("bridge-vlan", VLANS),
    container("bridge-mst", TREES),
];

const FILTERING: &[Node] = &[
    leaf("aging-time", Type::Number(10, 1_000_000)),
    list("filtering-entry", 3, FILTERING_ENTRY),
    list("vlan-registration-entry", 2, REGISTRATION),
];

const FILTERING_ENTRY: &[Node] = &[
    leaf("database-id", U32),
    leaf("vids", Type::Vids),
    leaf("address", Type::Address),
    leaf("entry-type", STATIC),
    list(
        "port-map",
        1,
        &[leaf("port-ref", PORT_NUMBER), FILTERING_PORT],
    ),
];

const FILTERING_PORT: Node = container(
    "static-filtering-entries",
    &[leaf(
        "control-element",
        Type::OneOf(&["forward", "filter", "forward-filter"]),
    )],
);

const REGISTRATION: &[Node] = &[
    leaf("database-id", U32),
    leaf("vids", Type::Vids),
    leaf("entry-type", STATIC),
    list("port-map", 1, &[leaf("port-ref", PORT_NUMBER), MEMBER]),
];

const MEMBER: Node = container(
    "static-vlan-registration-entries",
    &[
        leaf("registrar-admin-control", Type::OneOf(REGISTRAR)),
        leaf("vlan-transmitted", Type::OneOf(&["tagged", "untagged"])),
    ],
);

const REGISTRAR: &[&str] = &[
    "fixed-new-ignored",
    "fixed-new-propagated",
    "forbidden",
    "normal",
];

const VLANS: &[Node] = &[
    list("vlan", 1, &[leaf("vid", VID), leaf("name", NAME)]),
    list("vid-to-fid", 1, &[leaf("vid", VID), leaf("fid", U32)]),
];

const TREES: &[Node] = &[list(
    "fid-to-mstid",
    1,
    &[leaf("fid", U32), leaf("mstid", VID)],
)];

/// The keys of the list called `name`. Lists that share a name share their keys.
pub(crate) fn keys_of(name: &str) -> impl Iterator<Item = &'static str> + use<> {
    fn find(node: &'static Node, name: &str) -> Option<&'static [Node]> {
        match node.keys > 0 && node.name == name {
            true => node.children.get(..node.keys),
            false => node.children.iter().find_map(|child| find(child, name)),
        }
    }
    find(&ROOT, name).into_iter().flatten().map(|key| key.name)
}
