//! YANG schemas and data trees, their edits, and their XML and JSON encodings.
//!
//! The CNC's RESTCONF server and the bridge agent's NETCONF server both keep their configuration in
//! a [`Tree`] over a schema of [`Node`]s, and change it only by [`Tree::apply`]. Reading an edit from a
//! request, and wording its errors, is left to each protocol.

pub mod json;
pub mod library;
pub mod outline;
mod path;
pub mod schema;
pub mod subtree;
mod tree;
mod value;
pub mod xml;

pub use path::{Path, Predicate};
pub use schema::{Kind, Module, Node, Type};
pub use tree::{Conflict, Operation, Slot, Tree};
pub use value::Value;
