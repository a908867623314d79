//! `tactus verify`.

use std::{path::PathBuf, process::ExitCode};

use planner::{VerifiedPlan, Violation};
use serde::Serialize;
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
        let admitted = plan
            .streams
            .iter()
            .filter_map(|stream| stream.reservation())
            .count();
        let streams = plant.streams.len();
        let checked = VerifiedPlan::check(plant.network, plant.streams, plan);
        let starved = checked.iter().flat_map(VerifiedPlan::starved);
        let starved: Vec<_> = starved.map(|violation| violation.message.clone()).collect();
        let unsound = checked.err();
        let violations = unsound
            .as_ref()
            .map_or(&[][..], |unsound| unsound.violations());

        if self.json {
            say(json!(Verdict {
                sound: unsound.is_none(),
                admitted,
                violations: violations_json(violations),
                starved,
            }));
        } else if unsound.is_none() {
            starved.iter().for_each(say);
            say(format_args!(
                "The plan is sound. It admits {admitted} of {}.",
                counted(streams, "stream")
            ));
        } else {
            for violation in violations {
                say(format_args!("{}: {violation}", violation.fault.name()));
            }
            say(format_args!(
                "The plan is unsound: {}.",
                counted(violations.len(), "violation")
            ));
        }
        Ok(answer(unsound.is_none()))
    }
}

#[derive(Serialize)]
struct Verdict {
    sound: bool,
    admitted: usize,
    violations: Value,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    starved: Vec<String>,
}

pub fn violations_json(violations: &[Violation]) -> Value {
    let listed = |it: &Violation| json!({ "fault": it.fault.name(), "message": it.message });
    violations.iter().map(listed).collect()
}
