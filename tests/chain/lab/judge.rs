//! The check that frames kept their windows.

use test_support::Frame;

use super::harness::Outcome;

pub const STREAMS: [(&str, &str); 2] = [("plc", "setpoint"), ("camera", "pose")];
pub const LAST_PORT: &str = "sw2:p2";
pub const PROBE: u16 = 0x88b5;
const IPV4: u16 = 0x0800;
pub const PTP: u16 = 0x88f7;
/// The plant's `clock-error`.
pub const CLOCK_ERROR: u64 = 500_000;
/// How long after its last gate opens a frame is promised: the errors of that bridge and of the listener.
pub const LATEST: u64 = 2 * CLOCK_ERROR;
/// From a bridge's gate to tcpdump, for a frame that left just before the gate shut.
const UNDER_WAY: u64 = 300_000;

/// All nodes share one processor, so a talker may wake too late for so many frames. They are never sent.
pub const SPARE: u64 = 5;

/// Judges by the probes' reports, and by tcpdump's times against the gates in the CNC's plan.
pub fn check(
    outcome: &Outcome,
    (windows, cycle): &(Vec<(u64, u64)>, u64),
    least: u64,
) -> Result<(), String> {
    let mut sent = 0;
    for (report, is_clean) in &outcome.received {
        let received = report["received"].as_u64().unwrap();
        if !is_clean || received < least || report["late_hand_overs"].as_u64() > Some(SPARE) {
            return Err(report.to_string());
        }
        sent += received;
    }
    let of_type = |wanted| {
        outcome
            .captured
            .iter()
            .filter(move |it| it.ether_type == wanted)
    };
    let phase = |frame: &Frame| frame.time % cycle;
    let starts_window = |frame: &&Frame| {
        windows
            .iter()
            .any(|(open, _)| (*open..=open + LATEST).contains(&phase(frame)))
    };
    let is_in_window = |frame: &&Frame| {
        windows
            .iter()
            .any(|(open, shut)| (open + UNDER_WAY..*shut).contains(&phase(frame)))
    };
    let data = of_type(PROBE).filter(|frame| frame.payload.starts_with(b"T1"));
    let (on_time, pings) = (
        data.filter(starts_window).count() as u64,
        of_type(IPV4).count() as u64,
    );
    let trespassers = of_type(IPV4)
        .chain(of_type(PTP))
        .filter(is_in_window)
        .count();
    if on_time != sent || pings < least || trespassers > 0 {
        return Err(format!(
            "{on_time} of {sent} on time; {pings} pings, of which {trespassers} in a window"
        ));
    }
    Ok(())
}

pub fn print(what: &str, outcome: &Outcome) {
    for (report, _) in &outcome.received {
        println!("{what}: {report}");
    }
}
