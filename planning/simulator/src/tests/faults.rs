//! Policing, redundancy, cuts and switches.

use uni_model::{Filter, Meter, Nanos, Recovery, Redundancy, Window};

use super::{Rig, class, port};
use crate::{Babbler, Error, Loss, Sizes, deployment::Switch};

const SHORT: &str = "max-frame-size = 95";

/// One frame of 117 octets in each millisecond.
fn filter() -> Filter {
    Filter {
        port: port("xa"),
        max_frame_size: 95,
        meter: Meter {
            rate: 936_000,
            burst: 117,
        },
        window: None,
    }
}

#[test]
fn a_meter_lets_through_what_was_declared_of_a_babbler() {
    let mut rig = Rig::new(
        "",
        &[(&["axb"], 5, "max-frame-size = 95, kind = 'priority'")],
    )
    .lasting(10);
    rig.deployment.streams[0].filter = Some(filter());
    rig.scenario.babblers = vec![Babbler::new("s0", Nanos::from_micros(100))];
    let stream = &rig.run().streams[0];
    assert_eq!((stream.sent, stream.received), (100, 10));
    assert_eq!(stream.losses, [(Loss::Meter, 90)].into());
    assert!(!stream.is_harmed());
    rig.scenario.policing = false;
    assert_eq!(rig.run().streams[0].received, 100);
}

#[test]
fn a_babbler_still_passes_its_own_shaper() {
    let mut rig = Rig::new("", &[(&["axb"], 5, "max-frame-size = 83, kind = 'shaped'")]);
    rig.gates("ax", &[]).idle_slopes = [(class(5), 2_000_000)].into();
    rig.scenario.babblers = vec![Babbler::new("s0", Nanos::from_micros(400))];
    assert_eq!(rig.starts("ax", "s0"), [0, 500_000, 1_000_000]);
}

#[test]
fn an_ungated_babbler_passes_no_shaper_and_aims_at_its_stream_gate() {
    let mut rig = Rig::new("", &[(&["axb"], 7, SHORT)]).lasting(3);
    rig.gates("ax", &[(0x80, 20), (1, 980)]).idle_slopes = [(class(7), 1000)].into();
    let [cycle, start, length] = [1_000_000, 500_000, 1].map(Nanos::new);
    rig.deployment.streams[0].filter = Some(Filter {
        window: Some(Window {
            intervals: 1,
            cycle,
            start,
            length,
        }),
        ..filter()
    });
    rig.scenario.ungated_babblers = true;
    rig.scenario.babblers = vec![Babbler {
        sizes: Sizes::Exactly(0),
        ..Babbler::new("s0", Nanos::from_millis(1))
    }];
    // The smallest frame takes 5.76 us.
    assert_eq!(rig.starts("ax", "s0"), [0, 1_494_240, 2_494_240]);
    assert_eq!(rig.starts("xb", "s0"), [1_500_000, 2_500_000]);
}

#[test]
fn a_meter_passes_more_of_the_smallest_frames() {
    let mut rig = Rig::new(
        "",
        &[(&["axb"], 5, "max-frame-size = 95, kind = 'priority'")],
    )
    .lasting(64);
    rig.deployment.streams[0].filter = Some(filter());
    for (sizes, received) in [(Sizes::Exactly(0), 118), (Sizes::Exactly(96), 0)] {
        rig.scenario.babblers = vec![Babbler {
            sizes,
            ..Babbler::new("s0", Nanos::from_micros(20))
        }];
        assert_eq!(rig.run().streams[0].received, received);
    }
}

#[test]
fn each_bridge_judges_a_frame_at_its_own_instant() {
    // The frame crosses the second link from 10 us to 20 us.
    for (instant, start, is_lost) in [
        ("first-bit", 10_000, false),
        ("first-bit", 20_000, true),
        ("last-bit", 10_000, true),
        ("last-bit", 20_000, false),
    ] {
        let mut rig = Rig::new(
            &format!("policing-instant = '{instant}'"),
            &[(&["axyc"], 7, SHORT)],
        );
        let [cycle, start, length] = [1_000_000, start, 1].map(Nanos::new);
        rig.deployment.streams[0].later_filters = vec![Filter {
            port: port("yx"),
            window: Some(Window {
                intervals: 1,
                cycle,
                start,
                length,
            }),
            ..filter()
        }];
        assert_eq!(
            rig.run().streams[0].lost,
            u64::from(is_lost),
            "{instant} {start}"
        );
    }
}

