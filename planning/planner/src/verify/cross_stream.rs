//! Rules between streams that share an address.

use std::{collections::HashMap, hash::Hash};

use uni_model::{Identification, MacAddress, PortName, VlanId};

use super::{Fault, Record, VerifiedPlan, Violation};
use crate::{
    NodeId,
    sharing::{Passage, confusion, is_forwarded_by, untagged_conflict},
};

impl Record {
    fn address(&self) -> Option<(MacAddress, VlanId)> {
        let reservation = self.answer.reservation()?;
        let destination = reservation.destination.or(self.stream.destination);
        destination.zip(reservation.vlan.or(self.stream.vlan))
    }
}

impl VerifiedPlan {
    pub(super) fn note_links(&mut self, index: usize, record: &Record) {
        if let Some(address) = record.address() {
            self.by_address.entry(address).or_default().push(index);
        }
        for after in record.stream.after.iter() {
            self.followers.entry(after.clone()).or_default().push(index);
        }
    }

    pub(super) fn forget_links(&mut self, index: usize, record: &Record) {
        unlist(&mut self.by_address, record.address().as_ref(), index);
        for after in record.stream.after.iter() {
            unlist(&mut self.followers, Some(after), index);
        }
    }

    /// The other running streams with its address and VLAN.
    fn sharers<'a>(&'a self, record: &'a Record) -> impl Iterator<Item = &'a Record> {
        let all = record.address().and_then(|it| self.by_address.get(&it));
        let all = all.into_iter().flatten().filter_map(|it| self.record(*it));
        all.filter(|it| it.stream.name != record.stream.name)
    }

    pub(super) fn check_cross_stream(&self, answered: &[usize]) -> Vec<Violation> {
        let records = answered.iter().filter_map(|index| self.record(*index));
        let check = |record: &Record| Some(self.check_forwarding(record).err()?.of(&record.stream));
        records.filter_map(check).collect()
    }

    fn check_forwarding(&self, record: &Record) -> Result<(), Violation> {
        let Some((mac, vlan)) = record.address() else {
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
        let network = &*self.network;
        let shared = self.sharers(record).find_map(|other| {
            Passage::new(network, stream, &record.tree).conflict(&Passage::new(
                network,
                &other.stream,
                &other.tree,
            ))
        });
        // A bridged talker's own bridge tags its frames, whichever port they then leave by.
        let tags_its_own = stream.is_sent_untagged() && network.forwards(stream.talker);
        let own = (tags_its_own
            .then(|| network.port_ids())
            .into_iter()
            .flatten())
        .filter(|port| network.port(*port).node == stream.talker);
        let untagged = record
            .ports()
            .filter(|port| stream.is_untagged_on(network, *port))
            .chain(own);
        let mut alike = (untagged.flat_map(|port| self.users_of(port)))
            .filter(|(other, _)| other.address().is_some_and(|it| it.0 == mac));
        let conflict = shared.or_else(|| {
            alike.find_map(|(other, _)| untagged_conflict(network, stream, &other.stream))
        });
        conflict.map_or(Ok(()), |message| Err(Fault::Forwarding.because(message)))
    }

    /// The sharers that a bridge forwards too.
    fn sharers_at<'a>(
        &'a self,
        record: &'a Record,
        bridge: NodeId,
    ) -> impl Iterator<Item = &'a Record> {
        self.sharers(record).filter(move |other| {
            is_forwarded_by(&self.network, &other.stream, other.ports(), bridge)
        })
    }

    /// Why a bridge takes the frames of another stream for this one's, if it does.
    pub(super) fn confusion_at(&self, record: &Record, bridge: NodeId) -> Option<String> {
        self.sharers_at(record, bridge).find_map(|other| {
            let cause = confusion(&self.network, bridge, &record.stream, &other.stream)?;
            Some(format!(
                "no filter can tell it from {}, which has the same address and VLAN, as {cause}",
                other.stream.name
            ))
        })
    }

    /// What a bridge knows a running stream by. An IP flow is used only where it is needed, since
    /// frames of no flow then pass all filters.
    pub fn identification(&self, name: &str, bridge: &str) -> Option<Identification> {
        let (record, bridge) = (self.record_named(name)?, self.network.node_named(bridge)?);
        let (destination, vlan) = record.address()?;
        let is_alone = self.sharers_at(record, bridge).next().is_none();
        let flow = record.stream.ip_flow().filter(|_| !is_alone);
        (self.confusion_at(record, bridge).is_none()).then_some(Identification(
            destination,
            vlan,
            flow,
        ))
    }

    /// Whether a running stream's frames have no VLAN id as they leave by this port.
    pub fn is_untagged_on(&self, name: &str, port: &PortName) -> bool {
        let known = self.record_named(name).zip(self.network.port_named(port));
        known.is_some_and(|(record, port)| record.stream.is_untagged_on(&self.network, port))
    }

    /// The running streams that have the address and VLAN of another.
    pub(super) fn all_sharers(&self) -> impl Iterator<Item = &Record> {
        let groups = self.by_address.values().filter(|group| group.len() > 1);
        groups.flatten().filter_map(|index| self.record(*index))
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
        let case = with_reply().with(|it| it.streams[1].after = "s".into());
        case.breaks(Fault::Order, "must wait for s until 22.001 us", |it| {
            it.streams[1].after_delay = Nanos::new(1)
        });
    }

    #[test]
    fn a_loop_keeps_its_max_age() {
        let case = with_reply()
            .with(|it| (it.streams[1].after, it.streams[1].max_age) = ("s".into(), limit(44_000)));
        case.breaks(
            Fault::Order,
            "can take 44 us, over its max-age of 43.999 us",
            |it| it.streams[1].max_age = limit(43_999),
        );
        case.breaks(Fault::Order, "can take 1.044 ms", |it| {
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
