//! An agent that comes back with another MAC address.

use uni_model::MacAddress;

use super::harness::{A, B, Harness};
use crate::StreamState::Ready;

const NEW: MacAddress = MacAddress::new([2, 0, 0, 0, 9, 9]);

/// The new device has the same declarations, and none of the old one's configuration.
fn swap(harness: &mut Harness, station: usize) {
    harness.down.insert(station);
    harness.settle();
    let new = &mut harness.stations[station];
    let added = std::mem::take(&mut new.configuration).added;
    new.talkers
        .retain(|it| added.talkers.iter().all(|own| own.id != it.declaration.id));
    new.listeners.retain(|it| {
        added
            .listeners
            .iter()
            .all(|own| own.id != it.declaration.id)
    });
    new.ports[0].id.mac_address = NEW;
    new.talkers
        .iter_mut()
        .for_each(|it| it.interface.mac_address = NEW);
    new.listeners
        .iter_mut()
        .for_each(|it| it.interface.mac_address = NEW);
    harness.down.clear();
}

#[test]
fn declared_and_added_streams_follow_at_once_and_are_never_removed() {
    for station in [A, B] {
        let mut harness = Harness::running(&[B]);
        harness.add("new", "a", &["b"]).unwrap();
        harness.settle();
        swap(&mut harness, station);
        let log = harness.settle().join("; ");
        assert!(!log.contains("remove"), "{log}");
        assert_eq!(harness.states(), [Ready, Ready], "{log}");
        for held in harness.held.values() {
            let listeners = held.listener.iter().map(|it| &it.end_station_interfaces);
            let ends = Vec::from_iter(
                [&held.talker.end_station_interfaces]
                    .into_iter()
                    .chain(listeners),
            );
            assert_eq!(
                (ends.len(), ends[station][0].mac_address),
                (2, NEW),
                "{log}"
            );
        }
    }
}
