//! The information model: which nodes there are, and how a [`Station`] maps to them.
//!
//! [`Station`]: crate::Station

pub(crate) mod decode;
mod encode;
mod fields;
#[cfg(fuzzing)]
pub mod fuzz;
pub mod part22;
#[cfg(any(test, fuzzing))]
mod sample;
mod spec;
#[cfg(test)]
mod tests;
pub(crate) mod types;

pub use encode::{header, identity, objects, status, traffic};
pub use fields::{HEADER, IDENTITY, STATUS, TRAFFIC};
pub use types::{DATA_SET, DATA_SETS, STATION_MODEL, TALKER_INTERFACES};
