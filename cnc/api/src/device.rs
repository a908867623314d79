//! `tactus-device`: the state of each bridge, as the CNC last read it.

use serde::{Deserialize, Serialize};
use uni_model::{Dialect, Nanos, Rate, as_text};

/// The `devices` container.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", default)]
pub struct Devices {
    /// The bridges, by name.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub bridge: Vec<Bridge>,
    /// The bridged stations that the CNC does not manage, by name.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub manual_station: Vec<ManualStation>,
}

/// A bridged station whose bridge a person configures.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct ManualStation {
    /// The key.
    pub name: String,
    /// What the committed plan asks of its bridge, for a person to read.
    pub settings: String,
    /// It changes whenever they do.
    pub fingerprint: String,
    /// Whether these are the settings that were confirmed last.
    pub confirmed: bool,
}

/// One bridge.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", default)]
pub struct Bridge {
    /// The key.
    pub name: String,
    /// The host of its NETCONF server.
    pub host: String,
    /// The port of that server.
    pub netconf_port: u16,
    /// Whether it answered the last time.
    pub reachable: bool,
    /// Whether it matches the committed plan.
    pub in_sync: bool,
    /// Why it does not, or why it cannot be compared.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fault: Option<String>,
    /// Why its configuration would not survive a restart.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub unsaved: Option<String>,
    /// The name of the profile that it is driven by, whether stated or recognised.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub profile: Option<String>,
    /// It does not show whether it runs what it has stored.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub unconfirmed: bool,
    /// The faults that the CNC could not see on it.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub unseen: Vec<String>,
    /// How often it has been compared with the plan.
    pub checks: u32,
    /// How often drift has been repaired.
    pub repairs: u32,
    /// What its server supports, once it has answered.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub netconf: Option<Netconf>,
    /// Its gPTP clock, if it reports one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub clock: Option<Clock>,
    /// How much its tables hold, if it says.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tables: Option<Tables>,
    /// Its ports, once it has been read.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub port: Vec<Port>,
}

/// What a bridge's NETCONF server supports.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub struct Netconf {
    /// Its version of the IEEE model.
    pub dialect: Dialect,
    /// The version of NETCONF in use.
    pub version: String,
    /// Whether it has a candidate datastore.
    pub candidate: bool,
    /// Whether it rolls back a commit that is not confirmed.
    pub confirmed_commit: bool,
    /// Whether it has a startup datastore.
    pub startup: bool,
    /// Whether the CNC validates its edits against YANG modules.
    pub validated: bool,
    /// Which modules those are, or why there are none.
    pub validation: String,
}

/// A bridge's gPTP clock.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Clock {
    /// Why it counts as out of sync.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fault: Option<String>,
    /// From the grandmaster, in nanoseconds.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub offset: Option<u32>,
    /// The grandmaster's clock identity.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub grandmaster: Option<String>,
}

/// The sizes that a bridge reports for its tables.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", default)]
pub struct Tables {
    /// VLAN ids.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub vlans_max: Option<u32>,
    /// Filtering databases.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fids_max: Option<u32>,
    /// Static entries in the smallest of those.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub static_entries_max: Option<u32>,
    /// Streams that it replicates or eliminates.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub redundant_streams_max: Option<u32>,
}

/// A port, with the limits and features that its bridge reports.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", default)]
pub struct Port {
    /// The key.
    pub name: String,
    /// Whether its link is down.
    pub down: bool,
    /// The speed of its link.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub speed: Option<Rate>,
    /// The most entries in a gate control list.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub gate_list_max: Option<u32>,
    /// The longest entry.
    #[serde(skip_serializing_if = "Option::is_none", with = "as_text::optional")]
    pub gate_entry_max: Option<Nanos>,
    /// The longest cycle.
    #[serde(skip_serializing_if = "Option::is_none", with = "as_text::optional")]
    pub cycle_max: Option<Nanos>,
    /// The granularity of gate times.
    #[serde(skip_serializing_if = "Option::is_none", with = "as_text::optional")]
    pub tick: Option<Nanos>,
    /// The number of traffic classes.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub classes: Option<u8>,
    /// Whether it has credit-based shapers.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub shaping: Option<bool>,
    /// Whether it has PSFP.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub policing: Option<bool>,
    /// Whether it has FRER.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub redundancy: Option<bool>,
    /// Whether it has frame preemption.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub preemption: Option<bool>,
    /// The bridge's greatest delay.
    #[serde(skip_serializing_if = "Option::is_none", with = "as_text::optional")]
    pub delay: Option<Nanos>,
    /// The bridge's least delay.
    #[serde(skip_serializing_if = "Option::is_none", with = "as_text::optional")]
    pub delay_min: Option<Nanos>,
    /// The shortest entry.
    #[serde(skip_serializing_if = "Option::is_none", with = "as_text::optional")]
    pub gate_entry_min: Option<Nanos>,
    /// The shortest cycle.
    #[serde(skip_serializing_if = "Option::is_none", with = "as_text::optional")]
    pub cycle_min: Option<Nanos>,
    /// The most that its PHY takes, either way.
    #[serde(skip_serializing_if = "Option::is_none", with = "as_text::optional")]
    pub phy_latency: Option<Nanos>,
}
