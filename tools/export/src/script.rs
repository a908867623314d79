//! A shell script that sets up one port of a Linux station.

use devices::Profile;
use linux_tsn::{Error, Offload, Queuing};
use planner::{Port, VerifiedPlan};
use serde_json::json;
use uni_model::{Nanos, PortPlan};

use crate::station::{self, PortStream};

/// What the commands call the interface. Its name is only ever the value of this variable.
const DEV: &str = "\"$dev\"";

/// What stands between the two forms of a gate list.
const OTHERWISE: &str = " 2>/dev/null ||\n\
    # A kernel before 6.3 refuses that, and needs the classes numbered as their queues are.\n";

/// The script, or why Linux cannot do what the plan asks of the port.
pub fn write(
    plan: &VerifiedPlan,
    port: &Port,
    peer: &Port,
    profile: Option<&Profile>,
    offload: bool,
) -> Result<String, String> {
    let (name, device) = (&port.name, &plan.network().node(port.node).device);
    if plan.port(name).is_some_and(|it| !it.preemptable.is_empty()) {
        return Err(
            "the plan needs frame preemption, which the script cannot set up; \
            give the station `preemption = false` in the plant"
                .into(),
        );
    }
    let sent = station::leaving(plan, name);
    let received = station::leaving(plan, &peer.name);
    let is_tagged = |own: &&PortStream<'_>| {
        let shared = plan.redundancy(&own.stream.name).map(|it| it.shared);
        shared.is_some_and(|it| !it.contains(name) && !it.contains(&peer.name))
    };
    if let Some(own) = sent.iter().chain(&received).find(is_tagged) {
        return Err(format!(
            "the plan has it replicate or eliminate the frames of {}, which Linux cannot; \
             give the station `redundancy = false` in the plant",
            own.stream.name
        ));
    }
    let mut config = station::config(plan, name, device, &sent, &received);
    let mut commands = |offload| {
        config.queuing.offload = offload;
        config.first_commands(DEV, device.classes, port.link.speed, profile)
    };
    let mut notes = vec![
        format!("Sets up {:?} as Tactus has planned it.", name.to_string()),
        "Run it once after each boot, as root. An argument names another interface.".into(),
        format!(
            "The interface must be up, at {}, with {} transmit queues.",
            port.link.speed, device.classes
        ),
        "CLOCK_TAI must follow the network's clock.".into(),
    ];
    let asked = match offload {
        true => Offload::Required,
        false => Offload::Off,
    };
    let commands = match commands(asked) {
        Err(Error::ShaperUnderTimer) => {
            notes.push(
                "The NIC must offload taprio and cbs: the kernel cannot run both itself.".into(),
            );
            commands(Offload::Required)
        }
        commands => commands,
    };
    let commands = commands.map_err(|cause| cause.to_string())?;
    let too_long = (plan.port(name)).filter(|_| commands.iter().any(|command| !command.fits_tc));
    if too_long.is_some() {
        notes.push("It needs tactus-agent, as the gate list is longer than tc can pass on.".into());
    }
    for own in &sent {
        notes.push(describe("Sends", own, own.reservation.offset));
    }
    notes.extend(received.iter().map(|it| describe("Receives", it, None)));

    let mut lines = vec!["#!/bin/sh".to_owned()];
    lines.extend(notes.iter().map(|it| format!("# {it}")));
    if !commands.is_empty() {
        let default = shlex::try_quote(name.interface()).map_err(|cause| cause.to_string())?;
        lines.push(format!(
            "set -eu\ndev={default}\nif [ $# -gt 0 ]; then dev=$1; fi"
        ));
    }
    if !config.vlans.is_empty() {
        lines.push("# A VLAN link's name has room for ten letters of the interface's.".into());
        lines.push(format!("stem=$(printf %.10s {DEV})"));
    }
    lines.extend(
        too_long.map(|port_plan| install_gates(port_plan, &config.queuing, device.classes)),
    );
    for command in commands {
        lines.push(match command.fits_tc {
            true => (command.text)
                .replace(&format!("{DEV}."), "\"$stem\".")
                .replace(" sched-entry", " \\\n  sched-entry")
                .replace(" 2>/dev/null || ", OTHERWISE),
            false => "install_gates".to_owned(),
        });
    }
    Ok(lines.join("\n") + "\n")
}

/// Names are escaped, so that none can end its comment.
fn describe(verb: &str, own: &PortStream<'_>, offset: Option<Nanos>) -> String {
    let (name, interval, reservation) = (&own.stream.name, own.stream.interval, own.reservation);
    let parts = [
        Some(format!("{verb} {name:?} every {interval}")),
        offset.map(|it| format!("at offset {it}")),
        (reservation.frame_spacing).map(|it| format!("with frames {it} apart")),
        reservation.destination.map(|it| format!("to {it}")),
        reservation.vlan.map(|it| format!("in VLAN {it}")),
    ];
    Vec::from_iter(parts.into_iter().flatten()).join(" ") + "."
}

/// A function that has the agent install the list on the queues that the filters name, and a trial
/// of it before anything is changed.
fn install_gates(port_plan: &PortPlan, queuing: &Queuing, queues: u8) -> String {
    let how = match queuing.offload {
        Offload::Off => "--queue-order highest-first",
        Offload::Required | Offload::Preferred => "--offload required",
    };
    // Under a name of our own, so that none from the plant gets into the script.
    let PortPlan {
        cycle, base, gates, ..
    } = port_plan;
    let port = json!({"port": "this:port", "cycle_ns": cycle, "base_ns": base, "gates": gates});
    let plan = json!({"ports": [port]}).to_string().replace("},{", "},\n{");
    format!(
        "install_gates() {{\n  \
         tactus-agent apply /dev/stdin --port this:port --interface {DEV} --queues {queues} {how} \"$@\" <<'PLAN'\n\
         {plan}\n\
         PLAN\n\
         }}\n\
         if ! install_gates --dry-run >/dev/null; then\n  \
         echo 'Nothing was changed: tc cannot install {entries} gate entries, and tactus-agent is missing or refuses them.' >&2\n  \
         exit 1\n\
         fi",
        entries = port_plan.gates.len()
    )
}
