//! Queues, gates, shapers, preemption and the background.

use uni_model::ClassSet;

use super::{Rig, class, port};
use crate::{Background, Loss};

const SHORT: &str = "max-frame-size = 95";
const SHORT_PRIORITY: &str = "max-frame-size = 95, kind = 'priority'";
const LONG_PRIORITY: &str = "max-frame-size = 1220, kind = 'priority'";
const THREE_SHAPED: &str = "max-frame-size = 83, kind = 'shaped', frames = 3";

#[test]
fn a_frame_takes_its_wire_times_propagation_and_delays() {
    let defaults = "propagation = '50 ns'\ndelay = '3 us'";
    let rig = Rig::new(
        defaults,
        &[(&["axyc"], 7, SHORT), (&["dzxb"], 7, "max-frame-size = 1")],
    );
    assert_eq!(rig.transits(0), (36_150, 36_150));
    // Padded to 42 octets.
    assert_eq!(rig.transits(1).1, 3 * 5_760 + 6_150);
    let report = rig.run();
    assert_eq!(report.frame_hops, 6);
    let first = &report.ports[0];
    assert_eq!(first.port, port("ax"));
    assert_eq!(
        (
            first.load_ppm,
            first.deepest_queue_octets,
            first.deepest_class
        ),
        (10_960, 117, 7)
    );
}

#[test]
fn the_higher_class_goes_first_but_interrupts_nothing() {
    let late = "max-frame-size = 95, earliest-offset = '1 ns'";
    let streams = [
        (&["axb"][..], 1, SHORT),
        (&["axb"], 2, SHORT),
        (&["axb"], 7, late),
    ];
    let rig = Rig::new("", &streams);
    assert_eq!(
        ["s0", "s1", "s2"].map(|it| rig.starts("ax", it)[0]),
        [21_920, 0, 10_960]
    );
}

#[test]
fn a_full_queue_drops_what_comes() {
    let rig = Rig::new(
        "queue-size = 351",
        &[(&["axb"], 7, "max-frame-size = 95, frames = 5")],
    );
    let stream = &rig.run().streams[0];
    assert_eq!((stream.sent, stream.received, stream.lost), (5, 3, 2));
    assert_eq!(stream.losses, [(Loss::QueueFull, 2)].into());
    assert!(stream.is_harmed());
}

#[test]
fn a_frame_must_end_before_its_gate_closes_and_an_unscheduled_one_its_gap_too() {
    for (defaults, keys, start) in [
        ("", SHORT, 10_000),
        ("", SHORT_PRIORITY, 50_000),
        ("", "max-frame-size = 96", 50_000),
        ("guard-band = true", SHORT_PRIORITY, 10_000),
    ] {
        let mut rig = Rig::new(defaults, &[(&["axb"], 7, keys)]);
        rig.gates("xb", &[(0x80, 20), (1, 30), (0x80, 20), (1, 30)]);
        assert_eq!(rig.starts("xb", "s0"), [start], "{defaults} {keys}");
    }
}

#[test]
fn a_window_runs_over_the_end_of_the_cycle_only_where_the_device_can() {
    for (defaults, start) in [("", 95_000), ("gate-wrap = false", 100_000)] {
        let mut rig = Rig::new(
            defaults,
            &[(
                &["axb"],
                7,
                "max-frame-size = 95, earliest-offset = '30 us'",
            )],
        );
        rig.gates("xb", &[(0x80, 10), (1, 85), (0x80, 5)]);
        assert_eq!(rig.starts("xb", "s0"), [start]);
    }
}

#[test]
fn a_frame_that_fits_no_window_is_stuck() {
    for entries in [&[(0x80, 9), (1, 91)][..], &[(1, 100)]] {
        let mut rig = Rig::new("", &[(&["axb"], 7, SHORT)]);
        rig.gates("xb", entries);
        assert_eq!(rig.run().streams[0].losses, [(Loss::Stuck, 1)].into());
    }
}

/// A payload of 83 is 1,000 bits with its gap, which a slope of 25 Mbit/s earns in 40 us.
#[test]
fn a_shaper_spaces_frames_by_the_time_that_its_gate_is_open() {
    for (entries, starts) in [
        (&[][..], [0, 40_000, 80_000]),
        (&[(0xff, 30), (0, 70)], [0, 110_000, 220_000]),
        // At 40 us there is credit but no room. The 5 us that are left still earn some.
        (&[(0xff, 45), (0, 55)], [0, 100_000, 135_000]),
    ] {
        let mut rig = Rig::new("", &[(&["axb"], 5, THREE_SHAPED)]);
        rig.gates("ax", entries).idle_slopes = [(class(5), 25_000_000)].into();
        assert_eq!(rig.starts("ax", "s0"), starts);
    }
}

