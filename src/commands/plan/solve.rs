//! From a plant, and perhaps a running plan, to a verified plan.

use std::{
    collections::{BTreeSet, HashSet},
    path::Path,
    sync::Arc,
    time::{Duration, Instant},
};

use miette::{Result, bail, miette};
use planner::{Change, Move, Schedule, Status, Stream, Unsound, VerifiedPlan};
use plant::Plant;
use uni_model::{Plan, StreamPlan, Verdict};

use super::{Args, stopwatch::Stopwatch};

pub struct Planned {
    pub plan: VerifiedPlan,
    /// In the plant's order.
    streams: Vec<Arc<Stream>>,
    pub status: Status,
    /// After a re-plan.
    pub moves: Option<Vec<Move>>,
    pub solving: Duration,
}

impl Planned {
    pub fn answers(&self) -> impl Iterator<Item = &StreamPlan> {
        self.streams
            .iter()
            .filter_map(|stream| self.plan.stream(&stream.name))
    }
}

pub fn plan(args: &Args, plant: Plant, stopwatch: &Stopwatch) -> Result<Planned> {
    let mode = args.mode.as_deref();
    mode.map_or(Ok(()), |mode| check_mode(&plant, "--mode", mode))?;
    let (mut schedule, mut plan) = match &args.running {
        Some(file) => resume(&plant, file)?,
        None => (
            Schedule::new(plant.network.clone()),
            VerifiedPlan::empty(plant.network.clone()),
        ),
    };
    // A switch copies the whole schedule.
    if mode.is_some() || plan.streams().any(|(_, it)| it.standby().is_some()) {
        let change;
        (schedule, change) = schedule
            .switch(mode)
            .map_err(|failure| miette!("--running: {}", failure.reason))?;
        plan = verify(plan, change)?;
    }
    let new: Vec<_> = (plant
        .streams
        .iter()
        .filter(|stream| plan.stream(&stream.name).is_none())
        .cloned())
    .collect();
    stopwatch.watch_over(new.len());
    let started = Instant::now();
    let (mut change, moves) = if args.replan {
        let replan = schedule.replan(new, &args.options(), stopwatch);
        (replan.change, Some(replan.moves))
    } else {
        (schedule.admit(new, &args.options(), stopwatch), None)
    };
    let (solving, status) = (started.elapsed(), change.status);
    drop(schedule);
    // What the other modes have no room for is not this one's refusal.
    for (stream, answer) in &mut change.streams {
        if answer.failure().is_some() && mode.is_some_and(|it| !stream.runs_in(it)) {
            answer.verdict = Verdict::OutOfMode;
        }
    }
    let is_whole = change.streams.iter().all(|it| it.1.failure().is_none());
    let status = if is_whole && status == Status::Impossible {
        Status::Feasible { gap: None }
    } else {
        status
    };
    Ok(Planned {
        plan: verify(plan, change)?,
        streams: plant.streams,
        status,
        moves,
        solving,
    })
}

pub fn check_mode(plant: &Plant, flag: &str, mode: &str) -> Result<()> {
    let modes: BTreeSet<&str> = plant
        .streams
        .iter()
        .flat_map(|stream| &stream.modes)
        .map(String::as_str)
        .collect();
    if modes.is_empty() || modes.contains(mode) {
        return Ok(());
    }
    bail!(
        "{flag}: no stream has the mode {mode:?}; the modes are {}",
        Vec::from_iter(modes).join(", ")
    )
}

/// Takes up the streams of a plan that are still wanted.
fn resume(plant: &Plant, file: &Path) -> Result<(Schedule, VerifiedPlan)> {
    let wanted = &plant.streams;
    let mut running: Plan = settings::load_json(file)?;
    let names: HashSet<&str> = wanted.iter().map(|stream| stream.name.as_str()).collect();
    running
        .streams
        .retain(|answer| answer.place().is_some() && names.contains(answer.name.as_str()));
    let kept: HashSet<String> = running
        .streams
        .iter()
        .map(|answer| answer.name.clone())
        .collect();
    let streams = wanted
        .iter()
        .filter(|stream| kept.contains(&stream.name))
        .cloned();
    let plan = VerifiedPlan::check(plant.network.clone(), streams, running).map_err(|unsound| {
        let advice = "to place a changed stream anew, take it out of the plan or rename it";
        miette!(
            "{}: it does not hold for this plant: {unsound}; {advice}",
            file.display()
        )
    })?;
    let mut schedule =
        Schedule::resume(&plan).map_err(|cause| miette!("{}: {cause}", file.display()))?;
    let plan = verify(plan, schedule.tidy())?;
    Ok((schedule, plan))
}

fn verify(plan: VerifiedPlan, change: Change) -> Result<VerifiedPlan> {
    let withhold = |unsound: Unsound| {
        miette!("the verifier rejected the solver's plan, which is a fault in Tactus: {unsound}")
    };
    plan.apply(change).map_err(withhold)
}
