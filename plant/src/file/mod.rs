//! The TOML plant file. Reading goes on past a problem, so that one run reports them all.

mod fields;
mod network;
mod streams;
#[cfg(test)]
mod tests;
mod value;

use std::{cell::RefCell, sync::Arc};

use settings::Problem;
use toml::de::DeTable;

use self::fields::Fields;
use crate::Plant;

pub fn parse(text: &str) -> Result<Plant, Vec<Problem>> {
    let document = DeTable::parse(text).map_err(|error| {
        let span = error.span().unwrap_or_default();
        vec![Problem::at(span, error.message())]
    })?;
    let problems = RefCell::default();
    let mut root = Fields::root(document.get_ref(), &problems);
    let topology = network::read(&mut root);
    let streams = streams::read(root.tables("stream"), &topology);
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
    })
}
