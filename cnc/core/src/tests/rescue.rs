//! A repair saves what matters, keeps what it can of each stream's settings, and is undone when the fault has gone.

use cnc_api::plan::Cause;
use uni_model::Nanos;

use super::fixture::*;
use super::site::*;
use crate::admission::repair::has_same_settings;

const NEVER: Nanos = Nanos::from_millis(3_600_000);
/// A bit more than half of a link.
const CAMERA: &str = "kind = 'shaped', interval = '250 us', max-frame-size = 1500, frames = 11, max-transit = '10 ms'";
/// The same in windows.
const BULK: &str = "max-frame-size = 1500, frames = 42";

#[tokio::test]
async fn outputs_get_the_detour_of_a_cut_ring_whatever_the_cameras_and_the_audio_need() {
    let site = site(include_str!("../../../../tests/cases/ring-cut.toml"));
    let cnc = site.start_all(true).await;
    let before = cnc.places();
    site.set_failed("sw1:p1", true);
    cnc.sees("sw1:p1").await;

    let (cut, after) = (cnc.cut(), cnc.places());
    for name in [
        "out1", "out2", "out3", "out4", "in1", "in2", "in3", "in4", "estop1",
    ] {
        assert!(uses(&before[name], "sw1:p1") || name == "estop1");
        assert!(
            !cut.contains_key(name) && !uses(&after[name], "sw1:p1"),
            "{name}: {cut:#?}"
        );
    }
    for (name, reason) in &cut {
        assert!(
            before[name].offset.is_none() || name == "act1",
            "{name}: {reason}"
        );
        assert!(reason.contains("it has no detour: "), "{name}: {reason}");
    }
    site.set_failed("sw1:p1", false);
    cnc.is_home_again().await;
    assert_eq!(unlike(&before, &cnc.places()), [""; 0]);
}

#[tokio::test]
async fn a_camera_gives_way_and_comes_back_by_itself_even_after_a_restart() {
    let streams = [
        flow("outputs", [0, 1], BULK),
        flow("camera", [3, 2], CAMERA),
        flow("tally", [3, 2], "kind = 'priority', interval = '10 ms'"),
    ];
    let site = site(&ring_with(&streams));
    let cnc = site.start_all(true).await;
    let before = cnc.places();
    site.set_failed("b0:p1", true);
    cnc.sees("b0:p1").await;

    let cut = cnc.cut();
    assert_eq!(Vec::from_iter(cut.keys()), ["camera"]);
    assert!(
        cut["camera"].starts_with("it has given way to outputs, and it has no detour: "),
        "{cut:?}"
    );
    assert_eq!(unlike(&before, &cnc.places()), ["camera", "outputs"]);
    assert!(!cnc.places().contains_key("camera"));

    drop(cnc);
    let cnc = site.start_with_cuc().await;
    cnc.sees("b0:p1").await;
    assert!(cnc.cut()["camera"].starts_with("it has given way to outputs, and it has no detour: "));
    site.set_failed("b0:p1", false);
    cnc.is_home_again().await;
    assert_eq!(cnc.places(), before);
    assert_eq!(
        cnc.datastore.read().history.back().unwrap().cause,
        Cause::Return
    );
}

#[tokio::test]
async fn only_a_higher_rank_or_kind_makes_a_living_stream_give_way() {
    for (rank, loser) in [(1, "cut"), (0, "living")] {
        let streams = [
            flow("cut", [0, 1], &format!("{BULK}, rank = {rank}")),
            flow("living", [3, 2], BULK),
        ];
        let site = site(&ring_with(&streams));
        let cnc = site.start_all(true).await;
        site.set_failed("b0:p1", true);
        cnc.sees("b0:p1").await;
        assert_eq!(Vec::from_iter(cnc.cut().keys()), [loser]);
    }
}

