//! A stream's no-wait windows on one route, as a template that slides as a whole with its offset.

use uni_model::Pcp;

use super::{
    demand::StreamIndex,
    route::{Route, RouteHop, with_margins},
    timetable::{Inputs, Placement},
    timing::Timing,
    window::Gating,
};
use crate::arithmetic::{Ns, lcm, round_up};

#[derive(Debug, Clone)]
pub struct Template {
    pub stream: StreamIndex,
    /// The stream's first choice on this route.
    pub pcp: Pcp,
    /// At the earliest offset.
    pub timing: Timing,
    pub gating: Gating,
    /// It slides in multiples of this, which keeps every window on its port's grid.
    pub step: Ns,
    /// How far it can slide within the stream's limits.
    pub reach: Ns,
}

impl Template {
    /// The template, if the stream has a priority and can keep its limits on this route.
    pub fn new(
        inputs: Inputs<'_>,
        stream: StreamIndex,
        route: &Route,
        gating: Gating,
    ) -> Option<Self> {
        let (topology, demand) = (inputs.topology, &inputs.demands[stream]);
        let pcp = inputs.priorities(stream, route).next()?;
        // An offset on the talker's grid wastes none of its window.
        let (grid, _) = topology
            .port(route[0].port)
            .grid
            .seen_by(demand.cadence.step());
        let aligned = grid.ceil(demand.earliest);
        let from = |offset| {
            let template = Self {
                pcp,
                ..Self::at(inputs, stream, route, gating, offset)
            };
            (template.reach >= 0 && template.timing.serves(topology, demand)).then_some(template)
        };
        from(aligned).or_else(|| (aligned != demand.earliest).then(|| from(demand.earliest))?)
    }

    /// The template at the earliest offset, whether or not it keeps the stream's limits or has a priority.
    pub fn unchecked(inputs: Inputs<'_>, stream: StreamIndex, route: &Route) -> Self {
        let earliest = inputs.demands[stream].earliest;
        Self::at(inputs, stream, route, Gating::Retimed, earliest)
    }

    fn at(
        inputs: Inputs<'_>,
        stream: StreamIndex,
        route: &Route,
        gating: Gating,
        offset: Ns,
    ) -> Self {
        let (topology, demand) = (inputs.topology, &inputs.demands[stream]);
        let hold =
            |hop: &RouteHop, arrives| gating.hold(demand, hop, topology.port(hop.port), arrives);
        let timing = Timing::trace(topology, demand, route.clone(), offset, hold);
        let grids = route.iter().map(|hop| topology.port(hop.port).grid);
        let steps = grids.map(|grid| grid.seen_by(demand.cadence.step()).0.step);
        Self {
            stream,
            pcp: Pcp::MAX,
            step: steps.filter(|step| *step > 1).fold(1, lcm),
            reach: (demand.latest - offset).min(timing.latency_slack(topology, demand)),
            timing,
            gating,
        }
    }

    /// The same route with gates that hold no frames.
    pub fn loose(&self, inputs: Inputs<'_>) -> Option<Self> {
        Self::new(inputs, self.stream, self.route(), Gating::Loose)
    }

    /// The same route with the margins that different windows in different intervals need.
    pub fn for_uneven_windows(&self, inputs: Inputs<'_>) -> Option<Self> {
        let route = with_margins(
            inputs.topology,
            &inputs.demands[self.stream],
            self.route().to_vec(),
            true,
        );
        Self::new(inputs, self.stream, &route, self.gating)
    }

    pub fn placed(&self, shift: Ns, pcp: Pcp) -> Placement {
        let timing = self.timing.shifted(shift);
        Placement { timing, pcp }
    }

    pub fn route(&self) -> &Route {
        &self.timing.route
    }

    pub fn next_step(&self, shift: Ns) -> Ns {
        round_up(shift, self.step)
    }

    pub fn holds_frames(&self) -> bool {
        self.timing.windows.iter().any(|it| it.held_until.is_some())
    }
}

