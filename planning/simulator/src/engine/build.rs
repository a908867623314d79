//! From what devices are told to ports and links that are ready to run.

use std::collections::{HashMap, VecDeque};

use fastrand::Rng;
use planner::{Framing, Network, NodeId, Role};
use uni_model::Kind;
use uni_model::{ClassSet, Nanos, PortName, PortPlan};

use super::{Engine, Link, flows::Flows};
use crate::{
    Babbler, Background, Error, Scenario,
    adversary::Adversary,
    clock::Clock,
    deployment::{Deployed, Deployment},
    event_queue::EventQueue,
    port::{BackgroundSource, Port, PortConfig, Wire, octets},
    time::{NEVER, Ns, SECOND, nanos, ns},
};

const LONGEST_RUN: Ns = 3600 * SECOND;

/// The network, with its ports numbered so that the ends of a link differ in the last bit.
pub struct Topology<'a> {
    pub network: &'a Network,
    pub scenario: &'a Scenario,
    pub ends: Vec<&'a planner::Port>,
    numbers: HashMap<&'a PortName, usize>,
    /// Each node's number and clock.
    nodes: HashMap<NodeId, (usize, Clock)>,
}

impl<'a> Topology<'a> {
    fn new(network: &'a Network, scenario: &'a Scenario, random: &mut Rng) -> Self {
        let ends = Vec::from_iter(network.links().flatten());
        let nodes = network.nodes().enumerate().map(|(number, (id, node))| {
            let error = if scenario.ideal {
                0
            } else {
                ns(node.device.clock_error)
            };
            (id, (number, Clock::new(error, random.u64(..))))
        });
        Self {
            numbers: ends.iter().map(|end| &end.name).zip(0..).collect(),
            nodes: nodes.collect(),
            network,
            scenario,
            ends,
        }
    }

    pub fn number(&self, port: &PortName) -> Result<usize, Error> {
        let number = self.numbers.get(port).copied();
        number.ok_or_else(|| Error::NoPort(port.clone()))
    }

    pub fn clock(&self, port: usize) -> Clock {
        self.nodes[&self.ends[port].node].1.clone()
    }

    pub fn role(&self, port: usize) -> Role {
        self.network.node(self.ends[port].node).role
    }

    pub fn babbler(&self, deployed: &Deployed) -> Option<&'a Babbler> {
        (self.scenario.babblers.iter()).rfind(|it| it.stream == deployed.stream.name)
    }

    /// By port: its plan, and the classes that carry scheduled streams.
    fn setups<'d>(&self, deployment: &'d Deployment) -> Result<Vec<PortSetup<'d>>, Error> {
        let mut setups = vec![(None, 0); self.ends.len()];
        for plan in &deployment.ports {
            setups[self.number(&plan.port)?].0 = Some(plan);
        }
        let streams = deployment.streams.iter();
        let scheduled = streams.filter(|it| it.stream.kind == Kind::Scheduled);
        for hop in scheduled.flat_map(|it| it.reservation.all_hops()) {
            setups[self.number(&hop.from)?].1 |= 1 << hop.class.get();
        }
        Ok(setups)
    }

    /// The ports, and a time by which all have their second program on any clock.
    fn ports(
        &self,
        first: &Deployment,
        second: Option<&(Nanos, Deployment)>,
        origin: Ns,
    ) -> Result<(Vec<Port>, Ns), Error> {
        let (framing, instant) = (
            self.network.policy().framing,
            second.map_or(0, |it| ns(it.0)),
        );
        let before = self.setups(first)?;
        let after = second.map(|it| self.setups(&it.1)).transpose()?;
        let background = match framing {
            Framing::Bare => Background::Load(0),
            _ => self.scenario.background,
        };
        let streams = (first.streams.iter()).chain(second.iter().flat_map(|it| &it.1.streams));
        let babblers =
            streams.filter(|it| self.scenario.ungated_babblers && self.babbler(it).is_some());
        let ungated = Vec::from_iter(babblers.map(|it| it.stream.talker));
        let mut settled = instant;
        let ports = self.ends.iter().enumerate().map(|(number, end)| {
            let device = &self.network.node(end.node).device;
            let is_ungated = ungated.contains(&end.node);
            let config = |(plan, mask): PortSetup<'_>| {
                PortConfig::new(
                    plan.filter(|_| !is_ungated),
                    ClassSet::from_mask(mask),
                    device,
                )
            };
            // Other frames would spoil a babbler's aim.
            let background = if is_ungated {
                Background::Load(0)
            } else {
                background
            };
            let changed = after.as_ref().map(|after| after[number]);
            let next = changed
                .filter(|it| *it != before[number])
                .map(config)
                .map(|next| {
                    let at = instant + (-instant).checked_rem_euclid(next.cycle).unwrap_or(0);
                    settled = settled.max(self.clock(number).when(at));
                    (at, next)
                });
            let largest = octets(framing, device.best_effort_max_frame);
            Port::new(
                device,
                Wire::new(end.link, framing),
                self.clock(number),
                (config(before[number]), next),
                BackgroundSource::new(background, largest, ns(self.scenario.duration)),
                origin,
            )
        });
        Ok((ports.collect(), settled))
    }

    /// For how long a best-effort frame that began under a port's old program can keep its wire.
    fn longest_frame(&self) -> Ns {
        let framing = self.network.policy().framing;
        let times = self.ends.iter().map(|end| {
            let (wire, device) = (
                Wire::new(end.link, framing),
                &self.network.node(end.node).device,
            );
            wire.time(octets(framing, device.best_effort_max_frame)) + wire.gap
        });
        times.max().unwrap_or(0)
    }

    fn links(&self) -> Result<Vec<Link>, Error> {
        let link = |(number, end): (usize, &&planner::Port)| {
            let far = self.ends[number ^ 1].node;
            let node = self.network.node(far);
            let least = node.device.delay_min.filter(|_| !self.scenario.ideal);
            Link {
                name: end.name.clone(),
                propagation: ns(end.link.propagation),
                cut_at: NEVER,
                listener: (node.role != Role::Bridge).then(|| self.nodes[&far].0),
                delays: (
                    ns(least.unwrap_or(node.device.delay)),
                    ns(node.device.delay),
                ),
                policing_instant: node.device.policing_instant,
                under_way: VecDeque::new(),
                frames: 0,
                busy: [0; 2],
            }
        };
        let mut links = Vec::from_iter(self.ends.iter().enumerate().map(link));
        for (port, at) in &self.scenario.cuts {
            let number = self.number(port)?;
            for end in [number, number ^ 1] {
                // An early talker starts before zero, and must find the link cut already.
                let at = if *at == Nanos::ZERO { -NEVER } else { ns(*at) };
                links[end].cut_at = links[end].cut_at.min(at);
            }
        }
        Ok(links)
    }
}

