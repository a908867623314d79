//! Which rows belong to which stream.
//!
//! A stream is known by its identity. A row is its own if it refers to that handle and to no other,
//! and a gate or a meter is if only its filters use it.

use std::collections::{BTreeMap, BTreeSet};

use uni_model::Identification;

use crate::state::{StreamFilter, StreamIdentity, StreamTables, Table};

#[derive(Default)]
pub(super) struct StreamRows {
    pub handle: Option<u32>,
    pub identities: Vec<u32>,
    pub filters: Vec<u32>,
    pub gates: Vec<u32>,
    pub meters: Vec<u32>,
    pub generators: Vec<u32>,
    pub recoveries: Vec<u32>,
    /// Its handle also stands for other frames, or shares a row with another.
    pub is_shared: bool,
}

/// Which of a stream's handles.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Arrival {
    First,
    Second,
}

pub(super) fn of(held: &StreamTables) -> BTreeMap<(Identification, Arrival), StreamRows> {
    let (mut all, mut keys) = (BTreeMap::<_, StreamRows>::new(), BTreeMap::new());
    let seconds = held.second_handles();
    let owner_of = |identity: &StreamIdentity| match seconds.contains(&identity.handle) {
        true => Some((identity.key?, Arrival::Second)),
        false => Some((identity.key?, Arrival::First)),
    };
    for identity in held.identities.values() {
        let key = keys.entry(identity.handle).or_insert(owner_of(identity));
        key.take_if(|it| Some(*it) != owner_of(identity));
    }
    let key_of = |handle: u32| keys.get(&handle).copied().flatten();
    for (id, identity) in &held.identities {
        if let Some(key) = owner_of(identity) {
            let own = all.entry(key).or_default();
            let handle = *own.handle.get_or_insert(identity.handle);
            own.is_shared |= handle != identity.handle || key_of(handle).is_none();
            own.identities.push(*id);
        }
    }
    let owner = |row: &StreamFilter| key_of(row.handle?);
    let users = |part: fn(&StreamFilter) -> Option<u32>| {
        let mut users = Table::new();
        for (id, row) in held.filters.values().filter_map(|it| Some((part(it)?, it))) {
            let user = users.entry(id).or_insert(owner(row));
            user.take_if(|it| Some(*it) != owner(row));
        }
        users.into_iter().filter_map(|(id, key)| Some((id, key?)))
    };
    for (id, key) in (held.filters.iter()).filter_map(|(id, it)| Some((*id, owner(it)?))) {
        all.entry(key).or_default().filters.push(id);
    }
    for (id, key) in users(|it| it.gate).filter(|it| held.gates.contains_key(&it.0)) {
        all.entry(key).or_default().gates.push(id);
    }
    for (id, key) in users(|it| it.meter).filter(|it| held.meters.contains_key(&it.0)) {
        all.entry(key).or_default().meters.push(id);
    }
    let mut assign =
        |id: u32, handles: &BTreeSet<u32>, list: fn(&mut StreamRows) -> &mut Vec<u32>| {
            for key in handles.iter().copied().filter_map(key_of) {
                let own = all.entry(key).or_default();
                match handles.len() {
                    1 => list(own).push(id),
                    _ => own.is_shared = true,
                }
            }
        };
    for (id, row) in &held.generators {
        assign(*id, &row.handles, |it| &mut it.generators);
    }
    for (id, row) in &held.recoveries {
        assign(*id, &row.handles, |it| &mut it.recoveries);
    }
    all
}

/// Also those that no identity gives out: a new stream must not fall to somebody's filter.
pub(super) fn handles_in_use(held: &StreamTables) -> BTreeSet<u32> {
    let given = held.identities.values().map(|it| it.handle);
    let filtered = held.filters.values().filter_map(|it| it.handle);
    let listed = (held.generators.values().flat_map(|it| &it.handles))
        .chain(held.recoveries.values().flat_map(|it| &it.handles))
        .chain(held.encoders.values().flat_map(|it| &it.handles));
    given.chain(filtered).chain(listed.copied()).collect()
}
