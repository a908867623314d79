//! A stream's no-wait windows on one route, as a template that slides as a whole with its offset.

use super::{
    demand::Demand,
    route::Route,
    timing::{Gating, Timing},
    topology::Topology,
};
use crate::arithmetic::{Ns, lcm, round_up};

#[derive(Debug, Clone)]
pub struct Template {
    /// At the earliest offset.
    pub timing: Timing,
    pub gating: Gating,
    /// It slides in multiples of this, which keeps every window on its port's grid.
    pub step: Ns,
    /// How far it can slide within the stream's limits.
    pub reach: Ns,
}

impl Template {
    /// The template, whether or not it keeps the stream's limits.
    pub fn unchecked(
        topology: &Topology,
        demand: &Demand,
        route: &Route,
        gating: Gating,
        offset: Ns,
    ) -> Self {
        let grid_of = |position: usize| {
            topology
                .port(route[position].port)
                .grid
                .seen_by(demand.period)
                .0
        };
        let timing = Timing::trace(
            topology,
            demand,
            route.clone(),
            offset,
            |position, arrives| {
                let hop = &route[position];
                gating.hold(demand, hop, topology.port(hop.port), arrives)
            },
        );
        let step = (0..route.len())
            .map(|position| grid_of(position).step)
            .filter(|step| *step > 1)
            .fold(1, lcm);
        let reach = (demand.latest - offset).min(timing.latency_slack(topology, demand));
        Self {
            timing,
            gating,
            step,
            reach,
        }
    }

    /// The template, if the stream can keep its limits on this route.
    pub fn new(
        topology: &Topology,
        demand: &Demand,
        route: &Route,
        gating: Gating,
    ) -> Option<Self> {
        // An offset on the talker's grid wastes none of its window.
        let aligned = topology
            .port(route[0].port)
            .grid
            .seen_by(demand.period)
            .0
            .ceil(demand.earliest);
        let from = |offset| {
            let template = Self::unchecked(topology, demand, route, gating, offset);
            (template.reach >= 0 && template.timing.serves(topology, demand)).then_some(template)
        };
        from(aligned).or_else(|| (aligned != demand.earliest).then(|| from(demand.earliest))?)
    }

    pub fn route(&self) -> &Route {
        &self.timing.route
    }

    pub fn next_step(&self, shift: Ns) -> Ns {
        round_up(shift, self.step)
    }

    pub fn holds_frames(&self) -> bool {
        self.timing
            .windows
            .iter()
            .any(|window| window.held_until.is_some())
    }
}
