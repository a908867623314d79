//! Requests, one after another. The verifier must accept each change.

mod lines;
mod loops;

use std::time::Duration;

use uni_model::{Failure, FailureCode, Kind, Nanos, Rank, Rate, Reservation, StreamSpec};

use super::Schedule;
use crate::{
    Budget, Change, Options, Stream, VerifiedPlan,
    tests::{Plant, class, gates, limit, port_name},
};

struct Controller {
    schedule: Schedule,
    plan: VerifiedPlan,
}

impl Controller {
    fn new(plant: &Plant) -> Self {
        let network = plant.network();
        Self {
            schedule: Schedule::new(network.clone()),
            plan: VerifiedPlan::empty(network),
        }
    }

    fn apply(&mut self, change: &Change) {
        self.plan = self.plan.clone().apply(change.clone()).unwrap();
        Schedule::resume(&self.plan).unwrap();
    }

    fn request(&mut self, stream: Stream) -> Change {
        self.request_all([stream])
    }

    fn request_all(&mut self, streams: impl IntoIterator<Item = Stream>) -> Change {
        let (options, deadline) = (Options::default(), || Duration::MAX);
        let mut change = self.schedule.admit(streams, &options, &deadline);
        self.schedule.advise(&mut change, &options, &deadline);
        self.apply(&change);
        change
    }

    #[track_caller]
    fn admit(&mut self, stream: Stream) -> Reservation {
        let (_, answer) = &self.request(stream).streams[0];
        answer
            .reservation()
            .cloned()
            .unwrap_or_else(|| panic!("{answer:?}"))
    }

    #[track_caller]
    fn refuse(&mut self, stream: Stream) -> Failure {
        self.request(stream).streams[0].1.failure().unwrap().clone()
    }
}

fn star() -> Plant {
    Plant::new("ax cx xb")
}

#[test]
fn each_port_on_the_route_gets_a_list_in_its_own_ticks_until_the_stream_is_removed() {
    let plant = star().devices("x", |x| {
        (x.delay, x.tick) = (Nanos::new(2500), Nanos::new(1000))
    });
    let mut cnc = Controller::new(&plant);
    let reservation = cnc.admit(plant.stream("s", "ab", |_| {}));
    assert_eq!(
        (reservation.latency, reservation.transit),
        (limit(12_500), limit(22_500))
    );
    let list = |port| &cnc.plan.port(&port_name(port)).unwrap().gates;
    assert_eq!(*list("ax"), gates(&[(0x80, 10_960), (0x7f, 989_040)]));
    assert_eq!(
        *list("xb"),
        gates(&[(0x7f, 12_000), (0x80, 12_000), (0x7f, 976_000)])
    );

    let change = cnc.schedule.remove(["s"]);
    assert_eq!(change.cleared, ["ax", "xb"].map(port_name));
}

#[test]
fn a_running_stream_stays_where_it_is_until_a_replan() {
    let (plant, at_zero) = (star(), |s: &mut StreamSpec| s.max_latency = limit(12_000));
    let mut cnc = Controller::new(&plant);
    cnc.admit(plant.stream("s", "ab", |_| {}));
    let failure = cnc.refuse(plant.stream("t", "cb", at_zero));
    assert!(
        !failure.proved && failure.reason.contains("a re-plan could move"),
        "{failure:?}"
    );
    assert!(
        failure
            .reason
            .ends_with("a max-latency of 22.96 us would fit"),
        "{failure:?}"
    );

    let replan = cnc.schedule.replan(
        [plant.stream("t", "cb", at_zero)],
        &Options::default(),
        &|| Duration::MAX,
    );
    cnc.apply(&replan.change);
    let moved = Vec::from_iter(replan.moves.iter().map(|it| (&*it.name, it.from.offset)));
    assert_eq!(moved, [("s", limit(0))]);
}

#[test]
fn a_stream_of_rank_0_displaces_one_of_rank_1() {
    let plant = star();
    let mut cnc = Controller::new(&plant);
    cnc.admit(plant.stream("s", "ab", |_| {}));
    let change = cnc.request(plant.stream("t", "cb", |t| {
        (t.max_latency, t.rank) = (limit(12_000), Rank::Emergency)
    }));
    let codes = change
        .streams
        .iter()
        .map(|(_, answer)| (&*answer.name, answer.failure().map(|it| it.code)));
    assert_eq!(
        Vec::from_iter(codes),
        [("t", None), ("s", Some(FailureCode::DISPLACED))]
    );
}

