//! Rules between streams (forwarding and order) and between the ports of a bridge (staggered gates).

use std::{
    collections::{BTreeSet, HashMap},
    hash::Hash,
};

use uni_model::{MacAddress, VlanId};

use super::{Fault, Record, VerifiedPlan, Violation, gate_list::check_staggered};
use crate::{
    NodeId,
    arithmetic::{nanos, signed},
    network::PortId,
    policing::insists_on_policing,
};

impl Record {
    fn address(&self) -> Option<(MacAddress, VlanId)> {
        let reservation = self.answer.reservation()?;
        reservation
            .destination
            .or(self.stream.destination)
            .zip(reservation.vlan.or(self.stream.vlan))
    }
}

impl VerifiedPlan {
    pub(super) fn note_links(&mut self, index: usize, record: &Record) {
        if let Some(address) = record.address() {
            self.by_address.entry(address).or_default().push(index);
        }
        if let Some(after) = &record.stream.after {
            self.followers.entry(after.clone()).or_default().push(index);
        }
    }

    pub(super) fn forget_links(&mut self, index: usize, record: &Record) {
        unlist(&mut self.by_address, record.address().as_ref(), index);
        unlist(&mut self.followers, record.stream.after.as_ref(), index);
    }

    /// The other running streams with its address and VLAN.
    pub(super) fn sharers<'a>(&'a self, record: &'a Record) -> impl Iterator<Item = &'a Record> {
        let all = record.address().and_then(|it| self.by_address.get(&it));
        let all = all.into_iter().flatten().filter_map(|it| self.record(*it));
        all.filter(|it| it.stream.name != record.stream.name)
    }

    pub(super) fn check_cross_stream(
        &self,
        ports: &[PortId],
        answered: &[usize],
        retraced: &[usize],
    ) -> Vec<Violation> {
        let attribute = |index: usize, fault: Violation| match self.record(index) {
            Some(record) => fault.of(&record.stream),
            None => fault,
        };
        let forwarding = answered.iter().map(|index| {
            self.check_forwarding(*index)
                .map_err(|fault| attribute(*index, fault))
        });
        let ordered = retraced
            .iter()
            .filter(|_| !self.followers.is_empty())
            .filter_map(|index| Some((index, self.record(*index)?)));
        let ordered = ordered.flat_map(|(index, record)| {
            self.followers
                .get(&record.stream.name)
                .into_iter()
                .flatten()
                .chain([index])
        });
        let orders = BTreeSet::from_iter(ordered).into_iter().map(|index| {
            self.check_order(*index)
                .map_err(|fault| attribute(*index, fault))
        });
        let staggered = ports
            .iter()
            .filter(|port| self.network.device_at(**port).staggered_gates)
            .map(|port| self.network.port(*port).node);
        let switching = BTreeSet::from_iter(staggered)
            .into_iter()
            .map(|node| self.check_switching(node));
        forwarding
            .chain(orders)
            .chain(switching)
            .filter_map(Result::err)
            .collect()
    }

    fn check_forwarding(&self, index: usize) -> Result<(), Violation> {
        let Some((record, (mac, vlan))) = self
            .record(index)
            .and_then(|record| Some((record, record.address()?)))
        else {
            return Ok(());
        };
        let (stream, name) = (&record.stream, &record.stream.name);
        let is_as_sent = stream.destination.is_none_or(|own| own == mac)
            && stream.vlan.is_none_or(|own| own == vlan);
        Fault::Forwarding.unless(is_as_sent, || {
            format!(
                "{name} is planned for {mac} in VLAN {vlan}, which is not what its talker sends"
            )
        })?;
        for other in self.sharers(record) {
            self.check_sharing(record, other)?;
            let leaves = |record: &Record, bridge: NodeId| -> BTreeSet<PortId> {
                record
                    .tree
                    .iter()
                    .map(|branch| branch.port)
                    .filter(|port| self.network.port(*port).node == bridge)
                    .collect()
            };
            let mut bridges = record
                .tree
                .iter()
                .map(|branch| self.network.far_node(branch.port))
                .filter(|node| self.network.is_bridge(*node));
            if let Some(bridge) = bridges.find(|bridge| {
                !leaves(other, *bridge).is_empty()
                    && leaves(other, *bridge) != leaves(record, *bridge)
            }) {
                let (other, bridge) = (&other.stream.name, &self.network.node(bridge).name);
                return Err(Fault::Forwarding.because(format!("{name} and {other} both go to {mac} in VLAN {vlan}, but leave {bridge} by different ports")));
            }
        }
        Ok(())
    }

