//! Streams with several trees.

use std::collections::BTreeSet;

use planner::Promise;
use simulator::Loss;
use uni_model::{FailureCode, Nanos, PortName};

use crate::harness::{
    Draft, Planner, RING, assert_refused, parse, place, scenario, seeds, seen, transit, unharmed,
};

const TWO: &str = "seamless-trees = 2";

fn names<'a>(ports: impl IntoIterator<Item = &'a PortName>) -> Vec<String> {
    ports.into_iter().map(ToString::to_string).collect()
}

#[test]
fn cutting_any_one_trunk_of_a_ring_loses_no_frame() {
    let events = format!("{TWO}; max-transit = '5 ms'; kind");
    let plan = (Draft::new(RING)
        .defaults("delay-min = '1 us'")
        .node('x', "clock-error = '200 ns'"))
    .stream("near", "ab", 95, &format!("{TWO}; interval = '500 us'"))
    .stream("all", "abcd", 95, &format!("{TWO}; frames = 2"))
    .stream("alarm", "ca", 95, &format!("{events} = 'priority'"))
    .stream("video", "dbc", 1220, &format!("{events} = 'shaped'"))
    .stream("plain", "ab", 95, "")
    .plan();
    for trunk in ["w:x", "x:y", "y:z", "z:w"] {
        // From the start, and at instants that catch frames on the wire.
        for at in [0]
            .into_iter()
            .chain((0..20).map(|it| 20_000_000 + 7_001 * it))
        {
            let mut cut = scenario(at, 40);
            cut.cuts = vec![(trunk.parse().unwrap(), Nanos::new(at))];
            let report = unharmed(&plan, &cut, |name| name != "plain");
            assert!(report.streams.len() == 5 && report.streams.iter().all(|it| it.sent > 20));
            assert_eq!(
                seen(&report, "plain").losses.contains_key(&Loss::Cut),
                trunk == "w:x"
            );
        }
    }
}

#[test]
fn the_promise_holds_for_the_longer_tree_and_the_stations_links_are_named() {
    let plan = Draft::new(RING).stream("s", "ab", 95, TWO).plan();
    let own = place(&plan, "s");
    assert_eq!(
        names(own.hops.iter().map(|it| &it.from)),
        ["a:w", "w:x", "x:b"]
    );
    assert_eq!(
        names(own.more_trees[0].iter().map(|it| &it.from)),
        ["a:w", "w:z", "z:y", "y:x", "x:b"]
    );
    // Five links and four bridges, with an R-TAG on the three trunks.
    assert_eq!(transit(&plan, "s"), 5 * 10_000 + 4 * 3000 + 3 * 6 * 80);
    let redundancy = plan.redundancy("s").unwrap();
    assert_eq!(redundancy.numbered_at.as_ref().unwrap().to_string(), "w:a");
    assert_eq!(
        names(redundancy.recoveries.iter().map(|it| &it.port)),
        ["x:b"]
    );
    assert_eq!(names(&redundancy.shared), ["a:w", "x:b"]);
}

#[test]
fn recovery_is_sized_from_the_difference_of_the_paths() {
    let recovery = |interval: &str| {
        let keys =
            format!("{TWO}; kind = 'priority'; max-transit = '5 ms'; interval = '{interval}'");
        let plan = Draft::new(RING).stream("s", "ab", 95, &keys).plan();
        unharmed(&plan, &scenario(0, 200), |_| true);
        let recovery = plan.redundancy("s").unwrap().recoveries.remove(0);
        (recovery.history, recovery.reset.get())
    };
    // The slow copy crosses two more bridges and is blocked four times, so it comes up to 520.4 us after the quick one.
    assert_eq!(recovery("1 ms"), (2, 3_000_000));
    assert_eq!(recovery("200 us"), (4, 1_000_000));
}

#[test]
fn a_refusal_names_the_links_that_cannot_be_disjoint() {
    let plan = (Draft::new("aw bw cz wx xy yw yz").stream("spur", "ac", 95, TWO))
        .stream("local", "ab", 95, TWO)
        .stream("three", "ac", 95, "seamless-trees = 3")
        .plan();
    for (name, words) in [
        ("spur", "no way round them: y:z to z:y"),
        ("local", "a:w to w:a, w:b to b:w"),
        ("three", "no way round them: y:z to z:y"),
    ] {
        assert_refused(&plan, name, FailureCode::FEATURE_UNSUPPORTED, &[words]);
    }
}

/// From `w` to `z`: directly, by `x` and by `y`.
const THREE_WAYS: &str = "aw bw cz dy wz wx xz wy yz";

fn disjoint_trees(plan: &planner::VerifiedPlan, name: &str) -> (usize, Option<u8>) {
    let trees = 1 + place(plan, name).more_trees.len();
    (trees, plan.redundancy(name).unwrap().disjoint_trees)
}

