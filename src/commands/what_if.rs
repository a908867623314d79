//! `tactus what-if`.

use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::{Duration, Instant};

use cnc::what_if::{Situation, failure_of, places, plan_of};
use cnc_api::repair::{SingleFailure, WhatIf};
use miette::{Result, bail, miette};
use restconf_client::{Client, CncAccess, operation};
use tactus::daemon::block_on;
use tactus::output::{answer, print_as, say};
use tactus::table::Table;
use tactus::text::{counted, listed, refusal};
use uni_model::Nanos;

use super::streams_table::StreamsTable;

#[derive(Debug, clap::Args)]
pub struct Args {
    /// The plant, in TOML or xlsx. Without one, a running CNC answers for its present plan
    plant: Option<PathBuf>,
    /// Only this bridge, or with `:port` this link, and the streams by name
    #[arg(long, value_name = "NODE[:PORT]")]
    of: Option<String>,
    #[command(flatten)]
    streams: StreamsTable,
    /// Take the plant's streams of this mode
    #[arg(long, requires = "plant")]
    mode: Option<String>,
    /// When to stop planning the plant, and each repair
    #[arg(long, value_name = "TIME", default_value = "10s", requires = "plant")]
    time_limit: Nanos,
    /// Without a plant: the CNC's connection file, such as a demo's demo.json
    #[arg(
        long,
        env = "TACTUS_CNC",
        value_name = "FILE",
        required_unless_present = "plant"
    )]
    cnc: Option<PathBuf>,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl Args {
    pub fn run(self) -> Result<ExitCode> {
        match (&self.plant, &self.cnc) {
            (Some(plant), _) => self.offline(plant),
            (None, Some(cnc)) if self.streams.path().is_none() => block_on(async {
                let client = Client::new(&CncAccess::load(cnc)?)?;
                self.print(&client.send(&operation::what_if(self.of.clone())).await?)?;
                Ok(ExitCode::SUCCESS)
            }),
            (None, _) => bail!("--streams needs a plant"),
        }
    }

    /// The answer is no if the plant's streams do not all fit to begin with.
    fn offline(&self, file: &Path) -> Result<ExitCode> {
        let (plant, mode) = (self.streams.load_into(file)?, self.mode.as_deref());
        mode.map_or(Ok(()), |mode| offline::check_mode(&plant, "--mode", mode))?;
        let places = places(&plant.network, self.of.as_deref());
        let places = places.map_err(|place| miette!("--of: the plant has no link at {place}"))?;
        let deadline = || {
            let (started, limit) = (Instant::now(), Duration::from(self.time_limit));
            move || limit.saturating_sub(started.elapsed())
        };
        let failed = |cause| miette!("{}: {cause}", file.display());
        let (planning, refused) = plan_of(&plant, mode, &deadline()).map_err(failed)?;
        for (name, failure) in &refused {
            eprintln!("warning: {}", refusal(name, failure));
        }
        let each =
            |place: &String| failure_of(&planning, &Situation::default(), place, &deadline());
        let failures = places
            .iter()
            .map(each)
            .collect::<Result<_, _>>()
            .map_err(failed)?;
        self.print(&WhatIf { failures })?;
        Ok(answer(refused.is_empty()))
    }

    fn print(&self, answer: &WhatIf) -> Result<()> {
        print_as(self.json, answer, |answer| match self.of {
            Some(_) => answer.failures.iter().for_each(print_one),
            None => print_all(&answer.failures),
        })
    }
}

fn place(failure: &SingleFailure) -> String {
    match &failure.peer {
        Some(peer) => format!("{} - {peer}", failure.of),
        None => failure.of.clone(),
    }
}

fn print_all(failures: &[SingleFailure]) {
    const MOST_NAMED: usize = 4;
    let table = Table::of(failures)
        .text("FAILURE", |it| place(it))
        .figure("MOVED", |it| it.moved.len())
        .figure("ONE TREE", |it| it.degraded.len())
        .figure("LOST", |it| it.lost.len())
        .if_any("LOST STREAMS", |it| {
            let more = if it.lost.len() > MOST_NAMED {
                ", …"
            } else {
                ""
            };
            (!it.lost.is_empty()).then(|| listed(it.lost.iter().take(MOST_NAMED)) + more)
        });
    let harmless = failures.iter().filter(|it| it.lost.is_empty()).count();
    let all = counted(failures.len(), "single failure");
    say!("{table}\n\nNo stream is lost in {harmless} of {all}. For names and reasons, add --of.");
}

fn print_one(failure: &SingleFailure) {
    let all = [&failure.moved, &failure.degraded, &failure.lost];
    let count = counted(all.iter().map(|it| it.len()).sum(), "stream");
    say!("A failure of {} would affect {count}.", place(failure));
    for (label, names) in [
        ("Moved", &failure.moved),
        ("Moved, with new settings", &failure.new_settings),
        ("Left with one tree", &failure.degraded),
    ] {
        if !names.is_empty() {
            say!("{label}: {}", listed(names));
        }
    }
    for loss in &failure.reasons {
        say!("{} is lost: {}", loss.name, loss.reason);
    }
}
