//! From a plant, and perhaps a running plan, to a verified plan.

use std::{path::Path, sync::Arc, time::Instant};

use miette::{Result, miette};
use planner::{Change, Deadline, Options, RunningPlan, Schedule, Stream, Unsound, VerifiedPlan};
use plant::Plant;
use uni_model::{Plan, Verdict};

use crate::{modes::check_mode, plan_file::PlanFile, planned::Planned};

/// A plant's streams, of which some may have their places already.
pub struct Problem {
    /// In the plant's order.
    streams: Vec<Arc<Stream>>,
    /// Those that the running plan lacks.
    new: Vec<Arc<Stream>>,
    running: RunningPlan,
    mode: Option<String>,
}

/// The planner's defaults, with HiGHS as its exact solver.
pub fn default_options() -> Options {
    let mut options = Options::default();
    options.exact = Some(Arc::new(planner_ilp::Highs));
    options
}

impl Problem {
    /// `running` is the file of a plan whose streams stay where they are.
    pub fn new(plant: Plant, mode: Option<&str>, running: Option<&Path>) -> Result<Self> {
        mode.map_or(Ok(()), |mode| check_mode(&plant, "--mode", mode))?;
        let running = match running {
            Some(file) => adopt(&plant, file, mode)?,
            None => RunningPlan::empty(plant.network.clone(), mode),
        };
        let new = (plant.streams.iter()).filter(|it| running.plan.stream(&it.name).is_none());
        Ok(Self {
            new: new.cloned().collect(),
            streams: plant.streams,
            running,
            mode: mode.map(str::to_owned),
        })
    }

    /// How many streams are to be placed.
    pub fn new_streams(&self) -> usize {
        self.new.len()
    }

    /// With `may_move`, running streams move where that admits more or serves the objective.
    pub fn solve(
        self,
        options: &Options,
        may_move: bool,
        deadline: &impl Deadline,
    ) -> Result<Planned> {
        let (new, mode) = (self.new, self.mode.as_deref());
        let RunningPlan {
            mut schedule,
            plan,
            vacated,
            ..
        } = self.running;
        let started = Instant::now();
        let (mut change, mut moves) = if may_move {
            let replan = schedule.replan(new, options, deadline);
            schedule = replan.schedule;
            (replan.change, replan.moves)
        } else {
            (schedule.admit(new, options, deadline), Vec::new())
        };
        moves.extend(vacated.moves(&change));
        // What the other modes have no room for is not this one's refusal.
        for (stream, answer) in &mut change.streams {
            if answer.failure().is_some() && mode.is_some_and(|it| !stream.runs_in(it)) {
                answer.verdict = Verdict::OutOfMode;
            }
        }
        change.settle_status();
        schedule.advise(&mut change, options, deadline);
        let (solving, status) = (started.elapsed(), change.status);
        let other_modes = switches(schedule);
        let before = may_move.then(|| plan.clone());
        let plan = verify(plan, change)?;
        let interrupted = (before.iter().flat_map(|it| it.interrupted_by(&plan)))
            .map(|(stream, port)| (stream.to_owned(), port.clone()))
            .collect();
        // A place in another mode is a promise too.
        for change in other_modes {
            verify(plan.clone(), change)?;
        }
        Ok(Planned {
            plan,
            streams: self.streams,
            status,
            moves: (may_move || !moves.is_empty()).then_some(moves),
            interrupted,
            solving,
        })
    }
}

/// The switch to each other mode. It consumes the schedule, to free its memory for the verifier.
fn switches(schedule: Schedule) -> Vec<Change> {
    let Some(present) = schedule.mode() else {
        return Vec::new();
    };
    let others = schedule.modes().into_iter().filter(|mode| mode != present);
    (others.filter_map(|mode| Some(schedule.switch(Some(&mode)).ok()?.1))).collect()
}

fn adopt(plant: &Plant, file: &Path, mode: Option<&str>) -> Result<RunningPlan> {
    let stored: PlanFile = settings::load_json(file)?;
    let (streams, mut ports) = (stored.streams, stored.ports);
    ports.extend(stored.ungated_ports);
    let plan = Plan { streams, ports };
    let requests = stored.requests.into_iter();
    let digests = requests.map(|it| (it.stream, it.digest)).collect();
    RunningPlan::adopt(&plant.network, &plant.streams, plan, &digests, mode)
        .map_err(|cause| miette!("{}: {cause}", file.display()))
}

/// The plan in a file, if it is sound for this plant.
pub fn verify_file(plant: &Plant, file: &Path) -> Result<Result<VerifiedPlan, Unsound>> {
    let (streams, given) = (plant.streams.clone(), settings::load_json(file)?);
    Ok(VerifiedPlan::check(plant.network.clone(), streams, given))
}

fn verify(plan: VerifiedPlan, change: Change) -> Result<VerifiedPlan> {
    let report_bug = |unsound: Unsound| {
        miette!("the verifier rejected the solver's plan, which is a fault in Tactus: {unsound}")
    };
    plan.apply(change).map_err(report_bug)
}
