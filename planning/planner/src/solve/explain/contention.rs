//! Proofs that a port which streams cannot avoid has too little time for them all.

use std::collections::{BTreeMap, BTreeSet};

use uni_model::{Failure, FailureCode};

use super::{alone::quickest_template, names, percent, port_name};
use crate::{
    arithmetic::{FOREVER, Ns, gcd, nanos},
    network::PortId,
    solve::{
        demand::StreamIndex,
        route::{RouteHop, Router},
        timetable::{Inputs, Timetable},
        timing::Window,
    },
};

/// What a stream needs of a port however it is routed and placed.
#[derive(Debug, Clone, Copy)]
struct Claim {
    stream: StreamIndex,
    length: Ns,
    period: Ns,
    /// In each interval, it starts no earlier than this and ends no later than `due`.
    release: Ns,
    due: Ns,
}

impl Claim {
    /// Rounded down, so that a sum above `FOREVER` proves an overload.
    fn share(&self) -> Ns {
        Ns::try_from(i128::from(self.length) * i128::from(FOREVER) / i128::from(self.period))
            .unwrap_or(FOREVER)
    }

    /// The time that it must have between two instants.
    fn need_within(&self, from: Ns, until: Ns) -> Ns {
        let (first, last) = (
            -(self.release - from).div_euclid(self.period),
            (until - self.due).div_euclid(self.period),
        );
        (last - first + 1).max(0) * self.length
    }
}

/// The stream's claims on the ports that it cannot avoid, or only on `only`.
fn claims_of(
    inputs: Inputs<'_>,
    router: &mut Router,
    stream: StreamIndex,
    only: Option<PortId>,
) -> Vec<(PortId, Claim)> {
    let demand = &inputs.demands[stream];
    // The search for two trees is not exhaustive, so it proves nothing.
    let Some(template) =
        quickest_template(inputs, router, stream).filter(|_| demand.stream.seamless_trees == 1)
    else {
        return Vec::new();
    };
    let worst = template.timing.worst;
    let waits = (demand.max_transit - worst.transit)
        .saturating_add(template.reach)
        .min(template.timing.latency_slack(inputs.topology, demand));
    let is_one_path = demand.stream.listeners.len() == 1;
    let hops = template
        .timing
        .hops()
        .filter(|(hop, _)| only.is_none_or(|port| port == hop.port));
    let claim = |(hop, window): (&RouteHop, &Window)| {
        let slack = if hop.parent.is_none() {
            template.reach
        } else if is_one_path {
            waits
        } else {
            FOREVER
        };
        let length = demand.frames * (hop.longest + inputs.topology.port(hop.port).gap);
        let claim = Claim {
            stream,
            length,
            period: demand.period,
            release: window.open,
            due: window.close + slack,
        };
        router
            .is_unavoidable(inputs.topology, demand, hop.port)
            .then_some((hop.port, claim))
    };
    hops.filter_map(claim).collect()
}

fn placed_claims(
    inputs: Inputs<'_>,
    table: &Timetable,
    router: &mut Router,
    port: PortId,
) -> Vec<Claim> {
    table
        .port(port)
        .owners()
        .flat_map(|owner| claims_of(inputs, router, owner, Some(port)))
        .map(|(_, claim)| claim)
        .collect()
}

/// The stretches worth testing: from a release to a due time, for streams that have one.
fn stretches(claims: &[Claim]) -> Vec<(Ns, Ns)> {
    let bounded = || {
        claims
            .iter()
            .filter(|claim| claim.due - claim.release < claim.period)
    };
    let few = |times: BTreeSet<Ns>| {
        times
            .iter()
            .copied()
            .step_by(times.len().div_ceil(24).max(1))
            .chain(times.last().copied())
            .collect::<Vec<_>>()
    };
    let (starts, ends) = (
        few(bounded().map(|claim| claim.release).collect()),
        few(bounded().map(|claim| claim.due).collect()),
    );
    starts
        .iter()
        .flat_map(|from| {
            ends.iter()
                .filter(move |until| *until > from)
                .map(move |until| (*from, *until))
        })
        .collect()
}

/// How many of the needs must go for the rest to fit in the room.
fn excess(mut needs: Vec<Ns>, room: Ns) -> usize {
    needs.sort_unstable();
    let running = needs.iter().scan(0, |sum: &mut Ns, need| {
        *sum = sum.saturating_add(*need);
        Some(*sum)
    });
    running.filter(|sum| *sum > room).count()
}

