//! `tactus plan`.

mod args;
mod json;
mod report;
mod solve;
mod stopwatch;

use std::{
    io::{self, BufWriter, Write},
    path::{Path, PathBuf},
    process::ExitCode,
};

use miette::{Result, bail, miette};
use planner::VerifiedPlan;
use plant::{Plant, tsnkit};
use settings::Source;
use tactus::output::answer;
use uni_model::Nanos;

pub use self::{args::Args, solve::check_mode};
use self::{args::Format, solve::Planned, stopwatch::Stopwatch};

/// The plan that `tactus plan` makes with no other flags, for a command that goes on to use it.
pub fn by_default(plant: Plant, mode: Option<String>, time_limit: Nanos) -> Result<VerifiedPlan> {
    let flags = <Args as clap::Args>::augment_args(clap::Command::new("plan"));
    let defaults = clap::FromArgMatches::from_arg_matches(&flags.get_matches_from(["plan", "-"]));
    let mut args: Args = defaults.map_err(|cause| miette!("{cause}"))?;
    args.mode = mode;
    let stopwatch = Stopwatch::start(time_limit.into());
    let planned = solve::plan(&args, plant, &stopwatch)?;
    stopwatch.retire();
    Ok(planned.plan)
}

impl Args {
    pub fn run(self) -> Result<ExitCode> {
        self.streams
            .spare(&self.plant, "--out", self.out.as_deref())?;
        let stopwatch = Stopwatch::start(self.time_limit.into());
        let plant = self.read_plant()?;
        let planned = solve::plan(&self, plant, &stopwatch)?;
        drop(stopwatch);

        let saved = self
            .out
            .as_deref()
            .map_or(Ok(()), |out| self.save(&planned, out));
        let mut to = BufWriter::with_capacity(1 << 16, io::stdout().lock());
        let printed = if self.json {
            json::write(&planned, &mut to)
        } else {
            report::write(&planned, self.gates, &mut to)
        };
        match printed.and_then(|()| to.flush()) {
            Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => {
                bail!("cannot write the plan: {cause}")
            }
            _ => saved?,
        }
        let is_whole = planned.answers().all(|answer| answer.failure().is_none());
        // Freeing a large plan piece by piece takes longer than writing it.
        std::mem::forget(planned);
        Ok(answer(is_whole))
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
        let files: Vec<(PathBuf, Vec<u8>)> = match self.from {
            Some(Format::Tsnkit) => {
                let named = |sheet: tsnkit::Sheet| {
                    let mut path = out.as_os_str().to_owned();
                    path.push(sheet.suffix);
                    (path.into(), sheet.text.into())
                };
                tsnkit::sheets(&planned.plan).map(named).into()
            }
            None => {
                let mut text = Vec::new();
                json::write(planned, &mut text).map_err(|cause| miette!("{cause}"))?;
                vec![(out.into(), text)]
            }
        };
        files.into_iter().try_for_each(|(path, text)| {
            let folder = path.parent().map_or(Ok(()), std::fs::create_dir_all);
            let written = folder.and_then(|()| std::fs::write(&path, text));
            written.map_err(|cause| miette!("{}: cannot write it: {cause}", path.display()))
        })
    }
}
