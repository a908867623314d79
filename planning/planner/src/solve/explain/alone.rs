//! Streams that would not fit even in an empty network.

use std::collections::BTreeMap;

use itertools::Itertools;
use uni_model::{Failure, FailureCode, Kind, Pcp};

use super::{Explainer, disjoint::why_no_disjoint_trees, over_limit, percent, port_name, refusal};
use crate::{
    Stream,
    arithmetic::{FOREVER, Ns, nanos},
    forwarding::{mark, unpoliced_on},
    network::PortId,
    solve::{
        demand::{Demand, StreamIndex},
        gate_lists::{self, Limit},
        place::candidates,
        port_table::PortTable,
        route::{Route, Router, pinned},
        template::Template,
        timetable::{Inputs, Obstacle},
        timing::Timing,
        topology::{Egress, Topology, UNREACHABLE},
    },
};

const ROUTES: usize = 8;
/// Offsets tried on a route, since a list's length depends on where the cycle's start falls.
const OFFSETS: i64 = 8;

pub fn quickest_route(
    topology: &Topology,
    router: &mut Router,
    demand: &Demand,
) -> Result<Route, Failure> {
    let (stream, name) = (&demand.stream, |node| &topology.network.node(node).name);
    let route = if stream.route.is_empty() {
        router.quickest(topology, demand).ok_or_else(|| {
            let exits = || topology.neighbours(stream.talker).iter();
            let is_cut_off = |listener: &&_| {
                exits().all(|(_, next)| topology.hops_to(**listener)[next.index()] == UNREACHABLE)
            };
            let talker = name(stream.talker);
            match stream.listeners.iter().find(is_cut_off).map(|it| name(*it)) {
                Some(to) => format!("no path of links and bridges leads from {talker} to {to}"),
                None => format!("no one port of {talker} leads to all its listeners"),
            }
        })
    } else {
        pinned(topology, demand)
    };
    route.map_err(|reason| {
        if let Some(mut failure) = misfit(topology, router, stream) {
            // The search for two trees is not exhaustive.
            failure.proved &= stream.seamless_trees == 1;
            return failure;
        }
        let for_want_of_two =
            (stream.seamless_trees > 1).then(|| why_no_disjoint_trees(topology, router, demand));
        (for_want_of_two.flatten())
            .unwrap_or_else(|| Failure::proved(FailureCode::EGRESS_NOT_CAPABLE, reason))
    })
}

/// The port that cannot take a stream, on the route of one that fits them all.
fn misfit(topology: &Topology, router: &mut Router, stream: &Stream) -> Option<Failure> {
    let mut any = stream.clone();
    (any.kind, any.max_frame_size, any.budget) = (Kind::BestEffort, 1, None);
    (any.destination, any.stations_without_tags) = (None, Vec::new());
    let any = Demand::new(any.into());
    let route = match stream.route.is_empty() {
        true => router.quickest(topology, &any)?,
        false => pinned(topology, &any).ok()?,
    };
    let on_a_port = route
        .iter()
        .find_map(|hop| stream.misfit(&topology.network, hop.port));
    on_a_port.or_else(|| {
        let mut hops = route.to_vec();
        mark(&topology.network, stream, &mut hops);
        // Only the best route was tried.
        Some(Failure::unproved(
            FailureCode::FEATURE_UNSUPPORTED,
            unpoliced_on(&topology.network, stream, &hops)?,
        ))
    })
}

/// Whether no tree can do without the port. That of two trees is judged by one, as their search is not exhaustive.
pub fn is_unavoidable(
    topology: &Topology,
    router: &mut Router,
    demand: &Demand,
    port: PortId,
) -> bool {
    let mut single = Stream::clone(&demand.stream);
    single.seamless_trees = 1;
    router.is_unavoidable(topology, &Demand::new(single.into()), port)
}