type PortSetup<'a> = (Option<&'a PortPlan>, u8);

impl Engine {
    pub fn new(
        first: &Deployment,
        second: Option<&(Nanos, Deployment)>,
        scenario: &Scenario,
    ) -> Result<Self, Error> {
        check_times(scenario, second.map(|it| it.0))?;
        let mut random = Rng::with_seed(scenario.seed);
        let topology = Topology::new(&first.network, scenario, &mut random);
        let all = first
            .streams
            .iter()
            .chain(second.iter().flat_map(|it| &it.1.streams));
        // No clock is more than a second out.
        let origin = -2 * SECOND - all.map(|it| ns(it.stream.jitter)).max().unwrap_or(0);
        let (ports, settled) = topology.ports(first, second, origin)?;
        let made = Flows::new(
            &topology,
            first,
            second.map(|it| (ns(it.0), settled + topology.longest_frame(), &it.1)),
            &mut random,
        )?;

        let end = ns(scenario.duration);
        let event_queue = EventQueue::new(2 * ports.len() + made.flows.len() + 1, origin);
        // The other half is for the last frames to arrive in.
        let longest = (event_queue.horizon() / 2).min(LONGEST_RUN);
        if end > longest {
            return Err(Error::Duration(nanos(longest)));
        }
        let mut engine = Self {
            event_queue,
            random,
            framing: first.network.policy().framing,
            links: topology.links()?,
            adversary: Adversary::new(&made.flows, &made.hops, ports.len(), end),
            ports,
            flows: made.flows,
            hops: made.hops,
            branches: made.branches,
            statistics: made.statistics,
            end,
            switch: second.map(|it| nanos(settled - ns(it.0))),
        };
        for (flow, slot) in engine.flows.iter().zip(engine.links.len()..) {
            engine.event_queue.set(slot, flow.talker.release);
        }
        engine.event_queue.set(engine.port_slot(0) - 1, 0);
        for port in 0..engine.ports.len() {
            engine.event_queue.set(engine.port_slot(port), origin);
        }
        Ok(engine)
    }
}

fn check_times(scenario: &Scenario, switch: Option<Nanos>) -> Result<(), Error> {
    if !(1..=LONGEST_RUN).contains(&ns(scenario.duration)) {
        return Err(Error::Duration(nanos(LONGEST_RUN)));
    }
    let cuts = scenario.cuts.iter().map(|(_, at)| ("cut", *at));
    let mut times = cuts.chain(switch.map(|at| ("switch", at)));
    match times.find(|(_, at)| *at >= scenario.duration) {
        Some((what, at)) => Err(Error::TooLate(what, at)),
        None => Ok(()),
    }
}
