//! Rank, pinned routes and order.

use planner::{Schedule, Solver, VerifiedPlan};
use uni_model::{FailureCode, Nanos};

use crate::harness::{forever, options, parse, solve, star, to_sink};

#[test]
fn rank_0_displaces_as_few_as_it_must_and_rank_1_displaces_nobody() {
    let bulk = |name, talker, more: &str| {
        to_sink(name, talker, "3 ms", 1500, &format!("frames = 10{more}"))
    };
    let plant = parse(&star(
        "",
        &[
            &bulk("one", "a", ""),
            &bulk("two", "b", ""),
            &bulk("late", "c", ""),
            &bulk("alarm", "c", ", rank = 0"),
        ],
    ));
    let (mut schedule, mut plan) = (
        Schedule::new(plant.network.clone()),
        VerifiedPlan::empty(plant.network.clone()),
    );
    for stream in plant.streams {
        plan = plan
            .apply(schedule.admit([stream], &options(Solver::Auto), &forever))
            .unwrap();
    }
    let code = |name| {
        plan.stream(name)
            .unwrap()
            .failure()
            .map(|failure| failure.code)
    };
    assert_eq!(
        (code("late"), code("alarm")),
        (Some(FailureCode::BANDWIDTH), None)
    );
    let displaced: Vec<_> = ["one", "two"].into_iter().filter_map(code).collect();
    assert_eq!(displaced, [FailureCode::new(6)]);
}

#[test]
fn a_pinned_route_is_taken_although_it_is_longer() {
    let detour = "[[bridge]]\nname = 'in'\n[[bridge]]\nname = 'round'\n[[station]]\nname = 'far'\n\
        [[link]]\nends = ['far:eth0', 'in:p1']\n[[link]]\nends = ['in:p2', 'sw:p5']\n\
        [[link]]\nends = ['in:p3', 'round:p1']\n[[link]]\nends = ['round:p2', 'sw:p6']\n";
    let streams = [
        ("free", ""),
        ("pinned", "route = ['in', 'round', 'sw']"),
        ("broken", "route = ['round', 'sw']"),
    ];
    let streams = streams.map(|(name, route)| to_sink(name, "far", "1 ms", 100, route));
    let plan = solve(
        &parse(&(star("", &streams.each_ref().map(String::as_str)) + detour)),
        &options(Solver::Auto),
    );
    let hops = |name| {
        plan.stream(name)
            .unwrap()
            .reservation()
            .map(|own| own.hops.len())
    };
    assert_eq!(
        ["free", "pinned", "broken"].map(hops),
        [Some(3), Some(4), None]
    );
    assert!(
        plan.stream("broken")
            .unwrap()
            .failure()
            .unwrap()
            .reason
            .contains("no link to round from far")
    );
}

#[test]
fn a_control_loop_runs_in_order() {
    let act = "name = 'act', talker = 'sink', listeners = ['b'], interval = '1 ms', max-frame-size = 100, after = 'sense', after-delay = '50 us'";
    let plant = parse(&star(
        "",
        &[
            act,
            &to_sink("sense", "a", "1 ms", 100, "earliest-offset = '100 us'"),
        ],
    ));
    let plan = solve(&plant, &options(Solver::Auto));
    assert_eq!(
        plan.stream("act").unwrap().reservation().unwrap().offset,
        Some(Nanos::new(100_000 + 23_800 + 50_000))
    );

    let hasty = parse(&star(
        "",
        &[
            &act.replace("50 us", "51 us"),
            &to_sink("sense", "a", "1 ms", 100, "earliest-offset = '100 us'"),
        ],
    ));
    let unsound = VerifiedPlan::check(hasty.network, hasty.streams, plan.to_plan()).unwrap_err();
    assert!(
        unsound
            .to_string()
            .contains("must wait for sense until 174.8 us"),
        "{unsound}"
    );
}