#[cfg(test)]
mod tests {
    use uni_model::{Nanos, StreamSpec};

    use super::*;
    use crate::{
        solve::{Router, tests::demand},
        tests::{Plant, limit},
    };

    fn line() -> Plant {
        Plant::new("ax xb")
    }

    fn template(plant: &Plant, gating: Gating, change: fn(&mut StreamSpec)) -> Option<Template> {
        let (topology, demand) = (plant.topology(), demand(&plant.stream("s", "ab", change)));
        let route = Router::default().quickest(&topology, &demand).unwrap();
        let inputs = Inputs {
            topology: &topology,
            demands: &[demand],
        };
        Template::new(inputs, 0, &route, gating)
    }

    /// For each hop: when its queue is the stream's, and when its gate opens and closes.
    fn windows(template: &Template) -> Vec<[Ns; 3]> {
        let windows = template.timing.windows.iter();
        windows.map(|it| [it.queued, it.open, it.close]).collect()
    }

    fn latency_and_transit(template: &Template) -> (Ns, Ns) {
        (template.timing.worst.latency, template.timing.worst.transit)
    }

    #[test]
    fn a_window_opens_once_the_frame_is_stored_and_forwarded() {
        let template = template(&line(), Gating::Retimed, |_| {}).unwrap();
        assert_eq!(
            windows(&template),
            [[0, 0, 10_960], [12_000, 12_000, 22_960]]
        );
        assert_eq!(latency_and_transit(&template), (12_000, 22_000));
    }

    #[test]
    fn a_burst_goes_back_to_back_and_its_limits_count_to_the_last_frame() {
        let template = template(&line(), Gating::Retimed, |s| s.frames = 3).unwrap();
        assert_eq!(
            windows(&template),
            [[0, 0, 32_880], [12_000, 12_000, 44_880]]
        );
        assert_eq!(latency_and_transit(&template), (33_920, 43_920));
    }

    #[test]
    fn clock_error_makes_an_early_frame_wait_or_else_widens_the_window() {
        let plant = line().devices("axb", |it| it.clock_error = Nanos::new(100));
        let retimed = template(&plant, Gating::Retimed, |_| {}).unwrap();
        assert_eq!(windows(&retimed)[1], [11_800, 12_200, 23_160]);
        assert_eq!(latency_and_transit(&retimed), (12_400, 22_400));
        let loose = template(&plant, Gating::Loose, |_| {}).unwrap();
        assert_eq!(windows(&loose)[1], [11_800, 11_800, 23_160]);
    }

    #[test]
    fn the_queue_is_reserved_from_when_the_shortest_frame_can_arrive() {
        let template = template(&line(), Gating::Retimed, |s| s.min_frame_size = Some(1)).unwrap();
        assert_eq!(windows(&template)[1], [7_760, 12_000, 22_960]);
    }

    #[test]
    fn a_window_is_widened_to_whole_ticks_and_moves_only_by_those() {
        let plant = line().devices("x", |x| {
            (x.delay, x.tick) = (Nanos::new(2500), Nanos::new(1000))
        });
        let template = template(&plant, Gating::Retimed, |_| {}).unwrap();
        assert_eq!(windows(&template)[1], [12_000, 12_000, 24_000]);
        assert_eq!(template.step, 1000);
    }

    #[test]
    fn the_limits_of_a_stream_bound_its_offsets() {
        let reach = |change| Some(template(&line(), Gating::Retimed, change)?.reach);
        assert_eq!(reach(|_| {}), Some(999_999));
        assert_eq!(reach(|s| s.latest_offset = limit(300)), Some(300));
        assert_eq!(reach(|s| s.max_latency = limit(100_000)), Some(88_000));
        assert_eq!(reach(|s| s.max_latency = limit(11_999)), None);
        assert_eq!(reach(|s| s.max_transit = limit(22_000)), Some(999_999));
        assert_eq!(reach(|s| s.max_transit = limit(21_999)), None);
    }
}
