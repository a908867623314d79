//! From the streams of one or two plans to flows, each with its talker.

use std::{collections::HashMap, ops::Range};

use fastrand::Rng;
use uni_model::{Kind, PolicingInstant};

use super::topology::Topology;
use crate::{
    Error, StreamReport,
    babbler::Target,
    deployment::{Deployed, Deployment, Switch},
    flow::{Departure, Flow, FlowHop},
    loops::{Candidate, Loops},
    pcapng::Label,
    port::Wire,
    sequence_recovery::SequenceRecovery,
    statistics::Statistics,
    talker::Talker,
    time::{NEVER, Ns, ns},
};

#[derive(Default)]
pub struct Flows {
    pub flows: Vec<Flow>,
    pub hops: Vec<FlowHop>,
    pub branches: Vec<usize>,
    pub eliminations: Vec<SequenceRecovery>,
    pub loops: Loops,
    pub statistics: Statistics,
}

impl Flows {
    /// After a switch, new talkers may send from `settled` on.
    pub fn new(
        topology: &Topology<'_>,
        first: &Deployment,
        switch: Option<&Switch>,
        settled: Ns,
        random: &mut Rng,
    ) -> Result<Self, Error> {
        let (mut made, end) = (Self::default(), ns(topology.scenario.duration));
        let instant = switch.map_or(NEVER, |it| ns(it.at));
        let later = switch.map_or(&[][..], |it| &it.to.streams);
        let mut coming: HashMap<&str, &Deployed> =
            later.iter().map(|it| (&*it.stream.name, it)).collect();
        let (mut streams, mut candidates) = (HashMap::new(), Vec::new());
        for old in &first.streams {
            let new = coming.get(&*old.stream.name).copied();
            let counters = made.add_stream(topology, old, new);
            streams.insert(&old.stream.name, counters);
            let stays = switch.is_none() || new.is_some_and(|new| old.stays_as(new));
            let is_steady = stays && topology.babbler(old).is_none();
            candidates.push(Candidate {
                stream: &old.stream,
                steady: is_steady.then(|| (made.flows.len(), topology.clock_of(old.stream.talker))),
            });
            if switch.is_none() {
                made.add(topology, old, counters, 0..end, random)?;
            } else if let Some(new) = new.filter(|_| stays) {
                coming.remove(&*old.stream.name);
                let flow = made.add(topology, old, counters, 0..end, random)?;
                let hops = flow.hops.clone();
                for hop in &mut made.hops[hops] {
                    let filter = new.filter_at(&topology.ends[hop.port ^ 1].name);
                    if let Some((stream_filter, filter)) = hop.stream_filter.as_mut().zip(filter) {
                        stream_filter.change_at(instant, filter.clone());
                    }
                }
            } else {
                // Removal stops the talker first, in time for its last frames to arrive. Bridges stop forwarding
                // as they commit, ahead of the instant, so not even a babbler has a frame in a queue by then.
                let transit = old
                    .reservation
                    .transit
                    .unwrap_or(old.stream.interval.longest());
                let error = topology.network.node(old.stream.talker).device.clock_error;
                let lead = ns(transit) + ns(old.stream.jitter) + ns(error);
                let (stop, commit) = (instant - 2 * lead, instant - lead);
                made.add(topology, old, counters, 0..stop, random)?
                    .forwarded_until = commit;
            }
        }
        let is_new = |new: &&Deployed| coming.contains_key(&*new.stream.name);
        for new in later.iter().filter(is_new) {
            let counters = streams.entry(&new.stream.name);
            let counters = *counters.or_insert_with(|| made.add_stream(topology, new, None));
            let error = topology.network.node(new.stream.talker).device.clock_error;
            let start = settled + ns(new.stream.jitter) + ns(error);
            made.add(topology, new, counters, start..end, random)?;
        }
        for babbler in &topology.scenario.babblers {
            if !streams.contains_key(&babbler.stream) {
                return Err(Error::NoStream(babbler.stream.clone()));
            } else if babbler.interval.shortest().get() == 0 {
                return Err(Error::NoInterval(babbler.stream.clone()));
            }
        }
        made.loops = Loops::new(&candidates);
        for (member, flow) in made.loops.flows().enumerate() {
            made.flows[flow].member = Some(member);
            made.flows[flow].talker.use_every_slot();
        }
        Ok(made)
    }

