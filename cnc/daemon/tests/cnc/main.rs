//! The CNC between curl and bridges: virtual ones, and netconfd.
#![expect(
    clippy::unwrap_used,
    clippy::panic,
    reason = "the helpers of tests fail as tests do"
)]

mod admission;
mod bad_input;
mod bridged;
mod client;
mod conformance;
mod console;
mod devices;
mod editing;
mod events;
mod faults;
mod headers;
mod history;
mod iec60802;
mod leases;
mod mixed;
mod modes;
mod names;
mod order;
mod outline;
mod ports;
mod recovery;
mod redundant_ends;
mod repair;
mod replan;
mod requests;
mod restconf;
mod rights;
mod roles;
mod rollback;
mod silent;
mod site;
mod start;
mod tls;
mod topology;
mod xml;