impl Explainer<'_> {
    pub fn unfit_alone(&mut self, stream: StreamIndex) -> Option<Failure> {
        if let Some(failure) = self.loop_too_slow(stream) {
            return Some(failure);
        }
        let (inputs, mut obstacle) = (self.inputs, None);
        for template in candidates(inputs, self.router, stream, ROUTES) {
            let loose = template.loose(inputs);
            for template in [&template].into_iter().chain(&loose) {
                for part in 0..OFFSETS {
                    obstacle = obstacle.or(Some(gates_alone(inputs, template, part).err()?));
                }
            }
        }
        let Some(obstacle) = obstacle else {
            let route = quickest_route(inputs.topology, self.router, &inputs.demands[stream]);
            return Some(route.map_or_else(|failure| failure, |it| self.broken_limit(stream, &it)));
        };
        let mut failure = over_limit(inputs, obstacle);
        failure.reason = format!("even with no other stream, {}", failure.reason);
        failure.proved = self.bars_every_place(stream, obstacle);
        Some(failure)
    }

    pub(super) fn quickest_template(&mut self, stream: StreamIndex) -> Option<Template> {
        let Inputs { topology, demands } = self.inputs;
        let route = quickest_route(topology, self.router, &demands[stream]).ok()?;
        Some(Template::unchecked(self.inputs, stream, &route))
    }

    /// Only some routes and offsets were tried, so this must show that no other would do.
    fn bars_every_place(&mut self, stream: StreamIndex, obstacle: Obstacle) -> bool {
        let demand = &self.inputs.demands[stream];
        let egress = self.inputs.topology.port(obstacle.port);
        let is_certain = match obstacle.limit {
            Limit::Opening => least_window(demand, egress) + egress.least_opening > demand.period,
            Limit::Entries(_) => egress.opening > 0 && egress.list_max < 2,
            Limit::Cycle
            | Limit::EntryLength
            | Limit::OpensTwice
            | Limit::SharedEntries(_)
            | Limit::UnrelatedCycles
            | Limit::Reset => false,
        };
        is_certain && is_unavoidable(self.inputs.topology, self.router, demand, obstacle.port)
    }

    /// What keeps the stream from its quickest route.
    fn broken_limit(&mut self, stream: StreamIndex, route: &Route) -> Failure {
        let (inputs, topology) = (self.inputs, self.inputs.topology);
        let demand = &inputs.demands[stream];
        let timing = Template::unchecked(inputs, stream, route).timing;
        let mut is_unavoidable = |port| is_unavoidable(topology, self.router, demand, port);
        let too_long = (timing.hops()).find(|(_, it)| it.close - it.queued > demand.period);
        if inputs.priorities(stream, route).next().is_none() {
            let has_class = |port: &PortId| {
                let hop = route.iter().filter(|hop| hop.port == *port);
                inputs.priorities(stream, &hop.copied().collect()).count() > 0
            };
            let barred = timing.ports().find(|port| !has_class(port));
            let reason = match barred {
                Some(port) => no_class(inputs, port, demand.stream.priority),
                None => {
                    "none of the scheduled-priorities has a class on every port of its route".into()
                }
            };
            let is_proved = barred.is_some_and(is_unavoidable);
            refusal(FailureCode::PRIORITY_NOT_RESERVED, reason, is_proved)
        } else if let Some(port) = timing.overflowing(topology, demand) {
            let size = topology.network.device_at(port).queue_size;
            let reason = format!(
                "more of its message would wait on {} than its queue-size of {size} holds; a shaped message is spread out instead",
                port_name(inputs, port)
            );
            refusal(FailureCode::BRIDGE_RESOURCES, reason, false)
        } else if let Some((hop, window)) = too_long {
            let (name, time) = (port_name(inputs, hop.port), window.close - window.queued);
            let (share, interval) = (percent(time, demand.period), nanos(demand.period));
            let reason = format!(
                "by itself it needs {share} of {name}: {} in an interval of {interval}",
                nanos(time)
            );
            let is_proved = least_window(demand, topology.port(hop.port)) > demand.period
                && is_unavoidable(hop.port);
            refusal(FailureCode::BANDWIDTH, reason, is_proved)
        } else {
            // The short last frame of a message counts as a full one.
            let is_exact = demand.stream.last_frame_size() == demand.stream.max_frame_size;
            let is_proved = is_exact
                && (is_quickest(topology, demand, route) || timing.ports().all(is_unavoidable));
            let reason = lateness(topology, demand, &timing);
            refusal(FailureCode::MAX_LATENCY_EXCEEDED, reason, is_proved)
        }
    }
}