    /// A stream that is in both plans is held to the greater of its two bounds.
    fn add_stream(
        &mut self,
        topology: &Topology<'_>,
        one: &Deployed,
        later: Option<&Deployed>,
    ) -> usize {
        let stream = &one.stream;
        let bound = (one.reservation.transit).max(later.and_then(|it| it.reservation.transit));
        let report = StreamReport {
            bound: bound.filter(|_| stream.kind != Kind::BestEffort),
            age_bound: one.age.max(later.and_then(|it| it.age)),
            babbles: topology.babbler(one).is_some(),
            ..StreamReport::silent(stream.name.clone())
        };
        self.statistics.add_stream(report, stream.listeners.len())
    }

    fn add(
        &mut self,
        topology: &Topology<'_>,
        deployed: &Deployed,
        counters: usize,
        mut sending: Range<Ns>,
        random: &mut Rng,
    ) -> Result<&mut Flow, Error> {
        let (stream, first) = (&deployed.stream, self.hops.len());
        self.add_hops(topology, deployed)?;
        let is_own = |hop: &FlowHop| topology.ends[hop.port].node == stream.talker;
        let talker_hops = first..first + self.hops[first..].partition_point(is_own);
        let port = self.hops[talker_hops.clone()].first().map(|hop| hop.port);
        let port = port.ok_or_else(|| Error::NoRoute(stream.name.clone()))?;

        let babbler = topology.babbler(deployed);
        if stream.kind == Kind::BestEffort && babbler.is_none() {
            let length = sending.end - sending.start;
            sending.start += random.i64(0..ns(stream.interval.shortest()).min(length).max(1));
        }
        let mut talker = Talker::new(stream, &deployed.reservation, topology.clock(port), sending);
        if topology.scenario.ideal {
            talker.make_ideal();
        }
        if let Some(babbler) = babbler {
            talker.babble(babbler, target(topology, deployed, port));
        }
        talker.start(random);

        Ok(self.flows.push_mut(Flow {
            talker,
            hops: first..self.hops.len(),
            talker_hops,
            member: None,
            is_numbered_by_talker: (deployed.redundancy.as_ref())
                .is_some_and(|it| it.numbered_at.is_none()),
            is_adversarial: matches!(stream.kind, Kind::Shaped | Kind::Priority)
                && babbler.is_none(),
            sends_from_memory: stream.kind == Kind::Scheduled
                && stream.message_size.is_some()
                && babbler.is_none(),
            counters,
            sequence: 0,
            departure: Departure {
                message: 0,
                first_bit: NEVER,
            },
            forwarded_until: NEVER,
            label: Label::new(topology.network, deployed),
        }))
    }
}

/// The gate that a babbler on this port aims at, if its own gates leave it free to.
fn target(topology: &Topology<'_>, deployed: &Deployed, port: usize) -> Option<Target> {
    let window = deployed.filter_at(&topology.ends[port ^ 1].name)?.window?;
    let (link, framing) = (topology.ends[port].link, topology.network.policy().framing);
    topology.scenario.ungated_babblers.then(|| Target {
        window,
        clock: topology.clock(port ^ 1),
        wire: Wire::new(link, framing),
        framing,
        propagation: ns(link.propagation),
        waits: match topology.device(port ^ 1).policing_instant() {
            PolicingInstant::FirstBit => 0,
            PolicingInstant::LastBit | PolicingInstant::Any => topology.header(port),
        },
    })
}
