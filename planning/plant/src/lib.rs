//! Files as people write them, to the planner's model and back.

mod access;
mod file;
#[cfg(fuzzing)]
pub mod fuzz;
mod load;
mod sheet;
mod starter;
pub mod table;
pub mod tsnkit;

use std::{collections::BTreeMap, path::Path, sync::Arc};

use planner::{Device, Link, Network, Stream};
use settings::{Error, Source};
use uni_model::Dialect;

use self::file::OwnStreams;
pub use self::{
    access::Access,
    load::{read_streams, to_toml},
    sheet::{Checked, Origin},
    starter::starter_files,
};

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
    /// What the reader guessed or left out, for the user to see.
    pub notices: Vec<String>,
}

impl Plant {
    /// Reads a plant from TOML, a workbook or a folder of CSV files. Relative paths in it start at its folder.
    pub fn load(path: &Path) -> Result<Self, Error> {
        Self::load_with_streams(path, None).inspect(Self::log_notices)
    }

    /// As [`load`](Self::load), but a CSV file or workbook, if given, has the streams instead.
    /// The caller shows the [notices](Self::notices).
    pub fn load_with_streams(path: &Path, streams: Option<&Path>) -> Result<Self, Error> {
        Ok(load::load(path, streams)?.plant)
    }

    /// Reads the text of a plant file. The error holds everything that is wrong with it.
    pub fn parse(source: &Source) -> Result<Self, Error> {
        file::parse(source.text(), OwnStreams::Read).map_err(|problems| source.error(problems))
    }

    fn log_notices(&self) {
        for notice in &self.notices {
            tracing::warn!("{notice}");
        }
    }
}
