//! Why a stream takes as long as it does, or would if it ran.

use cnc_api::diagnostics::{Basis, HopTime, LoopStage, Time, Timing, WaitsFor};
use planner::{Deadline, HopDelay, Stream, VerifiedPlan, WaitCause};
use uni_model::{Failure, Kind, Nanos};

use crate::limits::limits;
use crate::{Names, Trial};

/// A stream that does not fit with this much on top of each limit is not refused for its limits.
const MOST_SLACK: u64 = 1_000_000_000;
/// Trials in search of the least slack that will do.
const HALVINGS: usize = 16;
const MOST_BEHIND: usize = 16;

/// A stream `is_placed` if `plan` has a place for it as it is asked for. `trial` is made only if it does not run there.
pub fn why_late(
    plan: &VerifiedPlan,
    stream: &Stream,
    is_placed: bool,
    trial: impl FnOnce() -> Result<Trial, String>,
    deadline: &dyn Deadline,
    names: Names,
) -> Result<Timing, String> {
    let answer = plan.stream(&stream.name).filter(|_| is_placed);
    let mut timing = Timing::new(names(&stream.name));
    if answer.is_some_and(|it| it.reservation().is_some()) {
        return Ok(explain(plan, stream, Basis::Running, timing, names));
    }
    let mut trial = trial()?;
    let present = trial.schedule.mode().filter(|mode| !stream.runs_in(mode));
    timing.mode = present.and(stream.modes.first()).cloned();
    let mode = timing.mode.clone();
    let in_its_mode = |trial: &Trial| match &mode {
        Some(mode) => trial.plan_of(mode),
        None => Ok(trial.plan.clone()),
    };
    if answer.is_some_and(|it| it.standby().is_some()) {
        let plan = in_its_mode(&trial).map_err(|failure| failure.reason)?;
        return Ok(explain(&plan, stream, Basis::Standby, timing, names));
    }
    for basis in [Basis::BesideOthers, Basis::Alone] {
        if basis == Basis::Alone {
            trial = trial
                .cleared_for(stream)
                .map_err(|failure| failure.reason)?;
        }
        let place = |slack| in_its_mode(&trial.clone().with(loosened(stream, slack), deadline)?);
        match tightest(stream, place, deadline) {
            Ok(plan) => return Ok(explain(&plan, stream, basis, timing, names)),
            Err(failure) => drop(timing.refusal.get_or_insert_with(|| failure.into())),
        }
    }
    Ok(timing)
}

/// The plan in which the stream misses its limits by the least. `place` is given what to add to each.
fn tightest(
    stream: &Stream,
    place: impl Fn(u64) -> Result<VerifiedPlan, Failure>,
    deadline: &dyn Deadline,
) -> Result<VerifiedPlan, Failure> {
    let excess = |plan: &VerifiedPlan| {
        let least = limits(plan, stream).iter().map(|it| it.margin.0).min();
        least.unwrap_or(0).min(0).unsigned_abs()
    };
    let mut best = place(MOST_SLACK)?;
    let mut least = 0;
    for turn in 0..HALVINGS {
        let enough = excess(&best);
        if enough <= least || deadline.time_left().is_zero() {
            break;
        }
        // A place that is found at once is mostly the best.
        let slack = match turn {
            0 => enough - 1,
            1 => 0,
            _ => least.midpoint(enough),
        };
        match place(slack) {
            Ok(plan) => best = plan,
            Err(_) => least = slack + 1,
        }
    }
    Ok(best)
}

fn loosened(stream: &Stream, slack: u64) -> Stream {
    let mut loose = stream.clone();
    let more = |limit: Nanos| Nanos::new(limit.get().saturating_add(slack));
    if stream.kind != Kind::BestEffort {
        loose.max_transit = stream.transit_limit().map(more);
        loose.max_latency = stream.max_latency.map(more);
        loose.max_jitter = stream.max_jitter.map(more);
        loose.max_age = stream.max_age.map(more);
        (loose.listener_latencies.values_mut()).for_each(|limit| *limit = more(*limit));
    }
    loose
}

fn explain(
    plan: &VerifiedPlan,
    stream: &Stream,
    basis: Basis,
    mut timing: Timing,
    names: Names,
) -> Timing {
    let (name, network) = (&stream.name, plan.network());
    (timing.basis, timing.limit) = (basis, limits(plan, stream));
    timing.binds = timing.limit.first().map(|it| it.key);
    let given = plan.stream(name).and_then(|it| it.reservation());
    timing.offset = given.and_then(|it| it.offset).map(Time::from);
    let deliveries = plan.deliveries(name);
    let limited = timing
        .limit
        .first()
        .and_then(|it| network.node_named(it.listener.as_ref()?));
    let delivery = deliveries.iter().find(|it| Some(it.listener) == limited);
    if let Some(delivery) = delivery.or(deliveries.iter().max_by_key(|it| it.transit)) {
        let delays = plan.delays(name, delivery.listener);
        timing.hop = Vec::from_iter(
            (0..)
                .zip(delays)
                .map(|(index, it)| hop_time(index, it, names)),
        );
        let explained: i64 = timing.hop.iter().map(|it| it.total().0).sum();
        timing.listener = Some(network.node(delivery.listener).name.clone());
        timing.latency = Some(delivery.latency.into());
        timing.transit = Some(delivery.transit.into());
        timing.allowance = timing.transit.map(|it| Time(it.0 - explained));
    }
    if let Some(found) = plan.loop_to(name) {
        let in_loop = found
            .stages
            .iter()
            .filter(|it| stream.after.contains(&it.name));
        let last = in_loop.max_by_key(|it| it.arrival).map(|it| &it.name);
        let latency = |leader: &&String| plan.stream(leader)?.reservation()?.latency;
        let leader = last.or_else(|| stream.after.iter().max_by_key(latency));
        timing.leader = leader.map(|it| names(it).name);
        timing.age = Some(found.age.into());
        timing.stage = Vec::from_iter((0..).zip(&found.stages).map(|(index, it)| LoopStage {
            index,
            named: names(&it.name),
            release: it.release.into(),
            arrival: it.arrival.into(),
        }));
    }
    timing
}

fn hop_time(index: u32, delay: HopDelay, names: Names) -> HopTime {
    let behind = delay.behind.iter().take(MOST_BEHIND);
    HopTime {
        index,
        from: delay.hop.from.clone(),
        to: delay.hop.to.clone(),
        class: delay.hop.class,
        bridge: delay.bridge.into(),
        wait: delay.wait.into(),
        waits_for: delay.cause.map(|cause| match cause {
            WaitCause::Gate => WaitsFor::Gate,
            WaitCause::OwnFrames => WaitsFor::OwnFrames,
            WaitCause::Traffic => WaitsFor::Traffic,
            WaitCause::Shaper => WaitsFor::Shaper,
        }),
        behind: behind.map(|it| names(it).name).collect(),
        transmission: delay.transmission.into(),
        propagation: delay.propagation.into(),
    }
}
