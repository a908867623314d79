//! Which listeners a stream reaches, and which any route could.

use std::collections::BTreeSet;

use itertools::Itertools;
use planner::Network;
use uni_model::{Hop, PortName, Reservation};

use super::{Obstacle, Situation};
use crate::deployment::{Booking, path, trees};

pub type Ports = BTreeSet<PortName>;

/// The listeners to which one of its trees leads without leaving by any of these ports.
pub fn reached<'a>(booking: &'a Booking, given: &Reservation, broken: &Ports) -> BTreeSet<&'a str> {
    let listeners = booking.listeners.iter().map(|it| it.station.as_str());
    let is_whole = |tree: &[Hop], to| path(tree, to).all(|hop| !broken.contains(&hop.from));
    (listeners.filter(|to| trees(given).any(|tree| is_whole(tree, to)))).collect()
}

/// Whether any of its trees has one of these ports.
pub fn touches(given: &Reservation, ports: &Ports) -> bool {
    (given.all_hops()).any(|hop| ports.contains(&hop.from) || ports.contains(&hop.to))
}

/// What streams are being moved for.
pub struct Goal<'a> {
    pub situation: &'a Situation,
    /// The ports that they are to leave.
    pub bad: Ports,
    /// Those that new routes keep off.
    pub closed: Ports,
    /// Whether a stream that matters less may be left without a place.
    pub may_suspend: bool,
}

/// What one stream's new route may use, and must achieve.
#[derive(Clone)]
pub struct Way {
    pub closed: Ports,
    /// The listeners that it must reach.
    pub listeners: BTreeSet<String>,
}

impl<'a> Goal<'a> {
    pub fn round_faults(situation: &'a Situation, closed: Ports) -> Self {
        Self {
            situation,
            bad: situation.broken.clone(),
            closed,
            may_suspend: true,
        }
    }

    pub fn off_drains(situation: &'a Situation, closed: Ports) -> Self {
        Self {
            situation,
            bad: &situation.broken | &situation.drained,
            closed,
            may_suspend: false,
        }
    }

    /// A listener to which no other path leads keeps its branch of the `last` route, so that the
    /// others can be served. The stream `serves` some listeners as it is, and must gain one.
    pub fn way(
        &self,
        network: &Network,
        booking: &Booking,
        last: &Reservation,
        serves: &BTreeSet<&str>,
    ) -> Result<Way, Obstacle> {
        let open = within_reach(network, &booking.talker.station, &self.closed);
        let listeners = booking.listeners.iter().map(|it| it.station.as_str());
        let (near, beyond): (BTreeSet<_>, BTreeSet<_>) =
            listeners.partition(|it| open.contains(it));
        let branches = beyond
            .iter()
            .flat_map(|to| trees(last).map(move |tree| Vec::from_iter(path(tree, to))));
        let branches = Vec::from_iter(branches);
        // Bridges that the frames do not get to need not take part in the change.
        let can_be_written = |branch: &Vec<&Hop>| {
            let Situation {
                broken, doubtful, ..
            } = self.situation;
            let mut live = (branch.iter().rev()).take_while(|hop| !broken.contains(&hop.from));
            live.all(|hop| !doubtful.contains(&hop.from))
        };
        let gains = beyond.is_empty() || !near.is_subset(serves);
        if !gains || !branches.iter().all(can_be_written) {
            return Err(self.no_path(network, booking, &beyond));
        }
        let mut closed = self.closed.clone();
        for hop in branches.into_iter().flatten() {
            closed.remove(&hop.from);
            closed.remove(&hop.to);
        }
        Ok(Way {
            closed,
            listeners: near.into_iter().map(str::to_owned).collect(),
        })
    }

    pub fn no_path(&self, network: &Network, booking: &Booking, to: &BTreeSet<&str>) -> Obstacle {
        let talker = &booking.talker.station;
        let by_cables = within_reach(network, talker, &self.bad);
        let (has_path, names) = (to.is_subset(&by_cables), to.iter().join(", "));
        let reason = match has_path {
            true => format!(
                "each other path from {talker} to {names} crosses a bridge or link that is not in order"
            ),
            false => format!("no other path leads from {talker} to {names}"),
        };
        Obstacle { has_path, reason }
    }
}

fn within_reach<'a>(network: &'a Network, talker: &str, closed: &Ports) -> BTreeSet<&'a str> {
    let mut waiting = Vec::from_iter(network.node_named(talker));
    let mut found = BTreeSet::from_iter(waiting.iter().map(|it| network.node(*it).name.as_str()));
    while let Some(node) = waiting.pop() {
        for (own, far) in network.ports_of(node) {
            let next = network.node(far.node);
            let is_open = !closed.contains(&own.name) && !closed.contains(&far.name);
            if is_open && found.insert(&next.name) && next.forwards() {
                waiting.push(far.node);
            }
        }
    }
    found
}
