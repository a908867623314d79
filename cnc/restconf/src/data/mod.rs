//! The YANG data in requests and replies: its schema, its paths, and how it is decoded and edited.
//! Nothing here knows the CNC's state.

pub mod body;
mod bounds;
pub mod conditions;
pub mod edit;
pub mod library;
pub mod path;
pub mod query;
pub mod schema;
pub mod xml;

use serde_json::Value;
use yang_tree::Node;

/// YANG data with one top-level node.
pub struct Document {
    /// With its module.
    pub name: String,
    pub node: Option<&'static Node>,
    pub value: Value,
}

impl Document {
    pub fn new(name: &str, node: Option<&'static Node>, value: Value) -> Self {
        let name = name.to_owned();
        Self { name, node, value }
    }

    /// With the node at `path` as its top.
    pub fn at(path: &path::Path, value: Value) -> Self {
        Self::new(&path.qualified_name(), path.node(), value)
    }
}
