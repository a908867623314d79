//! A CNC without `tactus-uni`.

use station_model::{Assignment, Choice, Limits, ShortNanos, State, Talker};
use uni_model::{Failure, FailureCode, Nanos, Pcp, VlanId};

use super::harness::{A, B, Harness, id};
use crate::StreamState::{Ready, Refused};
use crate::decide::gate_control_list;

fn harness() -> Harness {
    let mut harness = Harness::new();
    harness.is_augmented = false;
    harness.talk(A, 1).max_transit = Some(Nanos::new(40_000));
    harness.listen(B, 1);
    harness
}

fn gates_of(harness: &Harness) -> Vec<(u8, u64)> {
    let gates = harness.stations[A].configuration.schedules["eth0"]
        .gates
        .as_ref()
        .unwrap();
    (gates
        .entries()
        .iter()
        .map(|it| (it.open.mask(), it.duration.get())))
    .collect()
}

#[test]
fn the_limit_is_folded_into_the_latency_and_the_gates_are_built_here() {
    let mut harness = harness();
    harness.stations[A].talkers[0].declaration.latest_offset = Some(Nanos::new(5_000));
    assert_eq!(harness.settle(), ["put 1, compute [1]", "b +1", "a +1"]);
    let held = &harness.held[&id(1)];
    assert_eq!(
        (
            held.talker.user_to_network_requirements.max_latency,
            &held.request
        ),
        (Some(45_000), &Default::default())
    );
    // 142 octets at 100 Mbit/s, from 1 us on. The transit is the CNC's 20 us and 130 octets.
    assert_eq!(
        gates_of(&harness),
        [(0x7f, 1_000), (0x80, 11_360), (0x7f, 987_640)]
    );
    assert_eq!(harness.reports[0].transit, Some(Nanos::new(30_400)));
}

#[test]
fn an_answer_that_breaks_a_requirement_reaches_no_station_and_is_given_back() {
    type Change = fn(&mut Harness);
    let changes: [(Change, _, _); 5] = [
        (
            |harness| {
                harness.stations[A].talkers[0].declaration.max_transit = Some(Nanos::new(30_000))
            },
            21,
            "a transit of 30.4 us, over the limit of 30 us",
        ),
        (
            |harness| harness.stations[A].talkers[0].declaration.priority = Pcp::new(5),
            19,
            "gave priority 7",
        ),
        (
            |harness| {
                harness.stations[A].ports[0].limits.cycle_max = Some(ShortNanos::new(900_000))
            },
            8,
            "within a cycle of 900 us",
        ),
        (
            |harness| {
                harness.stations[B].listeners[0].headers.tag =
                    Choice::Fixed(VlanId::new(5).zip(Pcp::new(7)))
            },
            23,
            "b is fixed to VLAN 5",
        ),
        (
            |harness| harness.stations[B].listeners[0].headers.tag = Choice::Fixed(None),
            23,
            "b is not vlan-tag-capable",
        ),
    ];
    for (change, code, words) in changes {
        let mut harness = harness();
        change(&mut harness);
        let log = harness.settle();
        assert!(
            !log.concat().contains("a +1") && harness.held.is_empty(),
            "{log:?}"
        );
        let refusal = harness.reports[0].refusal.clone().unwrap();
        assert!(
            refusal.code == FailureCode::new(code) && refusal.reason.contains(words),
            "{refusal}"
        );
        assert_eq!(harness.states(), [Refused]);
    }
}

#[test]
fn what_cannot_be_asked_or_understood_is_refused_and_holds_up_nothing() {
    let mut harness = harness();
    harness.talk(A, 2).route = vec!["sw".into()];
    harness.talk(A, 3);
    let cause = "s3/Interval must be more than 0";
    let flaw = Failure::proved(FailureCode::FEATURE_UNSUPPORTED, cause);
    harness.stations[A].talkers[2].state = State::Invalid(flaw.clone());
    (2..=3).for_each(|it| harness.listen(B, it));
    assert_eq!(harness.pass(), "a !2 !3, b !2 !3, put 1, compute [1]");
    harness.stations[A].talkers[2].state = State::Invalid(flaw.clone());
    harness.pass();
    assert!(
        harness.reports[1]
            .reason
            .ends_with("cannot be asked for route")
    );
    assert_eq!(
        harness.reports[2].reason,
        "a: s3/Interval must be more than 0"
    );
}

#[test]
fn defaults_that_the_cnc_adds_are_no_reason_to_ask_again() {
    let mut harness = harness();
    harness.pass();
    harness.held.get_mut(&id(1)).unwrap().listener[0]
        .user_to_network_requirements
        .max_latency = Some(0);
    assert_eq!(
        (harness.settle(), harness.states()),
        (vec!["b +1".into(), "a +1".into()], vec![Ready])
    );
}

