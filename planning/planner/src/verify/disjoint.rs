//! Whether a redundant stream's two trees are disjoint, and the graph that bridges make of them.

use super::{Fault, Violation, tree::Branch};
use crate::{
    Network, Stream,
    forwarding::{common_link, mark, numbering, ports_with_frer},
    network::PortId,
};

/// A port's feeders are the stream's ports into its bridge, but for the one on its own link.
pub fn merge(
    network: &Network,
    stream: &Stream,
    mut trees: [Vec<Branch>; 2],
) -> Result<Vec<Branch>, Violation> {
    let (name, port_name) = (&stream.name, |port: PortId| network.port_name(port));
    for listener in &stream.listeners {
        let [one, other] = trees.each_ref().map(|tree| {
            let last = tree
                .iter()
                .find(|branch| network.far_node(branch.port) == *listener);
            let back = std::iter::successors(last, |branch| Some(&tree[branch.parent?]));
            let mut path = Vec::from_iter(back.map(|it| it.port));
            path.reverse();
            path
        });
        if let Some(both) = common_link(network, [&one, &other]) {
            let listener = &network.node(*listener).name;
            return Err(Fault::Redundancy.because(format!(
                "{name}: both its paths to {listener} need the link at {}",
                port_name(both)
            )));
        }
    }
    let ports = trees
        .each_ref()
        .map(|tree| Vec::from_iter(tree.iter().map(|it| it.port)));
    for branch in trees.iter_mut().flatten() {
        branch.is_in_every_tree = ports.iter().all(|ports| ports.contains(&branch.port));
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
        let is_ready = |branch: &Branch| !waiting.iter().any(|other| feeds(other, branch));
        let next = waiting.iter().position(is_ready).ok_or_else(|| {
            let port = port_name(first.port);
            Fault::Redundancy.because(format!("{name}: its frames could loop before {port}"))
        })?;
        let mut branch = waiting.remove(next);
        let mut feeders = (0..graph.len()).filter(|it| feeds(&graph[*it], &branch));
        (branch.parent, branch.second) = (feeders.next(), feeders.next());
        graph.push(branch);
    }
    mark(network, stream, &mut graph);
    let numbered = numbering(&graph).len();
    Fault::Redundancy.unless(numbered == 1, || match numbered {
        0 => format!("{name}: its trees have only links in common"),
        _ => format!("{name}: its trees part at several nodes, and only one can number its frames"),
    })?;
    let lacking =
        ports_with_frer(&graph).find(|port| !stream.has_frer_at(network, network.port(*port).node));
    match lacking {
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
        assert_eq!(redundancy.numbered_at, Some(port_name("xa")));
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