/// Why a port has no class beside best effort for a priority, or for any that is scheduled.
pub fn no_class(inputs: Inputs<'_>, port: PortId, priority: Option<Pcp>) -> String {
    let name = port_name(inputs, port);
    let whom = priority.map_or("all scheduled-priorities".into(), |pcp| {
        format!("priority {pcp}")
    });
    match inputs.topology.port(port) {
        Egress { classes: 1, .. } => format!("{name} has only the traffic class of best effort"),
        Egress {
            blocking: Some(_), ..
        } => format!(
            "{name} has no gates, so scheduled streams need its highest class, which is not that of {whom}"
        ),
        Egress {
            fixed_classes: Some(_),
            ..
        } => {
            format!("the fixed-classes of {name} give {whom} the class of best effort")
        }
        Egress { .. } => format!("{whom} is that of best effort"),
    }
}

fn gates_alone(inputs: Inputs<'_>, template: &Template, part: i64) -> Result<(), Obstacle> {
    let shift = template.reach / OFFSETS * part / template.step * template.step;
    let timing = template.timing.shifted(shift);
    let mut tables = BTreeMap::<PortId, PortTable>::new();
    for (port, booking) in inputs.bookings(template.stream, &timing, template.pcp) {
        tables
            .entry(port)
            .or_default()
            .book(template.stream, booking);
    }
    timing.ports().try_for_each(|port| {
        let table = tables.entry(port).or_default();
        gate_lists::check(inputs.topology.port(port), table)
            .map_err(|limit| Obstacle { port, limit })
    })
}

fn least_window(demand: &Demand, egress: &Egress) -> Ns {
    demand.frames * (egress.frame_time(demand.stream.max_frame_size) + egress.gap)
}

/// Whether it is certain that no other route keeps a limit which this one misses.
pub(super) fn is_quickest(topology: &Topology, demand: &Demand, route: &Route) -> bool {
    let stream = &demand.stream;
    // The router follows the first frame, by one port of the talker, and knows nothing of ticks.
    let is_as_fast = |port| topology.port(port).speed == topology.port(route[0].port).speed;
    stream.seamless_trees == 1
        && demand.max_jitter.is_none()
        && (stream.listeners.len() == 1 || topology.neighbours(stream.talker).len() == 1)
        && (demand.frames == 1 && topology.least_header == FOREVER
            || topology.network.port_ids().all(is_as_fast))
}

/// Which of the stream's own limits a timing breaks.
fn lateness(topology: &Topology, demand: &Demand, timing: &Timing) -> String {
    let name = |node| topology.network.node(node).name.as_str();
    let egresses = timing.route.iter().map(|hop| topology.port(hop.port));
    let bridges = Vec::from_iter(
        egresses
            .map(|it| it.from)
            .filter(|it| *it != demand.stream.talker)
            .unique()
            .map(name),
    );
    let via = match bridges.is_empty() {
        true => String::new(),
        false => format!(", through {},", bridges.join(", ")),
    };
    let late = (timing.deliveries(topology))
        .map(|(listener, delivery)| (delivery.latency - demand.latency_limit(listener), listener))
        .max()
        .filter(|(excess, _)| *excess > 0);
    if timing.worst.transit > demand.max_transit {
        let stated = demand.stream.max_transit;
        let key = stated.map_or("interval", |_| "max-transit");
        let [least, limit] = [timing.worst.transit, demand.max_transit]
            .map(|time| nanos(time + demand.wait_for_slot));
        format!("its path alone{via} takes {least}, over its {key} of {limit}")
    } else if let Some((excess, listener)) = late {
        let limit = demand.latency_limit(listener);
        let (least, limit) = (nanos(limit + excess), nanos(limit));
        let whose = match demand.stream.max_latency == Some(limit) {
            true => "its".into(),
            false => format!("{}'s", name(listener)),
        };
        format!(
            "its path alone{via} has a latency of {least} at the earliest offset, over {whose} max-latency of {limit}"
        )
    } else {
        let least = nanos(timing.spread(topology, demand));
        let limit = nanos(demand.max_jitter.unwrap_or(0));
        format!(
            "clock error, short frames and gate ticks make its arrival vary by {least}, over its max-jitter of {limit}"
        )
    }
}
