//! Finding the node that a key names.

use std::{cell::Cell, collections::HashSet};

use planner::{Network, NodeId};
use settings::closest;

use super::fields::Fields;

/// Looking for a near name costs time with each node, and only the first few problems are shown.
const SUGGESTIONS: usize = 50;

/// What lasts from one name to the next.
#[derive(Default)]
pub struct Lookup<'a> {
    /// Nodes whose own table is wrong. Naming one is not another problem.
    pub refused: HashSet<&'a str>,
    suggested: Cell<usize>,
}

impl Lookup<'_> {
    /// The end of a message about an unknown name: the known one that may be meant, if any.
    pub fn advice<'a>(&self, name: &str, known: impl Iterator<Item = &'a str>) -> String {
        let is_worth_it = self.suggested.replace(self.suggested.get() + 1) < SUGGESTIONS;
        let meant = is_worth_it.then(|| closest(name, known)).flatten();
        meant.map_or_else(String::new, |meant| format!("; did you mean {meant}?"))
    }
}

pub struct Nodes<'a> {
    pub network: &'a Network,
    pub lookup: &'a Lookup<'a>,
}

impl Nodes<'_> {
    pub fn find(&self, fields: &mut Fields<'_>, key: &str, name: &str) -> Option<NodeId> {
        let Self { network, lookup } = self;
        let found = network.node_named(name);
        if found.is_none() && !lookup.refused.contains(name) {
            let names = network.nodes().map(|(_, node)| node.name.as_str());
            let advice = lookup.advice(name, names);
            let cause = format_args!("there is no bridge or station called {name:?}{advice}");
            fields.refuse(key, cause);
        }
        found
    }

    /// It reports every name that is unknown, not only the first.
    pub fn find_all(
        &self,
        fields: &mut Fields<'_>,
        key: &str,
        names: Vec<&str>,
    ) -> Option<Vec<NodeId>> {
        let found = Vec::from_iter(names.iter().map(|name| self.find(fields, key, name)));
        found.into_iter().collect()
    }
}
