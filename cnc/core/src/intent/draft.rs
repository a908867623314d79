//! Edits that are shown before they are made.

use std::collections::{BTreeMap, BTreeSet};
use std::time::SystemTime;

use cnc_api::is_own_cuc;
use itertools::Itertools;
use uni_model::{StreamId, uni};

use super::{Edit, Intent, Owner};
use crate::topology::Topology;

/// What a client would change. Each stream that it writes is computed.
#[derive(Debug, Clone, Default)]
pub struct Draft {
    /// Of the intent, in order.
    pub edits: Vec<Edit>,
    /// In the place of the present one.
    pub topology: Option<Box<Topology>>,
    /// The `modified` of the state that it was made from.
    pub as_of: Option<SystemTime>,
    /// It cannot be applied if any stream is refused or loses its place. A new topology implies that.
    pub is_all_or_nothing: bool,
    /// What it comes from, for the history.
    pub reason: Option<String>,
}

/// Edits, each with the request that its stream had when it was made.
pub(crate) struct Rebasable(Vec<(Edit, Option<(Owner, uni::Stream)>)>);

impl Intent {
    pub(crate) fn rebasable(&self, edits: Vec<Edit>) -> Rebasable {
        let with_request = |edit: Edit| {
            let known = edit.stream_id().and_then(|id| self.streams.get(&id));
            (edit, known.map(|it| (it.owner.clone(), it.request.clone())))
        };
        Rebasable(edits.into_iter().map(with_request).collect())
    }

    /// A warning for each CUC whose own streams these edits change or remove.
    pub(crate) fn undone_by_cucs(&self, edits: &[Edit]) -> Vec<String> {
        let touched = edits.iter().filter_map(|edit| {
            let known = self.streams.get(&edit.stream_id()?)?;
            let is_same = matches!(edit, Edit::Stream(new) if new.request == known.request);
            (!is_same).then(|| (&known.owner, known.name()))
        });
        let warning = |(cuc, names)| {
            format!(
                "If CUC {cuc} is running, it will undo the change to {names}. Make the change there too."
            )
        };
        by_foreign_cuc(touched).map(warning).collect()
    }
}

/// The ids of the CUCs that may be running, each with a list of its streams' names.
pub(crate) fn by_foreign_cuc<'a>(
    streams: impl Iterator<Item = (&'a Owner, String)>,
) -> impl Iterator<Item = (&'a str, String)> {
    let mut names = BTreeMap::<&str, BTreeSet<String>>::new();
    for (owner, name) in streams.filter(|(owner, _)| !is_own_cuc(&owner.cuc)) {
        names.entry(&owner.cuc).or_default().insert(name);
    }
    names.into_iter().map(|(cuc, names)| (cuc, some_of(names)))
}

/// A list of names that stays readable.
pub(crate) fn some_of(names: BTreeSet<String>) -> String {
    const NAMED: usize = 10;
    let first = names.iter().take(NAMED).join(", ");
    match names.len().saturating_sub(NAMED) {
        0 => first,
        more => format!("{first} and {more} more"),
    }
}

impl Rebasable {
    /// Those that are still to be made, and the intent that they lead to. What a client has written while
    /// the bridges changed counts as having come afterwards.
    pub fn on(&self, intent: &Intent) -> (Vec<Edit>, Intent) {
        let (mut made, mut next) = (Vec::new(), intent.clone());
        for (edit, known) in &self.0 {
            let present = edit.stream_id().and_then(|id| next.streams.get(&id));
            let is_untouched = present.map(|it| (&it.owner, &it.request))
                == known.as_ref().map(|(owner, request)| (owner, request));
            let holds = match edit {
                Edit::Stream(record) => is_untouched && next.has(&record.owner),
                Edit::Cuc(owner) => next.domains.contains_key(&owner.domain),
                Edit::RemoveCuc(owner) => next.streams.values().all(|it| it.owner != *owner),
                Edit::RemoveDomain(id) => next.domains.get(id).is_some_and(|it| it.cucs.is_empty()),
                Edit::IssuedIds(count) => *count > next.issued_ids,
                Edit::RemoveStream(_) | Edit::Domain { .. } => true,
            };
            if holds {
                next.apply(edit.clone());
                made.push(edit.clone());
            }
        }
        (made, next)
    }
}

impl Edit {
    /// The streams that these write or remove.
    pub(crate) fn stream_ids(edits: &[Self]) -> BTreeSet<StreamId> {
        edits.iter().filter_map(Self::stream_id).collect()
    }
}