#[test]
fn a_follower_leaves_once_its_leader_has_arrived_and_its_talker_has_had_its_time() {
    let plant = star();
    let follower = plant.stream("t", "bc", |t| {
        (t.after, t.after_delay) = ("s".into(), Nanos::new(5_000))
    });
    let mut cnc = Controller::new(&plant);
    assert!(
        cnc.refuse(follower.clone())
            .reason
            .starts_with("it follows s, which is not admitted")
    );
    cnc.admit(plant.stream("s", "ab", |_| {}));
    assert_eq!(cnc.admit(follower).offset, limit(27_000));
}

#[test]
fn a_budget_counts_preambles_and_gaps() {
    // 137 octets each millisecond are 1,096 kbit/s.
    let budget = Budget {
        name: "cell".into(),
        rate: Rate::new(2_191_999).unwrap(),
        within: None,
    };
    let plant = star().policy(|it| it.add_budget(budget.clone()).unwrap());
    let stream = |name| plant.stream(name, "ab", |s| s.budget = Some("cell".into()));
    let mut cnc = Controller::new(&plant);
    cnc.admit(stream("s"));
    let failure = cnc.refuse(stream("t"));
    assert_eq!(failure.code, FailureCode::BANDWIDTH);
    assert!(
        failure.reason.ends_with("a max-frame-size of 94 would fit"),
        "{failure:?}"
    );
}

#[test]
fn one_shaped_class_gets_all_that_idle_slopes_may_take_on_each_port() {
    let plant = star().policy(|it| it.idle_slope_max = 50);
    let mut cnc = Controller::new(&plant);
    assert_eq!(
        cnc.admit(plant.stream("s", "ab", |s| s.kind = Kind::Shaped))
            .pcp
            .get(),
        3
    );
    for port in ["ax", "xb"] {
        let slopes = &cnc.plan.port(&port_name(port)).unwrap().idle_slopes;
        assert_eq!(*slopes, [(class(3), 50_000_000)].into());
    }
}

#[test]
fn a_shaped_stream_needs_a_shaper_and_a_slope_above_its_load() {
    let shaped = |plant: &Plant| {
        // Five frames of 123.36 us take 62 % of a link.
        let heavy = |s: &mut StreamSpec| {
            (s.kind, s.max_frame_size, s.frames, s.max_transit) =
                (Kind::Shaped, 1500, 5, limit(20_000_000))
        };
        Controller::new(plant)
            .refuse(plant.stream("s", "ab", heavy))
            .code
    };
    assert_eq!(
        shaped(&star().devices("x", |x| x.shaping = false)),
        FailureCode::FEATURE_UNSUPPORTED
    );
    assert_eq!(
        shaped(&star().policy(|it| it.idle_slope_max = 60)),
        FailureCode::CLASS_BANDWIDTH
    );
}

#[test]
fn a_new_stream_may_not_break_the_promise_to_a_running_one() {
    let (plant, by_priority) = (star(), |s: &mut StreamSpec| s.kind = Kind::Priority);
    let mut cnc = Controller::new(&plant);
    // On each of two hops it waits for a best-effort frame of 123.36 us.
    assert_eq!(
        cnc.admit(plant.stream("s", "ab", by_priority)).transit,
        limit(268_720)
    );
    let failure = cnc.refuse(plant.stream("t", "cb", by_priority));
    assert!(
        failure
            .reason
            .starts_with("it would break the promise to s: its transit could reach 279.68 us"),
        "{failure:?}"
    );
}

#[test]
fn best_effort_is_refused_what_its_port_cannot_carry() {
    let plant = star();
    let bulk = |name, ends| {
        plant.stream(name, ends, |s| {
            (s.kind, s.max_frame_size, s.frames) = (Kind::BestEffort, 1500, 5)
        })
    };
    let mut cnc = Controller::new(&plant);
    assert_eq!(cnc.admit(bulk("s", "ab")).transit, None);
    let failure = cnc.refuse(bulk("t", "cb"));
    assert!(
        failure.reason.contains("would need 123 % of x:b"),
        "{failure:?}"
    );
}
