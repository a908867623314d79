//! `tactus-agent apply`: one port of a plan onto one interface, with no controller.

use std::path::PathBuf;
use std::process::ExitCode;

use linux_tsn::{Interface, Outcome, Schedule};
use miette::{bail, miette};
use serde::Deserialize;
use uni_model::{GateList, PortName, PortPlan};

use crate::daemon::say;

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
}

/// The part of a plan that ports are told.
#[derive(Deserialize)]
struct Ports {
    ports: Vec<PortPlan>,
}

impl Args {
    pub fn run(self) -> miette::Result<ExitCode> {
        let schedule = Schedule::from_epoch(self.gate_list()?);
        let Self {
            port, interface, ..
        } = self;
        let mut device =
            Interface::open(&interface).map_err(|cause| miette!("{interface}: {cause}"))?;
        let verb = match device.set_schedule(&schedule) {
            Ok(Outcome::Changed) => "now has",
            Ok(Outcome::Unchanged) => "already has",
            Err(cause) => {
                eprintln!("error: {interface}: {cause}");
                return Ok(ExitCode::FAILURE);
            }
        };
        let (entries, cycle) = (schedule.gates.entries().len(), schedule.gates.cycle());
        say(format_args!(
            "{interface} {verb} the gates of {port}: {entries} entries in a cycle of {cycle}"
        ));
        Ok(ExitCode::SUCCESS)
    }

    fn gate_list(&self) -> miette::Result<GateList> {
        let Ports { ports } = settings::load_json(&self.plan)?;
        let (file, wanted) = (self.plan.display(), &self.port);
        match ports
            .iter()
            .filter(|plan| plan.port == *wanted)
            .collect::<Vec<_>>()[..]
        {
            [plan] => plan
                .gate_list()
                .map_err(|cause| miette!("{file}: port {wanted}: {cause}")),
            [] => bail!(
                "{file}: no gates for {wanted}; {}",
                alternatives(&ports, wanted)
            ),
            _ => bail!("{file}: port {wanted} is listed more than once"),
        }
    }
}

fn alternatives(ports: &[PortPlan], wanted: &PortName) -> String {
    let same_node = ports
        .iter()
        .filter(|plan| plan.port.node() == wanted.node());
    let names: Vec<_> = same_node.map(|plan| plan.port.to_string()).collect();
    if names.is_empty() {
        return format!("no scheduled stream leaves a node named {}", wanted.node());
    }
    format!("the plan has {}", names.join(", "))
}
