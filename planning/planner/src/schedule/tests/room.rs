//! Making room by moves. A window lasts 10.96 us, and a stream that never waits takes 22 us.

use std::time::Duration;

use uni_model::{Kind, MacAddress, Nanos, Rank, Rate, StreamSpec};

use super::{Controller, star};
use crate::{
    Budget, Change, Options, Promise, Room, Stream, VerifiedPlan,
    tests::{Plant, limit},
};

impl Controller {
    /// The verifier must accept each step, and those must lead to the same plan as the whole change.
    #[track_caller]
    fn make_room(&mut self, streams: &[Stream], may_move: fn(&Stream) -> bool) -> Room {
        let options = Options {
            promise: Promise::Limit,
            ..Options::default()
        };
        let deadline = || Duration::MAX;
        let room = (self.schedule).make_room(streams.to_vec(), may_move, &options, &deadline);
        let apply = |plan: VerifiedPlan, step: &Change| plan.apply(step.clone());
        let by_steps = room
            .steps
            .iter()
            .try_fold(self.plan.clone(), apply)
            .unwrap();
        self.apply(&room.change);
        assert_eq!(by_steps.to_plan(), self.plan.to_plan());
        self.schedule = room.schedule.clone();
        room
    }

    fn offset(&self, name: &str) -> Option<u64> {
        Some(self.plan.stream(name)?.reservation()?.offset?.get())
    }
}

fn waves(room: &Room) -> Vec<Vec<&str>> {
    let names = room
        .waves
        .iter()
        .map(|wave| wave.iter().map(|it| &*it.name).collect());
    names.collect()
}

/// It leaves between these offsets, and may not wait.
fn within(earliest: u64, latest: u64) -> impl Fn(&mut StreamSpec) {
    move |spec| {
        (spec.earliest_offset, spec.latest_offset) = (Nanos::new(earliest), limit(latest));
        spec.max_transit = limit(22_000);
    }
}

fn running(plant: &Plant, streams: impl IntoIterator<Item = Stream>) -> Controller {
    let mut cnc = Controller::new(plant);
    streams
        .into_iter()
        .for_each(|stream| drop(cnc.admit(stream)));
    cnc
}

#[test]
fn a_stream_that_fits_moves_nobody() {
    let plant = star();
    let mut cnc = running(&plant, [plant.stream("s", "ab", |_| {})]);
    let room = cnc.make_room(&[plant.stream("t", "cb", |_| {})], |_| true);
    assert!(room.waves.is_empty());
    assert_eq!(cnc.offset("t"), Some(10_960));
}

#[test]
fn the_stream_in_the_way_moves_and_keeps_its_address_if_it_may_move_at_all() {
    let (plant, new) = (star(), [star().stream("t", "cb", within(0, 0))]);
    let mut cnc = running(&plant, [plant.stream("s", "ab", |_| {})]);
    assert!(cnc.make_room(&new, |it| it.name != "s").waves.is_empty());
    assert_eq!([cnc.offset("s"), cnc.offset("t")], [Some(0), None]);

    let room = cnc.make_room(&new, |_| true);
    assert_eq!(waves(&room), [["s"]]);
    assert_eq!([cnc.offset("s"), cnc.offset("t")], [Some(10_960), Some(0)]);
    let moved = &room.waves[0][0];
    assert_eq!(
        (moved.from.destination, &moved.from.hops),
        (moved.to.destination, &moved.to.hops)
    );
}

#[test]
fn a_stream_moves_only_to_a_place_that_is_clear_of_its_present_one() {
    for (latest, offset) in [(15_959, 5_000), (15_960, 15_960)] {
        let plant = star();
        let mut cnc = running(&plant, [plant.stream("s", "ab", within(5_000, latest))]);
        cnc.make_room(&[plant.stream("t", "cb", within(0, 0))], |_| true);
        assert_eq!(cnc.offset("s"), Some(offset));
        assert_eq!(cnc.offset("t").is_some(), offset != 5_000);
    }
}

#[test]
fn as_few_streams_move_as_the_offsets_of_the_new_one_allow() {
    let plant = Plant::new("ax xb xd");
    let short = |name| plant.stream(name, "ab", |s| s.max_frame_size = 42);
    // Their windows last 6.72 us each, so one of 10.96 us meets both unless it starts after the first.
    for (latest, moves) in [(6_719, 2), (6_720, 1)] {
        let mut cnc = running(&plant, [short("p"), short("q")]);
        let room = cnc.make_room(&[plant.stream("t", "ad", within(0, latest))], |_| true);
        assert_eq!((room.waves.len(), room.moves().count()), (1, moves));
    }
}

