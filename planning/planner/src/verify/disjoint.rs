//! Whether a redundant stream's two trees are disjoint, and the graph that bridges make of them.

use super::{Fault, Violation, tree::Branch};
use crate::{Network, Stream, network::PortId};

/// A port's feeders are the stream's ports into its bridge, but for the one on its own link.
pub fn merge(
    network: &Network,
    stream: &Stream,
    trees: [Vec<Branch>; 2],
) -> Result<Vec<Branch>, Violation> {
    let (name, port_name) = (&stream.name, |port: PortId| &network.port(port).name);
    let edges = trees.each_ref().map(|tree| {
        let own = tree
            .iter()
            .map(|it| it.port)
            .filter(|it| !network.is_trunk(*it));
        own.collect::<std::collections::BTreeSet<_>>()
    });
    Fault::Redundancy.unless(edges[0] == edges[1], || format!("{name}: its trees use different links of a station, and only bridges replicate and eliminate frames"))?;
    Fault::Redundancy.unless(trees[0].len() > edges[0].len(), || {
        format!("{name}: its trees have only links in common")
    })?;
    for last in edges[0]
        .iter()
        .filter(|it| !network.is_bridge(network.far_node(**it)))
    {
        let [one, other] = trees.each_ref().map(|tree| {
            let path = std::iter::successors(tree.iter().find(|it| it.port == *last), |branch| {
                Some(&tree[branch.parent?])
            });
            Vec::from_iter(path.map(|it| it.port).filter(|it| network.is_trunk(*it)))
        });
        if let Some(both) = one
            .iter()
            .find(|it| other.contains(it) || other.contains(&it.peer()))
        {
            let listener = &network.node(network.far_node(*last)).name;
            return Err(Fault::Redundancy.because(format!(
                "{name}: both its paths to {listener} need the link at {}",
                port_name(*both)
            )));
        }
    }

    let [mut waiting, second] = trees;
    for branch in second {
        match waiting.iter().find(|it| it.port == branch.port) {
            None => waiting.push(branch),
            Some(same) => Fault::Class.unless(same.class == branch.class, || {
                format!("{name} has two classes on {}", port_name(same.port))
            })?,
        }
    }
    let feeds = |feeder: &Branch, branch: &Branch| {
        network.far_node(feeder.port) == network.port(branch.port).node
            && feeder.port != branch.port.peer()
    };
    let mut graph = Vec::<Branch>::new();
    while let Some(first) = waiting.first() {
        let next = waiting
            .iter()
            .position(|branch| !waiting.iter().any(|it| feeds(it, branch)));
        let next = next.ok_or_else(|| {
            Fault::Redundancy.because(format!(
                "{name}: its frames could loop before {}",
                port_name(first.port)
            ))
        })?;
        let branch = waiting.remove(next);
        let mut feeders = (0..graph.len()).filter(|it| feeds(&graph[*it], &branch));
        let (parent, second) = (feeders.next(), feeders.next());
        graph.push(Branch {
            parent,
            second,
            ..branch
        });
    }
    let merges = graph
        .iter()
        .filter(|it| it.second.is_some())
        .map(|it| it.port);
    match merges
        .chain(graph.first().map(|it| it.port.peer()))
        .find(|it| !network.device_at(*it).redundancy)
    {
        Some(port) => Err(Fault::Feature.because(format!(
            "{name} needs frame replication and elimination (802.1CB) on {}, which lacks it",
            port_name(port)
        ))),
        None => Ok(graph),
    }
}

#[cfg(test)]
mod tests {
    use crate::{
        tests::{class, port_name},
        verify::{
            Fault,
            tests::{Case, hops},
        },
    };

    #[test]
    fn a_stream_has_as_many_trees_as_it_asks_for() {
        Case::redundant().breaks(Fault::Redundancy, "the plan gives it 1", |it| {
            it.reservations[0].more_trees.clear()
        });
    }

    #[test]
    fn the_trees_share_no_link_between_bridges_and_agree_on_the_others() {
        let case = Case::redundant();
        case.breaks(
            Fault::Redundancy,
            "both its paths to d need the link at x:y",
            |it| it.reservations[0].more_trees = vec![hops("ax xy yd", 5)],
        );
        case.breaks(Fault::Class, "two classes on y:d", |it| {
            it.reservations[0].more_trees[0][3].class = class(4)
        });
    }

    #[test]
    fn the_bridges_where_the_trees_part_and_meet_have_frer() {
        let case = Case::redundant().with(|it| it.devices("z", |z| z.redundancy = false));
        for bridge in ["x", "y"] {
            case.breaks(Fault::Feature, &format!("(802.1CB) on {bridge}:"), |it| {
                it.devices(bridge, |bridge| bridge.redundancy = false)
            });
        }
    }

    #[test]
    fn frames_are_numbered_at_the_first_bridge_and_eliminated_where_the_trees_meet() {
        let redundancy = Case::redundant().check().unwrap().redundancy("s").unwrap();
        assert_eq!(redundancy.numbered_at, port_name("xa"));
        let [recovery] = &redundancy.recoveries[..] else {
            panic!("{redundancy:?}")
        };
        // The copies are less than an interval apart, and the reset waits two intervals more, in whole milliseconds.
        assert_eq!(
            (&recovery.port, recovery.history, recovery.reset.get()),
            (&port_name("yd"), 2, 3_000_000)
        );
    }
}
