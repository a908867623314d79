//! Where `tactus report` and `tactus export` get their plan.

use std::path::{Path, PathBuf};

use miette::{Result, miette};
use planner::VerifiedPlan;
use plant::Plant;
use tactus::output::say;
use tactus::text::counted;
use uni_model::Nanos;

use super::{plan, streams_table::StreamsTable};

#[derive(Debug, clap::Args)]
pub struct PlanSource {
    /// The plant, in TOML or xlsx
    #[arg(required = true)]
    pub plant: Option<PathBuf>,
    #[command(flatten)]
    streams: StreamsTable,
    /// Take the plan of this mode
    #[arg(long, requires = "plant")]
    pub mode: Option<String>,
    /// Take this plan, instead of planning as `tactus plan` does
    #[arg(long, value_name = "PLAN.json", requires = "plant", conflicts_with_all = ["mode", "time_limit"])]
    plan: Option<PathBuf>,
    /// When to stop planning
    #[arg(long, value_name = "TIME", default_value = "10s")]
    time_limit: Nanos,
}

impl PlanSource {
    pub fn load_plant(&self) -> Result<Plant> {
        Ok(self.streams.load_into(self.file()?)?)
    }

    /// The plant's, which only `tactus export` can do without.
    pub fn file(&self) -> Result<&Path> {
        self.plant.as_deref().ok_or_else(|| miette!("name a plant"))
    }

    /// None if the given plan is unsound, which it then says.
    pub fn plan_for(&self, plant: &Plant) -> Result<Option<VerifiedPlan>> {
        let Some(file) = &self.plan else {
            return plan::by_default(plant.clone(), self.mode.as_deref(), self.time_limit)
                .map(Some);
        };

        let checked = offline::verify_file(plant, file)?;
        if let Err(unsound) = &checked {
            let file = file.display();
            say!("Nothing was written, as {file} is unsound: {unsound}");
        }
        Ok(checked.ok())
    }
}

/// Says how many streams are admitted, and returns whether none is refused.
pub fn print_admission(plan: &VerifiedPlan) -> bool {
    let refused = plan.streams().filter(|it| it.1.failure().is_some()).count();
    let admitted = plan.streams().filter_map(|it| it.1.reservation()).count();
    let asked = counted(admitted + refused, "stream");
    say!("Admitted {admitted} of {asked}.");
    refused == 0
}
