//! The user/network interface: `ieee802-dot1q-cnc-config` and our augment `tactus-uni`,
//! as types whose serde form is their RFC 7951 JSON.
//!
//! The types hold whatever the schema lets through, so most leaves are optional, and a leaf with a
//! default stays `None` until someone sets it. Unknown members are errors; pass what another
//! maker's server sent through [`drop_foreign_members`] first. Only our augment's state may have
//! more, so that a client goes on working with a later CNC.

mod config;
mod conversion;
mod field;
mod interface;
mod json;
mod listener;
mod notification;
mod operations;
mod outcome;
mod port_schedule;
mod request;
mod requirements;
mod status;
mod talker;
#[cfg(test)]
mod tests;
mod traffic;

pub use config::{CncConfig, Cuc, Domain, Stream, StreamStatus};
pub use conversion::data_frame_specification;
pub use field::{Field, FieldEntry, IpTuple, MacAddresses, VlanTag};
pub use interface::{
    ConfigEntry, ConfigValue, InterfaceConfig, InterfaceConfiguration, InterfaceId,
};
pub use json::drop_foreign_members;
pub use listener::Listener;
pub use notification::{Completed, CompletedCuc, CompletedStream, Notification};
pub use operations::{
    ComputeCucsInput, ComputeStreamsInput, CucRef, CucStreams, DomainRef, Output,
    RemoveStreamsInput, RequestDomainIdInput, RequestFreeStreamIdInput, StreamRef,
};
pub use outcome::{EndStation, Outcome, Policing, Refusal, Reservation, RouteHop, Tree};
pub use port_schedule::{IdleSlope, IndexedGate, PortSchedule, PriorityClass};
pub use request::{After, Nic, Request};
pub use requirements::{InterfaceCapabilities, Requirements};
pub use status::{ListenerStatus, StatusInfo, TalkerStatus};
pub use talker::{StreamRank, Talker};
pub use traffic::{Interval, TimeAware, TrafficSpecification};

/// The standard module, which qualifies every top-level JSON member.
pub const MODULE: &str = "ieee802-dot1q-cnc-config";

/// Our augment, as a CNC that has it names it in its YANG library.
pub const AUGMENT_MODULE: &str = "tactus-uni";

/// The media type of RFC 7951 JSON in RESTCONF.
pub const MEDIA_TYPE: &str = "application/yang-data+json";
