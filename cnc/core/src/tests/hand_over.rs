//! A stream that moves keeps its former place until its talker has switched.

use bridge_model::memory::{Fault, Step};
use cnc_api::audit::Actor;
use planner::Objective;
use serde_json::{Value, json};
use uni_model::uni::HandOver;
use uni_model::{Nanos, StreamId, TrafficClass};

use super::fixture::*;
use crate::admission::PendingRequest;
use crate::controller::{Declined, Report, Request};
use crate::datastore::Batch;

const LONG_WAY: [&str; 4] = ["sw1", "sw4", "sw3", "sw2"];

fn at(mut request: Value, offset: u32) -> Value {
    request["talker"]["traffic-specification"]["time-aware"] =
        json!({ "earliest-transmit-offset": offset, "latest-transmit-offset": offset });
    request
}

fn with(mut request: Value, key: &str, value: Value) -> Value {
    request["tactus-uni:request"][key] = value;
    request
}

fn followed(request: Value) -> Value {
    with(request, "talker-follows", json!(true))
}

fn sized(mut request: Value, size: u16) -> Value {
    request["talker"]["traffic-specification"]["max-frame-size"] = json!(size);
    request
}

/// When the gate of scheduled streams opens on a bridge's port, in whole tenths of a millisecond.
fn openings(ring: &Ring, bridge: &str, port: &str) -> Vec<u64> {
    let config = ring.bridge(bridge).config();
    let gates = config.ports.get(port).and_then(|it| it.gates.as_ref());
    let (mut start, mut found) = (0, Vec::new());
    for entry in gates.iter().flat_map(|it| it.entries()) {
        found.extend(
            entry
                .open
                .contains(TrafficClass::MAX)
                .then_some(start / 100_000),
        );
        start += entry.duration.get();
    }
    found
}

fn forwards(ring: &Ring, bridge: &str) -> Vec<String> {
    ring.bridge(bridge)
        .config()
        .forwarding
        .into_values()
        .flatten()
        .collect()
}

impl Cnc {
    fn hand_over(&self, id: StreamId) -> Option<HandOver> {
        self.datastore.read().hand_over(id)
    }

    /// As the stream's CUC, or a person, does once the talker has switched.
    async fn confirm(&self, id: StreamId) -> HandOver {
        eventually(|| self.hand_over(id).is_some()).await;
        let hand_over = self.hand_over(id).unwrap();
        let switched = vec![(id, Some(hand_over.fingerprint.clone()))];
        self.datastore
            .put(Batch {
                switched,
                ..Batch::default()
            })
            .await
            .unwrap();
        self.controller.wake();
        hand_over
    }

    async fn settled(&self) {
        eventually(|| self.datastore.read().committed.formers().is_empty()).await;
    }
}

#[tokio::test]
async fn a_talker_that_is_set_by_hand_has_both_places_until_a_person_confirms_also_across_a_restart()
 {
    let ring = Ring::new();
    let cnc = ring.start().await;
    let id = cnc.ask(&at(stream(1, 1, 2), 100_000)).await.unwrap();
    let address = cnc.reservation(id).unwrap().destination;
    cnc.ask(&at(stream(1, 1, 2), 500_000)).await.unwrap();
    drop(cnc);

    let cnc = ring.start().await;
    let waiting = cnc.hand_over(id).unwrap();
    assert!(waiting.by_hand && !waiting.loses_frames);
    assert_eq!(
        waiting.from.changes_to(&waiting.to),
        ["offset 500 us in place of 100 us"]
    );
    assert_eq!(cnc.reservation(id).unwrap().destination, address);
    assert_eq!(openings(&ring, "sw2", "p1"), [1, 5]);
    let filters = ring.bridge("sw1").config().streams;
    let gate = filters
        .values()
        .find_map(|it| it.filter.as_ref()?.window)
        .unwrap();
    assert!(
        gate.start < Nanos::from_micros(101) && gate.length > Nanos::from_micros(400),
        "{gate:?}"
    );
    assert_eq!(cnc.health("sw2").repairs, 0);

    // Nobody else gets the former place meanwhile.
    let refusal = cnc.ask(&at(stream(2, 1, 2), 100_000)).await.unwrap_err();
    assert!(refusal.contains("in its former place"), "{refusal}");

    let plan = cnc.plan_number();
    cnc.confirm(id).await;
    assert_eq!(cnc.hand_over(id), None);
    cnc.settled().await;
    assert_eq!(openings(&ring, "sw2", "p1"), [5]);
    assert_eq!((ring.configs(), cnc.plan_number()), (cnc.planned(), plan));
    cnc.ask(&at(stream(2, 1, 2), 100_000)).await.unwrap();
}

