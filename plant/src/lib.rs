//! Files as people write them, to the planner's model and back.

mod access;
mod file;
pub mod tsnkit;

use std::{collections::BTreeMap, path::Path, sync::Arc};

use planner::{Device, Link, Network, Stream};
use settings::{Error, Source};
use uni_model::Dialect;

pub use self::access::Access;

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
    /// By name: the bridges that the file gives a dialect.
    pub dialects: BTreeMap<String, Dialect>,
    /// What a node or a link is, where its own table does not say.
    pub defaults: (Device, Link),
}

impl Plant {
    /// Reads a plant file. Relative paths in it start at its folder.
    pub fn load(path: &Path) -> Result<Self, Error> {
        let mut plant = Self::parse(&Source::read(path)?)?;
        plant.access.values_mut().for_each(|it| it.anchor(path));
        Ok(plant)
    }

    /// Reads the text of a plant file. The error holds everything that is wrong with it.
    pub fn parse(source: &Source) -> Result<Self, Error> {
        file::parse(source.text()).map_err(|problems| source.error(problems))
    }
}
