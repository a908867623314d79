//! From a plant, and perhaps a running plan, to a verified plan.

use std::{
    collections::BTreeSet,
    path::Path,
    sync::Arc,
    time::{Duration, Instant},
};

use miette::{Result, bail, miette};
use planner::{Change, Move, RunningPlan, Schedule, Status, Stream, Unsound, VerifiedPlan};
use plant::Plant;
use uni_model::{Plan, StreamPlan, Verdict};

use super::{Args, json, stopwatch::Stopwatch};

pub struct Planned {
    pub plan: VerifiedPlan,
    /// In the plant's order.
    pub streams: Vec<Arc<Stream>>,
    pub status: Status,
    /// After a re-plan, or if streams could not keep their places.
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
    let running = match &args.running {
        Some(file) => take_up(&plant, file, mode)?,
        None => RunningPlan::empty(plant.network.clone(), mode),
    };
    let new: Vec<_> = (plant.streams.iter())
        .filter(|stream| running.plan.stream(&stream.name).is_none())
        .cloned()
        .collect();
    stopwatch.watch_over(new.len());
    let RunningPlan {
        mut schedule,
        plan,
        vacated,
        ..
    } = running;
    let (started, options) = (Instant::now(), args.options());
    let (mut change, mut moves) = if args.replan {
        let replan = schedule.replan(new, &options, stopwatch);
        schedule = replan.schedule;
        (replan.change, replan.moves)
    } else {
        (schedule.admit(new, &options, stopwatch), Vec::new())
    };
    moves.extend(vacated.moves(&change));
    // What the other modes have no room for is not this one's refusal.
    for (stream, answer) in &mut change.streams {
        if answer.failure().is_some() && mode.is_some_and(|it| !stream.runs_in(it)) {
            answer.verdict = Verdict::OutOfMode;
        }
    }
    change.settle_status();
    schedule.advise(&mut change, &options, stopwatch);
    let (solving, status) = (started.elapsed(), change.status);
    let other_modes = switches(schedule);
    let plan = verify(plan, change)?;
    // A place in another mode is a promise too.
    for change in other_modes {
        verify(plan.clone(), change)?;
    }
    Ok(Planned {
        plan,
        streams: plant.streams,
        status,
        moves: (args.replan || !moves.is_empty()).then_some(moves),
        solving,
    })
}

/// The way to each other mode. It takes the schedule, whose memory the verifier can use.
fn switches(schedule: Schedule) -> Vec<Change> {
    let Some(present) = schedule.mode() else {
        return Vec::new();
    };
    let others = schedule.modes().into_iter().filter(|mode| mode != present);
    (others.filter_map(|mode| Some(schedule.switch(Some(&mode)).ok()?.1))).collect()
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

fn take_up(plant: &Plant, file: &Path, mode: Option<&str>) -> Result<RunningPlan> {
    let json::Written {
        streams,
        mut ports,
        ungated_ports,
        requests,
    } = settings::load_json(file)?;
    ports.extend(ungated_ports);
    let plan = Plan { streams, ports };
    let digests = (requests.into_iter().map(|it| (it.stream, it.digest))).collect();
    RunningPlan::adopt(&plant.network, &plant.streams, plan, &digests, mode)
        .map_err(|cause| miette!("{}: {cause}", file.display()))
}

fn verify(plan: VerifiedPlan, change: Change) -> Result<VerifiedPlan> {
    let withhold = |unsound: Unsound| {
        miette!("the verifier rejected the solver's plan, which is a fault in Tactus: {unsound}")
    };
    plan.apply(change).map_err(withhold)
}
