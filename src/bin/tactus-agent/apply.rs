//! `tactus-agent apply`: one port of a plan onto one interface, with no controller.

use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use linux_tsn::{
    Command, Error, Interface, Offload, Outcome, QueueOrder, Queuing, Report, Schedule,
};
use miette::{bail, miette};
use serde::Deserialize;
use tactus::output::{refused, say};
use uni_model::{ClassSet, Nanos, PortName, PortPlan, TrafficClass};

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

/// The part of a plan that ports are told.
#[derive(Deserialize)]
struct Told {
    ports: Vec<PortPlan>,
    #[serde(default)]
    ungated_ports: Vec<PortPlan>,
    #[serde(default)]
    streams: Vec<Route>,
}

#[derive(Deserialize)]
struct Route {
    hops: Option<Vec<Leaving>>,
    more_trees: Option<Vec<Vec<Leaving>>>,
}

#[derive(Deserialize)]
struct Leaving {
    from: PortName,
    class: TrafficClass,
}

impl Told {
    /// Those other than best effort's that streams leave the port by.
    fn classes(&self, port: &PortName) -> ClassSet {
        let trees = (self.streams.iter())
            .flat_map(|route| route.hops.iter().chain(route.more_trees.iter().flatten()));
        let own = trees.flatten().filter(|hop| hop.from == *port);
        (own.map(|hop| hop.class)
            .filter(|it| *it != TrafficClass::MIN))
        .collect()
    }
}

impl Args {
    pub fn run(self) -> miette::Result<ExitCode> {
        let (file, port) = (self.plan.display(), &self.port);
        let told: Told = settings::load_json(&self.plan)?;
        let plan = self.port_plan(&told)?;
        let beyond_gates = [
            (!plan.idle_slopes.is_empty(), "a credit-based shaper"),
            (!plan.preemptable.is_empty(), "frame preemption"),
        ];
        if let Some((_, feature)) = beyond_gates.iter().find(|it| it.0 && !self.gates_only) {
            return Ok(refused(format_args!(
                "the promises of {port} rest on {feature}, and apply sets up only gates; \
                 with --gates-only it leaves the rest to you"
            )));
        }
        let classes = told.classes(port);
        let gates = (!plan.gates.is_empty() || classes.is_empty()).then(|| plan.gate_list());
        let gates = (gates.transpose()).map_err(|cause| miette!("{file}: port {port}: {cause}"))?;
        let queuing = Queuing {
            schedule: gates.map(Schedule::from_epoch),
            classes,
            offload: self.offload,
            order: self.queue_order,
            queues: self.queues,
            ..Queuing::default()
        };
        let name = &self.interface;
        match self.install(&queuing) {
            Ok(()) => Ok(ExitCode::SUCCESS),
            Err(cause @ Error::NoInterface) => bail!("{name}: {cause}"),
            Err(cause) => Ok(refused(format_args!("{name}: {cause}"))),
        }
    }

    fn install(&self, queuing: &Queuing) -> Result<(), Error> {
        let mut interface = Interface::with_link_record(&self.interface, self.note());
        if !self.gates_only {
            interface.check_classes(queuing)?;
        }
        if self.dry_run {
            print_commands(&Command::script(interface.queuing_commands(queuing)?));
            return Ok(());
        }
        let report = interface.set_queuing(queuing)?;
        report.wait_for_takeover();
        self.tell(queuing, &report);
        Ok(())
    }

    /// By this file the next run knows whether the link has flapped since, which stops the gates.
    fn note(&self) -> PathBuf {
        let namespace = fs::metadata("/proc/self/ns/net").map_or(0, |it| it.ino());
        let name = self.interface.replace('/', "-");
        format!("/run/tactus-apply.{namespace}.{name}.note").into()
    }

    fn tell(&self, queuing: &Queuing, report: &Report) {
        let (name, port) = (&self.interface, &self.port);
        let verb = match report.outcome {
            Outcome::Changed => "now has",
            Outcome::Unchanged => "already has",
        };
        let Some(schedule) = &queuing.schedule else {
            return say(format_args!(
                "{name} {verb} the strict priority of {port}, which needs no gates"
            ));
        };
        let (entries, cycle) = (schedule.gates.entries().len(), schedule.gates.cycle());
        let place = if report.is_offloaded {
            "the NIC"
        } else {
            "software"
        };
        say(format_args!(
            "{name} {verb} the gates of {port}: {entries} entries in a cycle of {cycle}, in {place}"
        ));
        if let Some(refusal) = &report.offload_refusal {
            say(format_args!("The driver refuses offload: {refusal}"));
        }
        if let Some(window) =
            (schedule.window_too_short_for_timer()).filter(|_| !report.is_offloaded)
        {
            say(format_args!(
                "The plan's promises do not hold in software: a timer can be {} late, and a window lasts only {window}",
                Schedule::TIMER_LATENESS
            ));
        }
    }

    fn port_plan(&self, told: &Told) -> miette::Result<PortPlan> {
        let (file, wanted) = (self.plan.display(), &self.port);
        let all = told.ports.iter().chain(&told.ungated_ports);
        match all.filter(|plan| plan.port == *wanted).collect::<Vec<_>>()[..] {
            [plan] => Ok(plan.clone()),
            [] if !told.classes(wanted).is_empty() => {
                Ok(PortPlan::new(wanted.clone(), Nanos::ZERO, Vec::new()))
            }
            [] => bail!(
                "{file}: no gates for {wanted}; {}",
                alternatives(&told.ports, wanted)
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

/// As a script that a shell can run.
pub fn print_commands(commands: &[String]) {
    if commands.is_empty() {
        say("# Nothing to do.");
    }
    commands.iter().for_each(say);
}
