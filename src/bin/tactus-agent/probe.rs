//! `tactus-agent probe`: test frames on a stream.

use std::process::ExitCode;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use endpoint_agent::probe::{Error, Percentiles, Probe, Received, Sent};
use miette::{IntoDiagnostic, bail};
use tactus::daemon::{block_on, stop_signal};
use tactus::output::{answer, print_json, refused, say};
use tactus::table::{Table, signed};
use uni_model::Nanos;

use crate::status_options::StatusOptions;

#[derive(Debug, clap::Args)]
pub struct Args {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    options: StatusOptions,
}

#[derive(Debug, clap::Subcommand)]
enum Command {
    /// Send full-size frames at a stream's offset. Start the receiver first
    Send {
        /// The name of a talker of this station
        stream: String,
        /// How many. Ctrl-C ends the run sooner
        #[arg(long, default_value_t = 1000, value_parser = clap::value_parser!(u64).range(1..))]
        frames: u64,
    },
    /// Count a sender's frames until it ends, and check that each arrives in its window
    Receive {
        /// The name of a listener of this station
        stream: String,
        /// Give up after so long without a frame
        #[arg(long, default_value = "60s", value_name = "TIME")]
        timeout: Nanos,
        /// Allow for timestamps that are off by this much
        #[arg(long, default_value = "0ns", value_name = "TIME")]
        tolerance: Nanos,
    },
}

enum Report {
    Sent(Sent),
    Received(Received),
}

impl Args {
    pub fn run(self) -> miette::Result<ExitCode> {
        let json = self.options.json;
        let report = block_on(async {
            let (signal, stop) = (stop_signal()?, Arc::new(AtomicBool::new(false)));
            let seen = stop.clone();
            tokio::spawn(async move {
                signal.await;
                stop.store(true, Ordering::Relaxed);
            });
            let probe = tokio::task::spawn_blocking(move || self.probe(&seen));
            probe.await.into_diagnostic()
        })?;
        match &report {
            Ok(Report::Sent(report)) if json => print_json(report)?,
            Ok(Report::Received(report)) if json => print_json(report)?,
            Ok(Report::Sent(report)) => print_sent(report),
            Ok(Report::Received(report)) => print_received(report),
            Err(cause @ Error::Socket { .. }) => return Ok(refused(cause)),
            Err(cause) => bail!("{cause}"),
        }
        Ok(answer(report.is_ok_and(|report| match report {
            Report::Sent(report) => report.is_clean(),
            Report::Received(report) => report.is_clean(),
        })))
    }

    fn probe(&self, stop: &AtomicBool) -> Result<Report, Error> {
        let (Command::Send { stream, .. } | Command::Receive { stream, .. }) = &self.command;
        let status = &self.options.status;
        let probe = Probe {
            status,
            stream,
            stop,
        };
        match self.command {
            Command::Send { frames, .. } => probe.send(frames).map(Report::Sent),
            Command::Receive {
                timeout, tolerance, ..
            } => {
                let listening = || eprintln!("listening for {stream}");
                (probe.receive(timeout.into(), tolerance, listening)).map(Report::Received)
            }
        }
    }
}

fn print_sent(report: &Sent) {
    say(format_args!(
        "{}: {} sent, {} handed over too late, {} refused by the gate",
        report.stream, report.sent, report.late_hand_overs, report.refused
    ));
    print_percentiles(&[("departure after the offset", report.departure)]);
    if !report.real_time {
        say("It ran as an ordinary program. With CAP_SYS_NICE it goes ahead of those.");
    }
}

fn print_received(report: &Received) {
    say(format_args!(
        "{}: {} received, {} lost, {} out of order; {} never left the sender",
        report.stream, report.received, report.lost, report.out_of_order, report.late_hand_overs
    ));
    if let Some(window) = report.window {
        let (early, late) = (report.early, report.late);
        say(format_args!(
            "window from {} to {}: {early} early, {late} late",
            window.earliest, window.latest
        ));
    }
    print_percentiles(&[
        ("phase in the window", report.phase),
        ("latency from the offset", report.latency),
    ]);
    if report.received > 0 && !report.hardware_timestamps {
        say("Times were taken in software, after each frame had passed the driver.");
    }
    if report.overruns > 0 {
        say(format_args!(
            "{} more came while this program lagged.",
            report.overruns
        ));
    }
    if !report.closed {
        say("The sender's closing frame did not come, so losses at the end are not counted.");
    }
}

fn print_percentiles(rows: &[(&str, Option<Percentiles>)]) {
    let mut table = Table::new(["", "min", "median", "99 %", "99.9 %", "max"], 1..6);
    let known = rows
        .iter()
        .filter_map(|(name, times)| Some((name, (*times)?)));
    for (name, times) in known {
        let [min, p50, p99, p99_9, max] =
            [times.min, times.p50, times.p99, times.p99_9, times.max].map(signed);
        table.add([name.to_string(), min, p50, p99, p99_9, max]);
    }
    if !table.is_empty() {
        say(table);
    }
}
