//! A simulation's results, for people to read.

use std::time::Duration;

use offline::{SimulatedPlant, SimulatedStream};
use simulator::PortReport;
use tactus::table::{Table, or_dash};
use tactus::text::{counted, refusal};
use uni_model::Nanos;

pub fn text(run: &SimulatedPlant, duration: Nanos, took: Duration) -> String {
    let mut parts = Vec::new();
    if !run.streams.is_empty() {
        parts.push(stream_table(&run.streams).to_string());
    }
    if !run.ports.is_empty() {
        parts.push(port_table(&run.ports).to_string());
    }
    let refused =
        |stream: &SimulatedStream| Some(refusal(&stream.seen.name, stream.failure.as_ref()?));
    parts.extend(run.streams.iter().filter_map(refused));
    let switch = run.switch_ns;
    parts.extend(switch.map(|it| format!("The last port made the switch {it} after its instant.")));
    parts.push(format!(
        "Simulated {duration} in {took:.2?}, with {} frame-hops. {}",
        run.frame_hops,
        verdict(&run.streams)
    ));
    parts.join("\n\n")
}

fn verdict(streams: &[SimulatedStream]) -> String {
    let count = |test: fn(&SimulatedStream) -> bool| streams.iter().filter(|row| test(row)).count();
    let mut verdict = match count(|row| row.seen.is_harmed()) {
        0 => "No stream that keeps to its declaration lost a frame or exceeded its bound.".into(),
        harmed => format!(
            "Frames were lost, late or doubled in {}.",
            counted(harmed, "stream")
        ),
    };
    if let refused @ 1.. = count(|row| row.failure.is_some()) {
        verdict += &format!(" The plan refuses {}.", counted(refused, "stream"));
    }
    verdict
}

fn stream_table(streams: &[SimulatedStream]) -> Table<8> {
    let heading = [
        "stream", "sent", "received", "lost", "least", "greatest", "bound", "",
    ];
    let mut table = Table::new(heading, 1..7);
    for row @ SimulatedStream { seen, .. } in streams {
        table.add([
            seen.name.clone(),
            seen.sent.to_string(),
            seen.received.to_string(),
            seen.lost.to_string(),
            or_dash(seen.min_transit),
            or_dash(seen.max_transit),
            or_dash(seen.bound),
            remarks(row),
        ]);
    }
    table
}

fn port_table(ports: &[PortReport]) -> Table<6> {
    let heading = [
        "port",
        "frames",
        "load",
        "background",
        "deepest queue",
        "in class",
    ];
    let per_cent = |ppm: u64| format!("{}.{} %", (ppm + 500) / 10_000, (ppm + 500) / 1000 % 10);
    let mut table = Table::new(heading, 1..6);
    for port in ports {
        table.add([
            port.port.to_string(),
            port.frames.to_string(),
            per_cent(port.load_ppm),
            per_cent(port.background_ppm),
            format!("{} octets", port.deepest_queue_octets),
            port.deepest_class.to_string(),
        ]);
    }
    table
}

fn remarks(row: &SimulatedStream) -> String {
    let seen = &row.seen;
    let state = match row.failure {
        Some(_) => Some("refused"),
        None if !row.admitted => Some("not in this mode"),
        None => seen.babbles.then_some("babbles"),
    };
    let losses = seen
        .losses
        .iter()
        .map(|(loss, count)| (loss.to_string(), *count));
    let faults = losses.chain([
        ("late".into(), seen.late),
        ("doubled".into(), seen.duplicates),
    ]);
    let faults = faults
        .filter(|(_, count)| *count > 0)
        .map(|(what, count)| format!("{what}: {count}"));
    Vec::from_iter(state.map(String::from).into_iter().chain(faults)).join(", ")
}
