//! A stream's times against its limits.

use std::cmp::Reverse;

use cnc_api::diagnostics::{Limit, LimitKey, Time};
use planner::{Stream, VerifiedPlan};
use uni_model::Nanos;

/// The limit that a running stream comes closest to. Best effort has none.
pub fn binding_limit(plan: &VerifiedPlan, stream: &Stream) -> Option<Limit> {
    limits(plan, stream).into_iter().next()
}

/// Each limit of `stream` against the plan's times for it, the one that binds first.
///
/// More delay uses up the least margin first. It leaves the jitter as it is, so a limit on that binds only if a
/// greater share of it is used.
pub(crate) fn limits(plan: &VerifiedPlan, stream: &Stream) -> Vec<Limit> {
    let (name, deliveries) = (&stream.name, plan.deliveries(&stream.name));
    let judged = |key, listener: Option<_>, time: Nanos, limit: Nanos| {
        let (time, limit) = (Time::from(time), Time::from(limit));
        Limit {
            key,
            listener: listener.map(|it| plan.network().node(it).name.clone()),
            limit,
            time,
            margin: Time(limit.0 - time.0),
            by_default: key == LimitKey::MaxTransit && stream.max_transit.is_none(),
        }
    };
    let latencies = deliveries.iter().filter_map(|it| {
        let limit = stream.latency_limit(it.listener)?;
        Some(judged(
            LimitKey::MaxLatency,
            Some(it.listener),
            it.latency,
            limit,
        ))
    });
    let slowest = deliveries.iter().min_by_key(|it| Reverse(it.transit));
    let transit = (slowest.zip(stream.transit_limit()))
        .map(|(it, limit)| judged(LimitKey::MaxTransit, Some(it.listener), it.transit, limit));
    let age = (stream.max_age).and_then(|limit| {
        Some(judged(
            LimitKey::MaxAge,
            None,
            plan.loop_to(name)?.age,
            limit,
        ))
    });
    let delays = [latencies.min_by_key(|it| it.margin), transit, age];
    let mut all = Vec::from_iter(delays.into_iter().flatten());
    all.sort_by_key(|it| it.margin);
    let jitter = (stream.max_jitter)
        .and_then(|limit| Some(judged(LimitKey::MaxJitter, None, plan.jitter(name)?, limit)));
    if let Some(jitter) = jitter {
        let binds = all.first().is_none_or(|it| jitter.used() > it.used());
        all.insert(if binds { 0 } else { all.len() }, jitter);
    }
    all
}
