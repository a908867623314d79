//! Stream identification and PSFP.

use std::collections::BTreeMap;

use uni_model::{Meter, Pcp};
use yang_tree::Tree;

use crate::software::Change;
use crate::software::read::{self, COMPONENT, FILTER, METER, STREAM_GATE, is_true};
use crate::switch::psfp::{Filter, Identity, Psfp};
use crate::switch::view::Retagging;

pub(super) fn apply(psfp: &mut Psfp, change: Change<'_>) {
    let identities = change.below(&["stream-identity"]);
    let key = |row: &Tree| read::identification(row).zip(row.number("index"));
    for stream in identities.iter().filter_map(|it| key(it.old?)) {
        psfp.identities.remove(&stream);
    }
    let present = identities.iter().flat_map(|it| it.new);
    (psfp.identities).extend(present.filter_map(|row| key(row).zip(identity(row))));
    update(&mut psfp.retaggings, identities, retagging);
    for component in change.below(COMPONENT) {
        let gate = |row: &Tree| is_true(row, "gate-enable").then(|| read::stream_gate(row));
        update(&mut psfp.filters, component.below(FILTER), filter);
        update(&mut psfp.gates, component.below(STREAM_GATE), gate);
        update(&mut psfp.meters, component.below(METER), meter);
    }
}

fn update<Row>(
    table: &mut BTreeMap<u64, Row>,
    changes: Vec<Change<'_>>,
    read: impl Fn(&Tree) -> Option<Row>,
) {
    for change in changes {
        let key = (change.new.or(change.old)).and_then(|row| row.schema.keys().first());
        let id = key.map_or(0, |key| change.number(key.name));
        table.remove(&id);
        table.extend(change.new.and_then(&read).map(|row| (id, row)));
    }
}

fn identity(row: &Tree) -> Option<Identity> {
    let ports = read::texts(row, &["out-facing", "input-port"]);
    Some(Identity {
        handle: row.number("handle")?,
        ports: ports.into_iter().collect(),
    })
}

fn retagging(row: &Tree) -> Option<Retagging> {
    let method = row.child("dmac-vlan-stream-identification")?;
    let (down, up) = (method.child("down")?, method.child("up")?);
    let (destination, vlan) = read::address(up)?;
    let ports = |way| read::texts(row, &["out-facing", way]).into_iter().collect();
    Some(Retagging {
        on_link: down.text("destination-mac")?.parse().ok()?,
        destination,
        vlan,
        priority: Pcp::new(up.number("priority")?.try_into().ok()?)?,
        adds: ports("input-port"),
        removes: ports("output-port"),
    })
}

fn filter(row: &Tree) -> Option<Filter> {
    Some(Filter {
        handle: row.number("stream-handle")?,
        max_sdu: row.number("max-sdu-size")?,
        gate: row.number("stream-gate-ref")?,
        meter: (row.number("flow-meter-ref")).filter(|_| is_true(row, "flow-meter-enable")),
    })
}

fn meter(row: &Tree) -> Option<Meter> {
    let sum = |committed, excess| {
        let yellow = row
            .number(excess)
            .filter(|_| !is_true(row, "drop-on-yellow"));
        Some(row.number(committed)?.saturating_add(yellow.unwrap_or(0)))
    };
    let burst = sum("committed-burst-size", "excess-burst-size")?;
    Some(Meter {
        rate: sum("committed-information-rate", "excess-information-rate")?,
        burst: burst.try_into().unwrap_or(u32::MAX),
    })
}
