//! What each URL and method does with the CNC.

mod call;
pub mod caller;
mod counts;
mod cuc_edits;
mod diagnostics;
mod iec60802;
mod names;
mod openapi;
mod operations;
mod plans;
mod plants;
pub mod read;
mod repair;
pub mod route;
mod streams;
mod talkers;
mod write;
pub mod yang_patch;
