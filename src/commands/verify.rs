//! `tactus verify`.

use std::{path::PathBuf, process::ExitCode};

use planner::{Unsound, VerifiedPlan, Violation};
use serde_json::{Value, json};
use tactus::output::{answer, say};
use tactus::text::counted;
use uni_model::Plan;

use super::streams_table::StreamsTable;

#[derive(Debug, clap::Args)]
pub struct Args {
    /// The plant, in TOML or xlsx
    plant: PathBuf,
    /// The plan, in JSON
    plan: PathBuf,
    #[command(flatten)]
    streams: StreamsTable,
    /// Print the verdict as JSON
    #[arg(long)]
    json: bool,
}

impl Args {
    pub fn run(self) -> miette::Result<ExitCode> {
        let plant = self.streams.load_into(&self.plant)?;
        let plan: Plan = settings::load_json(&self.plan)?;
        let admitted = plan.streams.iter().flat_map(|it| it.reservation()).count();
        let streams = counted(plant.streams.len(), "stream");
        let checked = VerifiedPlan::check(plant.network, plant.streams, plan);
        let starved = checked.iter().flat_map(VerifiedPlan::starved);
        let starved: Vec<_> = starved.map(|violation| violation.message.clone()).collect();
        let violations = checked.as_ref().err().map_or(&[][..], Unsound::violations);

        if self.json {
            let violations = violations_json(violations);
            let mut verdict =
                json!({ "sound": checked.is_ok(), "admitted": admitted, "violations": violations });
            if !starved.is_empty() {
                verdict["starved"] = starved.into();
            }
            say(verdict);
        } else if checked.is_ok() {
            starved.iter().for_each(say);
            say!("The plan is sound. It admits {admitted} of {streams}.");
        } else {
            for violation in violations {
                say!("{}: {violation}", violation.fault.name());
            }
            let violations = counted(violations.len(), "violation");
            say!("The plan is unsound: {violations}.");
        }
        Ok(answer(checked.is_ok()))
    }
}

pub fn violations_json(violations: &[Violation]) -> Value {
    let listed = |it: &Violation| json!({ "fault": it.fault.name(), "message": it.message });
    violations.iter().map(listed).collect()
}
