//! The edits of one numbered table.

use std::collections::{BTreeMap, BTreeSet};

use crate::state::Table;

/// What happens to one row.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Edit<Row> {
    /// The device refuses it if someone has taken the number since we looked.
    Create(Row),
    /// It exists, and gets this content.
    Replace(Row),
    /// It goes.
    Delete,
}

/// The edits of one table.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Rows<Row> {
    /// By the row's number.
    pub edits: BTreeMap<u32, Edit<Row>>,
    /// No number up to this is free.
    searched: u32,
}

impl<Row> Default for Rows<Row> {
    fn default() -> Self {
        let edits = BTreeMap::new();
        Self { edits, searched: 0 }
    }
}

impl<Row: PartialEq> Rows<Row> {
    /// The lowest free number, as hardware often has no others.
    pub(super) fn free(&mut self, held: &Table<Row>, also_taken: &BTreeSet<u32>) -> u32 {
        self.searched += 1;
        while held.contains_key(&self.searched) || also_taken.contains(&self.searched) {
            self.searched += 1;
        }
        self.searched
    }

    /// Makes `wanted` of the rows numbered `own`, and returns the number of the first.
    /// A row that is right stays as it is, with its state and its counters.
    pub(super) fn settle(
        &mut self,
        held: &Table<Row>,
        own: &[u32],
        wanted: impl IntoIterator<Item = Row>,
    ) -> Option<u32> {
        let (mut spare, mut missing, mut first) = (own.to_vec(), Vec::new(), None);
        for row in wanted {
            match spare.iter().position(|id| held.get(id) == Some(&row)) {
                Some(at) => first = first.or(Some(spare.remove(at))),
                None => missing.push(row),
            }
        }
        let mut spare = spare.into_iter();
        for row in missing {
            let (id, edit) = match spare.next() {
                Some(id) if held.contains_key(&id) => (id, Edit::Replace(row)),
                Some(id) => (id, Edit::Create(row)),
                None => (self.free(held, &BTreeSet::new()), Edit::Create(row)),
            };
            self.edits.insert(id, edit);
            first = first.or(Some(id));
        }
        self.edits.extend(spare.map(|id| (id, Edit::Delete)));
        first
    }

    /// How many rows there will be, if any is new.
    pub(super) fn grown(&self, held: &Table<Row>) -> Option<usize> {
        let count = |test: fn(&&Edit<Row>) -> bool| self.edits.values().filter(test).count();
        let created = count(|it| matches!(it, Edit::Create(_)));
        (created > 0).then(|| held.len() + created - count(|it| matches!(it, Edit::Delete)))
    }

    /// Takes the rows that were edited from `read`.
    pub fn refresh<Any>(&self, held: &mut Table<Any>, read: &mut Table<Any>) {
        for id in self.edits.keys() {
            held.remove(id);
            held.extend(read.remove_entry(id));
        }
    }
}
