//! The CNC refuses, or changes its mind.

use station_model::{ShortNanos, State};
use uni_model::{Failure, FailureCode, Nanos};

use super::cnc;
use super::harness::{A, B, C, Harness, id};
use crate::StreamState::{Degraded, Failed, Planning, Ready, Refused};

#[test]
fn a_refusal_reaches_both_ends_and_is_retried_when_room_is_made() {
    let mut harness = Harness::running(&[B]);
    harness.unfit.insert(id(2));
    harness.talk(C, 2);
    harness.listen(B, 2);
    assert_eq!(harness.settle(), ["put 2, compute [2]", "b +1 !2, c !2"]);
    assert_eq!(harness.states(), [Ready, Refused]);
    assert_eq!(harness.reports[1].reason, "sw:p1 is full");

    harness.wait(harness.timing.retry_interval);
    assert_eq!(harness.settle(), ["compute [2]"]);

    harness.unfit.clear();
    harness.leave(B, 1);
    assert_eq!(
        harness.settle(),
        ["a", "remove 1, compute [2]", "b +2, c", "c +2"]
    );
}

#[test]
fn a_refused_listener_leaves_the_stream_running_for_the_others() {
    let mut harness = Harness::running(&[B]);
    harness.unfit.insert(id(1));
    harness.listen(C, 1);
    assert_eq!(
        harness.settle(),
        ["put 1, compute [1]", "a +1 !1, b +1 !1, c !1"]
    );
}

#[test]
fn a_talker_that_asks_for_more_does_not_get_the_old_reservation() {
    let mut harness = Harness::running(&[B]);
    harness.unfit.insert(id(1));
    harness.leave(A, 1);
    harness.talk(A, 1);
    harness.stations[A].talkers[0].declaration.frames = 9;
    assert_eq!(harness.settle(), ["a, put 1, compute [1]", "a !1, b +1 !1"]);
}

#[test]
fn a_new_gate_list_or_offset_goes_straight_to_the_talker() {
    let mut harness = Harness::running(&[B]);
    cnc::set_cycle(harness.held.get_mut(&id(1)).unwrap(), Nanos::from_millis(2));
    assert_eq!((&*harness.pass(), harness.states()), ("a +1", vec![Ready]));
    let gates = harness.stations[A].configuration.schedules["eth0"]
        .gates
        .as_ref();
    assert_eq!(gates.unwrap().cycle(), Nanos::from_millis(2));

    cnc::admit(harness.held.get_mut(&id(1)).unwrap(), 100, 777);
    assert_eq!(harness.settle(), ["a +1"]);
    let given = harness.stations[A].configuration.talkers[&id(1)].assignment;
    assert_eq!(given.unwrap().offset, Some(ShortNanos::new(777)));
}

#[test]
fn a_talker_pauses_while_its_listeners_move_to_another_vlan() {
    let mut harness = Harness::running(&[B]);
    cnc::admit(harness.held.get_mut(&id(1)).unwrap(), 200, 0);
    assert_eq!(harness.settle(), ["a, b +1", "a +1"]);
}

#[test]
fn a_displaced_stream_is_taken_from_its_stations() {
    let mut harness = Harness::running(&[B]);
    let held = harness.held.get_mut(&id(1)).unwrap();
    cnc::refuse(held, FailureCode::DISPLACED);
    held.outcome.reservation = None;
    assert_eq!(harness.settle(), ["a !1, b !1"]);
    assert!(harness.stations[A].configuration.schedules.is_empty());
}

#[test]
fn a_request_that_was_stored_but_never_computed_is_taken_up() {
    let mut harness = Harness::running(&[B]);
    let held = harness.held.get_mut(&id(1)).unwrap();
    *held = held.without_state();
    held.outcome.computing = true;
    assert_eq!(harness.settle(), ["a, b"]);
    harness.held.get_mut(&id(1)).unwrap().outcome.computing = false;
    assert_eq!(harness.settle(), ["compute [1]", "b +1", "a +1"]);
}

#[test]
fn an_offset_is_never_handed_out_without_its_gate_list() {
    let mut harness = Harness::running(&[B]);
    let held = harness.held.get_mut(&id(1)).unwrap();
    held.outcome.reservation.as_mut().unwrap().talker_port = None;
    assert_eq!(
        (harness.settle(), harness.states()),
        (vec!["a !1".into()], vec![Refused])
    );
}

#[test]
fn a_request_that_the_cnc_will_not_store_is_sent_again_only_once_it_changes() {
    let mut harness = Harness::running(&[B]);
    harness.held.clear();
    harness.rejection = Some(Failure::proved(
        FailureCode::STREAM_ID_IN_USE,
        "another CUC has it",
    ));
    assert_eq!(
        (harness.settle(), harness.states()),
        (
            vec!["a, b, put 1".into(), "a !1, b !1".into()],
            vec![Refused]
        )
    );
    harness.rejection = None;
    harness.listen(C, 1);
    assert_eq!(harness.pass(), "a, b, put 1, compute [1]");
    assert_eq!(harness.states(), [Planning]);
}

#[test]
fn a_station_that_cannot_install_shows_with_its_cause() {
    let mut harness = Harness::running(&[B]);
    harness.stations[A].talkers[0].state = State::Error("eth0: no taprio".into());
    assert_eq!((&*harness.pass(), harness.states()), ("", vec![Failed]));
    assert_eq!(harness.reports[0].reason, "a: eth0: no taprio");
}

#[test]
fn a_degraded_end_shows_with_its_cause_and_keeps_its_reservation() {
    let mut harness = Harness::running(&[B]);
    harness.stations[B].listeners[0].state = State::Degraded("no grandmaster".into());
    assert_eq!((&*harness.pass(), harness.states()), ("", vec![Degraded]));
    assert_eq!(harness.reports[0].reason, "b: no grandmaster");
    harness.stations[A].talkers[0].state = State::Error("eth0: no taprio".into());
    assert_eq!((&*harness.pass(), harness.states()), ("", vec![Failed]));
}

#[test]
fn a_fault_in_the_network_shows_with_its_cause_and_no_station_is_disturbed() {
    let mut harness = Harness::running(&[B]);
    let held = harness.held.values_mut().next().unwrap();
    held.outcome.degraded = Some("a link is down".into());
    assert_eq!((&*harness.pass(), harness.states()), ("", vec![Degraded]));
    assert_eq!(harness.reports[0].reason, "a link is down");
}
