//! The 802.1Qcc user/network interface, and the units, gate lists and plans that all of Tactus shares.

mod address;
mod dialect;
mod failure;
mod gate;
mod plan;
mod port_name;
mod quantity;
mod rate;
mod tag;
mod text;
mod time;
pub mod uni;

pub use address::{MacAddress, StreamId};
pub use dialect::Dialect;
pub use failure::{Failure, FailureCode};
pub use gate::{ClassSet, GateEntry, GateList, GateListError};
pub use plan::{
    Arrival, Filter, Hop, Meter, Plan, PolicingInstant, PortPlan, Recovery, Redundancy,
    Reservation, StreamPlan, Verdict, Window,
};
pub use port_name::PortName;
pub use rate::Rate;
pub use tag::{Pcp, TrafficClass, VlanId};
pub use text::{ParseError, as_text};
pub use time::{Nanos, TaiInstant};
