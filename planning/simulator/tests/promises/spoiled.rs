//! The verifier on a plan with all kinds of streams, spoiled in one way each.

use planner::{Fault, Options, Schedule, Unsound, VerifiedPlan};
use uni_model::{FailureCode, Nanos, Pcp, Plan, PortPlan, Reservation, TrafficClass, Verdict};

use crate::harness::{Draft, RING, assert_refused, place};

fn draft() -> Draft {
    (Draft::new(RING).stream("control", "ab", 95, "seamless-trees = 2"))
        .stream("alarm", "ab", 95, "kind = 'priority'")
        .stream(
            "video",
            "ab",
            1220,
            "kind = 'shaped'; frames = 2; max-transit = '5 ms'",
        )
        .stream("log", "ab", 1000, "kind = 'best-effort'")
}

/// The plan for the usual plant, spoiled, and judged for this one.
fn judge(other: &Draft, spoil: impl FnOnce(&mut Plan)) -> Result<VerifiedPlan, Unsound> {
    let (mut plan, plant) = (draft().plan().to_plan(), other.plant());
    spoil(&mut plan);
    VerifiedPlan::check(plant.network, plant.streams, plan)
}

#[track_caller]
fn assert_rejected(other: &Draft, fault: Fault, cause: &str, spoil: impl FnOnce(&mut Plan)) {
    let unsound = judge(other, spoil).map(drop).unwrap_err();
    let mut violations = unsound.violations().iter();
    assert!(
        violations.any(|it| it.fault == fault && it.message.contains(cause)),
        "{unsound:?}"
    );
}

fn stream<'a>(plan: &'a mut Plan, name: &str) -> &'a mut Reservation {
    let own = plan
        .streams
        .iter_mut()
        .find_map(|it| match &mut it.verdict {
            Verdict::Admitted(own) if it.name == name => Some(own),
            _ => None,
        });
    own.unwrap()
}

fn trunk(plan: &mut Plan) -> &mut PortPlan {
    plan.ports
        .iter_mut()
        .find(|it| it.port.to_string() == "w:x")
        .unwrap()
}

fn class(number: u8) -> TrafficClass {
    TrafficClass::new(number).unwrap()
}

fn share_address(plan: &mut Plan, one: &str, other: &str) {
    stream(plan, one).destination = stream(plan, other).destination;
}

#[test]
fn a_promise_one_nanosecond_under_the_bound() {
    assert_eq!(
        judge(&draft(), |_| ()).unwrap().to_plan(),
        draft().plan().to_plan()
    );
    for name in ["alarm", "video"] {
        assert_rejected(&draft(), Fault::Promise, name, |plan| {
            let own = stream(plan, name);
            own.transit = own.transit.map(|it| Nanos::new(it.get() - 1));
        });
    }
}

#[test]
fn a_promise_over_the_limit() {
    assert_rejected(&draft(), Fault::Limit, "over its limit of 1 ms", |plan| {
        stream(plan, "alarm").transit = Some(Nanos::from_millis(2));
    });
}

#[test]
fn slopes_that_are_too_low_too_high_or_misplaced() {
    for (number, slope, fault, cause) in [
        (3, 60_000_000, Fault::Promise, "video"),
        (3, 20_000_000, Fault::Backlog, "w:x has too little time"),
        (3, 0, Fault::Backlog, "w:x has too little time"),
        (3, 75_000_001, Fault::Limit, "idle-slope-max"),
        (3, u64::MAX, Fault::Limit, "idle-slope-max"),
        (4, 1000, Fault::Class, "not one of shaped streams"),
    ] {
        assert_rejected(&draft(), fault, cause, |plan| {
            trunk(plan).idle_slopes.insert(class(number), slope);
        });
    }
}

#[test]
fn two_kinds_in_one_class() {
    for number in [3, 7] {
        assert_rejected(&draft(), Fault::Class, "a stream of another kind", |plan| {
            let own = stream(plan, "alarm");
            own.pcp = Pcp::new(number).unwrap();
            own.hops.iter_mut().for_each(|it| it.class = class(number));
        });
    }
}

