//! Time-sensitive queuing on Linux, through netlink.
//!
//! Each setter of [`Interface`] reads what the kernel holds, writes only the difference and reads it back.
//! What Tactus makes carries a mark, and nothing without that mark is ever changed or removed.

mod error;
mod ethtool;
mod interface;
mod link;
mod netlink;
mod qdisc;
mod queue_map;
mod schedule;
mod vlan;

pub use error::Error;
pub use interface::{Interface, Outcome};
pub use schedule::Schedule;
pub use vlan::PriorityMap;

/// The handle of our root qdiscs (`7ac7:`) and the group of our links (31431).
const MARK: u16 = 0x7ac7;
