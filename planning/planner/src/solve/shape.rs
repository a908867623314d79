//! A stream's no-wait timing on one route, which slides as a whole with its offset.

use super::{
    demand::Demand,
    layout::Layout,
    route::Route,
    timing::{Style, Timing},
};
use crate::arithmetic::{Ns, lcm, round_up};

#[derive(Debug, Clone)]
pub struct Shape {
    /// At the earliest offset.
    pub timing: Timing,
    pub style: Style,
    /// It slides in multiples of this, which keeps every window on its port's grid.
    pub step: Ns,
    /// How far it can slide within the stream's limits.
    pub reach: Ns,
}

impl Shape {
    /// The shape, whether or not it keeps the stream's limits.
    pub fn unchecked(
        layout: &Layout,
        demand: &Demand,
        route: &Route,
        style: Style,
        offset: Ns,
    ) -> Self {
        let grid_of = |position: usize| {
            layout
                .port(route[position].port)
                .grid
                .seen_by(demand.period)
                .0
        };
        let timing = Timing::trace(
            layout,
            demand,
            route.clone(),
            offset,
            |position, arrives| {
                let leg = &route[position];
                style.hold(demand, leg, layout.port(leg.port), arrives)
            },
        );
        let step = (0..route.len())
            .map(|position| grid_of(position).step)
            .filter(|step| *step > 1)
            .fold(1, lcm);
        let reach = (demand.latest - offset).min(timing.latency_slack(layout, demand));
        Self {
            timing,
            style,
            step,
            reach,
        }
    }

    /// The shape, if the stream can keep its limits on this route.
    pub fn new(layout: &Layout, demand: &Demand, route: &Route, style: Style) -> Option<Self> {
        // An offset on the talker's grid wastes none of its window.
        let aligned = layout
            .port(route[0].port)
            .grid
            .seen_by(demand.period)
            .0
            .ceil(demand.earliest);
        let from = |offset| {
            let shape = Self::unchecked(layout, demand, route, style, offset);
            (shape.reach >= 0 && shape.timing.serves(layout, demand)).then_some(shape)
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
            .passages
            .iter()
            .any(|passage| passage.held_until.is_some())
    }
}
