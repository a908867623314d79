//! The stream model ([`StreamSpec`]), the 802.1Qcc user/network interface ([`uni`]), and the units, gate lists and plans that all of Tactus shares.

mod address;
mod date_time;
mod device;
mod dialect;
mod failure;
mod gate;
mod identification;
mod interval;
mod invalid;
mod plan;
mod port_name;
mod quantity;
mod rate;
mod stream;
mod tag;
mod text;
mod time;
pub mod uni;

pub use address::{MacAddress, StreamId};
pub use date_time::DateTime;
pub use device::{ClassMap, DEVICE_KEYS, Device, DeviceKey, DeviceKeys, ListChange};
pub use dialect::Dialect;
pub use failure::{Failure, FailureCode};
pub use gate::{ClassSet, GateEntry, GateList, GateListError};
pub use identification::{Identification, IpFlow, Protocol};
pub use interval::Interval;
pub use invalid::Invalid;
pub use plan::{
    Arrival, Filter, Hop, Meter, Plan, PolicingInstant, PortPlan, Recovery, Redundancy,
    Reservation, StreamPlan, Verdict, Window,
};
pub use port_name::PortName;
pub use rate::Rate;
pub use stream::{
    Form, KEYS, Key, KeyType, Kind, Leaders, MessageSize, PartialSpec, Rank, StreamSpec, Value,
};
pub use tag::{Pcp, TrafficClass, VlanId};
pub use text::{ParseError, as_text};
pub use time::{Nanos, TaiInstant};
