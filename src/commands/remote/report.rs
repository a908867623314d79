//! What a change does or would do, as the CNC reports it.

use std::process::ExitCode;

use cnc_api::change::{BridgeChange, Report, StreamChange};
use cnc_api::plan::Placement;
use miette::Result;
use restconf_client::Request;
use tactus::output::{answer, print_json, say};
use tactus::table::or_dash;
use tactus::text::{counted, route};
use uni_model::Nanos;
use uni_model::uni::HandOver;

use super::Connection;
use super::consent::{Consent, can_ask};

/// Has the CNC make a change, or only try it, and prints its report. On a terminal, it first asks about a change
/// that would not hold, or with which a stream would not run.
pub async fn change(
    connection: &Connection,
    request: impl Fn() -> Request<Report>,
    consent: &Consent,
) -> Result<ExitCode> {
    let (client, as_json) = (connection.open()?, connection.json);
    let is_doubtful = |it: Report| !it.warning.is_empty() || degraded(&it) > 0;
    // A CUC may switch the mode, and may not preview.
    let needs_asking = async || {
        client
            .send(&request().dry_run())
            .await
            .is_ok_and(is_doubtful)
    };
    if consent.dry_run || !consent.yes && can_ask() && needs_asking().await {
        return consent
            .carry_out(&client, request().dry_run(), as_json)
            .await;
    }
    print(&client.send(&request()).await?, as_json)
}

pub fn print(report: &Report, as_json: bool) -> Result<ExitCode> {
    if as_json {
        print_json(report)?;
    } else {
        lines(report).iter().for_each(say);
        say(ending(report));
        report.bridge.iter().for_each(print_edits);
    }
    Ok(status(report))
}

/// The answer is no if a request is refused, a bridge would not take its edit, or a stream would not run.
pub fn status(report: &Report) -> ExitCode {
    answer(report.is_accepted() && (report.applied || degraded(report) == 0))
}

/// What a change does to streams and bridges. A preview's answer comes first.
pub fn lines(report: &Report) -> Vec<String> {
    let mut lines = Vec::from_iter((!report.applied).then(|| verdict(report)));
    let (failed, others): (Vec<_>, Vec<_>) =
        report.stream.iter().partition(|it| it.reason.is_some());
    let faults = report
        .bridge
        .iter()
        .filter_map(|it| Some((&it.name, it.fault.as_ref()?)));
    lines.extend(faults.map(|(name, fault)| format!("{name} could not take the change: {fault}")));
    lines.extend(failed.into_iter().chain(others).flat_map(describe));
    lines.extend(report.staying.iter().map(super::drain::describe));
    let disturbed = report.bridge.iter().filter(|it| it.interrupts);
    lines.extend(disturbed.map(|BridgeChange { name, .. }| {
        format!("{name} has its lists deleted first, which disturbs the streams through it.")
    }));
    lines.extend(report.warning.iter().map(|it| format!("Warning: {it}")));
    lines
}

/// The last line before the edits.
fn ending(report: &Report) -> String {
    match &report.token {
        _ if report.applied => "Done.".into(),
        Some(token) if report.is_accepted() => {
            format!("Nothing was changed. To do exactly this, run: tactus apply --token {token}")
        }
        _ => "Nothing was changed.".into(),
    }
}

fn verdict(report: &Report) -> String {
    match (report.stream.len(), degraded(report)) {
        _ if !report.is_accepted() => "This cannot be done.".into(),
        (0, _) => "This can be done, and moves no stream.".into(),
        (count, 0) => format!(
            "This can be done, and affects {}.",
            counted(count, "stream")
        ),
        (_, count) => format!(
            "This can be done, but {} may not run.",
            counted(count, "stream")
        ),
    }
}

fn degraded(report: &Report) -> usize {
    report
        .stream
        .iter()
        .filter(|it| it.degraded.is_some())
        .count()
}

fn print_edits(bridge: &BridgeChange) {
    for edit in &bridge.edit {
        say!("\n{} would be sent:\n{}", bridge.name, edit.config);
    }
}

fn describe(stream: &StreamChange) -> Vec<String> {
    let name = (stream.name.clone()).unwrap_or_else(|| stream.stream_id.to_string());
    let mut lines = vec![format!("{name} {}", outcome(stream))];
    lines.extend(stream.change.iter().map(|change| format!("  {change}")));
    lines.extend(consequences(stream));
    lines.extend(
        stream
            .degraded
            .iter()
            .map(|cause| format!("  It may not run: {cause}")),
    );
    lines
}

fn outcome(stream: &StreamChange) -> String {
    if let Some(port) = &stream.interrupted_by {
        return format!("loses frames while {port} is reset for its new gate list");
    }
    match (&stream.from, &stream.to, &stream.reason) {
        (None, None, reason) => format!("is refused: {}", or_dash(reason.as_ref())),
        (Some(_), None, Some(reason)) => format!("loses its place: {reason}"),
        (Some(_), Some(_), Some(reason)) => format!("is refused, and runs on as it is: {reason}"),
        (Some(from), None, None) => format!("goes: {}", place(from)),
        (_, Some(to), _) if to.standby => format!("stands by: {}", place(to)),
        (None, Some(to), _) => format!("comes: {}", place(to)),
        (Some(from), Some(to), _) if from.standby => format!("starts: {}", place(to)),
        (Some(from), Some(to), _)
            if (place(from), from.priority, from.vlan_id)
                == (place(to), to.priority, to.vlan_id) =>
        {
            format!("stays: {}", place(to))
        }
        (Some(from), Some(to), _) => format!("moves: from {} to {}", place(from), place(to)),
    }
}

fn consequences(stream: &StreamChange) -> impl Iterator<Item = String> {
    let by_hand = stream
        .hand_over
        .as_ref()
        .and_then(HandOver::why_waiting)
        .map(|it| format!("Afterwards {it}."));
    let loss = (stream.loses_frames && by_hand.is_none())
        .then(|| "It loses frames while it moves.".to_owned());
    by_hand.into_iter().chain(loss).map(|it| format!("  {it}"))
}

fn place(placement: &Placement) -> String {
    let offset = placement.offset.map(Nanos::from);
    let offset = offset.map_or(String::new(), |offset| format!(" at {offset}"));
    let destination = or_dash(placement.destination_mac_address);
    format!("{}{offset}, to {destination}", route(&placement.hop))
}
