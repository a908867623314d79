//! Streams that engineers add at the CUC.

use uni_model::Nanos;

use super::world::{A, B, C, World};
use crate::StreamState::{Degraded, Ready, Refused, Waiting};
use crate::registry::{Edit, Needs};

const CAMERA: &str = "0A-00-00-00-00-01";

fn world(talker: &str, listeners: &[&str]) -> World {
    let mut world = World::new();
    world.pass();
    world.add("new", talker, listeners).unwrap();
    world
}

#[test]
fn agents_get_it_once_it_is_admitted_and_lose_it_talker_first() {
    let mut world = world("a", &["b"]);
    assert_eq!(
        world.settle(),
        ["put 101, compute [101]", "b +101", "a +101"]
    );
    world.restart_cuc();
    assert_eq!((&*world.pass(), world.states()), ("", vec![Ready]));
    world.edit(Edit::Remove("new".into())).unwrap();
    assert_eq!(world.settle(), ["a", "b, remove 101"]);
    assert!(world.reports.is_empty() && world.stations[A].talkers.is_empty());
}

#[test]
fn it_runs_as_before_until_a_change_is_admitted() {
    let mut world = world("a", &["b"]);
    world.settle();
    let id = world.reports[0].id;
    let intervals = |world: &World| {
        let heard = world.stations[B].configuration.listeners[&id]
            .assignment
            .unwrap()
            .interval
            .unwrap();
        [
            world.stations[A].talkers[0].declaration.interval,
            heard.into(),
        ]
    };
    world.unfit.insert(id);
    world
        .edit(Edit::Change(
            "new".into(),
            Needs {
                interval: "2 ms".into(),
                ..Needs::default()
            },
        ))
        .unwrap();
    assert_eq!(
        world.settle(),
        ["put 101, compute [101]", "a +101 !101, b +101 !101"]
    );
    assert_eq!(
        (world.states(), intervals(&world)),
        (vec![Refused], [Nanos::from_millis(1); 2])
    );

    world.unfit.clear();
    world.wait(world.timing.retry_interval);
    world.settle();
    assert_eq!(
        (world.states(), intervals(&world)),
        (vec![Ready], [Nanos::from_millis(2); 2])
    );
}

#[test]
fn a_device_without_a_server_is_told_what_to_set_and_is_never_waited_for() {
    let mut world = world(CAMERA, &["b", "0A-00-00-00-00-02"]);
    assert_eq!((world.settle().len(), world.states()), (2, vec![Ready]));
    let header = "91-E0-F0-00-00-01 on VLAN 100 with priority 7";
    assert_eq!(
        world.reports[0].by_hand,
        [
            format!("{CAMERA}: send to {header}, starting 1 us into every 1 ms from the TAI epoch"),
            format!("0A-00-00-00-00-02: receive what is sent to {header}"),
        ]
    );
    world.wait(world.timing.silence_grace);
    assert_eq!(world.pass(), "");
    world.edit(Edit::Remove("new".into())).unwrap();
    world.restart_cuc();
    assert_eq!(world.settle(), ["b, remove 101"]);
}

#[test]
fn a_listener_joins_a_stream_that_stations_declare_and_its_silence_shows() {
    let mut world = World::running(&[B]);
    let (stream, listener) = ("s1".to_owned(), "c".to_owned());
    world
        .edit(Edit::AddListener {
            stream: stream.clone(),
            listener: listener.clone(),
            max_latency: String::new(),
        })
        .unwrap();
    assert_eq!(world.settle(), ["put 1, compute [1]", "c +1"]);
    world.down.insert(C);
    assert_eq!((&*world.pass(), world.states()), ("", vec![Waiting]));
    world.wait(world.timing.silence_grace);
    assert_eq!((world.settle().len(), world.states()), (1, vec![Degraded]));
    world.edit(Edit::DropListener { stream, listener }).unwrap();
    world.down.clear();
    assert_eq!(
        (world.settle(), world.states()),
        (vec!["c".into()], vec![Ready])
    );
}

#[test]
fn a_name_that_the_station_has_taken_meanwhile_fails_that_stream_alone() {
    let mut world = world("a", &["b"]);
    world.talk(A, 1).name = "new".into();
    world.listen(B, 1);
    world.settle();
    assert_eq!(
        (world.states(), &*world.reports[1].reason),
        (vec![Ready, Refused], "a has another stream named new")
    );
}

#[test]
fn a_new_stream_takes_the_name_of_one_whose_talker_cannot_be_stopped() {
    let mut world = world("a", &["b"]);
    world.settle();
    world.down.insert(A);
    world.edit(Edit::Remove("new".into())).unwrap();
    let id = world.add("new", "c", &["b"]).unwrap();
    world.settle();
    let heard = &world.stations[B].configuration.added.listeners;
    assert_eq!(Vec::from_iter(heard.iter().map(|it| it.id)), [id]);
}

#[test]
fn its_talker_keeps_it_through_a_new_header_and_on_standby() {
    let mut world = world("a", &["b"]);
    world.settle();
    let id = world.reports[0].id;
    super::cnc::admit(world.held.get_mut(&id).unwrap(), 200, 1000);
    assert_eq!(world.pass(), "a, b +101");
    assert_eq!(world.stations[A].talkers.len(), 1);
    assert_eq!(world.settle(), ["a +101"]);

    let held = world.held.get_mut(&id).unwrap();
    (held.status_info.talker_status, held.outcome.standby) = (None, true);
    (
        held.talker.interface_configuration,
        held.listener[0].interface_configuration,
    ) = Default::default();
    world.settle();
    let told = &world.stations[A].configuration;
    assert!(told.talkers[&id].standby && told.added.talkers.len() == 1);
    world.edit(Edit::Remove("new".into())).unwrap();
    world.settle();
    assert!(world.held.is_empty() && world.stations[A].talkers.is_empty());
}
