//! `tactus lab`.

use std::path::PathBuf;
use std::process::ExitCode;

use demo::lab::{Lab, Measured, Progress};
use endpoint_agent::status::{State, Status};
use tactus::daemon::{block_on, listen_for, stop_signal};
use tactus::output::{answer, say};
use tactus::table::{Table, or_dash, signed};
use tactus::text::counted;
use tokio::signal::unix::SignalKind;

#[derive(Debug, clap::Args)]
pub struct Args {
    /// A plant, in TOML or xlsx [default: two talkers, two bridges and a listener]
    plant: Option<PathBuf>,
    /// Keep keys, settings and logs here [default: a temporary folder]
    #[arg(long, value_name = "DIR")]
    state: Option<PathBuf>,
    /// How many test frames to send on each stream
    #[arg(long, default_value_t = 1000)]
    frames: u64,
    /// Run on after measuring, until Ctrl-C or SIGTERM
    #[arg(long)]
    keep: bool,
    /// Only make the keys, which needs no privileges, and is slow under emulation
    #[arg(long, requires = "state", conflicts_with_all = ["frames", "keep"])]
    prepare: bool,
}

impl Args {
    pub fn run(self) -> miette::Result<ExitCode> {
        let prepared = Lab::prepare(self.plant.as_deref(), self.state.as_deref());
        let is_good = block_on(async {
            if self.prepare {
                return prepared.await.map(|_| true);
            }
            // When its terminal closes, too, it must take its processes and namespaces with it.
            let (signal, mut hang_up) = (stop_signal()?, listen_for(SignalKind::hangup())?);
            let stop = async {
                tokio::select! {
                    () = signal => {}
                    _ = hang_up.recv() => {}
                }
            };
            let lab = prepared.await?;
            lab.run(self.frames, self.keep, stop, print).await
        })?;
        Ok(answer(is_good))
    }
}

fn print(progress: Progress<'_>) {
    match progress {
        Progress::Opened(plant, state) => say!("Tactus lab: {plant}\nState: {}\n", state.display()),
        Progress::Cabled { bridges, stations } => say!(
            "1. Made {} and {}, each a network namespace, joined by veth pairs.",
            counted(bridges, "Linux bridge"),
            counted(stations, "station"),
        ),
        Progress::Started => say(
            "2. Started ptp4l and an agent on each, then the CNC and the CUC. Waiting for the streams…",
        ),
        Progress::Settled(statuses) => {
            say("3. The gates are installed, and the clocks are in sync.");
            statuses.iter().for_each(print_failures);
        }
        Progress::Measuring(frames) => {
            say!("4. Sending {frames} frames on each stream, beside best-effort traffic…")
        }
        Progress::Measured(all) => print_measured(all),
        Progress::Kept {
            manifest,
            talker,
            bridge,
        } => {
            say!(
                "\nThe lab runs until Ctrl-C. {} lists its namespaces and processes. Try, as root:",
                manifest.display()
            );
            if let Some((agent, status)) = talker {
                let (agent, status) = (agent.display(), status.display());
                say!("  {agent} streams --status {status}");
            }
            if let Some(namespace) = bridge {
                say!("  tc -n {namespace} -s qdisc show");
            }
        }
    }
}

fn print_failures(status: &Status) {
    for stream in status.streams.iter().filter(|it| it.state == State::Failed) {
        let (name, reason) = (&stream.name, or_dash(stream.reason.as_ref()));
        say!("   {name} has failed on {}: {reason}", status.station);
    }
}

fn print_measured(all: &[Measured]) {
    let table = Table::of(all)
        .text("stream", |it| &it.report.stream)
        .text("listener", |it| &it.listener)
        .figure("received", |it| it.report.received)
        .figure("lost", |it| it.report.lost)
        .figure("unsent", |it| it.report.late_hand_overs)
        .figure("early", |it| it.report.early)
        .figure("late", |it| it.report.late)
        .optional("window", |Measured { report, .. }| {
            report
                .window
                .map(|it| format!("{} to {}", it.earliest, it.latest))
        })
        .optional("arrivals", |Measured { report, .. }| {
            let (start, phase) = (report.window?.earliest.get(), report.phase?);
            let at = |phase: i64| signed(phase.saturating_add_unsigned(start));
            Some(format!("{} to {}", at(phase.min), at(phase.max)))
        });
    let verdict = match all.iter().all(|it| it.report.is_clean()) {
        true => "Every frame that was sent arrived in its window.",
        false => {
            "Not every frame arrived in its window. A busy machine needs wider margins in the plant file."
        }
    };
    if let Some(table) = table.unless_empty() {
        say!("\n{table}\n\n{verdict}");
    }
}
