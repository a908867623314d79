//! What a change does or would do, as the CNC reports it.

use std::process::ExitCode;

use cnc_api::change::{BridgeChange, Report, StreamChange};
use cnc_api::plan::Placement;
use miette::Result;
use restconf_client::Request;
use tactus::output::{answer, print_json, say};
use tactus::table::or_dash;
use tactus::text::route;
use uni_model::Nanos;

use super::Connection;

/// Has the CNC make a change, or only try it, and prints its report.
pub async fn change(
    connection: &Connection,
    request: Request<Report>,
    is_dry: bool,
) -> Result<ExitCode> {
    let request = if is_dry { request.dry_run() } else { request };
    print(&connection.open()?.send(&request).await?, connection.json)
}

/// The answer is no if a new stream is refused, or a bridge would not take its edit.
pub fn print(report: &Report, as_json: bool) -> Result<ExitCode> {
    if as_json {
        print_json(report)?;
    } else {
        report.bridge.iter().for_each(print_bridge);
        report.stream.iter().map(describe).for_each(say);
        say(match report.applied {
            true => "Done.",
            false => "Nothing was changed.",
        });
    }
    Ok(answer(report.is_accepted()))
}

fn print_bridge(bridge: &BridgeChange) {
    let name = &bridge.name;
    for edit in &bridge.edit {
        say!("{name} would be sent:\n{}", edit.config);
    }
    if bridge.interrupts {
        say!("{name} has its lists deleted first, which disturbs the streams through it.");
    }
    if let Some(fault) = &bridge.fault {
        say!("{name} could not take the change: {fault}");
    }
}

fn describe(stream: &StreamChange) -> String {
    let name = (stream.name.clone()).unwrap_or_else(|| stream.stream_id.to_string());
    if let Some(port) = &stream.interrupted_by {
        return format!("{name} loses frames while {port} is reset for its new gate list");
    }
    match (&stream.from, &stream.to) {
        (_, Some(to)) if to.standby => format!("{name} stands by: {}", place(to)),
        (Some(from), Some(to)) if from.standby => format!("{name} starts: {}", place(to)),
        (None, Some(to)) => format!("{name} comes: {}", place(to)),
        (Some(from), None) => format!("{name} goes: {}", place(from)),
        (Some(from), Some(to)) => format!("{name} moves: from {} to {}", place(from), place(to)),
        (None, None) => format!("{name} is refused: {}", or_dash(stream.reason.as_ref())),
    }
}

fn place(placement: &Placement) -> String {
    let offset = placement.offset.map(Nanos::from);
    let offset = offset.map_or(String::new(), |offset| format!(" at {offset}"));
    let destination = or_dash(placement.destination_mac_address);
    format!("{}{offset}, to {destination}", route(&placement.hop))
}
