//! A listener's limit on latency binds that listener alone.

use std::sync::Arc;

use planner::{Fault, Promise, Solver, VerifiedPlan};
use plant::Plant;
use uni_model::{FailureCode, Kind, Nanos};

use crate::{
    harness::{Draft, Planner, assert_refused, parse, place, scenario, seeds, unharmed},
    mixed,
};

/// From `a`, one bridge leads to `b` and three to `c`.
const LINE: &str = "aw bw wx xy cy dx";

/// `limits` are those of the first stream's listeners, in nanoseconds.
fn limited(draft: &Draft, limits: &[(&str, u64)]) -> Plant {
    let mut plant = draft.plant();
    let limit =
        |(name, limit): &(&str, u64)| (plant.network.node_named(name).unwrap(), Nanos::new(*limit));
    Arc::make_mut(&mut plant.streams[0]).listener_latencies = limits.iter().map(limit).collect();
    plant
}

fn latencies(plan: &VerifiedPlan) -> Vec<u64> {
    let listeners = place(plan, "s").listeners.iter();
    listeners.map(|arrival| arrival.latency.get()).collect()
}

#[test]
fn a_near_listener_s_limit_does_not_bind_a_far_one() {
    let draft = Draft::new(LINE).stream("s", "abc", 95, "");
    for solver in [Solver::NoWait, Solver::Queued] {
        let plan = |limits: &[(&str, u64)]| {
            let plant = limited(&draft, limits);
            let mut planner = Planner::new(&plant, None, Promise::Limit);
            planner.options.solver = solver;
            planner.admit(&plant, ..).plan
        };
        assert_eq!(latencies(&plan(&[("b", 13_000)])), [13_000, 39_000]);
        assert_eq!(
            latencies(&plan(&[("b", 13_000), ("c", 39_000)])),
            [13_000, 39_000]
        );
        let late = FailureCode::MAX_LATENCY_EXCEEDED;
        assert_refused(
            &plan(&[("b", 12_999)]),
            "s",
            late,
            &["13 us", "b's max-latency"],
        );
        assert_refused(
            &plan(&[("b", 13_000), ("c", 38_999)]),
            "s",
            late,
            &["39 us", "c's max-latency"],
        );
    }
}

#[test]
fn frames_may_wait_on_the_way_to_the_listener_that_has_time() {
    let draft = Draft::new(LINE).stream("s", "abc", 95, "");
    let draft = draft.stream(
        "fixed",
        "dc",
        95,
        "earliest-offset = '13 us'; latest-offset = '13 us'",
    );
    let plant = limited(&draft, &[("b", 13_000), ("c", 100_000)]);
    let planner = Planner::new(&plant, None, Promise::Limit).admit(&plant, 1..);
    assert_eq!(
        latencies(&planner.admit(&plant, ..1).plan),
        [13_000, 39_000 + 10_960]
    );
}

#[test]
fn an_event_stream_promises_each_listener_its_own_limit() {
    for kind in ["kind = 'priority'", "kind = 'shaped'"] {
        let draft = Draft::new(LINE).stream("s", "abc", 95, kind);
        let draft = draft
            .stream("near", "db", 1220, kind)
            .stream("far", "dc", 1220, kind);
        let plant = limited(&draft, &[("b", 300_000), ("c", 2_000_000)]);
        let planner = Planner::new(&plant, None, Promise::Limit).admit(&plant, ..1);
        let plan = planner
            .restarted()
            .admit(&plant, 1..2)
            .admit(&plant, 2..)
            .plan;
        assert_eq!(latencies(&plan), [300_000, 2_000_000]);
        assert_refused(
            &plan,
            "near",
            FailureCode::MAX_LATENCY_EXCEEDED,
            &["promise to s"],
        );
        assert!(place(&plan, "far").transit.is_some());
    }
}

#[test]
fn the_verifier_holds_each_listener_to_its_own_limit() {
    for kind in ["kind = 'scheduled'", "kind = 'priority'"] {
        let draft = Draft::new(LINE).stream("s", "abc", 95, kind);
        let plan = draft.plan();
        let [near, far] = latencies(&plan)[..] else {
            unreachable!()
        };
        let judge = |limits: &[(&str, u64)]| {
            let plant = limited(&draft, limits);
            let checked = VerifiedPlan::check(plant.network, plant.streams, plan.to_plan());
            checked.err().map(|unsound| unsound.violations()[0].fault)
        };
        assert_eq!(judge(&[("b", near), ("c", far)]), None);
        assert_eq!(judge(&[("b", near - 1), ("c", far)]), Some(Fault::Limit));
        assert_eq!(judge(&[("b", near), ("c", far - 1)]), Some(Fault::Limit));
    }
}

#[test]
fn random_limits_of_listeners_are_kept() {
    let mut beyond_the_tightest = 0;
    for seed in seeds(60) {
        let (mut plant, mut random) = (parse(&mixed::plant(seed)), fastrand::Rng::with_seed(seed));
        for stream in plant.streams.iter_mut().map(Arc::make_mut) {
            let slowness = if stream.kind == Kind::Scheduled { 1 } else { 6 };
            let limit = Nanos::from_micros(slowness * random.u32(50..400));
            stream.listener_latencies.insert(stream.listeners[0], limit);
        }
        let promise = if random.bool() {
            Promise::Bound
        } else {
            Promise::Limit
        };
        let plan = Planner::all_of(&plant, None, promise).plan;
        unharmed(&plan, &scenario(seed, 20), |_| true);
        for (stream, answer) in plan.streams() {
            let limit = stream.listener_latencies[&stream.listeners[0]];
            for arrival in answer
                .reservation()
                .iter()
                .flat_map(|place| &place.listeners)
            {
                let is_limited = arrival.name == plant.network.node(stream.listeners[0]).name;
                assert!(
                    !is_limited || arrival.latency <= limit,
                    "seed {seed}: {answer:?}"
                );
                beyond_the_tightest += usize::from(arrival.latency > limit);
            }
        }
    }
    assert!(beyond_the_tightest > 5, "{beyond_the_tightest}");
}
