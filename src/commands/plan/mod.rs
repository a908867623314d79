//! `tactus plan`.

mod args;
mod report;
mod time_limit;

use std::{
    io::{self, BufWriter, Write},
    path::Path,
    process::ExitCode,
};

use miette::{IntoDiagnostic, Result, bail, miette};
use offline::{Planned, Problem};
use planner::VerifiedPlan;
use plant::{Plant, tsnkit};
use settings::Source;
use tactus::output::answer;
use uni_model::Nanos;

pub use self::args::Args;
use self::{args::Format, time_limit::TimeLimit};

/// The plan that `tactus plan` makes with no other flags, for a command that goes on to use it.
pub fn by_default(plant: Plant, mode: Option<&str>, time_limit: Nanos) -> Result<VerifiedPlan> {
    let limit = TimeLimit::start(time_limit.into());
    let problem = Problem::new(plant, mode, None)?;
    limit.show_progress(problem.new_streams());
    let planned = problem.solve(&offline::default_options(), false, &limit)?;
    limit.release_ctrl_c();
    Ok(planned.plan)
}

impl Args {
    pub fn run(self) -> Result<ExitCode> {
        self.streams
            .check_output(&self.plant, "--out", self.out.as_deref())?;
        let limit = TimeLimit::start(self.time_limit.into());
        let plant = self.read_plant()?;
        let problem = Problem::new(plant, self.mode.as_deref(), self.running.as_deref())?;
        limit.show_progress(problem.new_streams());
        let planned = problem.solve(&self.options(), self.replan, &limit)?;
        drop(limit);

        let saved = self.out.as_ref().map(|out| self.save(&planned, out));
        let mut to = BufWriter::with_capacity(1 << 16, io::stdout().lock());
        let printed = if self.json {
            planned.write_json(&mut to)
        } else {
            report::write(&planned, self.gates, &mut to)
        };
        match printed.and_then(|()| to.flush()) {
            Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => {
                bail!("cannot write the plan: {cause}")
            }
            _ => saved.transpose()?,
        };
        let is_all_admitted = planned.answers().all(|answer| answer.failure().is_none());
        // Freeing a large plan piece by piece takes longer than writing it.
        std::mem::forget(planned);
        Ok(answer(is_all_admitted))
    }

    fn read_plant(&self) -> Result<Plant> {
        Ok(match (self.from, &self.topology) {
            (Some(Format::Tsnkit), Some(topology)) => {
                tsnkit::parse(&Source::read(&self.plant)?, &Source::read(topology)?)?
            }
            _ => self.streams.load_into(&self.plant)?,
        })
    }

    fn save(&self, planned: &Planned, out: &Path) -> Result<()> {
        let save = |path: &Path, text: &[u8]| {
            settings::write_with_folders(path, text)
                .map_err(|cause| miette!("{}: cannot write it: {cause}", path.display()))
        };
        match self.from {
            Some(Format::Tsnkit) => tsnkit::sheets(&planned.plan).iter().try_for_each(|sheet| {
                let mut path = out.as_os_str().to_owned();
                path.push(sheet.suffix);
                save(path.as_ref(), sheet.text.as_bytes())
            }),
            None => {
                let mut text = Vec::new();
                planned.write_json(&mut text).into_diagnostic()?;
                save(out, &text)
            }
        }
    }
}
