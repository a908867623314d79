//! Bridges forward by address and VLAN alone, so streams that are fixed to one such pair share a tree.
//!
//! Each of them is held to one route before any solver runs. The solvers then need not know of the rule.

use std::sync::Arc;

use uni_model::{Failure, FailureCode, MacAddress};

use super::{Schedule, addresses::Address, resume::route_of};
use crate::{
    Stream,
    network::PortId,
    sharing::{Passage, untagged_conflict},
    solve::{
        demand::{Demand, StreamIndex},
        explain::quickest_route,
        route::{HOP, Route},
    },
};

/// What a link costs beyond those of the common tree, once the shortest route has failed.
const DETOUR: i64 = 8 * HOP;

type Routed = (Arc<Stream>, Route);

fn fixed_address(stream: &Stream) -> Option<Address> {
    stream.destination.zip(stream.vlan)
}

impl Schedule {
    /// Gives a new stream its address. If others are fixed to that too, it gets a route that agrees with theirs.
    pub(super) fn assign_address(&mut self, index: StreamIndex) -> Result<(), Failure> {
        let (stream, network) = (
            self.streams[index].stream.clone(),
            self.topology.network.clone(),
        );
        let taken = fixed_address(&stream).filter(|it| self.addresses.is_taken(*it));
        let others = taken.map(|it| self.hold_to_routes(it)).unwrap_or_default();
        // A stream that was promised an address of its own keeps it.
        let is_open = others
            .iter()
            .all(|(other, _)| fixed_address(other).is_some());
        match taken.filter(|_| is_open) {
            Some(address) => {
                self.streams.demands[index].shared_route =
                    Some(ports(&self.route_beside(index, &others)?));
                self.addresses.take(index, address, network.policy());
            }
            None => self.addresses.assign(index, &stream, network.policy())?,
        }
        match self
            .addresses
            .of(index)
            .filter(|_| stream.is_sent_untagged())
        {
            Some((destination, _)) => self.check_untagged(&stream, destination),
            None => Ok(()),
        }
    }

    /// Holds the streams that share an address to their routes, and sets free those that no longer do.
    pub(super) fn renew_shared_routes(&mut self) {
        for demand in &mut self.streams.demands {
            demand.shared_route = None;
        }
        for address in self.addresses.shared().clone() {
            self.hold_to_routes(address);
        }
    }

    /// A solver may find other trees on the ports that a stream is held to.
    pub(super) fn check_shared_trees(
        &self,
        routed: impl Iterator<Item = StreamIndex>,
    ) -> Result<(), Failure> {
        for index in routed.filter(|it| self.streams[*it].stream.seamless_trees > 1) {
            let (demand, route) = (&self.streams[index], self.route_of(index));
            if let Some((held, route)) = demand.shared_route.as_ref().zip(route)
                && held.len() != route.len()
            {
                let reason =
                    "its two trees differ from those of the streams with its address and VLAN";
                return Err(Failure::unproved(FailureCode::DESTINATION_IN_USE, reason));
            }
        }
        Ok(())
    }

    /// The streams with an address, in any mode. One that has yet to be placed is given its route now.
    fn hold_to_routes(&mut self, address: Address) -> Vec<Routed> {
        let mut all = Vec::new();
        for index in self.addresses.users(address) {
            let placed = self.route_of(index).cloned();
            let demand = &self.streams[index];
            let route =
                placed.or_else(|| quickest_route(&self.topology, &mut self.router, demand).ok());
            if let Some(route) = route {
                let demand = &mut self.streams.demands[index];
                demand.shared_route = Some(ports(&route));
                all.push((demand.stream.clone(), route));
            }
        }
        for (stream, place) in self.standby.values() {
            if place.destination.zip(place.vlan) == Some(address) {
                let route = route_of(&self.topology, &Demand::new(stream.clone()), place);
                all.extend(route.map(|route| (stream.clone(), route)));
            }
        }
        all
    }

    fn route_beside(&mut self, index: StreamIndex, others: &[Routed]) -> Result<Route, Failure> {
        let (topology, demand, router) = (&*self.topology, &self.streams[index], &mut self.router);
        let (network, stream) = (&*topology.network, &*demand.stream);
        let others = Vec::from_iter(
            others
                .iter()
                .map(|(other, route)| Passage::new(network, other, route)),
        );
        let conflict = |route: &Route| {
            let own = Passage::new(network, stream, route);
            others.iter().find_map(|other| own.conflict(other))
        };
        let quickest = quickest_route(topology, router, demand)?;
        let Some(reason) = conflict(&quickest) else {
            return Ok(quickest);
        };
        let is_common = |port: &PortId| {
            others
                .iter()
                .any(|it| it.ports.contains(port) || it.ports.contains(&port.peer()))
        };
        let detours = [0, DETOUR].into_iter().filter(|_| stream.route.is_empty());
        let mut routes = detours.filter_map(|detour| {
            router.cheapest(topology, demand, |port| {
                let is_allowed = others.iter().all(|other| other.allows(port));
                is_allowed.then(|| if is_common(&port) { 0 } else { detour })
            })
        });
        (routes.find(|route| conflict(route).is_none()))
            .ok_or_else(|| Failure::unproved(FailureCode::DESTINATION_IN_USE, reason))
    }

    fn check_untagged(&self, stream: &Stream, destination: MacAddress) -> Result<(), Failure> {
        let given = |other: &Stream| Some(self.addresses.of(self.streams.find(&other.name)?)?.0);
        let running = self.streams.iter().map(|other| (other, given(other)));
        let waiting = self
            .standby
            .values()
            .map(|(other, place)| (other, place.destination));
        let mut alike = running
            .chain(waiting)
            .filter(|(_, to)| *to == Some(destination));
        let conflict =
            alike.find_map(|(other, _)| untagged_conflict(self.network(), stream, other));
        conflict.map_or(Ok(()), |reason| {
            Err(Failure::proved(FailureCode::DESTINATION_IN_USE, reason))
        })
    }
}

fn ports(route: &Route) -> Arc<[PortId]> {
    route.iter().map(|hop| hop.port).collect()
}
