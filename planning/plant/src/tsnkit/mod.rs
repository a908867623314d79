//! The CSV files of tsnkit, a research toolkit. Its model has no framing and no best-effort traffic.
//!
//! Nodes and streams are numbers there, and keep those as their names.

mod read;
mod table;
#[cfg(test)]
mod tests;
mod write;

pub use read::parse;
pub use write::{Sheet, sheets};
