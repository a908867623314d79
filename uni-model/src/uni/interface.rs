//! An end station's interfaces, and the configuration that the network returns for them.

use std::net::{Ipv4Addr, Ipv6Addr};

use serde::{Deserialize, Serialize};

use super::{Field, IpTuple, MacAddresses, VlanTag};
use crate::MacAddress;

/// `group-interface-id`. Both leaves are keys.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub struct InterfaceId {
    /// The interface's individual address.
    pub mac_address: MacAddress,
    /// Its name, which may be empty.
    pub interface_name: String,
}

/// `group-interface-configuration`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub struct InterfaceConfiguration {
    /// The interfaces that the stream uses.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub interface_list: Vec<InterfaceConfig>,
}

/// What one interface must apply.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub struct InterfaceConfig {
    /// The first key.
    pub mac_address: MacAddress,
    /// The second key.
    pub interface_name: String,
    /// The values.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub config_list: Vec<ConfigEntry>,
}

/// An entry of `config-list`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "Choice", into = "Choice")]
pub struct ConfigEntry {
    /// The key.
    pub index: u8,
    /// The schema lets an entry without a value through.
    pub value: Option<ConfigValue>,
}

/// One thing that an interface must apply.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ConfigValue {
    /// A header as it is on the network's side of the interface.
    Field(Field),
    /// When a time-aware talker sends, in nanoseconds from the start of its interval.
    TimeAwareOffset(u32),
}

impl InterfaceConfig {
    /// The addresses to use, if the network chose them.
    pub fn mac_addresses(&self) -> Option<MacAddresses> {
        self.values().find_map(|value| match value {
            ConfigValue::Field(Field::MacAddresses(addresses)) => Some(*addresses),
            ConfigValue::Field(_) | ConfigValue::TimeAwareOffset(_) => None,
        })
    }

    /// The tag to use, if the network chose it.
    pub fn vlan_tag(&self) -> Option<VlanTag> {
        self.values().find_map(|value| match value {
            ConfigValue::Field(Field::VlanTag(tag)) => Some(*tag),
            ConfigValue::Field(_) | ConfigValue::TimeAwareOffset(_) => None,
        })
    }

    /// The offset to send at, for a time-aware talker.
    pub fn time_aware_offset(&self) -> Option<u32> {
        self.values().find_map(|value| match value {
            ConfigValue::TimeAwareOffset(offset) => Some(*offset),
            ConfigValue::Field(_) => None,
        })
    }

    fn values(&self) -> impl Iterator<Item = &ConfigValue> {
        self.config_list
            .iter()
            .filter_map(|entry| entry.value.as_ref())
    }
}

/// A YANG choice as JSON has it: each case is a member beside the key.
#[serde_with::skip_serializing_none]
#[derive(Default, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub(super) struct Choice {
    index: u8,
    ieee802_mac_addresses: Option<MacAddresses>,
    ieee802_vlan_tag: Option<VlanTag>,
    ipv4_tuple: Option<IpTuple<Ipv4Addr>>,
    ipv6_tuple: Option<IpTuple<Ipv6Addr>>,
    time_aware_offset: Option<u32>,
}

impl TryFrom<Choice> for ConfigEntry {
    type Error = &'static str;

    fn try_from(choice: Choice) -> Result<Self, Self::Error> {
        if choice.ieee802_vlan_tag.and_then(|tag| tag.vlan_id) > Some(4095) {
            return Err("vlan-id must be from 0 to 4095");
        }
        let fields = [
            choice.ieee802_mac_addresses.map(Field::MacAddresses),
            choice.ieee802_vlan_tag.map(Field::VlanTag),
            choice.ipv4_tuple.map(Field::Ipv4),
            choice.ipv6_tuple.map(Field::Ipv6),
        ];
        let mut values = (fields.into_iter().flatten().map(ConfigValue::Field))
            .chain(choice.time_aware_offset.map(ConfigValue::TimeAwareOffset));
        let (index, value) = (choice.index, values.next());
        match values.next() {
            None => Ok(Self { index, value }),
            Some(_) => Err("an entry holds one field; give each its own index"),
        }
    }
}

impl From<ConfigEntry> for Choice {
    fn from(ConfigEntry { index, value }: ConfigEntry) -> Self {
        let mut choice = Self {
            index,
            ..Self::default()
        };
        match value {
            None => {}
            Some(ConfigValue::TimeAwareOffset(offset)) => choice.time_aware_offset = Some(offset),
            Some(ConfigValue::Field(field)) => match field {
                Field::MacAddresses(addresses) => choice.ieee802_mac_addresses = Some(addresses),
                Field::VlanTag(tag) => choice.ieee802_vlan_tag = Some(tag),
                Field::Ipv4(tuple) => choice.ipv4_tuple = Some(tuple),
                Field::Ipv6(tuple) => choice.ipv6_tuple = Some(tuple),
            },
        }
        choice
    }
}