#[test]
fn a_stream_takes_the_place_of_another_only_in_a_later_wave() {
    let plant = star();
    let streams = [
        plant.stream("s", "ab", within(0, 10_960)),
        plant.stream("u", "ab", within(10_960, 21_920)),
    ];
    let mut cnc = running(&plant, streams);
    let room = cnc.make_room(&[plant.stream("t", "cb", within(0, 0))], |_| true);
    assert_eq!(waves(&room), [["u"], ["s"]]);
    assert_eq!(
        ["t", "s", "u"].map(|it| cnc.offset(it).unwrap()),
        [0, 10_960, 21_920]
    );
}

#[test]
fn a_stream_on_another_route_gets_another_address_so_one_with_its_own_stays() {
    let plant = Plant::new("ax cx xy xz zy yb yd");
    let old = |destination| {
        plant.stream("s", "ab", |s| {
            (s.latest_offset, s.destination) = (limit(10_960), destination);
            s.max_transit = limit(46_000);
        })
    };
    let new = [plant.stream("t", "cd", |t| {
        (t.frames, t.latest_offset, t.max_transit) = (4, limit(0), limit(66_880));
    })];
    let own = Some(MacAddress::new([3, 0, 0, 0, 0, 9]));
    assert!(
        running(&plant, [old(own)])
            .make_room(&new, |_| true)
            .waves
            .is_empty()
    );

    let room = running(&plant, [old(None)]).make_room(&new, |_| true);
    let moved = &room.waves[0][0];
    assert_eq!([moved.from.hops.len(), moved.to.hops.len()], [3, 4]);
    assert_ne!(moved.from.destination, moved.to.destination);
}

#[test]
fn a_stream_with_two_places_counts_once_in_its_budget_and_stays_policed() {
    // The stream takes 1,096 kbit/s.
    let budget = Budget {
        name: "cell".into(),
        rate: Rate::new(1_096_000).unwrap(),
        within: None,
    };
    let plant = star().policy(|it| it.add_budget(budget.clone()).unwrap());
    let mut cnc = running(
        &plant,
        [plant.stream("s", "ab", |s| s.budget = Some("cell".into()))],
    );
    let room = cnc.make_room(&[plant.stream("t", "cb", within(0, 0))], |_| true);
    assert_eq!(waves(&room), [["s"]]);
}

#[test]
fn streams_of_any_kind_take_a_detour_for_a_shaped_one_that_has_no_other_route() {
    // Each frame takes 12 % of a link, and idle slopes may take 75 % of the time that is left.
    let plant = Plant::new("ax cx xy xz zy yb yd");
    let heavy = |name, ends, kind, frames| {
        plant.stream(name, ends, |s| {
            (s.kind, s.max_frame_size, s.frames) = (kind, 1500, frames);
            s.max_transit = limit(20_000_000);
        })
    };
    let mut new = heavy("t", "cd", Kind::Shaped, 5);
    new.route = vec!["x".into(), "y".into()];
    for kind in [Kind::Shaped, Kind::Scheduled] {
        let light = plant.stream("light", "ab", |_| {});
        let mut cnc = running(&plant, [light]);
        cnc.make_room(&[heavy("s", "ab", kind, 2)], |_| false);
        assert!(
            cnc.make_room(&[new.clone()], |it| it.name != "s")
                .waves
                .is_empty()
        );
        assert_eq!(
            cnc.plan
                .stream("s")
                .unwrap()
                .reservation()
                .unwrap()
                .hops
                .len(),
            3
        );
        assert!(cnc.plan.stream("t").unwrap().failure().is_some());
        let room = cnc.make_room(&[new.clone()], |_| true);
        assert_eq!(waves(&room), [["s"]], "{kind:?}");
        assert_eq!(room.waves[0][0].to.hops.len(), 4);
        assert!(cnc.plan.stream("t").unwrap().reservation().is_some());
    }
}

#[test]
fn a_refusal_names_the_streams_whose_move_would_let_it_in() {
    let (plant, options) = (star(), Options::default());
    let mut cnc = running(&plant, [plant.stream("s", "ab", |_| {})]);
    let new = [plant.stream("t", "cb", within(0, 0))];
    let mut change = cnc.schedule.admit(new, &options, &|| Duration::MAX);
    (cnc.schedule).advise_moves(&mut change, |_| true, &options, &|| Duration::MAX);
    let reason = &change.streams[0].1.failure().unwrap().reason;
    assert!(
        reason.ends_with("; moving only s would make room, with no frame lost"),
        "{reason}"
    );
}

