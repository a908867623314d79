//! The ends of streams that engineers have declared at the CUC: all that it stores.

mod adopt;
mod edit;
mod keys;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use serde::{Deserialize, Serialize};
use station_model::{Format, Listener, Talker};
use uni_model::uni::InterfaceId;
use uni_model::{MacAddress, StreamId};

pub(crate) use self::edit::{Edit, FIRST_UNIQUE, Needs};

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Registry {
    format: Format<1>,
    pub talkers: BTreeMap<StreamId, Entry<Talker>>,
    pub listeners: Vec<Entry<Listener>>,
    /// Ends without an agent that were removed. Else the CUC would wait for them, as for a silent station.
    pub retired: BTreeSet<(StreamId, MacAddress)>,
    /// How many stream ids have been made.
    issued: u16,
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
        match file.try_exists() {
            Ok(false) => Ok(Self::default()),
            _ => settings::load_json(file),
        }
    }

    /// This blocks until it is durable.
    pub fn save(&self, file: &Path) -> Result<(), settings::Error> {
        let write = || {
            file.parent().map(std::fs::create_dir_all).transpose()?;
            settings::write_atomically(file, serde_json::to_vec_pretty(self)?)
        };
        write().map_err(|cause| settings::Error::about(file.display(), cause))
    }
}
