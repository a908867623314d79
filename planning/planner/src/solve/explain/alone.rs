//! Streams that would not fit even in an empty network.

use uni_model::{Failure, FailureCode, Kind};

use super::{disjoint::why_no_disjoint_trees, over_limit, percent, port_name, refusal};
use crate::{
    Stream,
    arithmetic::{Ns, nanos},
    network::PortId,
    solve::{
        demand::{Demand, StreamIndex},
        gate_lists::{self, Limit},
        place::candidates,
        port_table::PortTable,
        route::{Route, Router, pinned},
        template::Template,
        timetable::{Inputs, Obstacle},
        timing::{Gating, Timing},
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
            let is_cut_off = |listener| {
                topology
                    .neighbours(stream.talker)
                    .iter()
                    .all(|(_, next)| topology.hops_to(listener)[next.index()] == UNREACHABLE)
            };
            match stream
                .listeners
                .iter()
                .find(|listener| is_cut_off(**listener))
            {
                Some(listener) => format!(
                    "no path of links and bridges leads from {} to {}",
                    name(stream.talker),
                    name(*listener)
                ),
                None => format!(
                    "no one port of {} leads to all its listeners",
                    name(stream.talker)
                ),
            }
        })
    } else {
        pinned(topology, demand)
    };
    route.map_err(|reason| {
        let for_want_of_two = |router: &mut Router| {
            (stream.seamless_trees > 1).then(|| why_no_disjoint_trees(topology, router, demand))?
        };
        let misfit = misfit(topology, router, stream).map(|mut failure| {
            // The search for two trees is not exhaustive.
            failure.proved &= stream.seamless_trees == 1;
            failure
        });
        (misfit.or_else(|| for_want_of_two(router)))
            .unwrap_or_else(|| Failure::proved(FailureCode::EGRESS_NOT_CAPABLE, reason))
    })
}

/// The port that cannot take a stream, on the route of one that fits them all.
fn misfit(topology: &Topology, router: &mut Router, stream: &Stream) -> Option<Failure> {
    let mut any = stream.clone();
    (any.kind, any.max_frame_size, any.budget) = (Kind::BestEffort, 1, None);
    let any = Demand::new(any.into());
    let route = match stream.route.is_empty() {
        true => router.quickest(topology, &any)?,
        false => pinned(topology, &any).ok()?,
    };
    route
        .iter()
        .find_map(|hop| stream.misfit(&topology.network, hop.port))
}

pub fn quickest_template(
    inputs: Inputs<'_>,
    router: &mut Router,
    stream: StreamIndex,
) -> Option<Template> {
    let demand = &inputs.demands[stream];
    let route = quickest_route(inputs.topology, router, demand).ok()?;
    Some(Template::unchecked(
        inputs.topology,
        demand,
        &route,
        Gating::Retimed,
        demand.earliest,
    ))
}

pub fn unfit_alone(
    inputs: Inputs<'_>,
    router: &mut Router,
    stream: StreamIndex,
) -> Option<Failure> {
    let mut obstacle = None;
    for template in candidates(inputs, router, stream, ROUTES) {
        let loose = Template::new(
            inputs.topology,
            &inputs.demands[stream],
            template.route(),
            Gating::Loose,
        );
        for (template, part) in [Some(template), loose]
            .iter()
            .flatten()
            .flat_map(|template| (0..OFFSETS).map(move |part| (template, part)))
        {
            obstacle = obstacle.or(Some(gates_alone(inputs, stream, template, part).err()?));
        }
    }
    Some(match obstacle {
        Some(obstacle) => {
            let mut failure = over_limit(inputs, obstacle);
            failure.reason = format!("even with no other stream, {}", failure.reason);
            failure.proved = bars_every_place(inputs, router, stream, obstacle);
            failure
        }
        None => match quickest_route(inputs.topology, router, &inputs.demands[stream]) {
            Ok(route) => broken_limit(inputs, router, stream, &route),
            Err(failure) => failure,
        },
    })
}

fn gates_alone(
    inputs: Inputs<'_>,
    stream: StreamIndex,
    template: &Template,
    part: i64,
) -> Result<(), Obstacle> {
    let timing = template
        .timing
        .shifted(template.reach / OFFSETS * part / template.step * template.step);
    let pcp = inputs
        .priorities(stream, template.route())
        .next()
        .unwrap_or(uni_model::Pcp::MAX);
    inputs
        .bookings(stream, &timing, pcp)
        .try_for_each(|(port, booking)| {
            let mut table = PortTable::default();
            table.book(stream, booking);
            gate_lists::check(inputs.topology.port(port), &mut table)
                .map_err(|limit| Obstacle { port, limit })
        })
}

