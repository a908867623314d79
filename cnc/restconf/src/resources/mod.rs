//! What each URL and method does with the CNC.

mod call;
pub mod caller;
mod counts;
mod iec60802;
mod names;
mod openapi;
mod operations;
mod plans;
pub mod read;
pub mod route;
mod streams;
mod write;
pub mod yang_patch;