/// A number of streams that every plan leaves out, from the ports that the unplaced ones need.
pub fn least_refused(
    inputs: Inputs<'_>,
    table: &Timetable,
    router: &mut Router,
    unplaced: &[StreamIndex],
) -> usize {
    let mut ports: BTreeMap<PortId, Vec<Claim>> = BTreeMap::new();
    for (port, claim) in unplaced
        .iter()
        .flat_map(|stream| claims_of(inputs, router, *stream, None))
    {
        ports.entry(port).or_default().push(claim);
    }
    let must_go = |claims: &[Claim]| {
        let within = |(from, until)| {
            excess(
                claims
                    .iter()
                    .map(|claim| claim.need_within(from, until))
                    .collect(),
                until - from,
            )
        };
        stretches(claims).into_iter().map(within).fold(
            excess(claims.iter().map(Claim::share).collect(), FOREVER),
            usize::max,
        )
    };
    let mut contended: Vec<(usize, Vec<Claim>)> = Vec::new();
    for (port, mut claims) in ports {
        claims.extend(placed_claims(inputs, table, router, port));
        contended.push((must_go(&claims), claims));
    }
    contended.sort_by_key(|(count, _)| std::cmp::Reverse(*count));
    // One refusal may relieve two ports, so each stream counts towards only one.
    let (mut counted, mut total) = (BTreeSet::new(), 0);
    for (_, mut claims) in contended.into_iter().take_while(|(count, _)| *count > 0) {
        claims.retain(|claim| !counted.contains(&claim.stream));
        if let count @ 1.. = must_go(&claims) {
            total += count;
            counted.extend(claims.iter().map(|claim| claim.stream));
        }
    }
    total
}

/// Why no arrangement of the placed streams leaves room for this one, if one port shows it.
pub fn proof(
    inputs: Inputs<'_>,
    table: &Timetable,
    router: &mut Router,
    stream: StreamIndex,
) -> Option<Failure> {
    let ports: Vec<_> = claims_of(inputs, router, stream, None)
        .into_iter()
        .map(|(port, own)| (port, own, placed_claims(inputs, table, router, port)))
        .collect();
    [overload, too_many_due, collision, no_opening]
        .iter()
        .find_map(|test| {
            ports
                .iter()
                .find_map(|(port, own, others)| test(inputs, *port, *own, others))
        })
}

fn overload(inputs: Inputs<'_>, port: PortId, own: Claim, others: &[Claim]) -> Option<Failure> {
    let taken: Ns = others.iter().map(Claim::share).sum();
    (taken + own.share() > FOREVER).then(|| {
        let left = Ns::try_from(i128::from(FOREVER - taken) * i128::from(own.period) / i128::from(FOREVER)).unwrap_or(0);
        let (load, streams) = (percent(taken + own.share(), FOREVER), names(inputs, others.iter().map(|claim| claim.stream)));
        let left = nanos(left - inputs.topology.port(port).opening);
        let reason = format!(
            "with {streams}, it would need {load} of {}; at most {left} per interval is left there, and it takes {}",
            port_name(inputs, port),
            nanos(own.length)
        );
        Failure::proved(FailureCode::BANDWIDTH, reason)
    })
}

fn too_many_due(inputs: Inputs<'_>, port: PortId, own: Claim, others: &[Claim]) -> Option<Failure> {
    let all: Vec<Claim> = others.iter().copied().chain([own]).collect();
    let shortfall = |(from, until): (Ns, Ns)| {
        (
            all.iter()
                .map(|claim| claim.need_within(from, until))
                .sum::<Ns>()
                - (until - from),
            from,
            until,
        )
    };
    let (short, from, until) = stretches(&all)
        .into_iter()
        .map(shortfall)
        .max()
        .filter(|(short, ..)| *short > 0)?;
    let streams = names(
        inputs,
        others
            .iter()
            .filter(|claim| claim.need_within(from, until) > 0)
            .map(|claim| claim.stream),
    );
    let (name, need) = (port_name(inputs, port), nanos(until - from + short));
    let reason = format!(
        "to be in time, it and {streams} must all cross {name} between {} and {}, but they take {need}; that is {} too much",
        nanos(from),
        nanos(until),
        nanos(short)
    );
    Some(Failure::proved(FailureCode::MAX_LATENCY_EXCEEDED, reason))
}

fn collision(inputs: Inputs<'_>, port: PortId, own: Claim, others: &[Claim]) -> Option<Failure> {
    let other = others
        .iter()
        .find(|other| own.length + other.length > gcd(own.period, other.period))?;
    let reason = format!(
        "on {} its window meets that of {} at every offset: together they take {}, and the intervals {} and {} have only {} in common",
        port_name(inputs, port),
        names(inputs, [other.stream]),
        nanos(own.length + other.length),
        nanos(own.period),
        nanos(other.period),
        nanos(gcd(own.period, other.period))
    );
    Some(Failure::proved(FailureCode::BANDWIDTH, reason))
}

/// Windows that repeat within its interval leave the same gaps in each, and best effort needs a whole one.
fn no_opening(inputs: Inputs<'_>, port: PortId, own: Claim, others: &[Claim]) -> Option<Failure> {
    let others = || others.iter().filter(|other| own.period % other.period == 0);
    let taken: Ns = others()
        .map(|other| other.length * (own.period / other.period))
        .sum();
    let (left, opening) = (
        own.period - taken - own.length,
        inputs.topology.port(port).least_opening,
    );
    (left < opening).then(|| {
        let reason = format!(
            "with {}, it would leave {} free for {} in {}, which is no opening of {} for a frame of its best-effort-max-frame",
            names(inputs, others().map(|other| other.stream)),
            port_name(inputs, port),
            nanos(left),
            nanos(own.period),
            nanos(opening)
        );
        Failure::proved(FailureCode::BANDWIDTH, reason)
    })
}