/// Only some routes and offsets were tried, so this must show that no other would do.
fn bars_every_place(
    inputs: Inputs<'_>,
    router: &mut Router,
    stream: StreamIndex,
    obstacle: Obstacle,
) -> bool {
    let Obstacle { port, limit } = obstacle;
    let (demand, egress) = (&inputs.demands[stream], inputs.topology.port(port));
    let is_certain = match limit {
        Limit::Opening => least_window(demand, egress) + egress.least_opening > demand.period,
        Limit::Entries(_) => egress.opening > 0 && egress.list_max < 2,
        Limit::Cycle | Limit::EntryLength => false,
    };
    is_certain && is_unavoidable(inputs.topology, router, demand, port)
}

fn least_window(demand: &Demand, egress: &Egress) -> Ns {
    demand.frames * (egress.frame_time(demand.stream.max_frame_size) + egress.gap)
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

/// What keeps the stream from its quickest route.
fn broken_limit(
    inputs: Inputs<'_>,
    router: &mut Router,
    stream: StreamIndex,
    route: &Route,
) -> Failure {
    let (topology, demand) = (inputs.topology, &inputs.demands[stream]);
    let timing =
        Template::unchecked(topology, demand, route, Gating::Retimed, demand.earliest).timing;
    let too_long = (timing.hops()).find(|(_, window)| window.close - window.queued > demand.period);
    if inputs.priorities(stream, route).next().is_none() {
        let port = (route.iter().map(|hop| hop.port))
            .min_by_key(|port| topology.port(*port).classes)
            .unwrap_or(route[0].port);
        let (name, classes) = (port_name(inputs, port), topology.port(port).classes);
        let reason = format!(
            "{name} has {classes} traffic classes, so only priorities above {} can be scheduled there",
            8 - classes
        );
        let is_proved = is_unavoidable(topology, router, demand, port);
        refusal(FailureCode::PRIORITY_NOT_RESERVED, reason, is_proved)
    } else if let Some((hop, window)) = too_long {
        let (name, time) = (port_name(inputs, hop.port), window.close - window.queued);
        let reason = format!(
            "by itself it needs {} of {name}: {} in an interval of {}",
            percent(time, demand.period),
            nanos(time),
            nanos(demand.period)
        );
        let is_proved = least_window(demand, topology.port(hop.port)) > demand.period
            && is_unavoidable(topology, router, demand, hop.port);
        refusal(FailureCode::BANDWIDTH, reason, is_proved)
    } else {
        let is_proved = is_quickest(topology, router, demand, route);
        refusal(
            FailureCode::MAX_LATENCY_EXCEEDED,
            lateness(topology, demand, &timing),
            is_proved,
        )
    }
}

/// Whether it is certain that no other route keeps a limit which this one misses.
fn is_quickest(topology: &Topology, router: &mut Router, demand: &Demand, route: &Route) -> bool {
    let (stream, network) = (&demand.stream, &topology.network);
    // The router follows the first frame, by one port of the talker, and knows nothing of ticks.
    let speed = topology.port(route[0].port).speed;
    let is_plain = stream.seamless_trees == 1
        && demand.max_jitter.is_none()
        && (stream.listeners.len() == 1 || topology.neighbours(stream.talker).len() == 1)
        && (demand.frames == 1
            || network
                .port_ids()
                .all(|port| topology.port(port).speed == speed));
    is_plain || (route.iter()).all(|hop| is_unavoidable(topology, router, demand, hop.port))
}

/// Which of the stream's own limits a timing breaks.
fn lateness(topology: &Topology, demand: &Demand, timing: &Timing) -> String {
    let name = |node| topology.network.node(node).name.as_str();
    let egresses = timing.route.iter().map(|hop| topology.port(hop.port));
    let bridges = Vec::from_iter(
        egresses
            .filter(|egress| egress.to_bridge)
            .map(|egress| name(egress.to)),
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
        let key = demand
            .stream
            .max_transit
            .map_or("interval", |_| "max-transit");
        let [least, limit] = [timing.worst.transit, demand.max_transit]
            .map(|time| nanos(time + demand.wait_for_slot()));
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
        let (least, limit) = (
            timing.spread(topology, demand),
            demand.max_jitter.unwrap_or(0),
        );
        format!(
            "clock error, short frames and gate ticks make its arrival vary by {}, over its max-jitter of {}",
            nanos(least),
            nanos(limit)
        )
    }
}
