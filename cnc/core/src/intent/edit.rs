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

    /// The stream that it writes or removes.
    pub fn stream_id(&self) -> Option<StreamId> {
        match self {
            Self::Stream(record) => Some(record.id()),
            Self::RemoveStream(id) => Some(*id),
            Self::Domain { .. }
            | Self::Cuc(_)
            | Self::RemoveCuc(_)
            | Self::RemoveDomain(_)
            | Self::IssuedIds(_) => None,
        }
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
        let Edit::Stream(record) = edit else {
            return !matches!(edit, Edit::IssuedIds(_));
        };
        let known = self.streams.get(&record.id());
        known.is_none_or(|it| it.request != record.request)
    }

    /// The edits that put `after` in the place of `before`, a part of this intent.
    pub fn edits(&self, before: &CncConfig, after: &CncConfig) -> Vec<Edit> {
        let mut edits = Vec::new();
        for domain in &after.domain {
            let (id, enabled) = (domain.domain_id.clone(), domain.cnc_enabled);
            if self.domains.get(&id).is_none_or(|it| it.enabled != enabled) {
                edits.push(Edit::Domain { id, enabled });
            }
        }
        for (owner, cuc) in cucs(after) {
            if !self.has(&owner) {
                edits.push(Edit::Cuc(owner.clone()));
            }
            edits.extend(cuc.stream.iter().filter_map(|request| {
                let known = self.streams.get(&request.stream_id);
                match known.filter(|known| known.owner == owner) {
                    Some(known) if known.request == *request => None,
                    Some(known) => Some(Edit::stream(known.modified(request.clone()))),
                    None => Some(Edit::stream(Record::new(owner.clone(), request.clone()))),
                }
            }));
        }
        let streams = &stream_ids(before) - &stream_ids(after);
        edits.extend(streams.into_iter().map(Edit::RemoveStream));
        let cucs = &owners(before) - &owners(after);
        edits.extend(cucs.into_iter().map(Edit::RemoveCuc));
        let domains = &domain_ids(before) - &domain_ids(after);
        edits.extend(domains.into_iter().map(Edit::RemoveDomain));
        edits
    }
}

fn cucs(config: &CncConfig) -> impl Iterator<Item = (Owner, &Cuc)> {
    config.domain.iter().flat_map(|domain| {
        let cucs = domain.cuc.iter();
        cucs.map(|cuc| (Owner::new(&domain.domain_id, &cuc.cuc_id), cuc))
    })
}

fn domain_ids(config: &CncConfig) -> BTreeSet<String> {
    BTreeSet::from_iter(config.domain.iter().map(|it| it.domain_id.clone()))
}

fn owners(config: &CncConfig) -> BTreeSet<Owner> {
    cucs(config).map(|(owner, _)| owner).collect()
}

/// Those of all its streams.
pub fn stream_ids(config: &CncConfig) -> BTreeSet<StreamId> {
    let streams = cucs(config).flat_map(|(_, cuc)| &cuc.stream);
    streams.map(|stream| stream.stream_id).collect()
}
