//! Stations come, go and fall silent.

use uni_model::{FailureCode, Nanos};

use super::world::{A, B, C, World, id};
use crate::StreamState::{Configuring, Planning, Ready, Refused, Removing, Waiting};
use crate::registry::Edit;

#[test]
fn streams_go_in_one_batch_and_listeners_are_set_up_before_their_talker() {
    let mut world = World::new();
    world.talk(A, 1);
    world.talk(A, 2);
    world.listen(B, 1);
    world.listen(C, 1);
    world.listen(C, 2);
    for (writes, state) in [
        ("put 1, put 2, compute [1, 2]", Planning),
        ("b +1, c +1 +2", Configuring),
        ("a +1 +2", Configuring),
        ("", Ready),
    ] {
        assert_eq!((&*world.pass(), world.states()), (writes, vec![state; 2]));
    }
    assert_eq!(world.held[&id(1)].listener.len(), 2);
    assert_eq!(world.reports[0].listeners, ["b", "c"]);
}

#[test]
fn half_a_stream_waits() {
    let mut world = World::new();
    world.talk(A, 1);
    world.listen(B, 2);
    assert_eq!((&*world.pass(), world.states()), ("", vec![Waiting; 2]));
    assert_eq!(world.reports[0].reason, "no station declares a listener");
    assert_eq!(world.reports[1].reason, "no station declares a talker");
}

#[test]
fn removal_takes_the_talker_first_and_the_reservation_last() {
    let mut world = World::running(&[B]);
    world.leave(B, 1);
    assert_eq!(world.settle(), ["a", "remove 1"]);
    assert!(world.stations[A].configuration.schedules.is_empty());

    let mut world = World::running(&[B]);
    world.leave(A, 1);
    assert_eq!(world.settle(), ["a, b", "remove 1"]);
}

#[test]
fn a_reservation_stays_while_its_talker_cannot_be_stopped() {
    let mut world = World::running(&[B]);
    world.down.insert(A);
    world.leave(B, 1);
    assert_eq!((&*world.pass(), world.states()), ("", vec![Removing]));
    world.down.clear();
    assert_eq!(world.settle(), ["a", "remove 1"]);
}

#[test]
fn listeners_join_and_leave_without_a_word_to_the_others() {
    let mut world = World::running(&[C]);
    world.listen(B, 1);
    assert_eq!(world.settle(), ["put 1, compute [1]", "b +1"]);
    world.leave(C, 1);
    assert_eq!(world.settle(), ["put 1, compute [1]"]);
    assert_eq!(world.held[&id(1)].listener[0].index, 1);
}

#[test]
fn a_restarted_cuc_writes_nothing_whoever_is_silent() {
    for down in [&[][..], &[A], &[B], &[B, C], &[A, B, C]] {
        let mut world = World::running(&[B, C]);
        world.restart_cuc();
        world.down.extend(down);
        assert_eq!(world.pass(), "", "{down:?}");
        assert_eq!(
            world.states(),
            [if down.is_empty() { Ready } else { Waiting }]
        );
    }
}

#[test]
fn a_silent_stranger_does_not_hold_up_a_removal() {
    let mut world = World::running(&[B]);
    world.restart_cuc();
    world.down.insert(C);
    world.leave(B, 1);
    assert_eq!(world.settle(), ["a", "remove 1"]);
}

#[test]
fn a_silent_listener_does_not_hold_up_the_talker() {
    let mut world = World::running(&[B, C]);
    world
        .stations
        .iter_mut()
        .for_each(|station| station.configuration = Default::default());
    world.pass();
    world.stations[C].configuration = Default::default();
    world.views[C].station = Some(world.stations[C].clone().into());
    world.down.insert(C);
    assert_eq!(world.settle(), ["a +1"]);
}

#[test]
fn a_second_talker_is_refused_and_the_first_runs_on() {
    let mut world = World::running(&[B]);
    world.talk(C, 1);
    assert_eq!(
        (world.settle(), world.states()),
        (vec!["c !1".into()], vec![Ready])
    );
    let refusal = world.stations[C].configuration.talkers[&id(1)]
        .refusal
        .clone()
        .unwrap();
    assert_eq!(refusal.code, FailureCode::STREAM_ID_IN_USE);
    assert!(refusal.reason.ends_with("a sends it"), "{refusal}");

    world.restart_cuc();
    world.down.insert(A);
    assert_eq!(world.settle(), ["c !1"]);
}

#[test]
fn two_new_talkers_with_one_id_are_both_refused() {
    let mut world = World::new();
    world.talk(A, 1);
    world.talk(C, 1);
    world.listen(B, 1);
    assert_eq!(world.settle(), ["a !1, b !1, c !1"]);
    assert_eq!(world.states(), [Refused]);
    world.leave(C, 1);
    world.settle();
    assert_eq!(world.states(), [Ready]);
}

#[test]
fn any_order_of_events_settles_on_the_declared_streams() {
    for seed in 0..500 {
        let (mut random, mut world) = (fastrand::Rng::with_seed(seed), World::new());
        world.is_augmented = seed % 2 == 0;
        for _ in 0..80 {
            let (station, stream) = (random.usize(..3), random.u16(..3));
            let (name, other) = (
                format!("new{stream}"),
                ["a", "b", "c", "0A-00-00-00-00-01"][random.usize(..4)],
            );
            match random.u8(..16) {
                0 => world.leave(station, stream),
                1 | 2 => {
                    world.leave(station, stream);
                    if station == usize::from(stream) {
                        world.talk(station, stream);
                    } else {
                        world.listen(station, stream);
                    }
                }
                3 => world.restart_cuc(),
                4 if !world.down.remove(&station) => drop(world.down.insert(station)),
                5 => _ = world.add(&name, ["a", "b", "c"][station], &[other]),
                6 => _ = world.edit(Edit::Remove(name)),
                7 if seed % 3 != 0 => world.wait(Nanos::from_millis(random.u32(..40_000))),
                _ => drop(world.pass()),
            }
            // Only a talker that has been silent for its whole grace may be left sending.
            let sent = (world.stations.iter().filter(|_| seed % 3 == 0))
                .flat_map(|it| &it.configuration.talkers);
            for (id, _) in sent.filter(|(_, answer)| answer.assignment.is_some()) {
                assert!(
                    world.held.contains_key(id),
                    "seed {seed}: {id} has no reservation"
                );
            }
        }
        world.down.clear();
        world.settle();
        let added = (world.stations.iter()).flat_map(|it| &it.configuration.added.talkers);
        assert_eq!(added.count(), world.registry.talkers.len(), "seed {seed}");
        for report in &world.reports {
            let listeners = report.talker.as_ref().map_or(0, |_| report.listeners.len());
            let held = world
                .held
                .get(&report.id)
                .map_or(0, |held| held.listener.len());
            let state = if listeners > 0 { Ready } else { Waiting };
            assert_eq!((held, report.state), (listeners, state), "seed {seed}");
        }
    }
}
