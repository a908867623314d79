//! `tactus-uni:hand-over`: a stream has a new place, and its talker may still use the one before.

use serde::{Deserialize, Serialize};

use super::json::is_default;
use crate::{MacAddress, Nanos, Pcp, VlanId, as_text};

/// A change of what a talker must do, until somebody has confirmed that the talker does it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub struct HandOver {
    /// What the talker was last known to do.
    pub from: TalkerSettings,
    /// What it is to do.
    pub to: TalkerSettings,
    /// That of the new settings, with which they are confirmed.
    pub fingerprint: String,
    /// A person must give the talker the new settings, and confirm them.
    #[serde(default, skip_serializing_if = "is_default")]
    pub by_hand: bool,
    /// The bridges do not carry frames that are sent with the old settings.
    #[serde(default, skip_serializing_if = "is_default")]
    pub loses_frames: bool,
}

/// What a talker does for one stream. Times are in nanoseconds.
#[serde_with::skip_serializing_none]
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub struct TalkerSettings {
    /// The address that its frames are sent to.
    pub destination_mac_address: Option<MacAddress>,
    /// The VLAN in their tags.
    pub vlan_id: Option<VlanId>,
    /// The priority in their tags.
    pub priority: Pcp,
    /// When a scheduled stream's first frame starts, within its interval.
    pub offset: Option<u32>,
    /// How far apart the frames of a message without windows are released.
    #[serde(default, with = "as_text::optional")]
    pub frame_spacing: Option<u64>,
    /// The largest payload, as it was requested.
    pub max_frame_size: Option<u16>,
}

impl HandOver {
    /// Why the stream is not ready, if it waits for a person.
    pub fn why_waiting(&self) -> Option<String> {
        let old = match self.loses_frames {
            true => "its frames are lost until then",
            false => "the old ones work until then",
        };
        let (changes, fingerprint) = (self.from.changes_to(&self.to), &self.fingerprint);
        self.by_hand.then(|| {
            format!(
                "it waits for a person to give its talker new settings ({}) and confirm them with the fingerprint {fingerprint}; {old}",
                changes.join(", ")
            )
        })
    }
}

impl TalkerSettings {
    /// Each that the network has chosen anew, in words.
    pub fn changes_to(&self, new: &Self) -> Vec<String> {
        let values = |of: &Self| {
            [
                (
                    "address",
                    of.destination_mac_address.map(|it| it.to_string()),
                ),
                ("VLAN", of.vlan_id.map(|it| it.to_string())),
                ("priority", Some(of.priority.to_string())),
                ("offset", of.offset.map(|it| Nanos::from(it).to_string())),
                (
                    "frame spacing",
                    of.frame_spacing.map(|it| Nanos::new(it).to_string()),
                ),
            ]
        };
        let both = values(self).into_iter().zip(values(new));
        let changed = both
            .filter(|(old, new)| old != new)
            .map(|((name, old), (_, new))| {
                let [old, new] = [old, new].map(|it| it.unwrap_or_else(|| "none".into()));
                format!("{name} {new} in place of {old}")
            });
        changed.collect()
    }
}
