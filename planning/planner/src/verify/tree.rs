//! Whether a stream's hops are a tree from its talker to exactly its listeners.

use uni_model::{FailureCode, Hop, Kind, Reservation, TrafficClass};

use super::{Fault, Violation, disjoint};
use crate::{
    Framing, Network, NodeId, Stream,
    bound::Margin,
    forwarding::{Marks, Step, mark, unpoliced_on},
    network::PortId,
};

#[derive(Debug, Clone, Copy)]
pub struct Branch {
    pub port: PortId,
    pub parent: Option<usize>,
    /// Where two trees meet: the branch that brings the other copy.
    pub second: Option<usize>,
    /// Its place among the hops of all trees, as the plan lists them.
    pub hop: usize,
    pub class: TrafficClass,
    /// As its hop states it.
    pub margin: Margin,
    pub is_in_every_tree: bool,
    pub marks: Marks,
}

impl Step for Branch {
    fn port(&self) -> PortId {
        self.port
    }

    fn feeders(&self) -> impl Iterator<Item = usize> + use<> {
        self.parent.into_iter().chain(self.second)
    }

    fn is_in_every_tree(&self) -> bool {
        self.is_in_every_tree
    }

    fn marks(&self) -> Marks {
        self.marks
    }

    fn marks_mut(&mut self) -> &mut Marks {
        &mut self.marks
    }
}

/// The branches, the talker's first and every other after its parent.
pub fn check(
    network: &Network,
    stream: &Stream,
    reservation: &Reservation,
) -> Result<Vec<Branch>, Violation> {
    let name = &stream.name;
    stream.check(network).map_err(|invalid| {
        Fault::Answer.because(format!("{name} is admitted, but cannot be: {invalid}"))
    })?;
    let needed = usize::from(stream.seamless_trees);
    let given = 1 + reservation.more_trees.len();
    Fault::Redundancy.unless(needed == given, || {
        format!("{name} has seamless-trees = {needed}, and the plan gives it {given}")
    })?;
    let is_paced = |spacing| stream.kind != Kind::Scheduled && stream.paced(spacing).is_some();
    Fault::Answer.unless(reservation.frame_spacing.is_none_or(is_paced), || {
format!("{name} is scheduled, or its frames do not fit into an interval with that frame_spacing_ns") })?;
    let mut first = check_one(network, stream, reservation, &reservation.hops, 0)?;
    let tree = match &reservation.more_trees[..] {
        [] => {
            mark(network, stream, &mut first);
            Ok(first)
        }
        [second] => {
            let second = check_one(network, stream, reservation, second, reservation.hops.len())?;
            disjoint::merge(network, stream, [first, second])
        }
        _ => Err(Fault::CannotJudge.because(format!(
            "{name} is admitted, but the verifier judges two trees at most"
        ))),
    }?;
    match unpoliced_on(network, stream, &tree) {
        Some(reason) => Err(Fault::Feature.because(format!("{name}: {reason}"))),
        None => Ok(tree),
    }
}

