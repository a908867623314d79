//! What walking JSON needs to know of the YANG modules: names, types, keys, state and defaults.
//!
//! The files in `outline` hold a line for each node. A test derives them from the modules, so
//! the CNC needs none of IEEE's at run time.

use std::sync::LazyLock;

use serde_json::{Value, json};

pub const CNC_CONFIG: &str = "ieee802-dot1q-cnc-config:cnc-config";
pub const TOPOLOGY: &str = "tactus-topology:topology";

const OUTLINES: [&str; 6] = [
    include_str!("outline/ieee802-dot1q-cnc-config.txt"),
    include_str!("outline/tactus-topology.txt"),
    include_str!("outline/tactus-plan.txt"),
    include_str!("outline/tactus-device.txt"),
    include_str!("outline/ietf-yang-library.txt"),
    include_str!("outline/ietf-restconf-monitoring.txt"),
];

/// Its children are the top-level data nodes, the RPCs and the notifications.
pub static ROOT: LazyLock<Node> = LazyLock::new(|| Node {
    children: children(&mut OUTLINES.iter().flat_map(|it| it.lines()).peekable(), 0),
    ..Node::default()
});

#[derive(Debug, Default)]
pub struct Node {
    /// As a JSON member: with its module only where that differs from its parent's.
    pub name: &'static str,
    pub kind: Kind,
    /// A leaf's built-in type.
    pub base: &'static str,
    pub is_state: bool,
    /// A container that means something by being there. The others exist whenever their parent does.
    pub has_presence: bool,
    pub is_ordered: bool,
    pub keys: Vec<&'static str>,
    /// The choice that it is part of, and its case there.
    pub case: Option<(&'static str, &'static str)>,
    default: Option<&'static str>,
    pub children: Vec<Node>,
}

#[derive(Debug, Default, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    #[default]
    Container,
    List,
    Leaf,
    LeafList,
    Operation,
    Notification,
}

fn children(
    lines: &mut std::iter::Peekable<impl Iterator<Item = &'static str>>,
    depth: usize,
) -> Vec<Node> {
    let mut nodes = Vec::new();
    while let Some(line) = lines.next_if(|line| line.len() - line.trim_start().len() == 2 * depth) {
        let mut words = line.split_whitespace();
        let mut node = Node {
            name: words.next().unwrap_or_default(),
            children: children(lines, depth + 1),
            ..Node::default()
        };
        for word in words {
            match word.split_once('=').unwrap_or((word, "")) {
                ("list", keys) => (node.kind, node.keys) = (Kind::List, keys.split(',').collect()),
                ("leaf", base) => (node.kind, node.base) = (Kind::Leaf, base),
                ("leaf-list", base) => (node.kind, node.base) = (Kind::LeafList, base),
                ("operation", _) => node.kind = Kind::Operation,
                ("notification", _) => node.kind = Kind::Notification,
                ("state", _) => node.is_state = true,
                ("presence", _) => node.has_presence = true,
                ("ordered", _) => node.is_ordered = true,
                ("case", case) => node.case = case.split_once('/'),
                ("default", value) => node.default = Some(value),
                _ => {}
            }
        }
        nodes.push(node);
    }
    nodes
}

impl Node {
    pub fn child(&self, name: &str) -> Option<&Node> {
        self.children.iter().find(|child| child.name == name)
    }

    pub fn data(&self) -> impl Iterator<Item = &Node> {
        (self.children.iter()).filter(|it| !matches!(it.kind, Kind::Operation | Kind::Notification))
    }

    /// Whether JSON writes it as an array.
    pub fn is_many(&self) -> bool {
        matches!(self.kind, Kind::List | Kind::LeafList)
    }

    /// The value in use while a leaf is not set.
    pub fn default_value(&self) -> Option<Value> {
        self.default.map(|text| self.value_of(text))
    }

    /// A leaf's text as RFC 7951 writes it. Text that is not of its type stays text.
    pub fn value_of(&self, text: &str) -> Value {
        let typed = match self.base {
            "boolean" => text.parse::<bool>().ok().map(Value::from),
            _ if self.is_number() => text.parse::<i64>().ok().map(Value::from),
            _ => None,
        };
        typed.unwrap_or_else(|| json!(text))
    }

    /// JSON has numbers of 64 bits as text.
    pub fn is_number(&self) -> bool {
        self.base.trim_start_matches('u').starts_with("int") && !self.base.ends_with("64")
    }

    /// The keys of a list's entry, or the value of a leaf-list's, unless one is missing.
    pub fn keys_of(&self, entry: &Value) -> Option<Vec<String>> {
        let text = |key: &str, value: &Value| match value {
            Value::String(text) => Some(key_text(key, text)),
            Value::Number(number) => Some(number.to_string()),
            _ => None,
        };
        match self.kind {
            Kind::List => self
                .keys
                .iter()
                .map(|key| text(key, entry.get(key)?))
                .collect(),
            Kind::LeafList => Some(vec![text(".", entry)?]),
            _ => None,
        }
    }
}

/// Addresses and stream ids mean the same in either case.
pub fn ignores_case(key: &str) -> bool {
    matches!(key, "stream-id" | "mac-address")
}

/// A key's value as paths spell it.
pub fn key_text(key: &str, text: &str) -> String {
    match ignores_case(key) {
        true => text.to_ascii_uppercase(),
        false => text.to_owned(),
    }
}
