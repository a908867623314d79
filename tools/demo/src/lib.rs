//! The whole chain on one machine: a CNC, a CUC, and a daemon for each bridge and station of a plant.
//!
//! [`loopback`] is `tactus demo`, and [`lab`] is `tactus lab`. Neither prints: each tells its caller
//! of its progress. `site` makes the keys and settings that both need.

pub mod lab;
pub mod loopback;
mod site;