    /// Bridges know a stream by its address and VLAN, so one's filter or recovery would drop the other's frames.
    fn check_sharing(&self, one: &Record, other: &Record) -> Result<(), Violation> {
        [(&one.stream, &other.stream), (&other.stream, &one.stream)]
            .iter()
            .try_for_each(|(stream, other)| {
                let need = match insists_on_policing(&self.network, stream) {
                    _ if stream.seamless_trees > 1 => {
                        "its copies are to be eliminated (802.1CB)".into()
                    }
                    Some(who) => format!("{who} needs it policed (802.1Qci)"),
                    None => return Ok(()),
                };
                Err(Fault::Forwarding.because(format!(
                    "{} has the address and VLAN of {}, and must have its own, since {need}",
                    stream.name, other.name
                )))
            })
    }

    /// An order lapses when the stream that comes first is gone.
    fn check_order(&self, index: usize) -> Result<(), Violation> {
        let found = self.record(index).and_then(|follower| {
            let (after, offset) = (
                follower.stream.after.as_ref()?,
                follower.answer.reservation()?.offset?,
            );
            let leader = self
                .record_named(after)
                .filter(|leader| follower.stream.check_follows(&leader.stream).is_ok())?;
            let (_, finish) = leader
                .finishes
                .iter()
                .find(|(listener, _)| *listener == follower.stream.talker)?;
            Some((
                &follower.stream,
                after,
                offset,
                finish + signed(follower.stream.after_delay) + signed(follower.stream.jitter),
            ))
        });
        let Some((stream, after, offset, least)) = found else {
            return Ok(());
        };
        Fault::Order.unless(signed(offset) >= least, || {
            format!(
                "{} leaves at {offset}, but must wait for {after} until {}",
                stream.name,
                nanos(least)
            )
        })
    }

    fn check_switching(&self, node: NodeId) -> Result<(), Violation> {
        let plans: Vec<_> = self
            .network
            .node(node)
            .ports
            .iter()
            .filter_map(|port| self.ports[port.index()].plan.as_deref())
            .collect();
        (0..plans.len()).try_for_each(|one| {
            plans[..one]
                .iter()
                .try_for_each(|other| check_staggered(other, plans[one]))
        })
    }
}

fn unlist<K: Hash + Eq>(lists: &mut HashMap<K, Vec<usize>>, key: Option<&K>, index: usize) {
    let Some((key, list)) = key.and_then(|key| Some((key, lists.get_mut(key)?))) else {
        return;
    };
    list.retain(|other| *other != index);
    if list.is_empty() {
        lists.remove(key);
    }
}

#[cfg(test)]
mod tests {
    use uni_model::{MacAddress, Nanos, Pcp, VlanId};

    use crate::{
        Policing,
        tests::limit,
        verify::{Fault, tests::Case},
    };

    /// `t` leaves `b` as the last bit of `s` arrives there.
    fn with_reply() -> Case {
        Case::scheduled().with(|it| {
            it.add("t", "bx xc", 7, [22_000, 34_000, 22_000]);
            it.window("bx", 22_000, 32_000);
            it.window("xc", 34_000, 44_000);
        })
    }

    /// `t` goes the same way as `s`, half an interval later.
    fn with_second() -> Case {
        Case::scheduled().with(|it| {
            it.add("t", "ax xb", 7, [500_000, 512_000, 22_000]);
            it.window("ax", 0, 510_000);
            it.window("xb", 12_000, 522_000);
        })
    }

    fn one_address(case: &mut Case) {
        for reservation in &mut case.reservations {
            reservation.destination = Some(MacAddress::new([3, 0, 0, 0, 0, 1]));
            reservation.vlan = VlanId::new(10);
        }
    }

    #[test]
    fn a_follower_leaves_after_its_leader_has_arrived() {
        let case = with_reply().with(|it| it.streams[1].after = Some("s".into()));
        case.breaks(Fault::Order, "must wait for s until 22.001 us", |it| {
            it.streams[1].after_delay = Nanos::new(1)
        });
    }

    #[test]
    fn streams_with_one_address_leave_each_bridge_by_the_same_ports() {
        with_second().with(one_address);
        with_reply().breaks(Fault::Forwarding, "leave x by different ports", one_address);
    }

    #[test]
    fn a_stream_that_must_be_policed_has_an_address_of_its_own() {
        let case = with_second().with(|it| it.plant.policy.policing = Policing::Required);
        case.breaks(Fault::Forwarding, "must have its own", one_address);
    }

    #[test]
    fn the_address_is_the_one_that_the_talker_sends_to() {
        let case = Case::scheduled().with(one_address);
        case.breaks(Fault::Forwarding, "not what its talker sends", |it| {
            it.spec().vlan = VlanId::new(11)
        });
    }

    #[test]
    fn on_a_port_a_priority_has_one_class_and_a_class_one_kind() {
        let case = with_second();
        case.breaks(
            Fault::Class,
            "priority 7 has both class 7 and class 6",
            |it| it.reservations[1].hops[1].class = crate::tests::class(6),
        );
        case.breaks(Fault::Class, "a stream of another kind", |it| {
            it.streams[1].kind = uni_model::Kind::Priority;
            (it.reservations[1].pcp, it.reservations[1].transit) =
                (Pcp::new(6).unwrap(), limit(1_000_000));
        });
    }
}
