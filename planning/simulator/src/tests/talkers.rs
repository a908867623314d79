//! Talkers, clocks, and what varies from frame to frame.

use uni_model::Nanos;

use super::Rig;
use crate::Background;

#[test]
fn short_frames_and_delays_span_their_ranges_unless_all_is_ideal() {
    let keys = "max-frame-size = 1220, min-frame-size = 95";
    let mut rig =
        Rig::new("delay = '3 us'\ndelay-min = '1 us'", &[(&["axb"], 7, keys)]).lasting(200);
    assert_eq!(rig.transits(0), (21_000, 203_000));
    rig.scenario.ideal = true;
    assert_eq!(rig.transits(0), (203_000, 203_000));
}

#[test]
fn a_talker_misses_its_offset_by_its_jitter_and_its_clock() {
    let keys = "max-frame-size = 95, jitter = '300 ns'";
    let rig = Rig::new("clock-error = '100 ns'", &[(&["axb"], 7, keys)]).lasting(1000);
    let misses = Vec::from_iter(
        rig.starts("ax", "s0")
            .iter()
            .zip(0..)
            .map(|(at, n)| at - n * 1_000_000),
    );
    assert_eq!(misses.len(), 1000);
    assert_eq!(
        (misses.iter().min(), misses.iter().max()),
        (Some(&-400), Some(&400))
    );
}

#[test]
fn drift_shuts_no_window_that_fits_exactly() {
    let [first, second] =
        [0, 100].map(|at| format!("max-frame-size = 1208, earliest-offset = '{at} us'"));
    let mut rig = Rig::new(
        "clock-error = '20 ns'",
        &[(&["axb"], 7, &first), (&["axb"], 6, &second)],
    )
    .lasting(5000);
    let plan = rig.gates("ax", &[(0x80, 100), (0x40, 99), (1, 801)]);
    plan.gates[1].duration = Nanos::new(99_040);
    plan.gates[2].duration = Nanos::new(800_960);
    for background in [Background::Worst, Background::Load(100)] {
        rig.scenario.background = background;
        let starts = rig.starts("ax", "s1");
        assert_eq!(starts.len(), 5000);
        assert!(
            starts
                .iter()
                .all(|at| (at % 1_000_000 - 100_000).abs() <= 20)
        );
    }
}

#[test]
fn a_sporadic_event_waits_for_the_next_offset() {
    let keys = "max-frame-size = 95, sporadic = true, earliest-offset = '7 us'";
    let rig = Rig::new("", &[(&["axb"], 7, keys)]).lasting(1000);
    assert_eq!(rig.transits(0), (20_000, 20_000 + 999_999));
    assert!(
        rig.starts("ax", "s0")
            .iter()
            .all(|at| at % 1_000_000 == 7_000)
    );
}

#[test]
fn event_talkers_meet_on_a_shared_port_and_keep_their_intervals() {
    let keys = [1000, 1300, 700].map(|interval| {
        format!("max-frame-size = 95, kind = 'priority', interval = '{interval} us'")
    });
    let streams = [
        (&["cyxb"][..], 5, &*keys[0]),
        (&["axb"], 5, &keys[1]),
        (&["dzxb"], 5, &keys[2]),
    ];
    let rig = Rig::new("delay = '17 us'", &streams).lasting(2000);
    // Three hops and two delays, behind both of the others.
    let worst = 64_000 + 2 * 10_960;
    assert!(
        (worst - 20..=worst).contains(&rig.transits(0).1),
        "{:?}",
        rig.transits(0)
    );
    let starts = rig.starts("ax", "s1");
    assert!(starts.windows(2).all(|pair| pair[1] - pair[0] >= 1_300_000));
    assert!(
        starts.len() > 2_000_000 / 1300 * 85 / 100,
        "{}",
        starts.len()
    );
}

#[test]
fn jitter_brings_two_events_closer_than_their_interval() {
    let keys = "max-frame-size = 95, kind = 'priority', jitter = '100 us'";
    let starts = Rig::new("", &[(&["axb"], 5, keys)])
        .lasting(200)
        .starts("ax", "s0");
    assert_eq!(
        starts.windows(2).map(|pair| pair[1] - pair[0]).min(),
        Some(800_000)
    );
}

#[test]
fn the_seed_decides_the_run() {
    let keys = "max-frame-size = 1220, min-frame-size = 1, kind = 'priority', jitter = '100 us'";
    let mut rig = Rig::new("", &[(&["axb"], 5, keys)]).lasting(50);
    let first = rig.run();
    assert_eq!(rig.run(), first);
    rig.scenario.seed = 1;
    assert_ne!(rig.run(), first);
}

#[test]
fn a_frame_beyond_its_bound_is_late() {
    for (bound, late) in [(20_000, 0), (19_999, 1)] {
        let keys = format!("max-frame-size = 95, max-transit = '{bound} ns'");
        let stream = &Rig::new("", &[(&["axb"], 7, &keys)]).run().streams[0];
        assert_eq!(
            (stream.received, stream.late, stream.is_harmed()),
            (1, late, late > 0)
        );
    }
}
