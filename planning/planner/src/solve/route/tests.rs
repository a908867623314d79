//! Routes are written as their ports in order.

use uni_model::Rate;

use super::{Route, Router, pinned};
use crate::{forwarding::Step, solve::tests::demand, tests::Plant};

/// From `x` to `y` directly, or by `z`.
fn ring() -> Plant {
    Plant::new("ax xy xz zy yb yc")
}

fn cheapest(plant: &Plant, ends: &str, barred: Option<&str>) -> Option<String> {
    let (demand, barred) = (
        demand(&plant.stream("s", ends, |_| {})),
        barred.map(|it| plant.port(it)),
    );
    let price = |port| (Some(port) != barred).then_some(0);
    let route = Router::default().cheapest(&plant.topology(), &demand, price)?;
    Some(plant.ports_of(&route))
}

fn two_trees(plant: &Plant) -> Option<Route> {
    let demand = demand(&plant.stream("s", "ab", |s| s.seamless_trees = 2));
    Router::default().quickest(&plant.topology(), &demand)
}

/// The ports of each tree, the trees in alphabetical order.
fn trees(plant: &Plant, route: &Route) -> [String; 2] {
    let tree = |which: usize| {
        route
            .iter()
            .filter(|hop| hop.trees[which])
            .copied()
            .collect()
    };
    let mut trees = [0, 1].map(|which| plant.ports_of(&tree(which)));
    trees.sort();
    trees
}

#[test]
fn a_route_takes_the_fewest_hops_that_are_not_barred() {
    assert_eq!(cheapest(&ring(), "ab", None).unwrap(), "ax xy yb");
    assert_eq!(cheapest(&ring(), "ab", Some("xy")).unwrap(), "ax xz zy yb");
    assert_eq!(cheapest(&ring(), "ab", Some("yb")), None);
}

#[test]
fn a_multicast_tree_crosses_each_link_once() {
    assert_eq!(cheapest(&ring(), "abc", None).unwrap(), "ax xy yb yc");
}

#[test]
fn a_station_forwards_nothing() {
    assert_eq!(cheapest(&Plant::new("ax xc cy yb"), "ab", None), None);
}

#[test]
fn a_talker_sends_by_one_port_that_reaches_all_its_listeners() {
    assert_eq!(
        cheapest(&Plant::new("ax xb ay yb yc"), "abc", None).unwrap(),
        "ay yb yc"
    );
    assert_eq!(cheapest(&Plant::new("ax xb ay yc"), "abc", None), None);
}

#[test]
fn the_quickest_route_goes_round_a_slow_link() {
    // 100 us on the direct link, against 22 us by `z`.
    let plant = ring().link("xy", |link| link.speed = Rate::new(10_000_000).unwrap());
    let demand = demand(&plant.stream("s", "ab", |_| {}));
    let route = Router::default()
        .quickest(&plant.topology(), &demand)
        .unwrap();
    assert_eq!(plant.ports_of(&route), "ax xz zy yb");
}

#[test]
fn a_port_is_unavoidable_if_no_route_does_without_it() {
    let plant = Plant::new("aw wx xy xz zy yb");
    let (topology, demand) = (plant.topology(), demand(&plant.stream("s", "ab", |_| {})));
    let is_unavoidable =
        |port| Router::default().is_unavoidable(&topology, &demand, plant.port(port));
    assert_eq!(["aw", "wx", "xy"].map(is_unavoidable), [true, true, false]);
}

#[test]
fn a_pinned_route_is_followed_or_its_fault_is_named() {
    let plant = ring();
    let route = |bridges: &str| {
        let stream = plant.stream("s", "ab", |s| {
            s.route = bridges.chars().map(String::from).collect()
        });
        pinned(&plant.topology(), &demand(&stream)).map(|route| plant.ports_of(&route))
    };
    assert_eq!(route("xzy").unwrap(), "ax xz zy yb");
    assert_eq!(
        route("zy").unwrap_err(),
        "its pinned route has no link to z from a"
    );
    assert_eq!(
        route("xyz").unwrap_err(),
        "its pinned route ends at z, which has no listener"
    );
}

#[test]
fn two_trees_part_at_the_first_bridge_and_meet_at_the_last() {
    let plant = ring();
    let route = two_trees(&plant).unwrap();
    assert_eq!(trees(&plant, &route), ["ax xy yb", "ax xz zy yb"]);
    for hop in route.iter() {
        let is_last = hop.port == plant.port("yb");
        assert_eq!(hop.feeders().count() == 2, is_last);
        // Between bridges, a frame has an R-TAG of 6 octets.
        let is_tagged = !is_last && hop.port != plant.port("ax");
        assert_eq!(hop.longest, if is_tagged { 10_480 } else { 10_000 });
    }
}

#[test]
fn two_trees_are_found_where_the_shortest_route_blocks_every_other() {
    // Without the links of u-w-x-v, nothing joins `u` to `v`.
    let plant = Plant::new("au uw wx xv vb up pq qx wr rs sv");
    let route = two_trees(&plant).unwrap();
    assert_eq!(
        trees(&plant, &route),
        ["au up pq qx xv vb", "au uw wr rs sv vb"]
    );
}

#[test]
fn two_trees_need_a_second_path_and_frer_where_they_part_and_meet() {
    assert!(two_trees(&Plant::new("ax xy yb")).is_none());
    for (bridge, has_trees) in [("x", false), ("y", false), ("z", true)] {
        let plant = ring().devices(bridge, |it| it.redundancy = false);
        assert_eq!(two_trees(&plant).is_some(), has_trees, "{bridge}");
    }
}