#[tokio::test]
async fn a_stream_that_gets_its_first_settings_back_waits_for_nobody() {
    let ring = Ring::new();
    let cnc = ring.start().await;
    let id = cnc.ask(&at(stream(1, 1, 2), 100_000)).await.unwrap();
    cnc.ask(&at(stream(1, 1, 2), 500_000)).await.unwrap();
    cnc.ask(&at(stream(1, 1, 2), 700_000)).await.unwrap();
    assert_eq!(cnc.hand_over(id).unwrap().from.offset, Some(100_000));
    assert_eq!(openings(&ring, "sw2", "p1"), [1, 7]);

    // It is free to take any offset, and takes the one that its talker has.
    cnc.ask(&stream(1, 1, 2)).await.unwrap();
    assert_eq!(cnc.hand_over(id), None);
    assert_eq!(openings(&ring, "sw2", "p1"), [1]);
}

#[tokio::test]
async fn another_size_keeps_the_address_and_the_offset_and_both_sizes_pass_until_the_talker_has_switched()
 {
    let ring = Ring::new();
    let cnc = ring.start().await;
    let id = cnc
        .ask(&sized(followed(at(stream(1, 1, 3), 300_000)), 100))
        .await
        .unwrap();
    let largest = || {
        let filters = ring.bridge("sw1").config().streams.into_values();
        filters
            .filter_map(|it| Some(it.filter?.max_frame_size))
            .max()
    };
    for (before, size) in [(100, 90), (90, 1400), (1400, 64)] {
        cnc.ask(&sized(followed(stream(1, 1, 3)), size))
            .await
            .unwrap();
        assert_eq!(largest(), Some(size.max(before)));
        let hand_over = cnc.confirm(id).await;
        assert!(!hand_over.by_hand && !hand_over.loses_frames, "{size}");
        assert_eq!(hand_over.from.changes_to(&hand_over.to), [""; 0]);
        cnc.settled().await;
        assert_eq!(largest(), Some(size));
    }
}

#[tokio::test]
async fn frames_turn_only_once_the_new_route_is_there_and_the_old_one_goes_last() {
    let ring = Ring::new();
    let cnc = ring.start().await;
    let id = cnc.ask(&at(stream(1, 1, 2), 100_000)).await.unwrap();
    let mut seen = Vec::new();
    cnc.submit(&with(stream(1, 1, 2), "route", json!(LONG_WAY)))
        .await;
    // On one thread, this looks between any two steps of the bridges.
    while cnc.record(id).computing || !cnc.datastore.read().committed.formers().is_empty() {
        let has_new_route = ["sw4", "sw3"]
            .iter()
            .all(|it| forwards(&ring, it) == ["p3"] && openings(&ring, it, "p3") == [1]);
        let has_old_route = openings(&ring, "sw1", "p2") == [1];
        seen.push((
            forwards(&ring, "sw1").join(" "),
            has_old_route,
            has_new_route,
        ));
        tokio::task::yield_now().await;
    }
    seen.dedup();
    let states = Vec::from_iter(
        seen.iter()
            .map(|(port, old, new)| (port.as_str(), *old, *new)),
    );
    assert_eq!(
        states[..3],
        [("p2", true, false), ("p2", true, true), ("p3", true, true)]
    );
    assert!(
        states[3..].iter().all(|it| *it == ("p3", false, true)),
        "{states:?}"
    );
    assert_eq!((cnc.hand_over(id), ring.configs()), (None, cnc.planned()));
    assert_eq!(openings(&ring, "sw1", "p2"), [0; 0]);
}

#[tokio::test]
async fn a_new_route_and_a_new_offset_are_taken_one_after_the_other() {
    let ring = Ring::new();
    let cnc = ring.start().await;
    let id = cnc
        .ask(&followed(at(stream(1, 1, 2), 100_000)))
        .await
        .unwrap();
    cnc.submit(&with(
        followed(at(stream(1, 1, 2), 500_000)),
        "route",
        json!(LONG_WAY),
    ))
    .await;
    eventually(|| cnc.hand_over(id).is_some()).await;
    assert_eq!(forwards(&ring, "sw1"), ["p3"]);
    assert_eq!(openings(&ring, "sw3", "p3"), [1, 5]);
    assert!(!cnc.confirm(id).await.loses_frames);
    cnc.answer(id).await.unwrap();
    cnc.settled().await;
    assert_eq!(openings(&ring, "sw3", "p3"), [5]);
}