#[tokio::test]
async fn a_dead_stream_gives_up_its_room_only_if_that_is_needed() {
    for (size, keeps_it) in [("earliest-offset = '700 us'", true), (BULK, false)] {
        // It goes the long way round, and cannot go another.
        let dead = flow(
            "dead",
            [3, 0],
            &format!("{BULK}, rank = 0, route = ['b3', 'b2', 'b1', 'b0']"),
        );
        let site = site(&ring_with(&[dead, flow("saved", [0, 1], size)]));
        let cnc = site.start_all(true).await;
        let before = cnc.places();
        site.set_failed("b0:p1", true);
        cnc.sees("b0:p1").await;

        assert_eq!(Vec::from_iter(cnc.cut().keys()), ["dead"]);
        assert_eq!(
            cnc.places().get("dead"),
            keeps_it.then_some(&before["dead"])
        );
        site.set_failed("b0:p1", false);
        cnc.is_home_again().await;
        assert_eq!(cnc.places(), before);
    }
}

#[tokio::test]
async fn the_ring_ends_as_it_began_after_seven_flaps_which_move_each_stream_only_once() {
    let ends = itertools::iproduct!(0..4, 0..4)
        .filter(|(from, to)| from != to)
        .cycle();
    let more = [
        "max-frame-size = 1500, frames = 3, max-transit = '150 us'",
        "",
        "kind = 'shaped', max-transit = '5 ms'",
    ];
    let streams = ends
        .zip(0..15)
        .map(|((from, to), at)| flow(&format!("f{at}"), [from, to], more[at % 7 % 3]));
    let mut site = site(&ring_with(&Vec::from_iter(streams)));
    site.timing.return_delay = NEVER;
    let cnc = site.start().await;
    for at in 0..15 {
        site.admit(&cnc, false, |name| name == format!("f{at}"))
            .await;
    }
    let (before, mut numbers) = (cnc.places(), Vec::new());
    for _ in 0..7 {
        site.set_failed("b0:p1", true);
        cnc.sees("b0:p1").await;
        assert_eq!(cnc.cut(), Default::default());
        site.set_failed("b0:p1", false);
        eventually(|| cnc.southbound.outages().is_empty()).await;
        cnc.settles().await;
        numbers.push(cnc.plan_number());
    }
    assert_eq!(numbers, [16; 7]);

    drop(cnc);
    site.timing.return_delay = Nanos::from_millis(1);
    let cnc = site.start().await;
    cnc.is_home_again().await;
    assert_eq!(cnc.places(), before);
}

#[tokio::test]
async fn a_stream_whose_detour_fails_goes_home_at_once() {
    let mut site = site(&ring_with(&[flow("f", [0, 1], "")]));
    site.timing.return_delay = NEVER;
    let cnc = site.start_all(false).await;
    let before = cnc.places();
    site.set_failed("b0:p1", true);
    cnc.sees("b0:p1").await;
    site.set_failed("b0:p1", false);
    eventually(|| cnc.southbound.outages().is_empty()).await;
    site.set_failed("b2:p2", true);
    cnc.sees("b2:p2").await;
    assert_eq!((cnc.places(), cnc.has_detours()), (before, false));
}

#[tokio::test]
async fn a_stream_that_must_take_another_offset_keeps_the_rest_and_gets_it_back() {
    for policing in ["preferred", "off"] {
        let burst = flow("burst", [3, 2], "frames = 40, latest-offset = '0 ns'");
        let plant = ring_with(&[flow("f", [0, 1], "max-transit = '22 us'"), burst]);
        let site = site(&format!("{}\nnetwork.policing = '{policing}'", plant));
        let cnc = site.start_all(true).await;
        let before = cnc.places();
        site.set_failed("b0:p1", true);
        cnc.sees("b0:p1").await;

        let (old, new) = (&before["f"], &cnc.places()["f"]);
        assert_ne!(old.offset, new.offset);
        assert_eq!((old.pcp, old.vlan), (new.pcp, new.vlan));
        // Without a stream gate, frames at the old offset would take the burst's windows.
        assert_eq!(old.destination == new.destination, policing == "preferred");
        site.set_failed("b0:p1", false);
        cnc.is_home_again().await;
        assert_eq!(cnc.places(), before);
    }
}

