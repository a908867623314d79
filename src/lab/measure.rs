//! Test frames on every scheduled stream at once, with best-effort traffic along the same ways.

use std::collections::BTreeSet;
use std::process::Stdio;

use endpoint_agent::probe::Received;
use endpoint_agent::status::{State, Status, Stream};
use miette::{IntoDiagnostic, Result, bail};
use serde::Serialize;
use tokio::io::{AsyncBufReadExt, BufReader};
use tokio::process::Child;

use super::daemons::agent_program;
use super::layout::{Layout, Node};
use super::namespaces::within;
use crate::daemon::say;

/// Full-size frames both ways, at a pace that keeps step with no usual cycle.
const PING: [&str; 5] = ["-q", "-s", "1472", "-i", "0.003"];

/// One listener's report.
#[derive(Serialize)]
pub struct Measured {
    pub listener: String,
    #[serde(flatten)]
    pub report: Received,
}

pub async fn all(layout: &Layout, statuses: &[Status], frames: u64) -> Result<Vec<Measured>> {
    let stations = layout.stations().zip(statuses);
    let ends = stations.flat_map(|(node, it)| it.streams.iter().map(move |end| (node, end)));
    let ends: Vec<_> = ends.filter(|(_, end)| end.state == State::Ready).collect();
    let talkers: Vec<_> = ends
        .iter()
        .filter(|(_, it)| it.departure.is_some())
        .collect();
    if frames == 0 || talkers.is_empty() {
        return Ok(Vec::new());
    }
    say(format_args!(
        "4. Sending {frames} frames on each stream, beside best-effort traffic…"
    ));
    let (mut receivers, mut ways) = (Vec::new(), BTreeSet::new());
    for (talker, sent) in &talkers {
        for (listener, end) in
            (ends.iter()).filter(|(_, it)| it.id == sent.id && it.arrival.is_some())
        {
            ways.insert((&talker.namespace, listener.plant_address()));
            let mut receiver = probe(listener, end, &["receive", "--timeout", "15s"])?;
            let mut said = receiver.stderr.take().map(|it| BufReader::new(it).lines());
            let line = match &mut said {
                Some(lines) => lines.next_line().await.into_diagnostic()?,
                None => None,
            };
            if let Some(line) = line.filter(|line| !line.starts_with("listening")) {
                bail!("{}: {line}", listener.name);
            }
            receivers.push((listener, receiver, said));
        }
    }
    let ping = |(from, to): (&String, std::net::Ipv4Addr)| {
        (within(from, "ping")
            .args(PING)
            .arg(to.to_string())
            .stdout(Stdio::null()))
        .spawn()
    };
    let _pings: Vec<_> =
        (ways.into_iter().map(ping).collect::<Result<_, _>>()).into_diagnostic()?;
    let count = frames.to_string();
    let senders =
        (talkers.iter()).map(|(node, end)| probe(node, end, &["send", "--frames", &count]));
    for (sender, (talker, _)) in senders
        .collect::<Result<Vec<_>>>()?
        .into_iter()
        .zip(&talkers)
    {
        let output = sender.wait_with_output().await.into_diagnostic()?;
        if output.stdout.is_empty() {
            bail!(
                "{}: {}",
                talker.name,
                String::from_utf8_lossy(&output.stderr).trim()
            );
        }
    }
    let mut measured = Vec::new();
    for (listener, receiver, _said) in receivers {
        let output = receiver.wait_with_output().await.into_diagnostic()?;
        measured.push(Measured {
            listener: listener.name.clone(),
            report: serde_json::from_slice(&output.stdout).into_diagnostic()?,
        });
    }
    Ok(measured)
}

fn probe(node: &Node, end: &Stream, arguments: &[&str]) -> Result<Child> {
    let mut command = within(&node.namespace, agent_program()?);
    command
        .arg("probe")
        .args(arguments)
        .args(["--json", "--status"]);
    command.arg(node.status_file()).args(["--", &end.name]);
    (command
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn())
    .into_diagnostic()
}
