//! What a virtual bridge emulates: its NETCONF capabilities, its neighbours, its traffic and its faults.

use std::net::SocketAddr;

use serde::{Deserialize, Serialize};
use uni_model::{MacAddress, VlanId};

/// What the NETCONF server offers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, rename_all = "kebab-case", deny_unknown_fields)]
#[non_exhaustive]
pub struct Offers {
    /// NETCONF 1.1 beside 1.0.
    pub chunked_framing: bool,
    /// A candidate datastore beside the writable running one.
    pub candidate: bool,
    /// Commits that are taken back unless they are confirmed.
    pub confirmed_commit: bool,
    /// A startup datastore. The state file then holds that, and not the running one.
    pub startup: bool,
    /// XPath filters that are plain paths.
    pub xpath: bool,
    /// `<get-data>`, of RFC 8526.
    pub get_data: bool,
}

impl Default for Offers {
    fn default() -> Self {
        Self {
            chunked_framing: true,
            candidate: true,
            confirmed_commit: true,
            startup: false,
            xpath: false,
            get_data: false,
        }
    }
}

/// The device at the far end of a virtual port's cable.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub struct Peer {
    /// Its name and port, as `node:port`. Without them it sends no LLDP, and is known by its frames.
    pub port: Option<uni_model::PortName>,
    /// Its address, if it is a station.
    pub mac: Option<MacAddress>,
    /// Where it serves NETCONF, if it is a bridge or a bridged station.
    pub netconf: Option<SocketAddr>,
}

/// The frames that a virtual bridge's stream filters report having seen.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Traffic {
    /// It is for streams to this address. Without one, it is for any.
    pub destination: Option<MacAddress>,
    /// It is for streams in this VLAN. Without one, it is for any.
    pub vlan: Option<VlanId>,
    /// So many have passed.
    pub passed: u64,
    /// So many more were dropped by the meter.
    pub dropped: u64,
    /// One more has passed each time that the counters are read.
    pub flows: bool,
}

impl Traffic {
    pub(crate) fn is_of(&self, address: MacAddress, vlan: VlanId) -> bool {
        self.destination.is_none_or(|it| it == address) && self.vlan.is_none_or(|it| it == vlan)
    }
}

/// A way in which switches fail, for testing what a controller then does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Fault {
    /// It refuses every edit.
    RefusesEdits,
    /// It answers nothing after its hello.
    Silent,
    /// It answers everything but a commit.
    SilentAtCommit,
    /// It says OK, and keeps a running gate list unless that is deleted first.
    KeepsLists,
    /// It drops the connection after each commit.
    HangsUp,
    /// It reports that its clock is out of sync.
    LosesClock,
    /// NACM lets the user read, and denies each edit that would change a datastore.
    DeniesWrites,
    /// `<get>` returns one entry of each running list in the draft of 2018. `<get-data>` returns all.
    CutsOperLists,
}
