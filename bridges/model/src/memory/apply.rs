//! What a bridge holds once it has made a change.

use std::collections::BTreeSet;

use uni_model::{ClassSet, Nanos, TaiInstant, VlanId};

use crate::change::{
    Change, Edit, EntryChange, GateChange, PortChange, Rows, StreamChange, VlanChange,
};
use crate::config::{StreamKey, TE_MSTID, VLAN_NAME};
use crate::state::{
    BridgeState, Encoder, GateTable, PortState, Queues, Registration, Relay, Schedule, Standing,
    StaticEntry, StreamTables, Table, Vlan,
};

/// New gate control lists are pending until the first start of their cycle from `at` on.
pub fn apply(state: &mut BridgeState, change: &Change, at: TaiInstant) {
    for (name, port) in &change.ports {
        apply_to_port(state.ports.entry(name.clone()).or_default(), port, at);
    }
    for (vid, vlan) in &change.vlans {
        apply_to_vlan(&mut state.relay, *vid, vlan);
    }
    for (key, entry) in &change.forwarding {
        apply_to_entry(&mut state.relay, *key, entry);
    }
    apply_to_streams(&mut state.streams, &change.streams);
}

/// Starts the lists whose time has come.
pub fn advance(state: &mut BridgeState, now: TaiInstant) {
    state.clock = Some(now);
    for PortState { gates, .. } in state.ports.values_mut() {
        if gates.pending.take_if(|start| *start <= now).is_some() {
            gates.oper = Some(gates.admin.clone());
        }
    }
}

fn apply_to_port(port: &mut PortState, change: &PortChange, at: TaiInstant) {
    match &change.gates {
        Some(GateChange::Run { list, holds, .. }) => {
            let base_time = list.next_start(at).unwrap_or_default();
            let admin = Schedule {
                entries: list.entries().to_vec(),
                holds: holds.clone(),
                cycle: Some(list.cycle()),
                extension: Nanos::ZERO,
                base_time,
            };
            port.gates = GateTable {
                enabled: true,
                idle: ClassSet::ALL,
                admin,
                config_change: true,
                pending: Some(base_time),
                ..port.gates.clone()
            };
        }
        Some(GateChange::Open { .. }) => port.gates = GateTable::default(),
        None => {}
    }
    port.classes = change.classes.or(port.classes);
    let (ingress, mended) = (&mut port.ingress, &change.ingress);
    ingress.drops_tagged &= !mended.admits_all;
    ingress.drops_untagged &= !mended.admits_all;
    ingress.other_decoding.take_if(|_| mended.selects_plain);
    ingress
        .decoding
        .retain(|it, _| !mended.decoded.contains(it));
    ingress
        .regeneration
        .retain(|it, _| !mended.regenerated.contains(it));
    let Queues { shaped, slopes, .. } = &mut port.queues;
    for (class, slope) in &change.queues.shapers {
        shaped.remove(class);
        slopes.remove(class);
        shaped.extend(slope.map(|_| *class));
        slopes.extend(slope.map(|slope| (*class, slope)));
    }
    if let Some(priorities) = &change.queues.preemptable {
        port.queues.preemptable.clone_from(priorities);
    }
}

fn apply_to_vlan(relay: &mut Relay, vid: VlanId, change: &VlanChange) {
    if let VlanChange::Join { ports } = change {
        let joined = ports
            .iter()
            .map(|port| ((vid, port.clone()), Standing::Current));
        return relay.lasting_members.extend(joined);
    }
    let database = u32::from(vid.get());
    relay.vlans.remove(&vid);
    relay.trees.remove(&database);
    (relay.registrations).retain(|it| !it.is_keyed_like_ours(vid));
    if let VlanChange::Set { members, .. } = change {
        let vlan = Vlan {
            name: Some(VLAN_NAME.into()),
            database: Some(database),
        };
        relay.vlans.insert(vid, vlan);
        relay.trees.insert(database, Some(TE_MSTID));
        relay.registrations.push(Registration {
            database,
            vids: vid.into(),
            tagged: members.clone(),
            untagged: BTreeSet::new(),
        });
    }
}

fn apply_to_entry(relay: &mut Relay, (address, vid): StreamKey, change: &EntryChange) {
    let entries = relay.entries.entry(address).or_default();
    entries.retain(|it| !it.is_keyed_like_ours(vid));
    if let EntryChange::Set {
        forward, filter, ..
    } = change
    {
        entries.push(StaticEntry {
            database: vid.get().into(),
            vids: vid.into(),
            spelling: address.to_string(),
            forward: forward.clone(),
            filter: filter.clone(),
        });
    }
    relay.entries.retain(|_, entries| !entries.is_empty());
}

fn apply_to_streams(tables: &mut StreamTables, change: &StreamChange) {
    apply_to_table(&mut tables.identities, &change.identities);
    apply_to_table(&mut tables.filters, &change.filters);
    apply_to_table(&mut tables.gates, &change.gates);
    apply_to_table(&mut tables.meters, &change.meters);
    apply_to_table(&mut tables.generators, &change.generators);
    apply_to_table(&mut tables.recoveries, &change.recoveries);
    for (port, edit) in &change.encoders {
        let encoder = Encoder {
            handles: edit.after(),
            is_plain: true,
            options: edit.options,
        };
        tables.encoders.insert(port.clone(), encoder);
    }
    tables.encoders.retain(|_, it| !it.handles.is_empty());
}

fn apply_to_table<Row: Clone>(table: &mut Table<Row>, rows: &Rows<Row>) {
    for (id, edit) in &rows.edits {
        match edit {
            Edit::Create(row) | Edit::Replace(row) => table.insert(*id, row.clone()),
            Edit::Delete => table.remove(id),
        };
    }
}
