//! What follows from a route alone: where frames are delivered, carry an R-TAG (802.1CB) and are policed (802.1Qci).

use crate::{
    Network, Stream,
    network::PortId,
    policing::{can_police, cannot, insists_on_policing},
};

/// One port of a route, which comes after those that feed it.
pub trait Step {
    fn port(&self) -> PortId;
    /// The steps that bring the frames to its node. One of the talker's has none.
    fn feeders(&self) -> impl Iterator<Item = usize> + use<Self>;
    fn is_in_every_tree(&self) -> bool;
    fn marks(&self) -> Marks;
    fn marks_mut(&mut self) -> &mut Marks;
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Marks {
    /// It leads to a listener.
    pub delivers: bool,
    /// Its frames carry an R-TAG.
    pub is_tagged: bool,
    /// It leads to the first bridge on its way that polices the stream.
    pub is_entry: bool,
    /// Its frames have passed such a bridge.
    pub is_metered: bool,
}

impl Marks {
    /// The octets of the R-TAG, if there is one.
    pub fn tag(self) -> u16 {
        if self.is_tagged { 6 } else { 0 }
    }
}

pub fn mark(network: &Network, stream: &Stream, steps: &mut [impl Step]) {
    for position in 0..steps.len() {
        let (step, port) = (&steps[position], steps[position].port());
        let before = || step.feeders().map(|feeder| steps[feeder].marks());
        let far = network.far_node(port);
        let delivers = !network.is_bridge(far) && stream.listeners.contains(&far);
        let is_metered =
            before().next().is_some() && before().all(|it| it.is_entry || it.is_metered);
        let feeds_another = || {
            steps
                .iter()
                .any(|other| other.feeders().any(|it| it == position))
        };
        let is_entry =
            !is_metered && can_police(network, stream, port) && (!delivers || feeds_another());
        let is_doubled =
            stream.seamless_trees > 1 && (network.is_trunk(port) || !step.is_in_every_tree());
        // A link that both trees share between two doubled ones keeps the tag.
        let is_tagged = is_doubled || before().any(|it| it.is_tagged);
        *steps[position].marks_mut() = Marks {
            delivers,
            is_tagged,
            is_entry,
            is_metered,
        };
    }
    for position in (0..steps.len()).rev().filter(|_| stream.seamless_trees > 1) {
        let step = &steps[position];
        let mut fed = steps
            .iter()
            .filter(|other| other.feeders().any(|it| it == position));
        if step.is_in_every_tree()
            && !network.is_trunk(step.port())
            && !fed.any(|it| it.marks().is_tagged)
        {
            steps[position].marks_mut().is_tagged = false;
        }
    }
}

/// The steps without an R-TAG that bring frames to a node which numbers them. `None` stands for the talker.
pub fn numbering(steps: &[impl Step]) -> Vec<Option<usize>> {
    let tagged = steps.iter().filter(|step| step.marks().is_tagged);
    let feeders = tagged.map(|step| step.feeders().next());
    let mut untagged =
        Vec::from_iter(feeders.filter(|it| it.is_none_or(|it| !steps[it].marks().is_tagged)));
    untagged.sort_unstable();
    untagged.dedup();
    untagged
}

/// A port of each node that must number frames, eliminate copies or take tags off.
pub fn ports_with_frer(steps: &[impl Step]) -> impl Iterator<Item = PortId> {
    steps
        .iter()
        .flat_map(|step| {
            let Marks {
                delivers,
                is_tagged,
                ..
            } = step.marks();
            let comes_tagged = step.feeders().any(|it| steps[it].marks().is_tagged);
            let acts = comes_tagged != is_tagged || step.feeders().count() > 1;
            [
                acts.then_some(step.port()),
                (delivers && is_tagged).then_some(step.port().peer()),
            ]
        })
        .flatten()
}

/// A link that both paths to a listener need, though it is not a station's own. That is the link of the
/// talker or the listener, and those of the bridged stations from there to the first bridge.
pub fn common_link(network: &Network, [one, other]: [&[PortId]; 2]) -> Option<PortId> {
    let is_own = |(one, other): &(&PortId, &PortId), end: fn(PortId) -> PortId| {
        one == other && !network.is_bridge(network.port(end(**one)).node)
    };
    let first = (one.iter().zip(other))
        .take_while(|pair| is_own(pair, |it| it))
        .count();
    let (one, other) = (&one[first..], &other[first..]);
    let backwards = one.iter().rev().zip(other.iter().rev());
    let last = backwards
        .take_while(|pair| is_own(pair, PortId::peer))
        .count();
    let other = &other[..other.len() - last];
    let is_common = |port: &&PortId| other.contains(port) || other.contains(&port.peer());
    one[..one.len() - last].iter().find(is_common).copied()
}

/// Why a stream that must be policed cannot take a route: only bridged stations may come before the node that polices it.
pub fn unpoliced_on(network: &Network, stream: &Stream, steps: &[impl Step]) -> Option<String> {
    let who = insists_on_policing(network, stream)?;
    let open = steps
        .iter()
        .filter(|step| !step.marks().is_entry && !step.marks().is_metered);
    match open
        .map(|step| network.far_node(step.port()))
        .find(|far| network.is_bridge(*far))
    {
        Some(bridge) => Some(cannot(&who, &network.node(bridge).name)),
        None => (steps.iter().all(|step| !step.marks().is_entry)).then(|| {
            format!("{who} needs it policed (802.1Qci), which no bridge on its route can do")
        }),
    }
}
