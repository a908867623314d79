//! What walking JSON needs to know of the YANG modules: keys, leaf-lists, state and defaults.
//!
//! A node is known by its name and its parent's, which is enough to tell all of them apart.

use serde_json::{Value, json};

/// The one top-level node that clients write to.
pub const CNC_CONFIG: &str = "ieee802-dot1q-cnc-config:cnc-config";

/// How a node is written in JSON.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Form {
    /// An array of objects, with these keys.
    List(&'static [&'static str]),
    /// An array of scalars.
    LeafList,
    /// A container or a leaf.
    Single,
}

pub fn form(parent: &str, name: &str) -> Form {
    Form::List(match (parent, name) {
        ("after", "stream") | ("datastore", "schema") => return Form::Single,
        ("schema", "module-set") => return Form::LeafList,
        (_, "modes" | "route" | "open" | "capability") => return Form::LeafList,
        (_, "cb-stream-iden-type-list" | "cb-sequence-type-list") => return Form::LeafList,
        (_, "domain") => &["domain-id"],
        (_, "cuc") => &["cuc-id"],
        (_, "stream" | "stream-list") => &["stream-id"],
        (_, "listener" | "data-frame-specification" | "config-list") => &["index"],
        (_, "hop" | "gate-entry") => &["index"],
        (_, "end-station-interfaces" | "interface-list" | "failed-interfaces" | "end-station") => {
            &["mac-address", "interface-name"]
        }
        (_, "priority-map") => &["priority"],
        (_, "schedule") => &["port"],
        ("ietf-yang-library:modules-state", "module") | (_, "import-only-module") => {
            &["name", "revision"]
        }
        (_, "bridge" | "module" | "module-set" | "schema" | "datastore") => &["name"],
        _ => return Form::Single,
    })
}

/// Whether the node is the root of a subtree with `config false`.
pub fn is_state(parent: &str, name: &str) -> bool {
    let in_stream = matches!(
        name,
        "stream-status"
            | "status-info"
            | "failed-interfaces"
            | "accumulated-latency"
            | "interface-configuration"
            | "tactus-uni:outcome"
    );
    in_stream || parent.is_empty() && name != CNC_CONFIG
}

/// The value in use while a leaf is not set.
pub fn default(parent: &str, name: &str) -> Option<Value> {
    match (parent, name) {
        ("domain", "cnc-enabled")
        | ("interface-capabilities", "vlan-tag-capable")
        | ("tactus-uni:outcome", "computing") => Some(json!(false)),
        ("user-to-network-requirements", "num-seamless-trees") => Some(json!(1)),
        ("user-to-network-requirements", "max-latency") | ("after", "delay") => Some(json!(0)),
        _ => None,
    }
}

/// A key's value as paths spell it. Addresses and stream ids mean the same in either case.
pub fn key_text(key: &str, text: &str) -> String {
    match key {
        "stream-id" | "mac-address" => text.to_ascii_uppercase(),
        _ => text.to_owned(),
    }
}

/// The keys of a list's entry, or the value of a leaf-list's, unless one is missing.
pub fn keys_of(form: Form, entry: &Value) -> Option<Vec<String>> {
    let text = |key: &str, value: &Value| match value {
        Value::String(text) => Some(key_text(key, text)),
        Value::Number(number) => Some(number.to_string()),
        _ => None,
    };
    match form {
        Form::List(keys) => keys.iter().map(|key| text(key, entry.get(key)?)).collect(),
        Form::LeafList => Some(vec![text(".", entry)?]),
        Form::Single => None,
    }
}