#[test]
fn every_window_is_open_in_a_list_that_keeps_the_ports_limits() {
    let (mut built, mut cut) = (0, 0);
    for seed in 0..500 {
        let mut random = fastrand::Rng::with_seed(seed);
        let (mut limits, tick) = (Limits::default(), [1, 8, 200][random.usize(..3)]);
        (limits.tick, limits.speed) = (Some(ShortNanos::new(tick)), "1 Gbit/s".parse().ok());
        limits.opens_once = Some(seed % 3 == 0);
        (limits.gate_list_max, limits.gate_entry_min) = (
            Some(random.u32(2..30)),
            Some(ShortNanos::new(random.u32(..5_000))),
        );
        limits.gate_entry_max = (seed % 4 == 1).then_some(ShortNanos::new(400_100));
        let stream = |number| {
            let interval = [250, 400, 1000][random.usize(..3)];
            let talker = Talker::new(
                "s",
                id(number),
                Nanos::from_micros(interval),
                random.u16(1..1500),
            );
            let (vlan, pcp) = (VlanId::MIN, Pcp::new(random.u8(6..8)).unwrap());
            let offset = Some(ShortNanos::new(
                interval * 1000 - 1 - random.u32(..interval * 1000) / [1, 100][random.usize(..2)],
            ));
            (
                talker,
                Assignment {
                    offset,
                    ..Assignment::new(id(0).mac, vlan, pcp)
                },
            )
        };
        let streams: Vec<_> = (0..4).map(stream).collect();
        let Ok(schedule) = gate_control_list::schedule(
            &Vec::from_iter(streams.iter().map(|it| (&it.0, it.1))),
            limits,
        ) else {
            continue;
        };
        built += 1;
        let list = schedule.gates.unwrap();
        let is_fit = |length: u64| {
            length.is_multiple_of(tick.into())
                && length >= limits.gate_entry_min.unwrap().get().into()
                && limits
                    .gate_entry_max
                    .is_none_or(|it| length <= it.get().into())
        };
        assert!(
            list.entries().iter().all(|it| is_fit(it.duration.get())),
            "seed {seed}"
        );
        assert!(
            list.entries().len() <= limits.gate_list_max.unwrap() as usize,
            "seed {seed}"
        );
        let runs = list.entries().chunk_by(|a, b| a.open == b.open).count();
        assert!(seed % 3 != 0 || runs == 2, "seed {seed}");
        let is_cut = list.entries().len() > runs;
        assert!(limits.gate_entry_max.is_some() || !is_cut, "seed {seed}");
        cut += u32::from(is_cut);
        let mask_at = |time: u64| {
            let mut left = (time + list.cycle().get() - list.base().get()) % list.cycle().get();
            let passes = |length| left.checked_sub(length).map(|rest| left = rest).is_some();
            let mut passes = passes;
            list.entries()
                .iter()
                .find(|it| !passes(it.duration.get()))
                .unwrap()
                .open
                .mask()
        };
        for (talker, given) in &streams {
            let length = (u64::from(talker.max_frame_size.max(42)) + 42) * 8;
            for start in (0..list.cycle().get())
                .step_by(talker.interval.shortest().get().try_into().unwrap())
            {
                let times = (0..length).step_by(50).chain([length - 1]);
                let mut masks = times
                    .map(|time| mask_at(start + u64::from(given.offset.unwrap().get()) + time));
                assert!(
                    masks.all(|it| it >> given.priority.get() & 1 == 1 && it & 0x3f == 0),
                    "seed {seed}"
                );
            }
        }
    }
    assert!(built > 400 && cut > 20, "{built} {cut}");
}

#[test]
fn an_entry_is_cut_to_the_gate_entry_max_or_the_stream_is_refused_by_that_name() {
    let talker = Talker::new("s", id(1), Nanos::from_millis(1), 83);
    let assigned = Assignment {
        offset: Some(ShortNanos::new(0)),
        ..Assignment::new(id(0).mac, VlanId::MIN, Pcp::MAX)
    };
    let lengths = |keys: &str| {
        let limits = toml::from_str(&format!("speed = '1 Gbit/s'\n{keys}")).unwrap();
        let gates = gate_control_list::schedule(&[(&talker, assigned)], limits)?
            .gates
            .unwrap();
        Ok::<_, String>(Vec::from_iter(
            gates.entries().iter().map(|it| it.duration.get()),
        ))
    };
    let cut = lengths("gate-entry-max = '400 us'\ngate-list-max = 4");
    assert_eq!(cut.unwrap(), [1000, 333_000, 333_000, 333_000]);
    for keys in [
        "gate-entry-max = '400 us'\ngate-list-max = 2",
        "gate-entry-max = '400 us'\ngate-entry-min = '350 us'",
        "gate-entry-max = '0 ns'",
    ] {
        assert!(
            lengths(keys).unwrap_err().contains("gate-entry-max"),
            "{keys}"
        );
    }
}
