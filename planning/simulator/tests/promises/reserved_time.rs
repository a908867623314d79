//! How much of a port's time the gates keep from best effort, against what the scheduled frames take.

use std::collections::BTreeMap;

use planner::{Options, Schedule, VerifiedPlan};
use simulator::{Babbler, Sizes};
use test_support::{need, shared};
use uni_model::{Kind, Nanos, TrafficClass};

use crate::harness::{Draft, STAR, parse, place, readings, scenario, unharmed};

/// For each port of a gate list: the time that is reserved, and the time that frames take, in thousandths.
fn shares(plan: &VerifiedPlan) -> BTreeMap<String, [u64; 2]> {
    let network = plan.network();
    let gated = plan.ports().filter(|it| !it.gates.is_empty());
    let shares = gated.map(|port| {
        let closed = (port.gates.iter()).filter(|it| !it.open.contains(TrafficClass::MIN));
        let closed: u64 = closed.map(|it| it.duration.get()).sum();
        let end = network.links().flatten().find(|it| it.name == port.port);
        let speed = end.unwrap().link.speed.bits_per_second();
        let streams = plan
            .leaving(&port.port)
            .filter_map(|(it, _)| plan.asked(&it.name));
        let rates = streams.filter(|it| it.kind == Kind::Scheduled).map(|it| {
            let octets = (u64::from(it.max_frame_size.max(42)) + 42) * u64::from(it.frames);
            octets * 8_000_000_000 / it.interval.shortest().get()
        });
        (
            port.port.to_string(),
            [
                1000 * closed / port.cycle.get(),
                1000 * rates.sum::<u64>() / speed,
            ],
        )
    });
    shares.collect()
}

#[test]
fn the_packaging_line_reserves_little_beyond_its_load() {
    let text = std::fs::read_to_string(need!(shared("plants/packaging-line.toml"))).unwrap();
    for (instant, most) in [("last-bit", 100), ("any", 400)] {
        let plant = parse(&text.replacen(
            "[defaults]",
            &format!("[defaults]\npolicing-instant = '{instant}'"),
            1,
        ));
        let mut schedule = Schedule::new(plant.network.clone());
        let change = schedule.admit(plant.streams, &Options::default(), &readings(30_000));
        let plan = VerifiedPlan::empty(plant.network).apply(change).unwrap();
        assert!(plan.streams().all(|it| it.1.reservation().is_some()));
        let shares = shares(&plan);
        println!("{instant}: {shares:?}");
        let excess = shares
            .values()
            .map(|[reserved, load]| reserved.saturating_sub(*load));
        assert!(excess.max().unwrap() <= most, "{instant}: {shares:?}");
        let mut babbling = scenario(1, 20);
        babbling.babblers = vec![Babbler::new("enc", Nanos::new(31_013))];
        unharmed(&plan, &babbling, |it| it != "enc");
    }
}

#[test]
fn a_gate_waits_for_the_latest_frame_that_a_bridge_of_unknown_make_may_pass() {
    let keys = "interval = '250 us'";
    let draft = Draft::new(STAR).node('x', "policing-instant = 'any'");
    let plan = draft
        .stream("one", "ad", 200, keys)
        .stream("two", "bd", 200, keys)
        .plan();
    let delayed = ["one", "two"].map(|name| place(&plan, name).hops[1].late);
    // A frame of 230 octets, and the bridge's delay.
    assert_eq!(delayed, [Some(Nanos::new(18_400 + 3_000)); 2]);
    let [reserved, load] = shares(&plan)["x:d"];
    // Windows that lasted for those waits would take 171 thousandths more than the frames.
    assert!(reserved < load + 171 / 2, "{reserved} for {load}");
    for (name, other) in [("one", "two"), ("two", "one")] {
        for (sizes, interval) in [
            (Sizes::Declared, 249_001),
            (Sizes::Any, 6_733),
            (Sizes::Exactly(0), 249_001),
        ] {
            let mut babbling = scenario(0, 100);
            babbling.ungated_babblers = true;
            babbling.babblers = vec![Babbler {
                sizes,
                ..Babbler::new(name, Nanos::new(interval))
            }];
            unharmed(&plan, &babbling, |it| it == other);
        }
    }
}