#[test]
fn a_gate_that_never_opens_for_a_priority_stream() {
    assert_rejected(&draft(), Fault::Class, "alarm has no bound", |plan| {
        for entry in &mut trunk(plan).gates {
            entry.open = entry.open.iter().filter(|it| *it != class(4)).collect();
        }
    });
}

#[test]
fn preemption_without_support_or_of_a_scheduled_class() {
    let able = draft().defaults("preemption = true");
    for (draft, number, fault, cause) in [
        (draft(), 0, Fault::Feature, "802.1Qbu"),
        (able, 7, Fault::Class, "is preemptable"),
    ] {
        assert_rejected(&draft, fault, cause, |plan| {
            trunk(plan).preemptable = [class(number)].into_iter().collect();
        });
    }
}

#[test]
fn a_second_tree_that_is_missing_or_the_same() {
    assert_rejected(&draft(), Fault::Redundancy, "the plan gives it 1", |plan| {
        stream(plan, "control").more_trees.clear();
    });
    assert_rejected(&draft(), Fault::Redundancy, "both its paths to b", |plan| {
        let own = stream(plan, "control");
        own.more_trees = vec![own.hops.clone()];
    });
}

#[test]
fn a_device_that_cannot_do_what_the_plan_needs() {
    for (keys, fault, cause) in [
        ("shaping = false", Fault::Feature, "802.1Qav"),
        ("redundancy = false", Fault::Feature, "802.1CB"),
        ("policing = false", Fault::Feature, "802.1Qci"),
        ("queue-size = 2000", Fault::Backlog, "queue-size"),
        (
            "best-effort-max-frame = 999",
            Fault::Limit,
            "best-effort-max-frame",
        ),
    ] {
        let other = draft()
            .table("[network]", "policing = 'required'")
            .node('w', keys);
        assert_rejected(&other, fault, cause, |_| ());
    }
}

#[test]
fn a_budget_that_is_overspent() {
    let within = |rate: &str| {
        let draft = Draft::new(RING).table(
            "[[budget]]",
            &format!("name = 'cell'; rate = '{rate} Mbit/s'"),
        );
        draft.stream("s", "ab", 1208, "budget = 'cell'")
    };
    let plant = within("9").plant();
    let unsound = VerifiedPlan::check(plant.network, plant.streams, within("10").plan().to_plan());
    let said = unsound.unwrap_err().to_string();
    assert!(said.contains("budget cell take 10000000 bit/s"), "{said}");
}

#[test]
fn streams_that_share_an_address_are_not_policed_and_keep_it_until_the_last_has_gone() {
    let plan = judge(&draft(), |plan| share_address(plan, "log", "alarm")).unwrap();
    let cause = plan.why_unpoliced("alarm").unwrap();
    assert!(
        plan.filter("alarm").is_none() && cause.contains("from log"),
        "{cause}"
    );
    assert!(plan.filter("video").is_some());

    let mut schedule = Schedule::resume(&plan).unwrap();
    let plan = plan.apply(schedule.remove(["log"])).unwrap();
    assert!(plan.filter("alarm").is_some());
    let (mut log, taken) = (
        planner::Stream::clone(&draft().plant().streams[3]),
        place(&plan, "alarm"),
    );
    (log.destination, log.vlan) = (taken.destination, taken.vlan);
    let change = schedule.admit([log], &Options::default(), &|| std::time::Duration::MAX);
    assert_refused(
        &plan.apply(change).unwrap(),
        "log",
        FailureCode::DESTINATION_IN_USE,
        &[],
    );
}

#[test]
fn an_address_is_not_shared_with_a_stream_that_needs_a_filter_or_recovery() {
    let required = draft().table("[network]", "policing = 'required'");
    assert_rejected(
        &required,
        Fault::Forwarding,
        "alarm has the address and VLAN of log",
        |plan| {
            share_address(plan, "log", "alarm");
        },
    );
    assert_rejected(&draft(), Fault::Forwarding, "802.1CB", |plan| {
        share_address(plan, "log", "control")
    });
}