#[test]
fn a_filter_drops_what_is_too_large_or_outside_its_window() {
    // The last bit comes in at 10 us.
    for (most, start, length, loss) in [
        (94, 0, 999_999, Some(Loss::Oversize)),
        (95, 10_000, 1, None),
        (95, 10_001, 500, Some(Loss::Window)),
        (95, 990_000, 20_000, Some(Loss::Window)),
        (95, 990_000, 20_001, None),
    ] {
        let mut rig = Rig::new("", &[(&["axb"], 7, SHORT)]);
        rig.deployment.streams[0].filter = Some(Filter {
            max_frame_size: most,
            window: Some(Window {
                intervals: 1,
                cycle: Nanos::from_millis(1),
                start: Nanos::new(start),
                length: Nanos::new(length),
            }),
            ..filter()
        });
        let losses = &rig.run().streams[0].losses;
        assert_eq!(losses.keys().next().copied(), loss, "{start} {length}");
    }
}

#[test]
fn a_multicast_frame_is_lost_if_one_listener_misses_it() {
    let mut rig = Rig::new("", &[(&["axb", "axyc"], 7, SHORT)]).lasting(10);
    // The fourth frame's last bit is at `y` at 3.02 ms.
    for (at, received) in [(3_019_999, 3), (3_020_000, 4)] {
        rig.scenario.cuts = vec![(port("yx"), Nanos::new(at))];
        let stream = &rig.run().streams[0];
        assert_eq!((stream.sent, stream.received), (10, received));
        assert_eq!(stream.losses, [(Loss::Cut, 10 - received)].into());
        assert_eq!(rig.transits(0), (20_000, 30_000));
    }
}

fn redundant(interval: &str, history: u16) -> Rig {
    let keys = format!("{SHORT}, interval = '{interval}'");
    let mut rig = Rig::new("", &[(&["axyc", "axzyc"], 7, &keys)]).lasting(10);
    rig.deployment.streams[0].redundancy = Some(Redundancy {
        numbered_at: Some(port("xa")),
        listener_recoveries: Vec::new(),
        recoveries: vec![Recovery {
            port: port("yc"),
            history,
            reset: Nanos::from_millis(100),
        }],
        shared: vec![port("ax"), port("yc")],
    });
    rig
}

#[test]
fn the_first_copy_counts_and_carries_a_tag_between_bridges() {
    let mut rig = redundant("1 ms", 2);
    assert_eq!(rig.transits(0), (30_480, 30_480));
    rig.scenario.cuts = vec![(port("xy"), Nanos::from_millis(5))];
    assert_eq!(rig.transits(0), (30_480, 40_960));
    let stream = &rig.run().streams[0];
    assert_eq!(
        (stream.received, stream.lost, stream.duplicates),
        (10, 0, 0)
    );
}

#[test]
fn without_recovery_a_listener_gets_both_copies() {
    let mut rig = redundant("1 ms", 2);
    rig.deployment.streams[0].redundancy = None;
    let stream = &rig.run().streams[0];
    assert_eq!(
        (stream.received, stream.duplicates, stream.is_harmed()),
        (10, 10, true)
    );
}

#[test]
fn a_history_that_is_too_short_loses_frames() {
    // A history of one takes not even the next number.
    let stream = &redundant("1 ms", 1).run().streams[0];
    assert_eq!(stream.losses, [(Loss::Recovery, 9)].into());
}

