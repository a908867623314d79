//! The commands that ask about the plan of a plant, or about that of a running CNC.

pub mod room;
pub mod why_late;

use std::path::PathBuf;
use std::time::{Duration, Instant};

use diagnostics::Trial;
use miette::{Result, miette};
use planner::{Promise, Stream, VerifiedPlan};
use restconf_client::{Client, CncAccess};

use super::plan_source::PlanSource;

/// Where the plan comes from. A command with this must call [`optional_plant`].
#[derive(Debug, clap::Args)]
pub struct Target {
    #[command(flatten)]
    pub source: PlanSource,
    /// Without PLANT: the running CNC to ask, as for `tactus status`
    #[arg(long, env = "TACTUS_CNC", value_name = "FILE")]
    cnc: Option<PathBuf>,
    /// Print JSON
    #[arg(long)]
    pub json: bool,
}

pub fn optional_plant(plant: clap::Arg) -> clap::Arg {
    plant.required(false).required_unless_present("cnc")
}

impl Target {
    /// None if a plant is named.
    pub fn client(&self) -> Result<Option<Client>> {
        let file = self.cnc.as_ref().filter(|_| self.source.plant.is_none());
        Ok(file
            .map(|it| Client::new(&CncAccess::load(it)?))
            .transpose()?)
    }

    /// The streams without windows are promised their limits, as a CNC's are, so that later ones may delay them.
    fn plan(&self) -> Result<VerifiedPlan> {
        let plant = self.source.load_plant()?;
        let plan = self.source.checked_plan(&plant, Promise::Limit)?;
        plan.map_err(|cause| miette!("{cause}"))
    }

    fn trial(&self, plan: &VerifiedPlan) -> Result<Trial, String> {
        Trial::new(
            plan,
            self.source.mode.as_deref(),
            offline::default_options(),
        )
    }

    fn deadline(&self) -> impl Fn() -> Duration + Sync + use<> {
        let (started, limit) = (Instant::now(), Duration::from(self.source.time_limit));
        move || limit.saturating_sub(started.elapsed())
    }
}

fn stream_named<'a>(plan: &'a VerifiedPlan, name: &str) -> Result<&'a Stream> {
    plan.asked(name).map(AsRef::as_ref).ok_or_else(|| {
        let near = settings::closest(name, plan.streams().map(|(it, _)| it.name.as_str()));
        let hint = near.map_or(String::new(), |near| format!("; did you mean {near}?"));
        miette!("there is no stream {name}{hint}")
    })
}
