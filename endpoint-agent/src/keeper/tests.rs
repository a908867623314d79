use std::path::Path;

use station_model::{Endpoint, Listener, State, Talker};
use uni_model::uni::InterfaceId;
use uni_model::{Nanos, Pcp, TrafficClass, VlanId};

use super::*;
use crate::port::{KernelPort, MemoryPort, PortState};

const CONFIGURATION: &str = r#"{ "format": 1,
  "talkers": { "02-00-00-00-00-01:00-01": { "assignment":
    { "destination": "91-E0-F0-00-00-01", "vlan": 100, "priority": 5, "offset": "8 us" } } },
  "listeners": { "02-00-00-00-00-02:00-01": { "assignment":
    { "destination": "91-E0-F0-00-00-02", "vlan": 101, "priority": 7 } } },
  "schedules": { "eth0": { "classes": { "5": 7 },
    "gates": [ { "open": [7], "ns": 50000 }, { "open": [0], "ns": 200000 } ] } } }"#;

fn end<D>(declaration: D) -> Endpoint<D> {
    Endpoint {
        declaration,
        interface: InterfaceId {
            mac_address: "02-00-00-00-00-01".parse().unwrap(),
            interface_name: "eth0".into(),
        },
        state: State::Configuring,
    }
}

fn station() -> Station {
    let sent = "02-00-00-00-00-01:00-01".parse().unwrap();
    let received = "02-00-00-00-00-02:00-01".parse().unwrap();
    Station {
        talkers: vec![end(Talker::new("out", sent, Nanos::from_micros(250), 80))],
        listeners: vec![end(Listener::new("in", received))],
        ..Station::default()
    }
}

fn resume(station: Station, port: impl Port + 'static, folder: &Path) -> Keeper {
    let ports = Ports::from([("eth0".to_owned(), Box::new(port) as _)]);
    Keeper::resume(station, ports, folder.join("state.json")).unwrap()
}

fn configure(keeper: &mut Keeper, json: &str) -> Result<(), Declined> {
    keeper.configure(keeper.station().revision, json)
}

fn states(keeper: &Keeper) -> [&State; 2] {
    let station = keeper.station();
    [&station.talkers[0].state, &station.listeners[0].state]
}

#[test]
fn a_configuration_is_installed_once_and_repaired() {
    let (folder, mut port) = (tempfile::tempdir().unwrap(), MemoryPort::default());
    let mut keeper = resume(station(), port.clone(), folder.path());
    assert_eq!(states(&keeper), [&State::Configuring; 2]);

    configure(&mut keeper, CONFIGURATION).unwrap();
    assert_eq!(states(&keeper), [&State::Ready; 2]);
    let held = port.read().unwrap();
    assert_eq!(
        held.vlans.keys().map(|vlan| vlan.get()).collect::<Vec<_>>(),
        [100, 101]
    );
    let tagged = held.vlans[&VlanId::new(100).unwrap()].iter().last();
    assert_eq!(tagged, Some((TrafficClass::MAX, Pcp::new(5).unwrap())));
    assert_eq!(
        held.schedule.as_ref().unwrap().gates.cycle(),
        Nanos::from_micros(250)
    );

    let revision = keeper.station().revision;
    configure(&mut keeper, CONFIGURATION).unwrap();
    port.reconcile(&PortState::default()).unwrap();
    keeper.reconcile();
    assert_eq!(
        (port.read().unwrap(), keeper.station().revision),
        (held, revision)
    );
}

#[test]
fn a_restart_keeps_only_the_answers_to_unchanged_streams() {
    let folder = tempfile::tempdir().unwrap();
    let mut first = resume(station(), MemoryPort::default(), folder.path());
    configure(&mut first, CONFIGURATION).unwrap();

    let mut port = MemoryPort::default();
    let same = resume(station(), port.clone(), folder.path());
    assert_eq!(states(&same), [&State::Ready; 2]);
    assert!(port.read().unwrap().schedule.is_some());

    let mut larger = station();
    larger.talkers[0].declaration.max_frame_size = 1500;
    let changed = resume(larger, port.clone(), folder.path());
    assert_eq!(states(&changed), [&State::Configuring, &State::Ready]);
    assert_eq!(port.read().unwrap().schedule, None);

    let changed_back = resume(station(), port, folder.path());
    assert_eq!(states(&changed_back), [&State::Configuring, &State::Ready]);
}

#[test]
fn a_state_file_of_a_later_release_is_left_alone() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("state.json");
    std::fs::write(&file, r#"{ "format": 2 }"#).unwrap();
    let error = Keeper::resume(station(), Ports::new(), file.clone())
        .err()
        .unwrap();
    assert!(
        error.to_string().contains("format: this is format 2"),
        "{error}"
    );
    assert_eq!(std::fs::read_to_string(file).unwrap(), r#"{ "format": 2 }"#);
}

#[test]
fn an_interface_that_fails_puts_its_streams_in_error() {
    let folder = tempfile::tempdir().unwrap();
    let mut keeper = resume(station(), KernelPort::new("tactus-absent"), folder.path());
    configure(&mut keeper, CONFIGURATION).unwrap();
    for state in states(&keeper) {
        assert!(matches!(state, State::Error(cause) if cause.contains("tactus-absent")));
    }
}

#[test]
fn a_bad_configuration_is_named_and_changes_nothing() {
    let (folder, mut port) = (tempfile::tempdir().unwrap(), MemoryPort::default());
    let mut keeper = resume(station(), port.clone(), folder.path());
    let before = keeper.station().clone();
    for (good, bad, expected) in [
        ("\"vlan\": 100", "\"vlan\": 4095", "assignment.vlan"),
        ("\"format\": 1", "\"format\": 2", "this is format 2"),
        (
            "01:00-01",
            "01:00-09",
            "does not send 02-00-00-00-00-01:00-09",
        ),
        (
            "02:00-01",
            "02:00-09",
            "does not receive 02-00-00-00-00-02:00-09",
        ),
        ("\"eth0\"", "\"eth1\"", "sends nothing by eth1"),
        (
            r#"[ { "open": [7], "ns": 50000 }, { "open": [0], "ns": 200000 } ]"#,
            "null",
            "has no gate list",
        ),
    ] {
        let declined = configure(&mut keeper, &CONFIGURATION.replace(good, bad)).unwrap_err();
        let named = matches!(&declined, Declined::Objection(why) if why.contains(expected));
        assert!(named, "{declined:?}");
    }
    let stale = keeper.configure(before.revision - 1, CONFIGURATION);
    assert_eq!(stale, Err(Declined::Outdated));
    assert_eq!(
        (keeper.station(), port.read().unwrap()),
        (&before, PortState::default())
    );
}
