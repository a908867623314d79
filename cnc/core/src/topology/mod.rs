//! The bridges, stations and links that the CNC plans for: `tactus-topology`.

mod build;
mod from_file;
mod inventory;
mod limits;
mod narrow;
mod policy;
mod targets;

use serde::{Deserialize, Serialize};
use uni_model::{Dialect, MacAddress, Nanos, Pcp, PortName, Rate, VlanId, as_text};

pub use self::build::Flaw;
pub use self::inventory::Inventory;
pub use self::limits::Limits;
pub use self::narrow::{Abilities, narrowed};
use self::policy::{Budget, Rules};
pub use self::targets::{Contact, Drivers};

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
    pub station: Vec<Station>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub link: Vec<Link>,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields, default)]
pub struct Defaults {
    #[serde(skip_serializing_if = "is_default")]
    pub device: Limits,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub speed: Option<Rate>,
    #[serde(skip_serializing_if = "Option::is_none", with = "as_text::optional")]
    pub propagation: Option<Nanos>,
}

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

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub struct Bridge {
    pub name: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub dialect: Option<Dialect>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub netconf: Option<Netconf>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub device: Limits,
}

/// It names no file and holds no secret, since clients write it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub struct Netconf {
    pub host: std::net::IpAddr,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub port: Option<u16>,
    pub login: String,
    pub host_key: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub delete_first: Option<bool>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub save: Option<bool>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub struct Station {
    pub name: String,
    pub mac_address: MacAddress,
    #[serde(default, skip_serializing_if = "is_default")]
    pub device: Limits,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub struct Link {
    pub end_a: PortName,
    pub end_b: PortName,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub speed: Option<Rate>,
    #[serde(
        default,
        skip_serializing_if = "Option::is_none",
        with = "as_text::optional"
    )]
    pub propagation: Option<Nanos>,
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}
