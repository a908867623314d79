//! `tactus report`.

use std::{path::PathBuf, process::ExitCode};

use miette::{IntoDiagnostic, Result, bail};
use report::Review;
use settings::at;
use simulator::{Scenario, Simulation};
use tactus::output::{answer, say};
use tactus::text::counted;
use uni_model::Nanos;

use super::plan_source::{PlanSource, print_admission};

#[derive(Debug, clap::Args)]
pub struct Args {
    #[command(flatten)]
    source: PlanSource,
    /// The page to write
    #[arg(short, long, value_name = "FILE.html")]
    out: PathBuf,
    /// How long the simulated talkers send [default: 1s, or less for a large plant]
    #[arg(long, value_name = "TIME")]
    duration: Option<Nanos>,
    /// Draw this stream or port, even if the page has no room for all
    #[arg(long, value_name = "STREAM|NODE:PORT")]
    draw: Vec<String>,
}

impl Args {
    pub fn run(self) -> Result<ExitCode> {
        let (out, plant) = (&self.out, self.source.load_plant()?);
        // A wrong completion in the shell must not overwrite the plant file.
        let ending = out.extension().unwrap_or_default().to_ascii_lowercase();
        if out.is_file() && ending != "html" && ending != "htm" {
            bail!(
                "--out: {} exists and is no .html file, so it stays as it is",
                out.display()
            );
        }
        let Some(plan) = self.source.plan_for(&plant)? else {
            return Ok(answer(false));
        };
        if let Some(name) = self.draw.iter().find(|name| !Review::can_draw(&plan, name)) {
            bail!("--draw: {name:?} is neither an admitted stream nor a port that one leaves by");
        }
        let mut scenario = Scenario::default();
        scenario.duration = self
            .duration
            .unwrap_or_else(|| Scenario::short_duration(&plan));
        let run = Simulation::new(&plan, &scenario).into_diagnostic()?.run();
        let title = self.source.file()?.file_stem().unwrap_or_default();
        let review = Review {
            title: &title.to_string_lossy(),
            mode: self.source.mode.as_deref(),
            plan: &plan,
            run: &run,
            duration: scenario.duration,
            wanted: &self.draw,
        };
        settings::write_with_folders(out, review.to_html()).map_err(at(out))?;

        let is_all_admitted = print_admission(&plan);
        let harmed = run.streams.iter().filter(|it| it.is_harmed()).count();
        if harmed > 0 {
            let streams = counted(harmed, "stream");
            say!("In the simulation, frames of {streams} were lost, late or doubled.");
        }
        let stale = run.streams.iter().filter(|it| it.is_stale()).count();
        if stale > 0 {
            say!(
                "In the simulation, the data of {} was too old.",
                counted(stale, "loop")
            );
        }
        say!("Wrote {}.", out.display());
        Ok(answer(is_all_admitted && harmed + stale == 0))
    }
}
