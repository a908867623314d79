//! Why a scheduled stream does not fit: the port at fault, the figures, and whether that is proved.

mod alone;
mod contention;
mod disjoint;
#[cfg(test)]
mod tests;

pub use alone::{is_unavoidable, quickest_route, unfit_alone};
pub use contention::least_refused;
use uni_model::{Failure, FailureCode};

use super::{
    demand::StreamIndex,
    gate_lists::Limit,
    place::Placer,
    port_table::FULL,
    route::Router,
    timetable::{Inputs, Obstacle, Timetable},
};
use crate::{
    arithmetic::{Ns, gcd, nanos, percent},
    network::PortId,
};

/// More names than this help nobody.
const NAMES_SHOWN: usize = 8;

/// What the search that failed had done.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Effort {
    /// It tried every offset on a few routes, and was not allowed to move anything.
    AroundRunning,
    /// It ended by itself with nothing proved.
    GaveUp,
    OutOfTime,
    /// The exact solver showed that no more streams fit without waiting, which is all that was asked for.
    Exhaustive,
    /// It showed the same, and the search with waits ended by itself.
    ExhaustiveWithoutWaits,
}

/// For a stream that would fit in an empty network.
pub fn why_no_room(
    inputs: Inputs<'_>,
    table: &mut Timetable,
    router: &mut Router,
    stream: StreamIndex,
    effort: Effort,
) -> Failure {
    let demand = &inputs.demands[stream];
    if let Some(leader) = demand.leader {
        let name = &inputs.demands[leader].stream.name;
        let Some(least) = table.offset_after_leader(inputs, stream) else {
            return Failure::unproved(
                FailureCode::BANDWIDTH,
                format!("it follows {name}, which is refused"),
            );
        };
        if let Some(template) = alone::quickest_template(inputs, router, stream)
            .filter(|template| template.timing.offset + template.reach < least)
        {
            let (least, latest) = (nanos(least), nanos(template.timing.offset + template.reach));
            let reason = format!(
                "it cannot leave before {least}, once {name} has arrived, but its own limits need it to leave by {latest}"
            );
            return Failure::unproved(FailureCode::MAX_LATENCY_EXCEEDED, reason);
        }
    }
    if let Some(failure) = too_late_for_follower(inputs, table, router, stream) {
        return failure;
    }
    if let Some(failure) = contention::proof(inputs, table, router, stream) {
        return failure;
    }
    let mut placer = Placer::new(inputs, table, false);
    if placer.place(router, stream, || false) {
        placer.table.release(inputs, stream);
    }
    if let Some(obstacle) = placer.obstacle {
        let mut failure = over_limit(inputs, obstacle);
        let periods = table
            .port(obstacle.port)
            .window_sets()
            .map(|set| set.period);
        if let Some(cause) = awkward_intervals(periods.map(|other| [demand.period, other])) {
            failure.reason += &format!("; {cause} there");
        }
        return failure;
    }
    let route = quickest_route(inputs.topology, router, demand).ok();
    let busiest = route
        .iter()
        .flat_map(|route| route.iter())
        .map(|hop| hop.port)
        .filter(|port| table.port(*port).load > 0)
        .max_by_key(|port| table.port(*port).load);
    let busiest_port = busiest.map_or_else(String::new, |port| {
        let (load, others) = (
            percent(table.port(port).load, FULL),
            names(inputs, table.port(port).owners()),
        );
        format!(
            "; the busiest port on its shortest route is {}, {load} taken by {others}",
            port_name(inputs, port)
        )
    });
    let cause = match effort {
        Effort::AroundRunning => {
            "no offset is free beside the running streams, which a re-plan could move"
        }
        Effort::GaveUp => "the search found no room, though it is not proved that there is none",
        Effort::OutOfTime => "no room was found within the time limit, and nothing is proved",
        Effort::Exhaustive => {
            "no no-wait plan in one class, on the routes considered, admits more streams; one with waits may"
        }
        Effort::ExhaustiveWithoutWaits => {
            "no no-wait plan on the routes considered admits more streams, and no place with waits was found"
        }
    };
    // Even the exact solver proves nothing about plans with waits, or on other routes.
    Failure::unproved(FailureCode::BANDWIDTH, format!("{cause}{busiest_port}"))
}

