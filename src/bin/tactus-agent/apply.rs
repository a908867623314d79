//! `tactus-agent apply`: one port of a plan onto one interface, with no controller.

use std::path::PathBuf;
use std::process::ExitCode;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use linux_tsn::{Error, Interface, Offload, Outcome, Queuing, Schedule};
use miette::{bail, miette};
use serde::Deserialize;
use uni_model::{PortName, PortPlan};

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
    /// Whether the NIC runs the gates
    #[arg(long, default_value = "off", value_parser = offload())]
    offload: Offload,
    /// Install the gates even if the plan has shapers or preemption on the port, which this cannot set up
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

/// The part of a plan that ports are told.
#[derive(Deserialize)]
struct Ports {
    ports: Vec<PortPlan>,
}

impl Args {
    pub fn run(self) -> miette::Result<ExitCode> {
        let (file, port, plan) = (self.plan.display(), &self.port, self.port_plan()?);
        let beyond_gates = [
            (!plan.idle_slopes.is_empty(), "a credit-based shaper"),
            (!plan.preemptable.is_empty(), "frame preemption"),
        ];
        if let Some((_, feature)) = beyond_gates.iter().find(|it| it.0 && !self.gates_only) {
            return Ok(crate::refused(format_args!(
                "the promises of {port} rest on {feature}, and apply sets up only gates; \
                 with --gates-only it leaves the rest to you"
            )));
        }
        let gates = (plan.gate_list()).map_err(|cause| miette!("{file}: port {port}: {cause}"))?;
        let (entries, cycle) = (gates.entries().len(), gates.cycle());
        let queuing = Queuing {
            schedule: Some(Schedule::from_epoch(gates)),
            offload: self.offload,
            ..Queuing::default()
        };
        let name = &self.interface;
        let mut interface = Interface::new(name);
        let done = match self.dry_run {
            true => (interface.queuing_commands(&queuing)).map(|it| crate::print_commands(&it)),
            false => interface.set_queuing(&queuing).map(|report| {
                report.wait_for_takeover();
                let verb = match report.outcome {
                    Outcome::Changed => "now has",
                    Outcome::Unchanged => "already has",
                };
                let place = if report.is_offloaded { "the NIC" } else { "software" };
                say(format_args!(
                    "{name} {verb} the gates of {port}: {entries} entries in a cycle of {cycle}, in {place}"
                ));
                if let Some(refusal) = report.offload_refusal {
                    say(format_args!("The driver refuses offload: {refusal}"));
                }
            }),
        };
        match done {
            Ok(()) => Ok(ExitCode::SUCCESS),
            Err(cause @ Error::NoInterface) => bail!("{name}: {cause}"),
            Err(cause) => Ok(crate::refused(format_args!("{name}: {cause}"))),
        }
    }

    fn port_plan(&self) -> miette::Result<PortPlan> {
        let Ports { ports } = settings::load_json(&self.plan)?;
        let (file, wanted) = (self.plan.display(), &self.port);
        match ports
            .iter()
            .filter(|plan| plan.port == *wanted)
            .collect::<Vec<_>>()[..]
        {
            [plan] => Ok(plan.clone()),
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
