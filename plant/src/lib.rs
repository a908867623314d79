//! Files as people write them, to the planner's model and back.

mod file;
pub mod tsnkit;

use std::{
    collections::BTreeMap,
    path::{Path, PathBuf},
    sync::Arc,
};

use planner::{Network, Stream};
use settings::{Error, Source};

/// A network and the streams that are asked of it.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Plant {
    /// The bridges, stations and links.
    pub network: Arc<Network>,
    /// The streams, in the file's order.
    pub streams: Vec<Arc<Stream>>,
    /// By name: the bridges that the file gives an address.
    pub access: BTreeMap<String, Access>,
}

/// How to reach a bridge over NETCONF.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Access {
    /// Its name or address.
    pub host: String,
    /// Its SSH port.
    pub port: u16,
    /// Whom to log in as.
    pub user: String,
    /// The file with that user's private key.
    pub key: PathBuf,
    /// The file with the bridge's public key.
    pub host_key: PathBuf,
}

impl Plant {
    /// Reads a plant file. Relative paths in it start at its folder.
    pub fn load(path: &Path) -> Result<Self, Error> {
        let mut plant = Self::parse(&Source::read(path)?)?;
        for access in plant.access.values_mut() {
            for file in [&mut access.key, &mut access.host_key] {
                *file = settings::relative_to(path, file);
            }
        }
        Ok(plant)
    }

    /// Reads the text of a plant file. The error holds everything that is wrong with it.
    pub fn parse(source: &Source) -> Result<Self, Error> {
        file::parse(source.text()).map_err(|problems| source.error(problems))
    }
}
