//! Streams with two trees.

use simulator::Loss;
use uni_model::{FailureCode, Nanos, PortName};

use crate::harness::{Draft, RING, assert_refused, place, scenario, seen, transit, unharmed};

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
        ("three", "two at most"),
    ] {
        assert_refused(&plan, name, FailureCode::FEATURE_UNSUPPORTED, &[words]);
    }
}
