//! The information model: which nodes there are, and how a [`Station`] maps to them.
//!
//! [`Station`]: crate::Station

pub(crate) mod decode;
mod encode;
mod fields;
mod schema;
#[cfg(test)]
mod tests;
pub(crate) mod types;

pub use encode::{failure_code, objects};
pub use schema::{Field, Folder, Method, NAMESPACE, Object, ObjectType};
pub use types::STATION_MODEL;