#[tokio::test]
async fn a_stream_whose_windows_were_taken_meanwhile_regains_its_route_and_its_settings() {
    let newcomer = flow("newcomer", [2, 1], "latest-offset = '0 ns', priority = 6");
    let site = site(&ring_with(&[flow("f", [0, 1], ""), newcomer]));
    let cnc = site.start().await;
    site.admit(&cnc, false, |name| name == "f").await;
    let home = cnc.places()["f"].clone();
    site.set_failed("b0:p1", true);
    cnc.sees("b0:p1").await;
    site.admit(&cnc, false, |name| name == "newcomer").await;
    let newcomer = cnc.places()["newcomer"].clone();

    site.set_failed("b0:p1", false);
    cnc.is_home_again().await;
    let after = cnc.places();
    assert!(uses(&after["f"], "b0:p1") && has_same_settings(&after["f"], &home));
    assert!(after["f"].latency > home.latency);
    assert_eq!(after["newcomer"], newcomer);
}

#[tokio::test]
async fn a_control_loop_goes_round_with_its_follower_though_that_is_not_cut() {
    let streams = [
        flow("sense", [0, 1], "latest-offset = '0 ns'"),
        flow(
            "act",
            [1, 2],
            "after = 'sense', after-delay = '20 us', max-age = '100 us'",
        ),
        flow("other", [2, 3], ""),
    ];
    let site = site(&ring_with(&streams));
    let cnc = site.start_all(true).await;
    let before = cnc.places();
    site.set_failed("b0:p1", true);
    cnc.sees("b0:p1").await;

    assert_eq!(cnc.cut(), Default::default());
    assert_eq!(unlike(&before, &cnc.places()), ["act", "sense"]);
    site.set_failed("b0:p1", false);
    cnc.is_home_again().await;
    assert_eq!(cnc.places(), before);
}

#[tokio::test]
async fn the_listeners_beyond_a_dead_bridge_are_served_again_though_one_is_on_it() {
    let both = flow("both", [0, 1], "").replace("['s1']", "['s1', 's2']");
    let site = site(&ring_with(&[both]));
    let cnc = site.start_all(true).await;
    let before = cnc.places();
    assert!(uses(&before["both"], "b1:p2"));
    site.set_failed("b1", true);
    cnc.sees("b1").await;

    eventually(|| uses(&cnc.places()["both"], "b3:p1")).await;
    assert!(
        cnc.cut()["both"].ends_with("no other path leads from s0 to s1"),
        "{:?}",
        cnc.cut()
    );
    site.set_failed("b1", false);
    cnc.is_home_again().await;
    assert_eq!(cnc.places(), before);
}

#[tokio::test]
async fn a_talker_that_is_set_by_hand_returns_with_the_settings_that_it_really_has() {
    for is_set_anew in [false, true] {
        let burst = flow("burst", [3, 2], "frames = 40, latest-offset = '0 ns'");
        let site = site(&ring_with(&[
            flow("f", [0, 1], "max-transit = '22 us'"),
            burst,
        ]));
        let cnc = site.start_all(false).await;
        let home = cnc.places()["f"].clone();
        site.set_failed("b0:p1", true);
        cnc.sees("b0:p1").await;

        let (detour, plan) = (
            cnc.places()["f"].clone(),
            cnc.datastore.read().committed.clone(),
        );
        assert_eq!(
            (detour.destination, detour.pcp),
            (home.destination, home.pcp)
        );
        let waiting = plan.hand_overs().find(|it| it.waits_for_person()).unwrap();
        if is_set_anew {
            let mut batch = crate::datastore::Batch::default();
            batch
                .switched
                .push((waiting.to.booking.id(), Some(waiting.fingerprint())));
            cnc.datastore.put(batch).await.unwrap();
            eventually(|| cnc.datastore.read().committed.formers().is_empty()).await;
        }
        site.set_failed("b0:p1", false);
        cnc.is_home_again().await;
        let back = &cnc.places()["f"];
        assert!(
            uses(back, "b0:p1")
                && has_same_settings(back, if is_set_anew { &detour } else { &home })
        );
    }
}
