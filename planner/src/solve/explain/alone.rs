//! Streams that would not fit even in an empty network.

use uni_model::{Failure, FailureCode};

use super::{over_limit, percent, port_name};
use crate::{
    Kind, Stream,
    arithmetic::nanos,
    solve::{
        demand::{Demand, Index},
        gates,
        layout::{Layout, UNREACHABLE},
        place::candidates,
        port_table::PortTable,
        route::{Route, Router, pinned},
        shape::Shape,
        timetable::{Facts, Obstacle},
        timing::Style,
    },
};

const ROUTES: usize = 8;
/// Offsets tried on a route, since a list's length depends on where the cycle's start falls.
const OFFSETS: i64 = 8;

pub fn quickest_route(
    layout: &Layout,
    router: &mut Router,
    demand: &Demand,
) -> Result<Route, Failure> {
    let (stream, name) = (&demand.stream, |node| &layout.network.node(node).name);
    let route = if stream.route.is_empty() {
        router.quickest(layout, demand).ok_or_else(|| {
            let is_cut_off = |listener| {
                layout
                    .neighbours(stream.talker)
                    .iter()
                    .all(|(_, next)| layout.hops_to(listener)[next.index()] == UNREACHABLE)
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
        pinned(layout, demand)
    };
    route.map_err(|reason| {
        let for_want_of_two = |router: &mut Router| {
            (stream.seamless_trees > 1).then(|| router.why_no_twin(layout, demand))?
        };
        (misfit(layout, router, stream).or_else(|| for_want_of_two(router)))
            .unwrap_or_else(|| Failure::proved(FailureCode::EGRESS_NOT_CAPABLE, reason))
    })
}

/// The port that cannot take a stream, on the route of one that fits them all.
fn misfit(layout: &Layout, router: &mut Router, stream: &Stream) -> Option<Failure> {
    let mut any = stream.clone();
    (any.kind, any.max_frame_size, any.budget) = (Kind::BestEffort, 1, None);
    let any = Demand::new(any.into());
    let route = match stream.route.is_empty() {
        true => router.quickest(layout, &any)?,
        false => pinned(layout, &any).ok()?,
    };
    route
        .iter()
        .find_map(|leg| stream.misfit(&layout.network, leg.port))
}

pub fn quickest_shape(facts: Facts<'_>, router: &mut Router, stream: Index) -> Option<Shape> {
    let demand = &facts.demands[stream];
    let route = quickest_route(facts.layout, router, demand).ok()?;
    Some(Shape::unchecked(
        facts.layout,
        demand,
        &route,
        Style::Retimed,
        demand.earliest,
    ))
}

pub fn unfit_alone(facts: Facts<'_>, router: &mut Router, stream: Index) -> Option<Failure> {
    let mut obstacle = None;
    for shape in candidates(facts, router, stream, ROUTES) {
        let loose = Shape::new(
            facts.layout,
            &facts.demands[stream],
            shape.route(),
            Style::Loose,
        );
        for (shape, part) in [Some(shape), loose]
            .iter()
            .flatten()
            .flat_map(|shape| (0..OFFSETS).map(move |part| (shape, part)))
        {
            obstacle = obstacle.or(Some(gates_alone(facts, stream, shape, part).err()?));
        }
    }
    Some(match obstacle {
        Some(obstacle) => {
            let failure = over_limit(facts, obstacle);
            Failure::proved(
                failure.code,
                format!("even with no other stream, {}", failure.reason),
            )
        }
        None => match quickest_route(facts.layout, router, &facts.demands[stream]) {
            Ok(route) => broken_limit(facts, stream, &route),
            Err(failure) => failure,
        },
    })
}

fn gates_alone(facts: Facts<'_>, stream: Index, shape: &Shape, part: i64) -> Result<(), Obstacle> {
    let timing = shape
        .timing
        .shifted(shape.reach / OFFSETS * part / shape.step * shape.step);
    let pcp = facts
        .priorities(stream, shape.route())
        .next()
        .unwrap_or(uni_model::Pcp::MAX);
    facts
        .bookings(stream, &timing, pcp)
        .try_for_each(|(port, booking)| {
            let mut table = PortTable::default();
            table.book(stream, booking);
            gates::check(facts.layout.port(port), &mut table).map_err(|limit| (port, limit))
        })
}

/// Which of the stream's own limits its quickest route breaks.
fn broken_limit(facts: Facts<'_>, stream: Index, route: &Route) -> Failure {
    let (layout, demand) = (facts.layout, &facts.demands[stream]);
    let timing = Shape::unchecked(layout, demand, route, Style::Retimed, demand.earliest).timing;
    if facts.priorities(stream, route).next().is_none() {
        let port = route
            .iter()
            .map(|leg| leg.port)
            .min_by_key(|port| layout.port(*port).classes)
            .unwrap_or(route[0].port);
        let (name, classes) = (port_name(facts, port), layout.port(port).classes);
        let reason = format!(
            "{name} has {classes} traffic classes, so only priorities above {} can be scheduled there",
            8 - classes
        );
        return Failure::proved(FailureCode::PRIORITY_NOT_RESERVED, reason);
    }
    if let Some((leg, passage)) = timing
        .legs()
        .find(|(_, passage)| passage.close - passage.queued > demand.period)
    {
        let (name, time) = (port_name(facts, leg.port), passage.close - passage.queued);
        let reason = format!(
            "by itself it needs {} of {name}: {} in an interval of {}",
            percent(time, demand.period),
            nanos(time),
            nanos(demand.period)
        );
        return Failure::proved(FailureCode::BANDWIDTH, reason);
    }
    let (key, least, limit) = if timing.worst.transit > demand.max_transit {
        (
            if demand.stream.max_transit.is_some() {
                "max-transit"
            } else {
                "interval"
            },
            timing.worst.transit + demand.wait_for_slot(),
            demand.max_transit + demand.wait_for_slot(),
        )
    } else if timing.worst.latency > demand.max_latency {
        ("max-latency", timing.worst.latency, demand.max_latency)
    } else {
        (
            "max-jitter",
            timing.spread(layout, demand),
            demand.max_jitter.unwrap_or(0),
        )
    };
    let bridges = route
        .iter()
        .map(|leg| layout.port(leg.port))
        .filter(|egress| egress.to_bridge);
    let bridges: Vec<&str> = bridges
        .map(|egress| layout.network.node(egress.to).name.as_str())
        .collect();
    let via = if bridges.is_empty() {
        String::new()
    } else {
        format!(", through {},", bridges.join(", "))
    };
    let (least, limit) = (nanos(least), nanos(limit));
    let cause = match key {
        "max-jitter" => {
            format!("clock error, short frames and gate ticks make its arrival vary by {least}")
        }
        "max-latency" => {
            format!("its path alone{via} has a latency of {least} at the earliest offset")
        }
        _ => format!("its path alone{via} takes {least}"),
    };
    Failure::proved(
        FailureCode::MAX_LATENCY_EXCEEDED,
        format!("{cause}, over its {key} of {limit}; a limit of {least} would fit"),
    )
}
