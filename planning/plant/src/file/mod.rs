//! The TOML plant file. Reading goes on past a problem, so that one run reports them all.

mod addresses;
mod fields;
mod network;
mod nodes;
mod profiles;
mod streams;
#[cfg(test)]
mod tests;
mod value;

use std::{cell::RefCell, path::Path, sync::Arc};

use planner::{Network, Stream};
use settings::Problem;
use toml::de::DeTable;

pub use self::streams::Leaders;
use self::{
    fields::Fields,
    nodes::{Lookup, Nodes},
};
use crate::Plant;

/// What becomes of a plant's own streams.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum OwnStreams {
    Read,
    /// Others take their place, so they need not be right.
    Skip,
}

/// The paths of profiles start at the folder of `file`.
pub fn parse(text: &str, own: OwnStreams, file: &Path) -> Result<Plant, Vec<Problem>> {
    let plant = read(text, |root| {
        let topology = network::read(root, file);
        let streams = match (root.tables("stream"), own) {
            (tables, OwnStreams::Read) => {
                streams::read(tables, &topology.nodes(), Leaders::AmongThese)
            }
            (_, OwnStreams::Skip) => Vec::new(),
        };
        Plant {
            network: Arc::new(topology.builder.build()),
            streams,
            access: topology.access,
            dialects: topology.dialects,
            profiles: topology.profiles,
            defaults: topology.defaults,
            notices: Vec::new(),
        }
    })?;
    if plant.network.nodes().next().is_none() {
        return Err(vec![Problem::new("it has no bridge and no station")]);
    }
    Ok(plant)
}

/// Reads a text that holds only streams.
pub fn parse_streams(
    text: &str,
    network: &Network,
    leaders: Leaders,
) -> Result<Vec<Arc<Stream>>, Vec<Problem>> {
    read(text, |root| {
        let lookup = &Lookup::default();
        streams::read(root.tables("stream"), &Nodes { network, lookup }, leaders)
    })
}

/// What `take` makes of the file's top table, unless anything in it is wrong or is left over.
fn read<T>(text: &str, take: impl FnOnce(&mut Fields<'_>) -> T) -> Result<T, Vec<Problem>> {
    settings::check_toml_size(text).map_err(|problem| vec![problem])?;
    let document = DeTable::parse(text).map_err(|error| {
        let span = error.span().unwrap_or_default();
        vec![Problem::in_syntax(text, span, error.message())]
    })?;
    let problems = RefCell::default();
    let mut root = Fields::root(document.get_ref(), &problems);
    let taken = take(&mut root);
    root.finish();
    let problems = problems.take();
    problems.is_empty().then_some(taken).ok_or(problems)
}