#[tokio::test]
async fn a_former_place_that_a_bridge_will_not_close_is_closed_later() {
    let mut ring = Ring::new();
    ring.timing.reconcile_interval = Nanos::from_millis(50);
    let cnc = ring.start().await;
    let id = cnc
        .ask(&followed(at(stream(1, 1, 2), 100_000)))
        .await
        .unwrap();
    cnc.ask(&followed(at(stream(1, 1, 2), 500_000)))
        .await
        .unwrap();
    ring.bridge("sw2").fail(Step::Commit, Fault::Refuse, 2);
    cnc.confirm(id).await;
    cnc.settled().await;
    eventually(|| openings(&ring, "sw2", "p1") == [5]).await;
}

#[tokio::test]
async fn a_standard_cuc_has_a_while_to_move_its_talker() {
    let mut ring = Ring::new();
    ring.timing.hand_over = Nanos::from_millis(300);
    let cnc = ring.start().await;
    let standard = |offset| {
        let mut request = at(stream(1, 1, 2), offset);
        request
            .as_object_mut()
            .unwrap()
            .remove("tactus-uni:request");
        request
    };
    let id = cnc.ask(&standard(100_000)).await.unwrap();
    cnc.ask(&standard(500_000)).await.unwrap();
    assert!(cnc.hand_over(id).is_none_or(|it| !it.by_hand));
    cnc.settled().await;
    assert_eq!(openings(&ring, "sw2", "p1"), [5]);
}

/// Two streams whose talkers follow, and a third that fits only at the offset of the first.
async fn crowded(cnc: &Cnc) -> [StreamId; 2] {
    let supple = cnc.ask(&followed(stream(1, 1, 2))).await.unwrap();
    cnc.ask(&followed(at(stream(2, 1, 2), 400_000)))
        .await
        .unwrap();
    let rigid = cnc.submit(&at(stream(3, 1, 2), 0)).await;
    let refusal = cnc.answer(rigid).await.unwrap_err();
    assert!(
        refusal.ends_with(&format!("with no frame lost, by moving {supple}")),
        "{refusal}"
    );
    [supple, rigid]
}

impl Cnc {
    async fn command(&self, request: Request) -> Result<Report, Declined> {
        let controller = self.controller.clone();
        (tokio::task::spawn_blocking(move || controller.ask(request, Actor::default())).await)
            .unwrap()
    }

    async fn preview_for(&self, id: StreamId) -> Report {
        let pending = PendingRequest::of(&self.record(id), &self.datastore.read().intent);
        self.command(Request::Preview(vec![pending], Objective::Admission))
            .await
            .unwrap()
    }
}

#[tokio::test]
async fn a_refusal_offers_the_smallest_move_and_the_new_stream_comes_only_once_the_talker_has_made_way()
 {
    let ring = Ring::new();
    let cnc = ring.start().await;
    let [supple, rigid] = crowded(&cnc).await;
    let preview = cnc.preview_for(rigid).await;
    assert_eq!(
        Vec::from_iter(
            preview
                .hand_overs
                .iter()
                .map(|(id, it)| (*id, it.loses_frames))
        ),
        [(supple, false)]
    );
    let talker = async {
        eventually(|| cnc.hand_over(supple).is_some()).await;
        assert_eq!(cnc.reservation(rigid), None);
        cnc.confirm(supple).await
    };
    let (applied, hand_over) =
        tokio::join!(cnc.command(Request::Apply(preview.token.unwrap())), talker);
    assert!(applied.is_ok() && !hand_over.loses_frames);
    assert_eq!(
        cnc.reservation(supple).as_ref(),
        preview.after.get(supple).map(|it| it.1)
    );
    assert_eq!(cnc.reservation(rigid).unwrap().offset, Some(Nanos::ZERO));
}

#[tokio::test]
async fn a_talker_that_does_not_make_way_keeps_its_windows_and_the_change_fails() {
    let mut ring = Ring::new();
    ring.timing.hand_over = Nanos::from_millis(50);
    let cnc = ring.start().await;
    let [supple, rigid] = crowded(&cnc).await;
    let token = cnc.preview_for(rigid).await.token.unwrap();
    let declined = cnc
        .command(Request::Apply(token))
        .await
        .err()
        .unwrap()
        .to_string();
    assert!(
        declined.ends_with(
            "must make way first, and s1 had not switched to its new place within 50 ms"
        ),
        "{declined}"
    );
    assert_eq!(
        (
            cnc.reservation(rigid),
            cnc.hand_over(supple).unwrap().loses_frames
        ),
        (None, false)
    );
    assert_eq!(openings(&ring, "sw2", "p1")[0], 0);
}
