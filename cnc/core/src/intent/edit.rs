//! Changes to the intent, small enough to store one by one.

use std::collections::BTreeSet;

use uni_model::StreamId;
use uni_model::uni::{CncConfig, Cuc};

use super::{Intent, Owner, Record};

/// One row's change. A parent is made before its children, and removed after them.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Edit {
    /// Makes a configuration domain, or sets its `cnc-enabled`.
    Domain {
        /// Its id.
        id: String,
        /// None unsets it.
        enabled: Option<bool>,
    },
    /// Makes a CUC.
    Cuc(Owner),
    /// Makes a stream's record, or replaces it.
    Stream(Box<Record>),
    /// Its reservation leaves the plan afterwards.
    RemoveStream(StreamId),
    /// Removes a CUC.
    RemoveCuc(Owner),
    /// Removes a configuration domain.
    RemoveDomain(String),
    /// Sets how many stream ids have been given out.
    IssuedIds(u32),
}

impl Edit {
    /// Makes or replaces this record.
    pub fn stream(record: Record) -> Self {
        Self::Stream(Box::new(record))
    }
}

impl Intent {
    /// Makes the edit.
    pub fn apply(&mut self, edit: Edit) {
        match edit {
            Edit::Domain { id, enabled } => self.domains.entry(id).or_default().enabled = enabled,
            Edit::Cuc(Owner { domain, cuc }) => {
                self.domains.entry(domain).or_default().cucs.insert(cuc);
            }
            Edit::Stream(record) => drop(self.streams.insert(record.id(), *record)),
            Edit::RemoveStream(id) => drop(self.streams.remove(&id)),
            Edit::RemoveCuc(Owner { domain, cuc }) => {
                if let Some(domain) = self.domains.get_mut(&domain) {
                    domain.cucs.remove(&cuc);
                }
            }
            Edit::RemoveDomain(id) => drop(self.domains.remove(&id)),
            Edit::IssuedIds(count) => self.issued_ids = count,
        }
    }

    /// Whether the edit changes configuration, and not only state.
    pub(crate) fn is_reconfigured_by(&self, edit: &Edit) -> bool {
        match edit {
            Edit::Stream(record) => self
                .streams
                .get(&record.id())
                .is_none_or(|it| it.request != record.request),
            Edit::IssuedIds(_) => false,
            Edit::Domain { .. }
            | Edit::Cuc(_)
            | Edit::RemoveStream(_)
            | Edit::RemoveCuc(_)
            | Edit::RemoveDomain(_) => true,
        }
    }

    /// The edits that put `after` in the place of `before`, a part of this intent.
    pub fn edits(&self, before: &CncConfig, after: &CncConfig) -> Vec<Edit> {
        let mut edits = Vec::new();
        for domain in &after.domain {
            let (id, enabled) = (domain.domain_id.clone(), domain.cnc_enabled);
            if self
                .domains
                .get(&id)
                .is_none_or(|known| known.enabled != enabled)
            {
                edits.push(Edit::Domain { id, enabled });
            }
        }
        for (owner, cuc) in cucs(after) {
            if !self.has(&owner) {
                edits.push(Edit::Cuc(owner.clone()));
            }
            edits.extend(cuc.stream.iter().filter_map(|request| {
                match self
                    .streams
                    .get(&request.stream_id)
                    .filter(|known| known.owner == owner)
                {
                    Some(known) if known.request == *request => None,
                    Some(known) => Some(Edit::stream(known.modified(request.clone()))),
                    None => Some(Edit::stream(Record::new(owner.clone(), request.clone()))),
                }
            }));
        }
        edits.extend(gone(before, after, stream_ids).map(Edit::RemoveStream));
        edits.extend(gone(before, after, owners).map(Edit::RemoveCuc));
        edits.extend(gone(before, after, domain_ids).map(Edit::RemoveDomain));
        edits
    }
}

fn gone<Key: Ord>(
    before: &CncConfig,
    after: &CncConfig,
    keys: fn(&CncConfig) -> BTreeSet<Key>,
) -> impl Iterator<Item = Key> {
    let kept = keys(after);
    keys(before)
        .into_iter()
        .filter(move |key| !kept.contains(key))
}

fn cucs(config: &CncConfig) -> impl Iterator<Item = (Owner, &Cuc)> {
    config.domain.iter().flat_map(|domain| {
        domain
            .cuc
            .iter()
            .map(|cuc| (Owner::new(&domain.domain_id, &cuc.cuc_id), cuc))
    })
}

fn domain_ids(config: &CncConfig) -> BTreeSet<String> {
    config
        .domain
        .iter()
        .map(|domain| domain.domain_id.clone())
        .collect()
}

fn owners(config: &CncConfig) -> BTreeSet<Owner> {
    cucs(config).map(|(owner, _)| owner).collect()
}

/// Those of all its streams.
pub fn stream_ids(config: &CncConfig) -> BTreeSet<StreamId> {
    cucs(config)
        .flat_map(|(_, cuc)| &cuc.stream)
        .map(|stream| stream.stream_id)
        .collect()
}
