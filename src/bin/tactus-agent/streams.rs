//! `tactus-agent streams`: what the daemon's status file says.

use std::process::ExitCode;

use endpoint_agent::status::{ClockStatus, InterfaceStatus, Status};
use linux_tsn::Timing;
use tactus::output::{print_as, say};
use tactus::table::{Table, or_dash};

use crate::status_options::StatusOptions;

pub fn run(options: &StatusOptions) -> miette::Result<ExitCode> {
    let status = Status::read(&options.status)?;
    if !status.agent_running {
        eprintln!("warning: the agent is not running, and this is what it last knew");
    }
    print_as(options.json, &status, print)?;
    Ok(ExitCode::SUCCESS)
}

fn print(status: &Status) {
    let table = Table::of(status.streams.iter().map(|it| (it, it.binding.as_ref())))
        .text("stream", |(stream, _)| &stream.name)
        .text("role", |(stream, _)| &stream.role)
        .text("state", |(stream, _)| &stream.state)
        .text("interface", |(_, to)| or_dash(to.map(|it| &it.interface)))
        .text("destination", |(_, to)| {
            or_dash(to.map(|it| it.destination))
        })
        .optional("vlan", |(_, to)| to.map(|it| it.vlan))
        .optional("priority", |(_, to)| to.and_then(|it| it.socket_priority))
        .optional("interval", |(stream, _)| Some(stream.traffic?.interval))
        .optional("offset", |(stream, _)| Some(stream.departure?.offset))
        .optional("lead", |(stream, _)| Some(stream.departure?.lead))
        .optional("arrival", |(stream, _)| {
            stream
                .arrival
                .map(|it| format!("{} to {}", it.earliest, it.latest))
        });
    say!("{table}\n");
    for stream in &status.streams {
        if let Some(reason) = &stream.reason {
            say!("{} is {}: {reason}", stream.name, stream.state);
        }
    }
    for interface in &status.interfaces {
        say!("{}: {}", interface.device, describe(interface));
    }
    match &status.clock {
        None => say("clock: not watched"),
        Some(ClockStatus::Grandmaster(identity)) => {
            say!("clock: grandmaster {identity}")
        }
        Some(ClockStatus::Problem(cause)) => say!("clock: {cause}"),
    }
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
