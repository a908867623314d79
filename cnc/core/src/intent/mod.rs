//! What clients have asked for: domains, CUCs and streams.

mod check;
mod edit;
mod record;

use std::collections::{BTreeMap, BTreeSet};

use uni_model::StreamId;
use uni_model::uni::{self, After, CncConfig};

pub use self::check::check;
pub use self::edit::{Edit, stream_ids};
pub(crate) use self::record::stations;
pub use self::record::{Holding, Owner, Record, Refusal};

/// The longest id, or name in a stream.
pub const NAME: usize = 255;

/// The configuration of `cnc-config`, and where each request stands.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Intent {
    /// By id.
    pub domains: BTreeMap<String, Domain>,
    /// All domains share one network, so a stream id is unique among all of them.
    pub streams: BTreeMap<StreamId, Record>,
    /// How many ids have been given out. None is given again until the pool has come round.
    issued_ids: u32,
}

/// A configuration domain.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Domain {
    /// Its `cnc-enabled`, if that is set.
    pub enabled: Option<bool>,
    /// The ids of its CUCs.
    pub cucs: BTreeSet<String>,
}

/// A part of the tree. `None` takes every entry of that list.
#[derive(Debug, Clone, Copy, Default)]
pub struct Scope<'a> {
    /// A domain's id.
    pub domain: Option<&'a str>,
    /// A CUC's id.
    pub cuc: Option<&'a str>,
    /// A stream's id.
    pub stream: Option<StreamId>,
    /// The only CUCs that the client may see.
    pub own: Option<&'a BTreeSet<String>>,
}

impl Scope<'_> {
    /// The one CUC that it is confined to, if it is.
    pub fn owner(&self) -> Option<Owner> {
        Some(Owner::new(self.domain?, self.cuc?))
    }
}

impl Intent {
    /// Whether that CUC exists.
    pub fn has(&self, owner: &Owner) -> bool {
        let domain = self.domains.get(&owner.domain);
        domain.is_some_and(|domain| domain.cucs.contains(&owner.cuc))
    }

    /// Of all streams: see `Record::entries`.
    pub fn entries(&self) -> usize {
        self.streams.values().map(Record::entries).sum()
    }

    /// The part of `cnc-config` in `scope`, with each stream as `show` makes it.
    pub fn config(&self, scope: &Scope, show: impl Fn(&Record) -> uni::Stream) -> CncConfig {
        let takes = |wanted: Option<&str>, id: &str| wanted.is_none_or(|wanted| wanted == id);
        let records = match scope.stream {
            Some(id) => self.streams.range(id..=id),
            None => self.streams.range(..),
        };
        let cuc = |owner: Owner| {
            let owned = records.clone().filter(|(_, record)| record.owner == owner);
            let stream = owned.map(|(_, record)| show(record)).collect();
            uni::Cuc {
                cuc_id: owner.cuc,
                stream,
            }
        };
        let domain = |(id, domain): (&String, &Domain)| {
            let cucs = domain.cucs.iter().filter(|cuc| takes(scope.cuc, cuc));
            let cucs = cucs.filter(|cuc| scope.own.is_none_or(|own| own.contains(*cuc)));
            uni::Domain {
                domain_id: id.clone(),
                cnc_enabled: domain.enabled,
                cuc: cucs.map(|cuc_id| cuc(Owner::new(id, cuc_id))).collect(),
            }
        };
        let domains = self.domains.iter().filter(|it| takes(scope.domain, it.0));
        let domain = domains.map(domain).collect();
        CncConfig { domain }
    }

    /// An id of the pool that no stream has, and the edit that keeps it from being given out again.
    pub fn free_stream_id(&self, pool: [StreamId; 2]) -> Option<(StreamId, Edit)> {
        let [first, last] = pool.map(|id| u64::from_be_bytes(id.octets()));
        let size = last.checked_sub(first)?.saturating_add(1);
        // Among any more ids than there are streams, one is free.
        (0..).take(self.streams.len() + 1).find_map(|turn| {
            let issued = self.issued_ids.wrapping_add(turn);
            let id = StreamId::from_octets((first + u64::from(issued) % size).to_be_bytes());
            (!self.streams.contains_key(&id)).then(|| (id, Edit::IssuedIds(issued.wrapping_add(1))))
        })
    }

    /// Each stream that `record`'s `after` names, by id or by name, if the same CUC has it.
    /// A follower holds its leaders in place, which no CUC may do to another's stream.
    pub(crate) fn leaders<'a>(
        &'a self,
        record: &'a Record,
    ) -> impl Iterator<Item = Option<&'a Record>> {
        let names = record.request.request.after.iter().flat_map(After::streams);
        names.map(move |name| {
            let is_own = |other: &&Record| other.owner == record.owner;
            let is_named = |other: &&Record| other.request.request.name.as_ref() == Some(name);
            let by_id = name.parse().ok().and_then(|id| self.streams.get(&id));
            (by_id.filter(is_own)).or_else(|| self.streams.values().filter(is_own).find(is_named))
        })
    }

    /// The streams that were refused for want of a leader, now that each of theirs runs or is to be computed.
    pub(crate) fn followers_to_compute(&self) -> Vec<Record> {
        let lacks_leader = |it: &&Record| it.refusal.as_ref().is_some_and(|it| it.lacks_leader);
        let mut left = Vec::from_iter(self.streams.values().filter(lacks_leader));
        let mut due = BTreeMap::new();
        loop {
            let is_there = |leader: &Record| {
                leader.holding != Holding::Nothing
                    || leader.computing
                    || due.contains_key(&leader.id())
            };
            let has_all =
                |record: &mut &Record| self.leaders(record).all(|it| it.is_some_and(is_there));
            let next = Vec::from_iter(left.extract_if(.., has_all));
            if next.is_empty() {
                return due.into_values().filter_map(Record::to_compute).collect();
            }
            due.extend(next.into_iter().map(|record| (record.id(), record)));
        }
    }
}
