//! The TOML plant file. Reading goes on past a problem, so that one run reports them all.

mod addresses;
mod fields;
mod network;
mod nodes;
mod streams;
#[cfg(test)]
mod tests;
mod value;

use std::{cell::RefCell, sync::Arc};

use planner::{Network, Stream};
use settings::Problem;
use toml::{Spanned, de::DeTable};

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

pub fn parse(text: &str, own: OwnStreams) -> Result<Plant, Vec<Problem>> {
    let document = document(text)?;
    let problems = RefCell::default();
    let mut root = Fields::root(document.get_ref(), &problems);
    let topology = network::read(&mut root);
    let streams = match (root.tables("stream"), own) {
        (tables, OwnStreams::Read) => streams::read(tables, &topology.nodes(), Leaders::AmongThese),
        (_, OwnStreams::Skip) => Vec::new(),
    };
    root.finish();

    let mut problems = problems.take();
    let network = topology.builder.build();
    if problems.is_empty() && network.nodes().next().is_none() {
        problems.push(Problem::new("it has no bridge and no station"));
    }
    if !problems.is_empty() {
        return Err(problems);
    }
    Ok(Plant {
        network: Arc::new(network),
        streams,
        access: topology.access,
        dialects: topology.dialects,
        defaults: topology.defaults,
        notices: Vec::new(),
    })
}

/// Reads a text that holds only streams.
pub fn parse_streams(
    text: &str,
    network: &Network,
    leaders: Leaders,
) -> Result<Vec<Arc<Stream>>, Vec<Problem>> {
    let (document, problems) = (document(text)?, RefCell::default());
    let mut root = Fields::root(document.get_ref(), &problems);
    let lookup = &Lookup::default();
    let streams = streams::read(root.tables("stream"), &Nodes { network, lookup }, leaders);
    root.finish();
    match problems.take() {
        problems if problems.is_empty() => Ok(streams),
        problems => Err(problems),
    }
}

fn document(text: &str) -> Result<Spanned<DeTable<'_>>, Vec<Problem>> {
    settings::check_toml_size(text).map_err(|problem| vec![problem])?;
    DeTable::parse(text).map_err(|error| {
        let span = error.span().unwrap_or_default();
        vec![Problem::in_syntax(text, span, error.message())]
    })
}
