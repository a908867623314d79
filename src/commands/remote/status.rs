//! `tactus status`.

use std::collections::BTreeMap;
use std::process::ExitCode;

use cnc_api::device::{Bridge, Netconf};
use miette::Result;
use restconf_client::Status;
use tactus::output::{answer, print_as, say};
use tactus::table::{Table, or_dash};
use tactus::text::counted;

use super::Connection;

pub async fn run(connection: Connection) -> Result<ExitCode> {
    let status = connection.open()?.status().await?;
    print_as(connection.json, &status, print)?;
    Ok(answer(status.problems.is_empty()))
}

fn print(status: &Status) {
    if let Some(fault) = &status.store_fault {
        let gap = if status.plan.is_some() { "\n" } else { "" };
        say!("FAULT: {fault}{gap}");
    }
    let Some(plan) = status.plan else { return };
    let mode = (status.mode.as_ref()).map_or(String::new(), |mode| format!(", in mode {mode}"));
    let streams = counted(status.streams.values().sum(), "stream");
    let states = (status.streams.iter()).map(|(state, count)| format!(", {count} {state}"));
    say!(
        "Plan {plan}{mode}: {streams}{}.\n",
        String::from_iter(states)
    );
    say(table(&status.bridges));
    let mut unvalidated = BTreeMap::<_, Vec<_>>::new();
    for Bridge { name, netconf, .. } in &status.bridges {
        if let Some(netconf) = netconf.as_ref().filter(|it| !it.validated) {
            let names = unvalidated.entry(&netconf.validation).or_default();
            names.push(&**name);
        }
    }
    for (cause, names) in unvalidated {
        let names = names.join(", ");
        say!("\nValidation of edits for {names} is {cause}.");
    }
    print_unseen(&status.bridges);
    if !status.manual_stations.is_empty() {
        let table = Table::of(&status.manual_stations)
            .text("CONFIGURED BY HAND", |it| &it.name)
            .text(
                "STATE",
                |it| if it.confirmed { "confirmed" } else { "waiting" },
            );
        say!("\n{table}");
    }
    let is_blind = status.bridges.iter().any(|bridge| bridge.unconfirmed);
    match &status.problems[..] {
        [] if is_blind => say("\nNo faults that can be seen."),
        [] => say("\nNo faults."),
        all => say!(
            "\n{}:\n  {}",
            counted(all.len(), "problem"),
            all.join("\n  ")
        ),
    }
}

/// Bridges with the same blind spots share a paragraph.
fn print_unseen(bridges: &[Bridge]) {
    let mut alike = BTreeMap::<_, Vec<_>>::new();
    for bridge in bridges.iter().filter(|bridge| !bridge.unseen.is_empty()) {
        let names = alike
            .entry((bridge.unconfirmed, &bridge.unseen))
            .or_default();
        names.push(&*bridge.name);
    }
    for ((is_unconfirmed, unseen), names) in alike {
        let (names, unseen) = (names.join(", "), unseen.join("\n  "));
        let streams = match is_unconfirmed {
            true => format!("Streams through {names} are unconfirmed. "),
            false => String::new(),
        };
        say!(
            "\n{streams}If one of these happened on {names}, the CNC would not see it:\n  {unseen}"
        );
    }
}

fn table(bridges: &[Bridge]) -> Table<(&Bridge, Option<&Netconf>)> {
    Table::of(bridges.iter().map(|it| (it, it.netconf.as_ref())))
        .text("BRIDGE", |(bridge, _)| &bridge.name)
        .text("STATE", |(bridge, _)| {
            match (bridge.in_sync, bridge.reachable) {
                (true, _) => "in sync",
                (false, true) => "out of sync",
                (false, false) => "unreachable",
            }
        })
        .text("ADDRESS", |(bridge, _)| {
            format!("{}:{}", bridge.host, bridge.netconf_port)
        })
        .text("DIALECT", |(_, netconf)| {
            or_dash(netconf.map(|it| it.dialect))
        })
        .if_any("PROFILE", |(bridge, _)| bridge.profile.clone())
        .text("COMMIT", |(_, netconf)| or_dash(netconf.map(commit_kind)))
        .text("VALIDATED", |(_, netconf)| {
            or_dash(netconf.map(|it| if it.validated { "yes" } else { "no" }))
        })
        .figure("REPAIRS", |(bridge, _)| bridge.repairs)
}

fn commit_kind(netconf: &Netconf) -> &'static str {
    match (netconf.confirmed_commit, netconf.candidate) {
        (true, _) => "confirmed",
        (false, true) => "plain",
        (false, false) => "none",
    }
}