/// `before` is the number of hops in earlier trees.
fn check_one(
    network: &Network,
    stream: &Stream,
    reservation: &Reservation,
    hops: &[Hop],
    before: usize,
) -> Result<Vec<Branch>, Violation> {
    let (name, node_name) = (&stream.name, |node: NodeId| &network.node(node).name);
    let mut waiting = Vec::with_capacity(hops.len());
    for (index, hop) in (before..).zip(hops) {
        let (from, to, class) = (&hop.from, &hop.to, hop.class);
        let port = (network.port_named(from)).filter(|port| network.port_name(port.peer()) == to);
        let port = port.ok_or_else(|| {
            Fault::Route.because(format!("{name}: there is no link from {from} to {to}"))
        })?;
        let is_best_effort_class =
            class == TrafficClass::MIN && network.policy().framing == Framing::Ethernet;
        let suits = is_best_effort_class == (stream.kind == Kind::BestEffort);
        Fault::Class.unless(suits, || {
            format!("{name} has class {class} on {from}, and class 0 is for best effort alone")
        })?;
        if let Some(misfit) = stream.misfit(network, port) {
            let fault = match misfit.code {
                FailureCode::FEATURE_UNSUPPORTED => Fault::Feature,
                _ => Fault::Limit,
            };
            return Err(fault.because(format!("{name}: {}", misfit.reason)));
        }
        let classes = network.device_at(port).classes;
        Fault::Class.unless(class.get() < classes, || {
            format!("{name} has class {class} on {from}, which has {classes} classes")
        })?;
        let pcp = reservation.pcp;
        let fixed = network
            .device_at(port)
            .fixed_classes
            .map_or(class, |it| it.get(pcp));
        Fault::Class.unless(class == fixed, || {
            format!("{name} has class {class} on {from}, whose fixed-classes give priority {pcp} class {fixed}")
        })?;
        waiting.push(Branch {
            port,
            parent: None,
            second: None,
            hop: index,
            class,
            margin: Margin::stated(hop, stream),
            is_in_every_tree: true,
            marks: Marks::default(),
        });
    }
    let pcp = reservation.pcp;
    Fault::Class.unless(stream.priority.is_none_or(|asked| asked == pcp), || {
        format!("{name} has priority {pcp}, not the one that it asks for")
    })?;
    let tree = grow(network, stream, waiting)?;
    let reached = || tree.iter().map(|branch| network.far_node(branch.port));
    let is_missed = |listener: &&NodeId| !reached().any(|node| node == **listener);
    if let Some(listener) = stream.listeners.iter().find(is_missed) {
        let message = format!(
            "{name} does not reach its listener {}",
            node_name(*listener)
        );
        return Err(Fault::MissingBranch.because(message));
    }
    let is_stray = |node: &NodeId| !network.forwards(*node) && !stream.listeners.contains(node);
    if let Some(other) = reached().find(is_stray).map(node_name) {
        let message = format!("{name} goes to {other}, which is not its listener");
        return Err(Fault::Route.because(message));
    }
    Fault::Route.unless(
        stream.route.is_empty() || keeps_to_pin(network, stream, &tree),
        || format!("{name} leaves its pinned route"),
    )?;
    Ok(tree)
}

/// It crosses each bridge of its route after the one that feeds it, and no others but bridged stations.
fn keeps_to_pin(network: &Network, stream: &Stream, tree: &[Branch]) -> bool {
    let (pinned, mut turns) = (stream.pinned_bridges(network), Vec::new());
    let mut crossed = 0;
    for branch in tree {
        let (before, to) = (
            branch.parent.and_then(|it| turns[it]),
            network.far_node(branch.port),
        );
        let own: Option<usize> = pinned.iter().position(|bridge| *bridge == to);
        if own.map_or(network.is_bridge(to), |_| own <= before) {
            return false;
        }
        crossed += usize::from(own.is_some());
        turns.push(own.or(before));
    }
    crossed == pinned.len()
}

fn grow(
    network: &Network,
    stream: &Stream,
    mut waiting: Vec<Branch>,
) -> Result<Vec<Branch>, Violation> {
    let (name, mut tree) = (&stream.name, Vec::<Branch>::with_capacity(waiting.len()));
    let sender = |branch: &Branch| network.port(branch.port).node;
    let brings = |tree: &[Branch], node: NodeId| {
        tree.iter()
            .rposition(|branch| network.far_node(branch.port) == node)
    };
    while !waiting.is_empty() {
        let is_fed = |branch: &Branch| match sender(branch) {
            node if node == stream.talker => tree.is_empty() || network.forwards(node),
            node => network.forwards(node) && brings(&tree, node).is_some(),
        };
        let Some(next) = waiting.iter().position(is_fed) else {
            let port = network.port_name(waiting[0].port);
            let talker = &network.node(stream.talker).name;
            let cause = match sender(&waiting[0]) == stream.talker {
                true => "is a second port of the talker",
                false => "is not fed by a bridge on the way",
            };
            return Err(Fault::Route.because(format!(
                "{name}: its hops are not a tree from {talker}, since {port} {cause}"
            )));
        };
        let branch = waiting.remove(next);
        let to = network.far_node(branch.port);
        Fault::Route.unless(to != stream.talker && brings(&tree, to).is_none(), || {
            format!("{name} reaches {} twice", network.node(to).name)
        })?;
        let parent = brings(&tree, sender(&branch));
        tree.push(Branch { parent, ..branch });
    }
    Ok(tree)
}

#[cfg(test)]
mod tests {
    use uni_model::Pcp;

    use crate::{
        tests::{Plant, class, limit, port_name},
        verify::{
            Fault,
            tests::{Case, hops},
        },
    };

    fn route(ports: &'static str) -> impl Fn(&mut Case) {
        |case| case.reservations[0].hops = hops(ports, 7)
    }