fn too_late_for_follower(
    inputs: Inputs<'_>,
    table: &Timetable,
    router: &mut Router,
    stream: StreamIndex,
) -> Option<Failure> {
    let timing = alone::quickest_template(inputs, router, stream)?.timing;
    inputs.demands[stream].followers.iter().find_map(|follower| {
        let (demand, offset) = (&inputs.demands[*follower], table.placement(*follower)?.timing.offset);
        let (arrives, due) = (timing.finish_at(inputs.topology, demand.stream.talker), offset - demand.lead_time());
        (arrives > due).then(|| {
            let (name, arrives, due) = (&demand.stream.name, nanos(arrives), nanos(due));
            let reason = format!("{name} follows it and needs it by {due}, but it cannot arrive before {arrives}; a re-plan could move {name}");
            Failure::unproved(FailureCode::MAX_LATENCY_EXCEEDED, reason)
        })
    })
}

pub fn over_limit(inputs: Inputs<'_>, obstacle: Obstacle) -> Failure {
    let Obstacle { port, limit } = obstacle;
    let (egress, name) = (inputs.topology.port(port), port_name(inputs, port));
    let reason = match limit {
        Limit::Opening => {
            let reason = format!(
                "{name} would have no opening of {} left for a frame of its best-effort-max-frame",
                nanos(egress.opening)
            );
            return Failure::unproved(FailureCode::BANDWIDTH, reason);
        }
        Limit::Entries(needed) => format!(
            "{name} would need {needed} gate entries, and its gate-list-max is {}",
            egress.list_max
        ),
        Limit::Cycle => format!(
            "{name} has no cycle within its cycle-max of {} that keeps the streams apart",
            nanos(egress.cycle_max)
        ),
        Limit::EntryLength => format!(
            "{name} would need a gate entry shorter than its gate-entry-min of {}",
            nanos(egress.entry_min)
        ),
    };
    Failure::unproved(FailureCode::BRIDGE_RESOURCES, reason)
}

/// Names the pair with the least in common, among those of which neither is a multiple of the other.
pub fn awkward_intervals(pairs: impl Iterator<Item = [Ns; 2]>) -> Option<String> {
    let (common, short, long) = pairs
        .map(|[one, other]| (gcd(one, other), one.min(other), one.max(other)))
        .filter(|(common, short, _)| common < short)
        .min()?;
    let [common, short, long] = [common, short, long].map(nanos);
    Some(format!(
        "the intervals {short} and {long} have only {common} in common"
    ))
}

/// A refusal that is proved or not, as only the caller knows.
pub fn refusal(code: FailureCode, reason: String, is_proved: bool) -> Failure {
    let mut failure = Failure::unproved(code, reason);
    failure.proved = is_proved;
    failure
}

fn port_name<'a>(inputs: Inputs<'a>, port: PortId) -> &'a uni_model::PortName {
    &inputs.topology.network.port(port).name
}

pub fn names(inputs: Inputs<'_>, streams: impl IntoIterator<Item = StreamIndex>) -> String {
    let mut streams: Vec<StreamIndex> = streams.into_iter().collect();
    streams.sort_unstable();
    listed(
        streams
            .iter()
            .map(|stream| inputs.demands[*stream].stream.name.as_str()),
    )
}

pub fn listed<'a>(names: impl ExactSizeIterator<Item = &'a str>) -> String {
    let count = names.len();
    let shown: Vec<&str> = names.take(NAMES_SHOWN).collect();
    match count.saturating_sub(NAMES_SHOWN) {
        _ if shown.is_empty() => "no stream".into(),
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}
