//! The bridges, stations and links that the CNC plans for: `tactus-topology`.
#![expect(
    missing_docs,
    reason = "the fields are the nodes of that module, which describes them"
)]

mod build;
mod drivers;
mod from_file;
mod inventory;
mod narrow;
mod policy;

use cnc_api::topology::{Link, Station};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};
use uni_model::{DeviceKeys, MacAddress, Nanos, Pcp, Rate, VlanId, as_text};

pub use self::build::Flaw;
pub use self::drivers::Drivers;
pub use self::inventory::Inventory;
pub(crate) use self::narrow::limits_of;
pub use self::narrow::{Capabilities, narrowed};
use self::policy::{Budget, Rules};

/// What a plant file says of the network, as clients read and edit it.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields, default)]
pub struct Topology {
    #[serde(skip_serializing_if = "is_default")]
    pub defaults: Defaults,
    #[serde(skip_serializing_if = "is_default")]
    pub pools: Pools,
    #[serde(skip_serializing_if = "is_default")]
    policy: Rules,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    budget: Vec<Budget>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub bridge: Vec<Bridge>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub station: Vec<Station<DeviceKeys>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub link: Vec<Link>,
}

/// What holds for each node and link that says nothing else.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields, default)]
pub struct Defaults {
    #[serde(skip_serializing_if = "is_default")]
    pub device: DeviceKeys,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub speed: Option<Rate>,
    #[serde(skip_serializing_if = "Option::is_none", with = "as_text::optional")]
    pub propagation: Option<Nanos>,
}

/// What streams may be given.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields, default)]
pub struct Pools {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub first_vlan: Option<VlanId>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub last_vlan: Option<VlanId>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub first_mac_address: Option<MacAddress>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub last_mac_address: Option<MacAddress>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub scheduled_priority: Vec<Pcp>,
}

/// A bridge that the CNC configures.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub struct Bridge {
    pub name: String,
    /// How it is reached and spoken to: all other members. Only the [`Drivers`] know what they mean.
    #[serde(flatten)]
    pub driver: Map<String, Value>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub device: DeviceKeys,
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}
