//! The registry: the stream ends that engineers have added at the CUC. It is all that the CUC stores.

mod adopt;
mod edit;
mod keys;
mod lookup;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::path::Path;

use serde::{Deserialize, Serialize};
use settings::Format;
use station_model::{Listener, Talker};
use uni_model::uni::InterfaceId;
use uni_model::{MacAddress, StreamId};

pub(crate) use self::edit::{Edit, FIRST_UNIQUE, Needs};
use crate::StationReport;

/// How many removed streams are remembered, for agents that were away.
const MOST_REMOVED: usize = 1_000;
const ADVICE: &str = "Put a copy of the registry in its place, or move it away: the CUC then recovers its added streams from the network";

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Registry {
    format: Version,
    pub talkers: BTreeMap<StreamId, Entry<Talker>>,
    pub listeners: Vec<Entry<Listener>>,
    /// Removed ends that had no agent. Without this the CUC would wait for them, as it does for a silent
    /// station.
    pub retired: BTreeSet<(StreamId, MacAddress)>,
    /// How many stream ids have been made.
    issued: u16,
    /// The latest streams that were removed. Any other that the network holds is one that this file has missed.
    #[serde(default)]
    removed: VecDeque<StreamId>,
    /// Format 1 has no such list. An id up to this count that has no entry was removed.
    #[serde(default, rename = "removed-up-to")]
    removed_up_to: u16,
    /// Listeners that were dropped, for as long as the CNC or their agent may hold them.
    #[serde(default)]
    pub dropped: BTreeSet<(StreamId, MacAddress)>,
    /// Streams whose agent may not have their latest change yet. If any other's differs, this file has missed a change.
    #[serde(default)]
    pub changed: BTreeSet<StreamId>,
    /// Ends that the CNC held when the registry was lost, and whose station has not answered since. They
    /// never time out.
    #[serde(default)]
    pub unconfirmed: BTreeSet<(StreamId, MacAddress)>,
    /// Every end that the CNC holds is to become unconfirmed.
    #[serde(default, rename = "in-doubt")]
    pub is_in_doubt: bool,
    /// The file was missing, or has turned out to be old. So an unconfirmed end without an entry may have been added.
    #[serde(default, rename = "incomplete")]
    pub is_incomplete: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "u32", into = "u32")]
enum Version {
    One = 1,
    #[default]
    Two = 2,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Entry<D> {
    pub place: Place,
    /// Its `interface` is the name of the place's.
    pub declaration: D,
}

/// Where an end of a stream is.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub(crate) struct Place {
    /// What the engineer called it.
    pub name: String,
    pub interface: InterfaceId,
    /// No agent had the address, so a person sets the device up.
    pub is_set_by_hand: bool,
}

impl Registry {
    pub fn load(file: &Path) -> Result<Self, settings::Error> {
        let mut registry = Self::default();
        match file.try_exists() {
            // Only the CNC can tell a first start from a loss.
            Ok(false) => (registry.is_in_doubt, registry.is_incomplete) = (true, true),
            _ => {
                registry =
                    settings::load_json(file).map_err(|it| it.followed_by([ADVICE.into()]))?
            }
        }
        if std::mem::take(&mut registry.format) == Version::One {
            // Nothing at the CNC tells its added listeners from declared ones.
            registry.is_in_doubt = true;
            registry.changed = registry.talkers.keys().copied().collect();
            registry.removed_up_to = registry.issued % FIRST_UNIQUE;
        }
        Ok(registry)
    }

    pub fn listener(&self, key: (StreamId, MacAddress)) -> Option<&Entry<Listener>> {
        self.listeners.iter().find(|entry| entry.key() == key)
    }

    /// Whether this stream is known to have been removed here.
    pub fn has_removed(&self, id: StreamId) -> bool {
        let count = id.unique.checked_sub(FIRST_UNIQUE);
        let is_early = count.is_some_and(|count| (1..=self.removed_up_to).contains(&count));
        !self.talkers.contains_key(&id) && (is_early || self.removed.contains(&id))
    }

    /// Where each end is, with its stream.
    pub fn places(&self) -> impl Iterator<Item = (StreamId, &Place)> {
        let talkers = self.talkers.iter().map(|(id, it)| (*id, &it.place));
        talkers.chain((self.listeners.iter()).map(|it| (it.declaration.id, &it.place)))
    }

    /// Takes a stream out with all its added ends.
    pub fn remove(&mut self, id: StreamId) {
        let talker = self.talkers.remove(&id).map(|it| it.place);
        let listeners = self.listeners.extract_if(.., |it| it.declaration.id == id);
        let places: Vec<_> = listeners.map(|it| it.place).chain(talker).collect();
        places.iter().for_each(|place| self.retire(id, place));
        self.unconfirmed.retain(|(stream, _)| *stream != id);
        self.removed.push_back(id);
        if self.removed.len() > MOST_REMOVED {
            self.removed.pop_front();
        }
    }

    fn retire(&mut self, id: StreamId, place: &Place) {
        let key = (id, place.interface.mac_address);
        self.retired.extend(place.is_set_by_hand.then_some(key));
    }

    /// Blocks until the file is durable.
    pub fn save(&self, file: &Path) -> Result<(), settings::Error> {
        settings::save_json(file, self)
    }
}

impl Place {
    /// One of the interfaces of a station that has answered.
    pub fn on(station: &StationReport, interface: &InterfaceId) -> Self {
        Self {
            name: station.name.clone().unwrap_or_default(),
            interface: interface.clone(),
            is_set_by_hand: !station.is_agent(),
        }
    }

    /// A device that is known only by its address.
    pub fn at(mac_address: MacAddress) -> Self {
        Self {
            name: mac_address.to_string(),
            interface: InterfaceId {
                mac_address,
                interface_name: String::new(),
            },
            is_set_by_hand: true,
        }
    }
}

impl Entry<Listener> {
    pub fn key(&self) -> (StreamId, MacAddress) {
        (self.declaration.id, self.place.interface.mac_address)
    }
}

impl TryFrom<u32> for Version {
    type Error = String;

    fn try_from(version: u32) -> Result<Self, String> {
        match version {
            1 => Ok(Self::One),
            later => Format::<2>::try_from(later).map(|_| Self::Two),
        }
    }
}

impl From<Version> for u32 {
    fn from(version: Version) -> Self {
        version as u32
    }
}
