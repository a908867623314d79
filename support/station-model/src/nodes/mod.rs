//! The information model: which nodes there are, and how a [`Station`] maps to them.
//!
//! [`Station`]: crate::Station

pub(crate) mod decode;
mod encode;
mod fields;
#[cfg(fuzzing)]
pub mod fuzz;
#[cfg(any(test, fuzzing))]
mod sample;
mod schema;
#[cfg(test)]
mod tests;
pub(crate) mod types;
mod values;

pub use encode::{failure_code, interval, objects};
pub use fields::{HEADER, IDENTITY, STATUS, TRAFFIC};
pub use schema::{Event, Field, Folder, Method, NAMESPACE, Object, ObjectType, Variable};
pub use types::{DATA_SET, DATA_SETS, STATION_MODEL};
pub use values::{Value, Values};