#[test]
fn a_switch_changes_lists_at_a_boundary_and_then_starts_new_talkers() {
    let leaving = "max-frame-size = 95, earliest-offset = '100 us', max-transit = '200 us'";
    let coming = "max-frame-size = 95, earliest-offset = '700 us'";
    let streams = [
        (&["axb"][..], 7, SHORT),
        (&["axb"], 7, leaving),
        (&["axb"], 7, coming),
    ];
    let mut rig = Rig::new("", &streams).lasting(6);
    rig.gates(
        "xb",
        &[
            (0x80, 20),
            (1, 690),
            (0x80, 10),
            (1, 280),
            (0x80, 20),
            (1, 690),
            (0x80, 10),
            (1, 280),
        ],
    );
    let mut second = rig.deployment.clone();
    second.streams.remove(1);
    rig.switch = Some(Switch {
        at: Nanos::from_micros(2_200),
        to: second,
    });
    rig.deployment.streams.remove(2);
    rig.gates("xb", &[(0x80, 20), (1, 90), (0x80, 10), (1, 880)]);

    let report = rig.run();
    assert_eq!(report.switch, Some(Nanos::from_micros(1_800)));
    assert!(report.streams.iter().all(|it| it.lost == 0));
    assert_eq!(
        (report.streams[0].received, rig.transits(0)),
        (6, (20_000, 20_000))
    );
    assert_eq!(rig.starts("xb", "s1"), [110_000, 1_110_000]);
    assert_eq!(rig.starts("xb", "s2"), [4_710_000, 5_710_000]);
}

#[test]
fn a_frame_must_fit_the_list_that_comes() {
    for (next, start) in [
        (&[(0xff, 1000)][..], 995_000),
        (&[(1, 50), (0x80, 950)], 1_050_000),
    ] {
        let mut rig = Rig::new(
            "",
            &[(
                &["axb"],
                7,
                "max-frame-size = 95, earliest-offset = '985 us'",
            )],
        );
        rig.gates("xb", next);
        rig.switch = Some(Switch {
            at: Nanos::from_micros(500),
            to: rig.deployment.clone(),
        });
        rig.deployment.ports.clear();
        assert_eq!(rig.starts("xb", "s0"), [start]);
    }
}

#[test]
fn a_debt_of_credit_outlasts_a_switch() {
    let mut rig = Rig::new(
        "",
        &[(
            &["axb"],
            5,
            "max-frame-size = 83, kind = 'shaped', frames = 2",
        )],
    );
    rig.gates("ax", &[]).idle_slopes = [(class(5), 20_000_000)].into();
    rig.switch = Some(Switch {
        at: Nanos::from_micros(40),
        to: rig.deployment.clone(),
    });
    rig.gates("ax", &[]).idle_slopes = [(class(5), 10_000_000)].into();
    // 400 bits are earned by the switch, and the other 600 at twice the slope.
    assert_eq!(rig.starts("ax", "s0"), [0, 70_000]);
}

#[test]
fn a_frame_that_comes_to_a_busy_port_just_after_a_switch_owes_no_credit() {
    let shaped = "max-frame-size = 83, kind = 'shaped', interval = '100 us'";
    let long = "max-frame-size = 1500, kind = 'priority'";
    let mut rig = Rig::new("", &[(&["axb"], 5, shaped), (&["axb"], 2, long)]);
    rig.gates("ax", &[]).idle_slopes = [(class(5), 20_000_000)].into();
    rig.switch = Some(Switch {
        at: Nanos::from_micros(60),
        to: rig.deployment.clone(),
    });
    rig.gates("ax", &[]).idle_slopes = [(class(5), 50_000_000)].into();
    assert_eq!(rig.starts("ax", "s0")[..2], [0, 10_000 + 123_360]);
}

#[test]
fn says_what_is_wrong_with_a_scenario() {
    let refusal = |change: &dyn Fn(&mut crate::Scenario)| {
        let mut rig = Rig::new("", &[(&["axb"], 7, SHORT)]);
        change(&mut rig.scenario);
        rig.engine().err().unwrap()
    };
    let (zero, end) = (Nanos::ZERO, Nanos::from_millis(1));
    let longest = Error::Duration(Nanos::from_millis(3_600_000));
    assert_eq!(refusal(&|it| it.duration = zero), longest);
    assert_eq!(refusal(&|it| it.duration = Nanos::new(u64::MAX)), longest);
    assert_eq!(
        refusal(&|it| it.babblers.push(Babbler::new("s9", end))),
        Error::NoStream("s9".into())
    );
    assert_eq!(
        refusal(&|it| it.babblers.push(Babbler::new("s0", zero))),
        Error::NoInterval("s0".into())
    );
    assert_eq!(
        refusal(&|it| it.cuts.push((port("ab"), zero))),
        Error::NoPort(port("ab"))
    );
    assert_eq!(
        refusal(&|it| it.cuts.push((port("ax"), end))),
        Error::TooLate("cut", end)
    );
}
