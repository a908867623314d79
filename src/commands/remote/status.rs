//! `tactus status`.

use std::collections::BTreeMap;
use std::path::Path;
use std::process::ExitCode;

use cuc::CncError;
use miette::{IntoDiagnostic, Result};
use serde_json::{Value, json};

use super::{Cnc, Connection, entries, text};
use crate::daemon::{answer, block_on, say};
use crate::table::Table;
use crate::text::counted;

#[derive(Default)]
struct Status {
    /// It is the first of the problems too.
    store_fault: Option<String>,
    /// Null if the CNC has no store to read it from.
    plan: Value,
    mode: Value,
    bridges: Vec<Value>,
    /// How many streams are in each.
    states: BTreeMap<&'static str, usize>,
    problems: Vec<String>,
}

async fn read(cnc: &Cnc) -> Result<Status> {
    let store_fault = match cnc.find("tactus-plan:plan/store-fault").await {
        Err(CncError::Declined { message, .. }) if message.starts_with(cnc::NO_STORE) => {
            let fault = format!("the CNC can neither change nor repair anything: {message}");
            return Ok(Status {
                problems: vec![fault.clone()],
                store_fault: Some(fault),
                ..Status::default()
            });
        }
        found => found.into_diagnostic()?,
    };
    let store_fault = store_fault.map(|it| format!("the CNC cannot store changes: {}", text(&it)));
    let (devices, topology, plan, mut modes, streams) = tokio::try_join!(
        cnc.get("tactus-device:devices"),
        cnc.get("tactus-topology:topology"),
        cnc.get("tactus-plan:plan/number"),
        cnc.get("tactus-plan:modes"),
        cnc.streams(),
    )?;
    let bridges = entries(&devices["bridge"]).to_vec();
    let mut problems = Vec::from_iter(store_fault.clone());
    problems.extend(troubles(&bridges, entries(&topology["link"])));
    let mut states = BTreeMap::new();
    for stream in &streams {
        let (state, reason) = stream.state();
        *states.entry(state).or_default() += 1;
        // A lease that runs out does what was asked of it.
        let reason = reason.filter(|_| state != "expired");
        problems.extend(reason.map(|it| format!("stream {} is {state}: {it}", stream.name())));
    }
    let mode = modes["present"].take();
    Ok(Status {
        store_fault,
        plan,
        mode,
        bridges,
        states,
        problems,
    })
}

/// Those of the CNC that a JSON file for `--cnc` names.
pub async fn problems(file: &Path) -> Result<Vec<String>> {
    let connection = Connection {
        cnc: file.to_owned(),
        json: false,
    };
    Ok(read(&connection.open()?).await?.problems)
}

pub fn run(connection: &Connection) -> Result<ExitCode> {
    let cnc = connection.open()?;
    let Status {
        store_fault,
        plan,
        mode,
        bridges,
        states,
        problems,
    } = block_on(read(&cnc))?;
    if cnc.prints_json {
        say(format_args!(
            "{:#}",
            json!({ "plan": plan, "mode": mode, "streams": states, "problems": problems, "bridges": bridges })
        ));
        return Ok(answer(problems.is_empty()));
    }
    if let Some(fault) = store_fault {
        say(format_args!("FAULT: {fault}"));
        if plan.is_null() {
            return Ok(answer(false));
        }
        say("");
    }
    let count = states.values().sum();
    let mode = (mode.as_str().map(|it| format!(", in mode {it}"))).unwrap_or_default();
    let states: Vec<_> = states
        .iter()
        .map(|(state, count)| format!(", {count} {state}"))
        .collect();
    say(format_args!(
        "Plan {plan}{mode}: {}{}.\n",
        counted(count, "stream"),
        states.concat()
    ));
    say(table(&bridges));
    let mut unchecked = BTreeMap::<_, Vec<_>>::new();
    for bridge in bridges
        .iter()
        .filter(|it| it["netconf"]["validated"] == false)
    {
        unchecked
            .entry(text(&bridge["netconf"]["validation"]))
            .or_default()
            .push(text(&bridge["name"]));
    }
    for (cause, names) in unchecked {
        say(format_args!(
            "\nValidation of edits for {} is {cause}.",
            names.join(", ")
        ));
    }
    match &problems[..] {
        [] => say("\nNo faults."),
        all => say(format_args!(
            "\n{}:\n  {}",
            counted(all.len(), "problem"),
            all.join("\n  ")
        )),
    }
    Ok(answer(problems.is_empty()))
}

fn table(bridges: &[Value]) -> Table<7> {
    let mut table = Table::new(
        [
            "BRIDGE",
            "STATE",
            "ADDRESS",
            "DIALECT",
            "COMMIT",
            "VALIDATED",
            "REPAIRS",
        ],
        6..7,
    );
    for bridge in bridges {
        let netconf = &bridge["netconf"];
        let state = match (bridge["in-sync"] == true, bridge["reachable"] == true) {
            (true, _) => "in sync",
            (_, true) => "out of sync",
            _ => "unreachable",
        };
        let (commit, validated) = match (
            netconf["confirmed-commit"].as_bool(),
            netconf["candidate"] == true,
        ) {
            (None, _) => ("-", "-"),
            (Some(confirms), has_candidate) => (
                if confirms {
                    "confirmed"
                } else if has_candidate {
                    "plain"
                } else {
                    "none"
                },
                if netconf["validated"] == true {
                    "yes"
                } else {
                    "no"
                },
            ),
        };
        let address = format!("{}:{}", text(&bridge["host"]), bridge["netconf-port"]);
        let [name, dialect, repairs] =
            [&bridge["name"], &netconf["dialect"], &bridge["repairs"]].map(text);
        table.add([
            name,
            state.into(),
            address,
            dialect,
            commit.into(),
            validated.into(),
            repairs,
        ]);
    }
    table
}

fn troubles(bridges: &[Value], links: &[Value]) -> Vec<String> {
    let (mut lines, mut down) = (Vec::new(), Vec::new());
    for bridge in bridges {
        let name = text(&bridge["name"]);
        let faults = [
            ("", &bridge["fault"]),
            ("its clock is out of sync: ", &bridge["clock"]["fault"]),
            ("it would lose the plan in a restart: ", &bridge["unsaved"]),
        ];
        lines.extend(
            faults.iter().filter_map(|(lead, cause)| {
                Some(format!("bridge {name}: {lead}{}", cause.as_str()?))
            }),
        );
        let ports = entries(&bridge["port"])
            .iter()
            .filter(|it| it["down"] == true);
        down.extend(ports.map(|port| format!("{name}:{}", text(&port["name"]))));
    }
    let ends = links
        .iter()
        .map(|link| [&link["end-a"], &link["end-b"]].map(text));
    let cut = ends.filter(|ends| ends.iter().any(|end| down.contains(end)));
    lines.extend(cut.map(|[a, b]| format!("the link from {a} to {b} is down")));
    lines
}
