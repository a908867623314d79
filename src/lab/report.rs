//! What the lab tells people, and `lab.json` for programs.

use endpoint_agent::status::{Role, State, Status};
use miette::Result;
use serde_json::{Map, Value, json};

use super::Site;
use super::daemons::{Daemons, agent_program};
use super::layout::{CNC, Node};
use super::measure::Measured;
use crate::daemon::say;
use crate::site::{CUC_ID, DOMAIN, at, daemons};
use crate::table::{Table, or_dash, signed};

/// Names the streams that have failed, and tells whether none has.
pub fn streams(statuses: &[Status]) -> bool {
    let mut are_ready = true;
    for status in statuses {
        for stream in status.streams.iter().filter(|it| it.state == State::Failed) {
            let (station, reason) = (&status.station, or_dash(stream.reason.as_ref()));
            say(format_args!(
                "   {} has failed on {station}: {reason}",
                stream.name
            ));
            are_ready = false;
        }
    }
    are_ready
}

/// Whether every frame that was due arrived in its window.
pub fn measured(all: &[Measured]) -> bool {
    let heading = [
        "stream", "listener", "received", "lost", "unsent", "early", "late", "window", "arrivals",
    ];
    let mut table = Table::new(heading, 2..9);
    for Measured { listener, report } in all {
        let arrivals = report.window.zip(report.phase).map(|(window, phase)| {
            let at = |phase: i64| signed(phase.saturating_add_unsigned(window.earliest.get()));
            format!("{} to {}", at(phase.min), at(phase.max))
        });
        table.add([
            report.stream.clone(),
            listener.clone(),
            report.received.to_string(),
            report.lost.to_string(),
            report.late_hand_overs.to_string(),
            report.early.to_string(),
            report.late.to_string(),
            or_dash((report.window).map(|it| format!("{} to {}", it.earliest, it.latest))),
            or_dash(arrivals),
        ]);
    }
    let is_clean = all.iter().all(|it| it.report.is_clean());
    let verdict = match is_clean {
        true => "Every frame that was sent arrived in its window.",
        false => {
            "Not every frame arrived in its window. A busy machine needs wider margins in the plant file."
        }
    };
    if !table.is_empty() {
        say(format_args!("\n{table}\n\n{verdict}"));
    }
    is_clean
}

pub fn write_manifest(site: &Site, running: &Daemons, measured: &[Measured]) -> Result<()> {
    let processes = |place: &str| -> Map<_, _> {
        let own = running.running.iter().filter(|it| it.place == place);
        own.map(|it| {
            (
                it.program.to_owned(),
                json!({"pid": it.child.id(), "log": it.log}),
            )
        })
        .collect()
    };
    let node = |node: &Node| {
        let described = json!({
            "namespace": node.namespace,
            "address": node.address(),
            "plant_address": node.mac.map(|_| node.plant_address()),
            "folder": node.home,
            "processes": processes(&node.name),
        });
        (node.name.clone(), described)
    };
    let manifest = json!({
        "controllers": {
            "namespace": site.layout.controllers,
            "restconf": daemons::restconf_url(CNC),
            "ca": site.tls.authority,
            "cert": site.tls.engineer.certificate,
            "key": site.tls.engineer.key,
            "domain": DOMAIN,
            "cuc": CUC_ID,
            "processes": processes(""),
        },
        "bridges": site.layout.bridges().map(node).collect::<Value>(),
        "stations": site.layout.stations().map(node).collect::<Value>(),
        "measured": measured,
    });
    let file = site.folder.manifest();
    settings::write_atomically(&file, format!("{manifest:#}\n")).map_err(at(&file))
}

pub fn next_steps(site: &Site) {
    say(format_args!(
        "\nThe lab runs until Ctrl-C. {} lists its namespaces and processes. Try, as root:",
        site.folder.manifest().display()
    ));
    let agent = agent_program().unwrap_or_default();
    let sends = |node: &&Node| {
        let status = Status::read(&node.status_file()).unwrap_or_default();
        status.streams.iter().any(|it| it.role == Role::Talker)
    };
    if let Some(node) = site.layout.stations().find(sends) {
        let (agent, status) = (agent.display(), node.status_file());
        say(format_args!(
            "  {agent} streams --status {}",
            status.display()
        ));
    }
    if let Some(node) = site.layout.bridges().next() {
        say(format_args!("  tc -n {} -s qdisc show", node.namespace));
    }
}
