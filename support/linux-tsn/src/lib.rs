//! Time-sensitive networking on Linux: qdiscs, filters, VLANs and bridges through netlink, and the
//! clocks and sockets that go with them.
//!
//! [`Interface`] reads what the kernel holds, writes only the difference and reads it back.
//! What Tactus makes carries a mark, and nothing without that mark is ever changed or removed.

mod bridge;
pub mod clock;
mod error;
mod ethtool;
mod filter;
pub mod frames;
#[cfg(fuzzing)]
pub mod fuzz;
mod interface;
mod link;
mod netlink;
mod pacer;
mod policer;
pub mod ptp;
mod qdisc;
mod queuing;
mod vlan;

pub use bridge::{Bridge, Relay};
pub use error::Error;
pub use filter::{FilterAction, Filters, Flow, Payload, Selector, Transport};
pub use interface::{
    Capabilities, Command, Gates, Interface, InterfaceConfig, Judge, Outcome, Rehearsal, Report,
    Timing,
};
pub use netlink::ChangeMonitor;
pub use pacer::{Pacer, Pacers};
pub use policer::{Ingress, Policer, PolicerCounters, Policers};
pub use queuing::{LaunchTime, Offload, QueueOrder, Queuing, Schedule, Shaper};
pub use vlan::PriorityMap;
