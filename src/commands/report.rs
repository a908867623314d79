//! `tactus report`.

use std::{path::PathBuf, process::ExitCode};

use cnc_api::diagnostics::{ReviewInput, ReviewOutput};
use miette::{Result, bail, miette};
use report::Subject;
use restconf_client::operation;
use settings::at;
use tactus::daemon::block_on;
use tactus::output::{answer, print_as, say};
use tactus::text::counted;
use uni_model::Nanos;

use super::diagnose::{Target, optional_plant};

#[derive(Debug, clap::Args)]
#[command(mut_arg("plant", optional_plant))]
pub struct Args {
    #[command(flatten)]
    target: Target,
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
        if let Some(client) = self.target.client()? {
            self.check_out()?;
            let input = ReviewInput {
                duration: self.duration.map(Into::into),
                draw: self.draw.clone(),
            };
            return block_on(async { self.write(client.send(&operation::report(input)).await?) });
        }
        let source = &self.target.source;
        let plant = source.load_plant()?;
        self.check_out()?;
        let Some(plan) = source.plan_for(&plant)? else {
            return Ok(answer(false));
        };
        let title = source.file()?.file_stem().unwrap_or_default();
        let subject = Subject {
            title: &title.to_string_lossy(),
            mode: source.mode.as_deref(),
            plan: &plan,
            wanted: &self.draw,
            remarks: &[],
        };
        subject
            .check()
            .map_err(|cause| miette!("--draw: {cause}"))?;
        self.write(
            subject
                .review(self.duration)
                .map_err(|cause| miette!("{cause}"))?,
        )
    }

    /// A wrong completion in the shell must not overwrite the plant file.
    fn check_out(&self) -> Result<()> {
        let ending = self
            .out
            .extension()
            .unwrap_or_default()
            .to_ascii_lowercase();
        if self.out.is_file() && ending != "html" && ending != "htm" {
            bail!(
                "--out: {} exists and is no .html file, so it stays as it is",
                self.out.display()
            );
        }
        Ok(())
    }

    fn write(&self, mut review: ReviewOutput) -> Result<ExitCode> {
        let (out, page) = (&self.out, std::mem::take(&mut review.page));
        settings::write_with_folders(out, page).map_err(at(out))?;
        let ReviewOutput {
            admitted,
            refused,
            harmed,
            stale,
            ..
        } = review;
        print_as(self.target.json, &review, |_| {
            say!(
                "Admitted {admitted} of {}.",
                counted(admitted + refused, "stream")
            );
            if harmed > 0 {
                let streams = counted(harmed, "stream");
                say!("In the simulation, frames of {streams} were lost, late or doubled.");
            }
            if stale > 0 {
                say!(
                    "In the simulation, the data of {} was too old.",
                    counted(stale, "loop")
                );
            }
            say!("Wrote {}.", out.display());
        })?;
        Ok(answer(refused + harmed + stale == 0))
    }
}
