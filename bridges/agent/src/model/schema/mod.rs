//! The configuration nodes that the bridge implements, from the IEEE and IETF modules.

mod ports;
mod streams;

use std::collections::HashMap;
use std::sync::LazyLock;

use netconf::namespace::{BRIDGE, INTERFACES, NETCONF};
use uni_model::Dialect;

use super::value::Type;

#[derive(Debug)]
pub(crate) struct Node {
    pub name: &'static str,
    /// Set where it is not the parent's.
    pub namespace: Option<&'static str>,
    /// Set on a leaf.
    pub value: Option<Type>,
    pub is_mandatory: bool,
    /// A leaf-list. Each of its values is its own key.
    pub is_repeated: bool,
    /// A container that means something even when it is empty.
    pub has_presence: bool,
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
        is_repeated: false,
        has_presence: false,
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

const fn leaf_list(name: &'static str, value: Type) -> Node {
    Node {
        is_repeated: true,
        ..leaf(name, value)
    }
}

const fn presence(name: &'static str) -> Node {
    Node {
        has_presence: true,
        ..container(name, &[])
    }
}

const fn needed(node: Node) -> Node {
    Node {
        is_mandatory: true,
        ..node
    }
}

const fn mandatory(name: &'static str, value: Type) -> Node {
    needed(leaf(name, value))
}

const fn within(namespace: &'static str, node: Node) -> Node {
    Node {
        namespace: Some(namespace),
        ..node
    }
}

const BOOLEAN: Type = Type::OneOf(&["true", "false"]);
const U8: Type = Type::Number(0, 255);
const U32: Type = Type::Number(0, 0xffff_ffff);
const U64: Type = Type::Number(0, u64::MAX);
const CLASS: Type = Type::Number(0, 7);
const VID: Type = Type::Number(1, 4094);
const PORT_NUMBER: Type = Type::Number(1, 4095);
const NAME: Type = Type::Text(32);
const STRING: Type = Type::Text(4096);
const STATIC: Type = Type::OneOf(&["static"]);

macro_rules! root {
    ($interface:expr, [$($in_component:expr),*], [$($top:expr),*]) => {{
        const COMPONENT: &[Node] = &[
            leaf("name", STRING),
            leaf("type", Type::Identity(BRIDGE, &["c-vlan-component"])),
            container("filtering-database", FILTERING),
            container("bridge-vlan", VLANS),
            container("bridge-mst", TREES),
            $($in_component),*
        ];
        const BRIDGE_ENTRY: &[Node] = &[
            leaf("name", NAME),
            leaf("address", Type::Address),
            leaf("bridge-type", Type::Identity(BRIDGE, &["customer-vlan-bridge"])),
            list("component", 1, COMPONENT),
        ];
        const BRIDGES: Node = container("bridges", &[list("bridge", 1, BRIDGE_ENTRY)]);
        const PORTS: Node = container("interfaces", &[list("interface", 1, $interface)]);
        const TOPS: &[Node] = &[within(INTERFACES, PORTS), within(BRIDGE, BRIDGES), $($top),*];
        &const { within(NETCONF, container("data", TOPS)) }
    }};
    ($interface:expr) => {
        root!($interface, [], [])
    };
}

pub(super) fn root(dialect: Dialect) -> &'static Node {
    match dialect {
        Dialect::Draft2018 => root!(ports::DRAFT_2018),
        Dialect::Draft202002 => root!(ports::DRAFT_2020_02),
        Dialect::Draft2020 => root!(ports::DRAFT_2020),
        Dialect::Published => root!(
            ports::PUBLISHED,
            [streams::METERS, streams::GATES, streams::FILTERS],
            [streams::REDUNDANCY, streams::IDENTITIES]
        ),
    }
}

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
pub(crate) fn keys_of(name: &str) -> &'static [&'static str] {
    type Lists = HashMap<&'static str, Vec<&'static str>>;
    fn gather(node: &'static Node, lists: &mut Lists) {
        if node.keys > 0 {
            let keys = node.children.iter().take(node.keys);
            lists.insert(node.name, keys.map(|key| key.name).collect());
        }
        node.children.iter().for_each(|child| gather(child, lists));
    }
    static LISTS: LazyLock<Lists> = LazyLock::new(|| {
        let mut lists = Lists::new();
        (Dialect::ALL.into_iter()).for_each(|it| gather(root(it), &mut lists));
        lists
    });
    LISTS.get(name).map_or(&[], Vec::as_slice)
}
