//! Production lines: bridged stations, cut-through, control loops, rates in Hz and messages.

use std::collections::BTreeMap;

use planner::{Role, Stream, VerifiedPlan};
use simulator::StreamReport;
use uni_model::{Hop, Kind, Nanos};

use crate::{
    harness::{Draft, place, scenario, seeds, seen, transit, unharmed},
    properties::planned,
    random::LINES,
};

/// Each thing that a line can have, and whether this running stream has it.
fn features(
    plan: &VerifiedPlan,
    stream: &Stream,
    seen: &StreamReport,
) -> [(&'static str, bool); 20] {
    let (network, name, own) = (plan.network(), &stream.name, place(plan, &stream.name));
    let node = |hop: &Hop| network.node(network.node_named(hop.from.node()).unwrap());
    let talker = network.node(stream.talker);
    let forwarders = || {
        plan.hops(name)
            .map(node)
            .filter(|it| it.name != talker.name)
    };
    let talker_ports = plan.hops(name).count() - forwarders().count();
    let is_listener = |name: &str| {
        stream
            .listeners
            .contains(&network.node_named(name).unwrap())
    };
    let (frer, is_scheduled) = (plan.redundancy(name), stream.kind == Kind::Scheduled);
    let merging = frer.iter().flat_map(|it| &it.listener_recoveries);
    let merging =
        Vec::from_iter(merging.map(|it| network.node(network.node_named(it.port.node()).unwrap())));
    let cuts_through = forwarders().any(|it| it.device.cut_through.is_some());
    let is_ungated = plan.hops(name).any(|hop| !node(hop).device.gates);
    let is_rational = stream.interval.whole().is_none();
    let (is_loop, mut leaders) = (
        seen.max_age.is_some(),
        stream.after.iter().filter_map(|it| plan.asked(it)),
    );
    let is_policed_later = |port: &str| {
        own.hops
            .iter()
            .any(|hop| hop.to.node() == port && hop.from.node() != talker.name)
    };
    [
        ("scheduled, cut through", is_scheduled && cuts_through),
        ("unscheduled, cut through", !is_scheduled && cuts_through),
        (
            "through a station",
            forwarders().any(|it| it.role != Role::Bridge),
        ),
        (
            "through a listener",
            forwarders().any(|it| is_listener(&it.name)),
        ),
        (
            "one tree from two ports",
            frer.is_none() && talker_ports > 1,
        ),
        (
            "split by a bridged talker",
            frer.is_some() && talker_ports > 1 && talker.forwards(),
        ),
        (
            "split by a plain talker",
            frer.is_some() && talker_ports > 1 && !talker.forwards(),
        ),
        (
            "merged by a bridged listener",
            merging.iter().any(|it| it.forwards()),
        ),
        (
            "merged by a plain listener",
            merging.iter().any(|it| !it.forwards()),
        ),
        (
            "policed further on",
            plan.filter(name)
                .is_some_and(|it| is_policed_later(it.port.node())),
        ),
        ("scheduled, without gates", is_scheduled && is_ungated),
        ("unscheduled, without gates", !is_scheduled && is_ungated),
        ("scheduled, rational", is_scheduled && is_rational),
        ("unscheduled, rational", !is_scheduled && is_rational),
        (
            "scheduled message",
            is_scheduled && stream.message_size.is_some(),
        ),
        ("paced message", own.frame_spacing.is_some()),
        ("loop with fan-in", is_loop && stream.after.len() > 1),
        ("loop with max-age", is_loop && stream.max_age.is_some()),
        (
            "loop over other intervals",
            is_loop && leaders.clone().any(|it| it.interval != stream.interval),
        ),
        (
            "loop of three stages",
            is_loop && leaders.any(|it| !it.after.is_empty()),
        ),
    ]
}

#[test]
fn the_random_lines_have_streams_of_every_sort_that_run_unharmed() {
    let (mut met, mut exact) = (BTreeMap::<&str, u32>::new(), 0);
    for seed in seeds(400).filter(|seed| *seed >= LINES) {
        let plan = planned(seed, None).plan;
        for seen in unharmed(&plan, &scenario(seed + LINES, 60), |_| true).streams {
            let stream = plan.asked(&seen.name).unwrap();
            for (feature, is_met) in features(&plan, stream, &seen) {
                *met.entry(feature).or_default() += u32::from(is_met && seen.received > 0);
            }
            assert_eq!(seen.max_age.is_some(), seen.age_bound.is_some(), "{seen:?}");
            assert!(
                seen.age_bound
                    .zip(stream.max_age)
                    .is_none_or(|(bound, limit)| bound <= limit)
            );
            exact += u32::from(seen.max_age.is_some() && seen.max_age == seen.age_bound);
        }
    }
    println!("{met:#?}, {exact} loops at their bounds");
    assert!(met.values().all(|count| *count >= 5) && exact >= 5);
}

#[test]
fn a_ring_of_bridged_stations_rides_out_any_cut() {
    let draft = "abcd"
        .chars()
        .fold(Draft::new("ab bc cd da"), |draft, name| {
            draft.node(name, "bridged = true; cut-through = 25; delay = '1 us'")
        });
    let plan = draft.stream("s", "abc", 95, "seamless-trees = 2").plan();
    // The long way to `b` crosses two stations, with an R-TAG.
    assert_eq!(transit(&plan, "s"), 2 * 3_000 + 10_480);
    for port in ["a:b", "b:c", "c:d", "d:a"] {
        for at in (0..20).map(|step| 5_000_000 + 1_000 * step) {
            let mut cut = scenario(at, 10);
            cut.cuts = vec![(port.parse().unwrap(), Nanos::new(at))];
            assert_eq!(seen(&unharmed(&plan, &cut, |_| true), "s").received, 10);
        }
    }
}

#[test]
fn on_a_port_without_gates_a_scheduled_frame_waits_for_one_lower_frame() {
    let draft = Draft::new("ax dx").node('x', "gates = false");
    let plan = draft.stream("s", "ad", 95, "").plan();
    let report = unharmed(&plan, &scenario(0, 100), |_| true);
    let times = [
        seen(&report, "s").min_transit,
        seen(&report, "s").max_transit,
    ];
    assert_eq!(
        times.map(|it| it.unwrap().get()),
        [23_000, 23_000 + 123_359]
    );
    // The bound allows for a lower frame with an R-TAG.
    assert_eq!(transit(&plan, "s"), 23_000 + 123_360 + 480);
}

#[test]
fn a_transit_to_the_next_station_allows_for_the_drift_of_the_talker_s_clock() {
    let draft = Draft::new("ab").node('a', "bridged = true; clock-error = '400 ns'");
    let plan = draft.stream("s", "ab", 95, "sporadic = true").plan();
    assert_eq!(transit(&plan, "s"), 1_000_000 + 10_000 + 2 * 400);
    let report = unharmed(&plan, &scenario(0, 400), |_| true);
    assert!(seen(&report, "s").max_transit.unwrap().get() > 1_000_000 + 10_000);
}

#[test]
fn a_talker_that_forwards_other_streams_by_its_own_port_is_policed_only_in_part() {
    let draft = Draft::new("ab bx dx")
        .node('b', "bridged = true")
        .stream("own", "bd", 95, "");
    assert_eq!(draft.plan().why_not_fully_policed("own"), None);
    let plan = draft.stream("passing", "ad", 95, "").plan();
    assert!(
        plan.why_not_fully_policed("own")
            .unwrap()
            .contains("shares links")
    );
    assert_eq!(plan.why_not_fully_policed("passing"), None);
}

#[test]
fn a_stream_whose_trees_meet_behind_two_filters_is_policed_only_in_part() {
    let plan = |links| {
        Draft::new(links)
            .stream("s", "ad", 95, "seamless-trees = 2")
            .plan()
    };
    let cause = plan("aw ax wy xy dy").why_not_fully_policed("s").unwrap();
    assert!(cause.contains("may pass different frames"), "{cause}");
    assert_eq!(plan("aw ax dw dx").why_not_fully_policed("s"), None);
}

#[test]
fn a_wait_before_one_of_a_stream_s_meters_counts_behind_the_others_too() {
    // Here that decides whether the frames of `f1` fit a queue, and the verifier must agree with the solver.
    unharmed(&planned(LINES + 1368, None).plan, &scenario(0, 60), |_| {
        true
    });
}
