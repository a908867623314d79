//! `tactus-agent apply`: one port of a plan onto one interface, with no controller.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use endpoint_agent::apply::{Applied, Apply, Error};
use linux_tsn::{Offload, Outcome, QueueOrder, Report, Schedule};
use tactus::output::{refused, say};
use uni_model::PortName;

#[derive(Debug, clap::Args)]
pub struct Args {
    /// A plan, as `tactus plan --json` writes it
    #[arg(value_name = "PLAN.json")]
    plan: PathBuf,
    /// The port of the plan to install
    #[arg(long, value_name = "NODE:PORT")]
    port: PortName,
    /// The Linux interface to install it on
    #[arg(long, value_name = "IF")]
    interface: String,
    /// Whether the NIC runs the gates
    #[arg(long, default_value = "off", value_parser = offload())]
    offload: Offload,
    /// Which class transmit queue 0 carries, where Linux leaves the choice
    #[arg(long, default_value = "lowest-first", value_parser = queue_order())]
    queue_order: QueueOrder,
    /// How many transmit queues to use [default: all, up to 8]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(1..=8))]
    queues: Option<u8>,
    /// Install the gates even if the port's promises also rest on shapers, preemption or more queues
    #[arg(long)]
    gates_only: bool,
    /// Print the `tc` commands that would do it, and change nothing
    #[arg(long)]
    dry_run: bool,
}

fn offload() -> impl TypedValueParser<Value = Offload> {
    PossibleValuesParser::new(["required", "preferred", "off"]).map(|word| match word.as_str() {
        "required" => Offload::Required,
        "preferred" => Offload::Preferred,
        _ => Offload::Off,
    })
}

fn queue_order() -> impl TypedValueParser<Value = QueueOrder> {
    PossibleValuesParser::new(["lowest-first", "highest-first"]).map(|word| match word.as_str() {
        "highest-first" => QueueOrder::HighestFirst,
        _ => QueueOrder::LowestFirst,
    })
}

impl Args {
    pub fn run(self) -> miette::Result<ExitCode> {
        let apply = Apply {
            plan: &self.plan,
            port: &self.port,
            interface: &self.interface,
            offload: self.offload,
            queue_order: self.queue_order,
            queues: self.queues,
            gates_only: self.gates_only,
            dry_run: self.dry_run,
        };
        match apply.run() {
            Ok(Applied::Commands(commands)) => print_commands(&commands),
            Ok(Applied::Installed(schedule, report)) => self.print(schedule.as_ref(), &report),
            Err(Error::Refused(cause)) => return Ok(refused(cause)),
            Err(Error::Input(cause)) => return Err(cause.into()),
        }
        Ok(ExitCode::SUCCESS)
    }

    fn print(&self, schedule: Option<&Schedule>, report: &Report) {
        let (name, port) = (&self.interface, &self.port);
        let verb = match report.outcome {
            Outcome::Changed => "now has",
            Outcome::Unchanged => "already has",
        };
        let Some(schedule) = schedule else {
            return say!("{name} {verb} the strict priority of {port}, which needs no gates");
        };
        let (entries, cycle) = (schedule.gates.entries().len(), schedule.gates.cycle());
        let place = if report.is_offloaded {
            "the NIC"
        } else {
            "software"
        };
        say!(
            "{name} {verb} the gates of {port}: {entries} entries in a cycle of {cycle}, in {place}"
        );
        if let Some(refusal) = &report.offload_refusal {
            say!("The driver refuses offload: {refusal}");
        }
        if let Some(window) =
            (schedule.window_too_short_for_timer()).filter(|_| !report.is_offloaded)
        {
            say!(
                "The plan's promises do not hold in software: a timer can be {} late, and a window lasts only {window}",
                Schedule::TIMER_LATENESS
            );
        }
    }
}

/// As a script that a shell can run.
pub fn print_commands(commands: &[String]) {
    if commands.is_empty() {
        say("# Nothing to do.");
    }
    commands.iter().for_each(say);
}