#[test]
fn a_stream_of_rank_0_has_another_moved_and_not_displaced() {
    let plant = star();
    let mut cnc = running(&plant, [plant.stream("s", "ab", |_| {})]);
    let mut urgent = plant.stream("t", "cb", within(0, 0));
    urgent.rank = Rank::Emergency;
    cnc.make_room(&[urgent], |_| true);
    assert_eq!([cnc.offset("s"), cnc.offset("t")], [Some(10_960), Some(0)]);
}

#[test]
fn a_changed_stream_keeps_its_windows_until_the_others_have_moved() {
    let plant = star();
    let streams = [
        plant.stream("s", "ab", |_| {}),
        plant.stream("t", "cb", |_| {}),
    ];
    let mut cnc = running(&plant, streams);
    cnc.make_room(&[plant.stream("t", "cb", within(0, 0))], |_| true);
    assert_eq!([cnc.offset("s"), cnc.offset("t")], [Some(21_920), Some(0)]);
}

#[test]
fn several_new_streams_share_the_waves() {
    let plant = star();
    let old = |name, earliest| plant.stream(name, "ab", within(earliest, 900_000));
    let mut cnc = running(&plant, [old("p", 0), old("q", 100_000)]);
    let new = [("t", 0), ("u", 100_000)].map(|(name, at)| plant.stream(name, "cb", within(at, at)));
    let room = cnc.make_room(&new, |_| true);
    assert_eq!((room.waves.len(), room.moves().count()), (1, 2));
    assert_eq!([cnc.offset("t"), cnc.offset("u")], [Some(0), Some(100_000)]);
}

#[test]
fn a_leader_moves_so_that_a_new_loop_keeps_its_max_age() {
    let plant = Plant::new("ax cx xb xd");
    let leaders = [
        plant.stream("s", "ab", |_| {}),
        plant.stream("t", "cb", within(500_000, 500_000)),
    ];
    let mut cnc = running(&plant, leaders);
    let command = plant.stream("u", "bd", |u| {
        (u.after, u.max_age) = (["s", "t"].into_iter().collect(), limit(60_000));
    });
    assert_eq!(waves(&cnc.make_room(&[command], |_| true)), [["s"]]);
    assert!(cnc.plan.loop_to("u").unwrap().age <= Nanos::new(60_000));
}

#[test]
fn a_stream_of_a_loop_moves_only_as_far_as_the_loop_holds_after_each_wave() {
    // The loop takes 44 us as it is, and `u` must leave 10.96 us later to be clear of `t` and of itself.
    for (max_age, moves) in [(54_959, 0), (54_960, 1)] {
        let plant = Plant::new("ax cx xb xd");
        let command = plant.stream("u", "bd", |u| {
            (u.after, u.max_age) = ("s".into(), limit(max_age))
        });
        let mut cnc = running(&plant, [plant.stream("s", "ab", |_| {}), command]);
        let room = cnc.make_room(&[plant.stream("t", "cd", within(22_000, 22_000))], |_| true);
        assert_eq!(room.moves().count(), moves);
    }
}

#[test]
fn slow_streams_line_up_in_one_part_of_a_quick_interval_so_that_quick_ones_still_fit() {
    // Three windows fit into 50 us beside the best-effort opening. Side by side, the slow ones would leave no offset for another quick one.
    let plant = star().devices("abcx", |it| it.best_effort_max_frame = 42);
    let every = |micros| move |s: &mut StreamSpec| s.interval = Nanos::from_micros(micros).into();
    let slow = ["p", "q", "r"].map(|name| plant.stream(name, "ab", every(200)));
    let mut cnc = running(
        &plant,
        [plant.stream("quick", "ab", every(50))]
            .into_iter()
            .chain(slow),
    );
    let phases = ["p", "q", "r"].map(|name| cnc.offset(name).unwrap() % 50_000);
    assert_eq!(phases, [phases[0]; 3]);
    cnc.admit(plant.stream("later", "ab", every(50)));
}

#[test]
fn on_ports_with_room_to_spare_a_stream_takes_the_earliest_offset() {
    let plant = star();
    let every = |millis| move |s: &mut StreamSpec| s.interval = Nanos::from_millis(millis).into();
    let streams = [("quick", 5), ("p", 20), ("q", 20)]
        .map(|(name, millis)| plant.stream(name, "ab", every(millis)));
    let cnc = running(&plant, streams);
    assert_eq!(
        [cnc.offset("p"), cnc.offset("q")],
        [Some(10_960), Some(21_920)]
    );
}
