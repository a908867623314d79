//! The names of nodes, for cells that give them in another case or run them together.

use std::collections::HashMap;

use super::grid::composed;

/// Each spelling, by its lower case.
#[derive(Default)]
pub struct Names(HashMap<String, Vec<String>>);

impl Names {
    pub fn add(&mut self, name: &str) {
        let spellings = self.0.entry(composed(name).to_lowercase()).or_default();
        // Two are enough to know that case matters.
        if spellings.len() < 2 {
            spellings.push(name.into());
        }
    }

    pub fn has(&self, name: &str) -> bool {
        self.0.contains_key(&name.to_lowercase())
    }

    /// As the node spells it, if only one can be meant.
    pub fn spell<'a>(&'a self, name: &'a str) -> &'a str {
        match self.0.get(&name.to_lowercase()).map(Vec::as_slice) {
            Some([only]) => only,
            _ => name,
        }
    }
}