#[test]
fn a_shaper_gains_credit_while_it_is_blocked_and_loses_it_when_its_queue_is_empty() {
    let pair = "max-frame-size = 83, kind = 'shaped', frames = 2, interval = '500 us'";
    let mut rig = Rig::new("", &[(&["axb"], 5, pair), (&["axb"], 6, LONG_PRIORITY)]);
    rig.gates("ax", &[]).idle_slopes = [(class(5), 25_000_000)].into();
    assert_eq!(rig.starts("ax", "s0"), [100_960, 110_960, 500_000, 540_000]);
}

#[test]
fn an_express_frame_interrupts_a_preemptable_one() {
    // The long frame has 1,242 octets after 8 of preamble. An interruption adds 4 + 12 before, and 8 after.
    for (arrival, start, end) in [
        (1, (8 + 60 + 16) * 80, 100_000 + 10_960 + 24 * 80),
        (40_001, (501 + 16) * 80, 100_000 + 10_960 + 24 * 80),
        (
            (1250 - 64) * 80,
            (1250 - 64 + 16) * 80,
            100_000 + 10_960 + 24 * 80,
        ),
        ((1250 - 64) * 80 + 1, 100_960, 100_000),
    ] {
        let express = format!("{SHORT}, earliest-offset = '{arrival} ns'");
        let mut rig = Rig::new("", &[(&["axb"], 1, LONG_PRIORITY), (&["axb"], 7, &express)]);
        rig.gates("ax", &[]).preemptable = ClassSet::from_mask(3);
        assert_eq!(rig.starts("ax", "s1"), [start], "{arrival}");
        assert_eq!(rig.seen("ax", "s0"), [(0, end)], "{arrival}");
    }
}

#[test]
fn the_longest_piece_that_cannot_be_interrupted_takes_143_octets() {
    for (payload, start) in [(101, 143 * 80), (102, 84 * 80)] {
        let slow = format!("max-frame-size = {payload}, kind = 'priority'");
        let express = format!("{SHORT}, earliest-offset = '1 ns'");
        let mut rig = Rig::new("", &[(&["axb"], 1, &slow), (&["axb"], 7, &express)]);
        rig.gates("ax", &[]).preemptable = ClassSet::from_mask(3);
        assert_eq!(rig.starts("ax", "s1"), [start]);
    }
}

#[test]
fn a_hold_stops_a_preemptable_frame_until_the_release() {
    let mut rig = Rig::new("guard-band = true", &[(&["axb"], 1, LONG_PRIORITY)]);
    rig.gates("ax", &[(3, 40), (0x80, 60), (1, 900)])
        .preemptable = ClassSet::from_mask(3);
    // 492 octets have gone by 40 us. The other 750 need no open gate.
    assert_eq!(rig.seen("ax", "s0"), [(0, 100_000 + 758 * 80)]);
    assert_eq!(rig.run().ports[0].preemptions, 1);
}

#[test]
fn a_frame_that_was_interrupted_can_run_into_a_hold() {
    let express = "max-frame-size = 595, earliest-offset = '20 us'";
    let mut rig = Rig::new("", &[(&["axb"], 1, LONG_PRIORITY), (&["axb"], 7, express)]);
    rig.gates("ax", &[(0xff, 110), (0x80, 90), (3, 800)])
        .preemptable = ClassSet::from_mask(3);
    // 242 octets go first. From 72.24 us until the hold, 464 more do. That leaves 536.
    assert_eq!(rig.seen("ax", "s0"), [(0, 200_000 + 544 * 80)]);
}

#[test]
fn the_worst_background_blocks_a_frame_on_every_hop() {
    let mut rig = Rig::new("", &[(&["axyc"], 5, SHORT_PRIORITY)]).lasting(200);
    rig.scenario.background = Background::Worst;
    assert_eq!(rig.transits(0), (30_000, 30_000 + 3 * (123_360 - 1)));
}

#[test]
fn the_worst_background_finds_a_missing_guard_band() {
    for (defaults, start) in [
        ("", 500_000),
        ("guard-band = true", 499_999 - 100_000 + 123_360),
    ] {
        let mut rig = Rig::new(
            defaults,
            &[(
                &["axb"],
                7,
                "max-frame-size = 95, earliest-offset = '500 us'",
            )],
        );
        rig.gates("ax", &[(1, 400), (0, 100), (0x80, 100), (1, 400)]);
        rig.scenario.background = Background::Worst;
        assert_eq!(rig.starts("ax", "s0"), [start]);
    }
}

#[test]
fn a_steady_background_takes_its_share_and_yields_to_declared_frames() {
    let log = "max-frame-size = 1208, kind = 'best-effort'";
    for (share, expected) in [(30, 290_000..310_000), (100, 899_000..901_000)] {
        let mut rig = Rig::new("queue-size = 1230", &[(&["axb"], 0, log)]).lasting(2000);
        rig.scenario.background = Background::Load(share);
        let report = rig.run();
        assert_eq!(
            (report.streams[0].received, report.streams[0].lost),
            (2000, 0)
        );
        assert!(
            expected.contains(&report.ports[0].background_ppm),
            "{report:?}"
        );
    }
}