    #[test]
    fn hops_may_come_in_any_order() {
        Case::scheduled().with(route("xb ax"));
    }

    #[test]
    fn hops_form_a_tree_over_real_links() {
        let case = Case::scheduled();
        case.breaks(Fault::Route, "no link from x:b to c:x", |it| {
            it.reservations[0].hops[1].to = port_name("cx")
        });
        case.breaks(Fault::Route, "y:d is not fed", route("ax xb yd"));
        case.breaks(Fault::Route, "reaches y twice", route("ax xb xy xz zy"));
    }

    #[test]
    fn the_tree_reaches_the_listeners_and_no_other_station() {
        let case = Case::scheduled();
        case.breaks(
            Fault::MissingBranch,
            "does not reach its listener b",
            route("ax"),
        );
        case.breaks(
            Fault::Route,
            "goes to c, which is not its listener",
            route("ax xb xc"),
        );
    }

    #[test]
    fn a_pinned_route_is_kept() {
        let case = Case::scheduled().with(|it| it.spec().route = vec!["x".into()]);
        case.breaks(Fault::Route, "leaves its pinned route", |it| {
            it.spec().route.push("y".into())
        });
    }

    #[test]
    fn the_class_exists_and_is_not_best_effort_and_the_priority_is_as_asked() {
        let case = Case::scheduled();
        case.breaks(Fault::Class, "class 0 is for best effort alone", |it| {
            it.reservations[0].hops[1].class = class(0)
        });
        case.breaks(Fault::Class, "which has 7 classes", |it| {
            it.devices("x", |x| x.classes = 7)
        });
        case.breaks(Fault::Class, "give priority 7 class 3", |it| {
            it.devices("x", |x| {
                x.fixed_classes = crate::tests::fixed_classes("0 0 1 1 2 2 3 3")
            })
        });
        case.breaks(Fault::Class, "not the one that it asks for", |it| {
            it.spec().priority = Pcp::new(6)
        });
    }

    #[test]
    fn the_frames_of_a_message_that_wait_together_fit_each_queue() {
        let case = Case::scheduled().with(|it| {
            (it.spec().frames, it.spec().message_size) = (3, Some(uni_model::MessageSize(285)));
            (it.reservations[0].latency, it.reservations[0].transit) =
                (limit(50_000), limit(60_000));
            it.window("ax", 0, 40_000);
            it.window("xb", 12_000, 60_000);
            it.devices("ax", |it| it.queue_size = 117);
        });
        case.breaks(Fault::Backlog, "234 octets of s can wait on x:b", |it| {
            it.window("xb", 23_000, 60_000)
        });
    }

    #[test]
    fn a_port_without_gates_has_no_list_and_scheduled_streams_in_its_top_class() {
        let case = Case::scheduled().with(|it| {
            it.devices("x", |x| x.gates = false);
            it.gates("xb", &[]);
            (it.reservations[0].latency, it.reservations[0].transit) =
                (limit(135_840), limit(145_840));
        });
        case.breaks(Fault::Promise, "a transit of 145.84 us", |it| {
            it.reservations[0].transit = limit(145_839)
        });
        case.breaks(Fault::GateList, "its device has no gates", |it| {
            it.window("xb", 12_000, 22_000)
        });
        case.breaks(Fault::Class, "needs a class above", |it| {
            it.reservations[0].hops[1].class = class(3);
            it.add("t", "cx xb", 5, [0, 1_000_000, 1_000_000]);
            it.streams[1].kind = uni_model::Kind::Priority;
        });
    }

    #[test]
    fn only_a_bridged_station_forwards() {
        let case = Case::scheduled().with(|it| {
            it.plant = Plant::new("ac cb").devices("c", |c| c.bridged = true);
            it.streams[0] = it.plant.stream("s", "ab", |_| {});
            it.ports.clear();
            route("ac cb")(it);
            it.window("ac", 0, 10_000);
            it.window("cb", 12_000, 22_000);
        });
        case.breaks(Fault::Route, "c:b is not fed", |it| {
            it.devices("c", |c| c.bridged = false)
        });
    }

    #[test]
    fn a_burst_fits_each_queue() {
        let case = Case::scheduled().with(|it| it.devices("x", |x| x.queue_size = 117));
        case.breaks(Fault::Limit, "queue-size of x:b", |it| {
            it.devices("x", |x| x.queue_size = 116)
        });
    }
}
