//! Streams beside their former places, and the stages that make those fit.

use std::sync::Arc;
use std::time::Duration;

use uni_model::{Device, Nanos, StreamSpec};

use super::{Controller, star};
use crate::{Link, Mover, Options, Place, Policing, Stream, VerifiedPlan, tests::Plant};

fn at(micros: u64) -> impl Fn(&mut StreamSpec) {
    move |it| {
        it.earliest_offset = Nanos::new(micros * 1000);
        it.latest_offset = Some(it.earliest_offset);
    }
}

/// With clock error, so that gates hold frames, and with filters.
fn real(plant: Plant, nodes: &str) -> Plant {
    (plant.devices(nodes, |it| it.clock_error = Nanos::new(100)))
        .policy(|it| it.policing = Policing::Required)
}

impl Controller {
    fn former(&self, name: &str) -> Place {
        let place = self.plan.stream(name).unwrap().reservation().unwrap();
        (
            Arc::new(self.plan.asked(name).unwrap().former()),
            place.clone(),
        )
    }

    /// The plan with both places, if it has them, after the stream is changed and keeps its address.
    fn change(&mut self, mut stream: Stream) -> Option<VerifiedPlan> {
        let former = self.former(&stream.name);
        (stream.destination, stream.vlan) = (former.1.destination, former.1.vlan);
        self.admit(stream);
        let both = self
            .schedule
            .with_former_places(&self.plan, std::slice::from_ref(&former));
        both.stream(&former.0.name).is_some().then_some(both)
    }
}

#[test]
fn a_stream_may_overlap_its_former_place_in_any_way_and_one_filter_passes_both() {
    let plant = real(Plant::new("ax xy yz zb"), "abxyz");
    for (size, offset) in [
        (94, 100),
        (96, 100),
        (42, 100),
        (1400, 100),
        (95, 101),
        (95, 99),
        (95, 112),
        (300, 90),
        (95, 600),
    ] {
        let mut cnc = Controller::new(&plant);
        cnc.admit(plant.stream("s", "ab", at(100)));
        let before = cnc.plan.filter("s").unwrap();
        let changed = plant.stream("s", "ab", |it| {
            at(offset)(it);
            it.max_frame_size = size;
        });
        let both = cnc
            .change(changed)
            .unwrap_or_else(|| panic!("{size} octets at {offset} us"));
        let (after, filter) = (cnc.plan.filter("s").unwrap(), both.filter("s").unwrap());
        assert_eq!(filter.max_frame_size, size.max(95));
        let gate = filter.window.unwrap();
        for window in [before, after].map(|it| it.window.unwrap()) {
            let from = (window.start.get() + 1_000_000 - gate.start.get()) % 1_000_000;
            assert!(
                from + window.length.get() <= gate.length.get(),
                "{window:?} in {gate:?}"
            );
        }
        assert_eq!(both.why_unconfined("s"), None);
    }
}

#[test]
fn a_former_place_that_is_another_streams_now_is_left_out_and_the_others_are_kept() {
    let plant = star();
    let mut cnc = Controller::new(&plant);
    cnc.request_all([
        plant.stream("s", "ab", at(100)),
        plant.stream("t", "cb", at(300)),
    ]);
    let formers = ["s", "t"].map(|it| cnc.former(it));
    cnc.request_all([
        plant.stream("s", "ab", at(305)),
        plant.stream("t", "cb", at(500)),
    ]);
    let both = cnc.schedule.with_former_places(&cnc.plan, &formers);
    assert_eq!(
        formers.map(|(it, _)| both.stream(&it.name).is_some()),
        [true, false]
    );
}

#[test]
fn a_list_too_short_for_both_places_keeps_none() {
    let plant = real(star(), "abx").devices("x", |it| it.gate_list_max = 3);
    let mut cnc = Controller::new(&plant);
    cnc.admit(plant.stream("s", "ab", at(100)));
    assert!(cnc.change(plant.stream("s", "ab", at(600))).is_none());
}

#[test]
fn a_new_stream_keeps_out_of_a_former_place() {
    let plant = star();
    let mut cnc = Controller::new(&plant);
    cnc.admit(plant.stream("s", "ab", at(0)));
    let formers = [cnc.former("s")];
    cnc.change(plant.stream("s", "ab", at(500))).unwrap();
    let (schedule, change) = cnc.schedule.avoiding_former_places(&formers, |crowded| {
        let mut next = crowded.clone();
        let new = plant.stream("t", "cb", |it| {
            it.latest_offset = Some(Nanos::from_micros(20))
        });
        let change = next.admit([new], &Options::default(), &|| Duration::MAX);
        (next, change)
    });
    cnc.apply(&change);
    let both = schedule.with_former_places(&cnc.plan, &formers);
    assert!(
        both.stream(&formers[0].0.name).is_some() && both.stream("t").unwrap().place().is_some()
    );
}

#[test]
fn two_streams_swap_places_by_way_of_free_ones_unless_their_talkers_cannot_follow() {
    let plant = real(star(), "abcx");
    let plan = |[s, t]: [u64; 2]| {
        let mut cnc = Controller::new(&plant);
        cnc.request_all([
            plant.stream("s", "ab", at(s)),
            plant.stream("t", "cb", at(t)),
        ]);
        // As streams that may have any offset.
        let free = [
            plant.stream("s", "ab", |_| {}),
            plant.stream("t", "cb", |_| {}),
        ];
        cnc.plan = VerifiedPlan::check(plant.network(), free, cnc.plan.to_plan()).unwrap();
        cnc.schedule = crate::Schedule::resume(&cnc.plan).unwrap();
        cnc
    };
    let (mut now, target) = (plan([100, 300]), plan([300, 100]));
    let stage = |now: &Controller, may_shift| {
        let movers = ["s", "t"].map(|name| Mover {
            name: name.into(),
            may_shift,
        });
        (now.schedule).stage_towards(&now.plan, &target.schedule, &movers, &|| Duration::MAX)
    };
    let kept = |now: &Controller| {
        let formers = ["s", "t"].map(|it| now.former(it));
        let both = target.schedule.with_former_places(&target.plan, &formers);
        formers.map(|(it, _)| both.stream(&it.name).is_some())
    };
    assert_eq!(kept(&now), [false, false]);
    assert!(stage(&now, false).is_none());
    let (schedule, change) = stage(&now, true).unwrap();
    now.apply(&change);
    now.schedule = schedule;
    assert_eq!(kept(&now), [true, true]);
}

#[test]
fn that_also_holds_at_a_gigabit_with_the_default_devices() {
    for preemption in [false, true] {
        let mut plant = Plant::new("ax xy yz zb").policy(|it| it.policing = Policing::Required);
        plant = plant.devices("abxyz", |it| *it = Device::default());
        plant = plant.devices("xyz", |it| {
            (it.preemption, it.tick) = (preemption, Nanos::new(10))
        });
        for ends in ["ax", "xy", "yz", "zb"] {
            plant = plant.link(ends, |it| *it = Link::default());
        }
        let mut cnc = Controller::new(&plant);
        let sized = |size| {
            plant.stream("s", "ab", |it| {
                at(300)(it);
                it.max_frame_size = size;
            })
        };
        cnc.admit(sized(100));
        for size in [90, 1400, 64, 70, 69, 130] {
            assert!(
                cnc.change(sized(size)).is_some(),
                "{size} octets, {preemption}"
            );
        }
    }
}
