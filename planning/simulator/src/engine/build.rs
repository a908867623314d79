//! Sets a run up: checks the scenario, makes ports, links and flows, and queues their first events.

use fastrand::Rng;
use uni_model::Nanos;

use super::{Engine, flows::Flows, topology::Topology};
use crate::{
    Error, Scenario,
    adversary::Adversary,
    deployment::{Deployment, Switch},
    event_queue::EventQueue,
    time::{Ns, SECOND, nanos, ns},
};

const LONGEST_RUN: Ns = 3600 * SECOND;

impl Engine {
    pub fn new(
        first: &Deployment,
        switch: Option<&Switch>,
        scenario: &Scenario,
    ) -> Result<Self, Error> {
        check_times(scenario, switch.map(|it| it.at))?;
        let mut random = Rng::with_seed(scenario.seed);
        let topology = Topology::new(&first.network, scenario, &mut random);
        let all = (first.streams.iter()).chain(switch.iter().flat_map(|it| &it.to.streams));
        // No clock is more than a second out.
        let origin = -2 * SECOND - all.map(|it| ns(it.stream.jitter)).max().unwrap_or(0);
        let (ports, settled) = topology.ports(first, switch, origin)?;
        let may_start = settled + topology.longest_frame();
        let made = Flows::new(&topology, first, switch, may_start, &mut random)?;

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
            eliminations: made.eliminations,
            loops: made.loops,
            statistics: made.statistics,
            end,
            switch: switch.map(|it| nanos(settled - ns(it.at))),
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
