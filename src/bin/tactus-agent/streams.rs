//! `tactus-agent streams`: what the daemon's status file says.

use std::process::ExitCode;

use endpoint_agent::status::{ClockStatus, InterfaceStatus, Status, Stream};
use linux_tsn::Timing;
use tactus::output::{print_json, say};
use tactus::table::{Table, or_dash};

use crate::status_options::StatusOptions;

#[derive(Debug, clap::Args)]
pub struct Args {
    #[command(flatten)]
    options: StatusOptions,
}

impl Args {
    pub fn run(self) -> miette::Result<ExitCode> {
        let status = Status::read(&self.options.status)?;
        if !status.agent_running {
            eprintln!("warning: the agent is not running, and this is what it last knew");
        }
        match self.options.json {
            true => print_json(&status)?,
            false => print(&status),
        }
        Ok(ExitCode::SUCCESS)
    }
}

fn print(status: &Status) {
    let heading = [
        "stream",
        "role",
        "state",
        "interface",
        "destination",
        "vlan",
        "priority",
        "interval",
        "offset",
        "lead",
        "arrival",
    ];
    let mut table = Table::new(heading, 5..11);
    status.streams.iter().for_each(|it| table.add(row(it)));
    say(format_args!("{table}\n"));
    for stream in &status.streams {
        if let Some(reason) = &stream.reason {
            say(format_args!(
                "{} is {}: {reason}",
                stream.name, stream.state
            ));
        }
    }
    for interface in &status.interfaces {
        say(format_args!(
            "{}: {}",
            interface.device,
            describe(interface)
        ));
    }
    match &status.clock {
        None => say("clock: not watched"),
        Some(ClockStatus::Grandmaster(identity)) => {
            say(format_args!("clock: grandmaster {identity}"))
        }
        Some(ClockStatus::Problem(cause)) => say(format_args!("clock: {cause}")),
    }
}

fn row(stream: &Stream) -> [String; 11] {
    let (binding, departure) = (stream.binding.as_ref(), stream.departure);
    [
        stream.name.clone(),
        stream.role.to_string(),
        stream.state.to_string(),
        or_dash(binding.map(|it| &it.interface)),
        or_dash(binding.map(|it| it.destination)),
        or_dash(binding.map(|it| it.vlan)),
        or_dash(binding.and_then(|it| it.socket_priority)),
        or_dash(departure.map(|it| it.interval)),
        or_dash(departure.map(|it| it.offset)),
        or_dash(departure.map(|it| it.lead)),
        or_dash((stream.arrival).map(|it| format!("{} to {}", it.earliest, it.latest))),
    ]
}

fn describe(interface: &InterfaceStatus) -> String {
    let gates = match (interface.gates, interface.offloaded) {
        (None, _) => "no gates",
        (Some(Timing::Software), _) => "gates in software",
        (Some(Timing::TxtimeAssist), false) => "launch times in software",
        (Some(Timing::TxtimeAssist), true) => "launch times in the NIC",
        (Some(Timing::FullOffload), _) => "gates in the NIC",
    };
    let refusal =
        (interface.offload_refusal.iter()).map(|cause| format!("; the driver refused: {cause}"));
    let problem = interface.problem.iter().map(|it| format!("; {it}"));
    gates.to_owned() + &refusal.chain(problem).collect::<String>()
}
