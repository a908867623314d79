//! `group-listener`, with a listener's share of the status.

use serde::{Deserialize, Serialize};

use super::json::is_default;
use super::{InterfaceCapabilities, InterfaceConfiguration, InterfaceId, Requirements};

/// One receiver of a stream.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub struct Listener {
    /// The key.
    pub index: u32,
    /// The interfaces that can receive the stream; the schema wants at least one.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub end_station_interfaces: Vec<InterfaceId>,
    /// Requirements that bind this listener only.
    #[serde(default, skip_serializing_if = "is_default")]
    pub user_to_network_requirements: Requirements,
    /// What the listener's interfaces can do to a frame.
    #[serde(default, skip_serializing_if = "is_default")]
    pub interface_capabilities: InterfaceCapabilities,
    /// State: the worst latency to this listener, in nanoseconds.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub accumulated_latency: Option<u32>,
    /// State: what the listener must apply.
    #[serde(default, skip_serializing_if = "is_default")]
    pub interface_configuration: InterfaceConfiguration,
}
