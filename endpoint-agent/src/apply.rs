//! One port of a plan file onto one interface, with no controller.

use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use itertools::Itertools;
use linux_tsn::{Command, Interface, Offload, QueueOrder, Queuing, Report, Schedule};
use serde::Deserialize;
use settings::at;
use uni_model::{ClassSet, Nanos, PortName, PortPlan, TrafficClass};

/// What to install, and how.
pub struct Apply<'a> {
    /// The plan's file.
    pub plan: &'a Path,
    /// The port of the plan.
    pub port: &'a PortName,
    /// The Linux interface.
    pub interface: &'a str,
    /// Whether the NIC runs the gates.
    pub offload: Offload,
    /// Which class transmit queue 0 carries.
    pub queue_order: QueueOrder,
    /// How many transmit queues to use, if not all.
    pub queues: Option<u8>,
    /// Install the gates even if the port also needs shapers, preemption or more queues.
    pub gates_only: bool,
    /// Change nothing.
    pub dry_run: bool,
}

/// What was done.
pub enum Applied {
    /// A dry run: the `tc` commands that would do it.
    Commands(Vec<String>),
    /// The interface has this gate control list, or else strict priority.
    Installed(Option<Schedule>, Report),
}

/// Why nothing was done.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The plan, the port or the interface is not there, or the plan is malformed.
    #[error(transparent)]
    Input(#[from] settings::Error),
    /// The interface cannot be given what the port needs.
    #[error("{0}")]
    Refused(String),
}

/// The part of a plan file that concerns ports.
#[derive(Deserialize)]
struct PlanFile {
    ports: Vec<PortPlan>,
    #[serde(default)]
    ungated_ports: Vec<PortPlan>,
    #[serde(default)]
    streams: Vec<Route>,
}

#[derive(Deserialize)]
struct Route {
    hops: Option<Vec<Hop>>,
    more_trees: Option<Vec<Vec<Hop>>>,
}

#[derive(Deserialize)]
struct Hop {
    from: PortName,
    class: TrafficClass,
}

impl Apply<'_> {
    /// Returns once the new gate control list has taken over.
    pub fn run(&self) -> Result<Applied, Error> {
        let (queuing, name) = (self.queuing()?, self.interface);
        self.install(queuing).map_err(|cause| match cause {
            linux_tsn::Error::NoInterface => settings::Error::about(name, cause).into(),
            _ => Error::Refused(format!("{name}: {cause}")),
        })
    }

    fn queuing(&self) -> Result<Queuing, Error> {
        let (file, port): (PlanFile, _) = (settings::load_json(self.plan)?, self.port);
        let (plan, classes) = (file.port(port).map_err(at(self.plan))?, file.classes(port));
        let shaper = (!plan.idle_slopes.is_empty()).then_some("a credit-based shaper");
        let preemption = (!plan.preemptable.is_empty()).then_some("frame preemption");
        if let Some(feature) = shaper.or(preemption).filter(|_| !self.gates_only) {
            return Err(Error::Refused(format!(
                "the promises of {port} rest on {feature}, and apply sets up only gates; \
                 with --gates-only it leaves the rest to you"
            )));
        }
        let gates = (!plan.gates.is_empty() || classes.is_empty()).then(|| plan.gate_list());
        let gates = (gates.transpose()).map_err(|cause| format!("port {port}: {cause}"));
        Ok(Queuing {
            schedule: gates.map_err(at(self.plan))?.map(Schedule::from_epoch),
            classes,
            offload: self.offload,
            order: self.queue_order,
            queues: self.queues,
            ..Queuing::default()
        })
    }

    fn install(&self, queuing: Queuing) -> Result<Applied, linux_tsn::Error> {
        let mut interface = Interface::with_link_record(self.interface, self.link_record());
        if !self.gates_only {
            interface.check_classes(&queuing)?;
        }
        if self.dry_run {
            let commands = interface.queuing_commands(&queuing)?;
            return Ok(Applied::Commands(Command::script(commands)));
        }
        let report = interface.set_queuing(&queuing)?;
        report.wait_for_takeover();
        Ok(Applied::Installed(queuing.schedule, report))
    }

    /// By this file the next run knows whether the link has flapped since, which stops the gates.
    fn link_record(&self) -> PathBuf {
        let namespace = fs::metadata("/proc/self/ns/net").map_or(0, |it| it.ino());
        let name = self.interface.replace('/', "-");
        format!("/run/tactus-apply.{namespace}.{name}.note").into()
    }
}

impl PlanFile {
    /// The classes that streams leave the port by, apart from best effort's.
    fn classes(&self, port: &PortName) -> ClassSet {
        let trees = (self.streams.iter())
            .flat_map(|route| route.hops.iter().chain(route.more_trees.iter().flatten()));
        let hops = trees.flatten().filter(|hop| hop.from == *port);
        let classes = hops.map(|hop| hop.class);
        classes.filter(|it| *it != TrafficClass::MIN).collect()
    }

    fn port(&self, name: &PortName) -> Result<PortPlan, String> {
        let all = self.ports.iter().chain(&self.ungated_ports);
        match Vec::from_iter(all.filter(|plan| plan.port == *name))[..] {
            [plan] => Ok(plan.clone()),
            [] if !self.classes(name).is_empty() => {
                Ok(PortPlan::new(name.clone(), Nanos::ZERO, Vec::new()))
            }
            [] => Err(format!(
                "no gates for {name}; {}",
                self.ports_of(name.node())
            )),
            _ => Err(format!("port {name} is listed more than once")),
        }
    }

    fn ports_of(&self, node: &str) -> String {
        let ports = self.ports.iter().filter(|plan| plan.port.node() == node);
        match ports.map(|plan| &plan.port).join(", ") {
            none if none.is_empty() => format!("no scheduled stream leaves a node named {node}"),
            names => format!("the plan has {names}"),
        }
    }
}
