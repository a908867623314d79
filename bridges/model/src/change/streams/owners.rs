//! Which rows belong to which stream.
//!
//! A stream is known by its identities. A row is its own if it refers to one of their handles and to no other,
//! and a gate or a meter is if only its filters use it.

use std::collections::{BTreeMap, BTreeSet};

use uni_model::Identification;

use crate::config::{BridgeConfig, StreamConfig};
use crate::footprint::{Footprint, arrivals_of};
use crate::state::{StreamFilter, StreamIdentity, StreamTables, Table};

#[derive(Default)]
pub(super) struct StreamRows {
    pub handle: Option<u32>,
    /// The port that its filter is for.
    pub way_in: Option<String>,
    /// It does nothing but recognise the frames that come in there.
    pub is_arrival: bool,
    pub identities: Vec<u32>,
    pub filters: Vec<u32>,
    pub gates: Vec<u32>,
    pub meters: Vec<u32>,
    pub generators: Vec<u32>,
    pub recoveries: Vec<u32>,
    /// Its handle also stands for other frames, or shares a row with another.
    pub is_shared: bool,
}

/// For each stream, the rows of each of its handles.
pub(super) fn of(
    held: &StreamTables,
    made: &Footprint,
    wanted: &BridgeConfig,
) -> BTreeMap<Identification, Vec<StreamRows>> {
    let mut streams = BTreeMap::<_, Vec<StreamRows>>::new();
    for ((key, _), rows) in by_handle(held) {
        streams.entry(key).or_default().push(rows);
    }
    let ours = BTreeSet::from_iter(arrivals_of(wanted).chain(made.arrivals.iter().cloned()));
    for (key, handles) in &mut streams {
        let is_on_record = |rows: &StreamRows| {
            let port = rows.way_in.clone().filter(|_| rows.is_arrival);
            port.is_some_and(|port| ours.contains(&(*key, port)))
        };
        let is_shared = handles.iter().any(|it| it.is_shared)
            || handles.iter().filter(|it| !is_on_record(it)).count() > 1;
        handles.iter_mut().for_each(|it| it.is_shared = is_shared);
    }
    streams
}

/// The rows that each of `wanted` is to be made of, and then those that are left over. A filter keeps its rows
/// while it stays at its port, so that it loses neither frames nor counts.
pub(super) fn assign(mut held: Vec<StreamRows>, wanted: &[StreamConfig]) -> Vec<StreamRows> {
    let take = |config: &StreamConfig| {
        let port = config.filter.as_ref().map(|it| it.port.interface());
        let port = port.or(config
            .tagged
            .first()
            .map(String::as_str)
            .filter(|_| config.tagged.len() == 1))?;
        let place = held
            .iter()
            .position(|it| it.way_in.as_deref() == Some(port))?;
        Some(held.remove(place))
    };
    let kept = Vec::from_iter(wanted.iter().map(take));
    held.sort_by_key(|it| it.is_arrival);
    let mut rest = held.into_iter();
    let mut all = Vec::from_iter(
        kept.into_iter()
            .map(|it| it.or_else(|| rest.next()).unwrap_or_default()),
    );
    all.extend(rest);
    all
}

fn by_handle(held: &StreamTables) -> BTreeMap<(Identification, u32), StreamRows> {
    let (mut all, mut keys) = (BTreeMap::<_, StreamRows>::new(), BTreeMap::new());
    let owner_of = |identity: &StreamIdentity| Some((identity.key?, identity.handle));
    for identity in held.identities.values() {
        let key = keys.entry(identity.handle).or_insert(owner_of(identity));
        key.take_if(|it| Some(*it) != owner_of(identity));
    }
    let key_of = |handle: u32| keys.get(&handle).copied().flatten();
    for (id, identity) in &held.identities {
        if let Some(key) = owner_of(identity) {
            let own = all.entry(key).or_default();
            own.handle = Some(identity.handle);
            own.is_shared |= key_of(identity.handle).is_none();
            if identity.retags.is_none() {
                own.is_arrival = own.way_in.is_none() && identity.only_arrival().is_some();
                own.way_in = identity.way_in().cloned();
            }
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
    let mut note =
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
        note(*id, &row.handles, |it| &mut it.generators);
    }
    for (id, row) in &held.recoveries {
        note(*id, &row.handles, |it| &mut it.recoveries);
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