#[test]
fn three_trees_outlast_any_two_cuts() {
    let trunks = ["w:z", "w:x", "x:z", "w:y", "y:z"];
    for kind in ["scheduled", "shaped", "priority", "best-effort"] {
        let keys = format!("seamless-trees = 3; max-transit = '5 ms'; kind = '{kind}'");
        let plant = Draft::new(THREE_WAYS)
            .stream("s", "ac", 95, &keys)
            .stream("t", "bc", 95, &keys)
            .plant();
        let planner = Planner::new(&plant, None, Promise::Limit).admit(&plant, ..1);
        let plan = planner.restarted().admit(&plant, 1..).plan;
        assert_eq!(
            ["s", "t"].map(|name| disjoint_trees(&plan, name)),
            [(3, Some(3)); 2]
        );
        assert_eq!(plan.redundancy("s").unwrap().recoveries.len(), 1);
        for (number, first) in trunks.iter().enumerate() {
            for second in &trunks[..number] {
                let mut cut = scenario(0, 20);
                let at = |port: &str, time| (port.parse().unwrap(), Nanos::from_micros(time));
                cut.cuts = vec![at(first, 5_020), at(second, 11_030)];
                let report = unharmed(&plan, &cut, |_| true);
                assert!(report.streams.iter().all(|it| it.sent > 10 && it.lost == 0));
            }
        }
    }
}

#[test]
fn a_stream_gets_as_many_trees_as_the_cables_have() {
    let trees = |links, ends, asked: u8| {
        let keys = format!("seamless-trees = {asked}");
        let plan = Draft::new(links).stream("s", ends, 95, &keys).plan();
        unharmed(&plan, &scenario(1, 10), |_| true);
        disjoint_trees(&plan, "s")
    };
    assert_eq!(trees(THREE_WAYS, "ac", 2), (2, None));
    assert_eq!(trees(THREE_WAYS, "ac", 255), (3, Some(3)));
    assert_eq!(trees(RING, "ac", 3), (2, Some(2)));
    // Only two links lead to `x`, but a third tree can go round one of the others.
    assert_eq!(trees("aw cx wx wy wz yz zx", "ac", 3), (3, Some(2)));
    // A station with three ports sends a copy by each.
    assert_eq!(trees("aw ax ay cw cx cy", "ac", 3), (3, Some(3)));
    assert_eq!(trees("aw ax ay bw bx by cw cx cy", "abc", 3), (3, Some(3)));
}

/// Bridges `b0` to `b7` with random links, from a station on the first to one on the last.
fn mesh(random: &mut fastrand::Rng) -> (plant::Plant, Vec<[usize; 2]>) {
    let pairs = (0..8).flat_map(|one| (0..one).map(move |other| [other, one]));
    let links = Vec::from_iter(pairs.filter(|_| random.u8(..5) < 2));
    let mut text = String::from(
        "station = [{ name = 'a' }, { name = 'c' }]
        stream = [{ name = 's', talker = 'a', listeners = ['c'], interval = '1 ms', max-frame-size = 95, seamless-trees = 4 }]
        [[link]]\nends = ['a:eth0', 'b0:a']\n[[link]]\nends = ['c:eth0', 'b7:c']\n",
    );
    text.extend((0..8).map(|it| format!("[[bridge]]\nname = 'b{it}'\n")));
    text.extend(
        links.iter().map(|[one, other]| {
            format!("[[link]]\nends = ['b{one}:p{other}', 'b{other}:p{one}']\n")
        }),
    );
    (parse(&text), links)
}

/// By Menger's theorem there are as many disjoint paths as the smallest cut has links.
#[test]
fn the_trees_to_one_listener_are_as_many_as_the_smallest_cut_allows() {
    let mut met = BTreeSet::new();
    for seed in seeds(150) {
        let (plant, links) = mesh(&mut fastrand::Rng::with_seed(seed));
        let across = |side: usize| {
            links
                .iter()
                .filter(|[one, other]| (side >> one ^ side >> other) & 1 == 1)
                .count()
        };
        let cut = (0..128)
            .filter(|side| side & 1 == 1)
            .map(across)
            .min()
            .unwrap();
        let plan = Planner::all_of(&plant, None, Promise::Bound).plan;
        let disjoint = plan.redundancy("s").and_then(|it| it.disjoint_trees);
        assert_eq!(
            disjoint.map(usize::from),
            (cut >= 2).then_some(cut.min(4)),
            "seed {seed}"
        );
        unharmed(&plan, &scenario(seed, 5), |_| true);
        met.insert(disjoint);
    }
    assert_eq!(met.len(), 4, "{met:?}");
}
