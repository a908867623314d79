//! The CNC between curl and bridges: virtual ones, and netconfd.
#![expect(
    clippy::unwrap_used,
    clippy::panic,
    reason = "the helpers of tests fail as tests do"
)]

mod admission;
mod bad_input;
mod client;
mod conformance;
mod order;
mod ports;
mod recovery;
mod replan;
mod requests;
mod restconf;
mod rollback;
mod site;
mod start;
