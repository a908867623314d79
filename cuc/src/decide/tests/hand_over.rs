//! The CNC moves a running stream, and keeps its former place open.

use serde_json::{from_value, json};
use station_model::{Assignment, ShortNanos};
use uni_model::MacAddress;
use uni_model::uni::TalkerStatus;

use super::cnc;
use super::harness::{A, B, Harness, id};
use crate::StreamState::{Ready, Waiting};

const FIRST: &str = "91-E0-F0-00-00-01";
const SECOND: &str = "91-E0-F0-00-00-02";

fn running() -> Harness {
    let mut harness = Harness::new();
    harness.hands_over = true;
    (harness.stations.iter_mut()).for_each(|it| it.shows_unconfirmed = true);
    harness.talk(A, 1);
    harness.listen(B, 1);
    harness.settle();
    assert!(harness.held[&id(1)].request.talker_follows);
    harness
}

/// From an offset of 1 us to one of 500 us.
fn move_to(harness: &mut Harness, address: &str, by_hand: bool) {
    let stream = harness.held.get_mut(&id(1)).unwrap();
    cnc::admit(stream, 100, 500_000);
    *stream = serde_json::from_str(&json!(stream).to_string().replace(FIRST, address)).unwrap();
    let settings = |address, offset| json!({ "destination-mac-address": address, "vlan-id": 100, "priority": 7, "offset": offset, "max-frame-size": 100 });
    let hand_over = json!({ "from": settings(FIRST, 1_000), "to": settings(address, 500_000), "fingerprint": "f", "by-hand": by_hand });
    stream.outcome.hand_over = from_value(hand_over).unwrap();
    let listener = &stream.listener[0].end_station_interfaces[0];
    let window = json!([{ "mac-address": listener.mac_address, "interface-name": "eth0", "earliest-arrival": 1_000, "latest-arrival": 520_000 }]);
    stream.outcome.reservation.as_mut().unwrap().end_station = from_value(window).unwrap();
    if by_hand {
        stream.status_info.talker_status = Some(TalkerStatus::None);
    }
}

/// The talker's and the listener's.
fn assignments(harness: &Harness) -> [Assignment; 2] {
    let [talker, listener] = [A, B].map(|it| &harness.stations[it].configuration);
    [&talker.talkers, &listener.listeners].map(|it| it[&id(1)].assignment.unwrap())
}

#[test]
fn the_listener_expects_both_places_then_the_talker_switches_and_then_the_cnc_is_told() {
    for address in [FIRST, SECOND] {
        let mut harness = running();
        move_to(&mut harness, address, false);
        assert_eq!(harness.pass(), "b +1");
        let [talker, listener] = assignments(&harness);
        let former = Some(FIRST.parse::<MacAddress>().unwrap()).filter(|_| address != FIRST);
        assert_eq!(talker.offset, Some(ShortNanos::new(1_000)));
        assert_eq!(
            (listener.latency, listener.former_destination),
            (Some(ShortNanos::new(520_000)), former)
        );

        assert_eq!(harness.settle(), ["a +1", "confirm 1"]);
        let [talker, listener] = assignments(&harness);
        assert_eq!(
            (talker.offset, talker.former_destination),
            (Some(ShortNanos::new(500_000)), former)
        );
        assert_eq!(
            (listener.former_destination, harness.states()),
            (former, vec![Ready])
        );

        cnc::set_cycle(
            harness.held.get_mut(&id(1)).unwrap(),
            uni_model::Nanos::from_millis(1),
        );
        harness.settle();
        assert_eq!(
            assignments(&harness).map(|it| it.former_destination),
            [None; 2]
        );
    }
}

#[test]
fn the_cnc_is_not_told_while_the_talker_does_not_answer_or_cannot_install_its_place() {
    let mut harness = running();
    harness.down.insert(A);
    move_to(&mut harness, FIRST, false);
    assert_eq!(harness.settle(), ["b +1"]);
    harness.down.clear();
    harness.broken.insert(A);
    assert_eq!(harness.settle(), ["a +1"]);
}

#[test]
fn no_end_takes_a_new_address_before_a_person_has_given_it_to_the_others() {
    let mut harness = running();
    let before = assignments(&harness);
    move_to(&mut harness, SECOND, true);
    assert_eq!(harness.settle(), [""; 0]);
    assert_eq!(
        (assignments(&harness), harness.states()),
        (before, vec![Waiting])
    );
    assert!(
        harness.reports[0]
            .reason
            .contains(&format!("address {SECOND} in place of {FIRST}"))
    );
}
