//! A run's results beside the plan's refusals, for programs and for people.

use std::{collections::HashMap, time::Duration};

use planner::{Unsound, VerifiedPlan};
use plant::Plant;
use serde::Serialize;
use serde_json::json;
use simulator::{PortReport, Report, StreamReport};
use tactus::table::{Table, or_dash};
use tactus::text::counted;
use uni_model::{Failure, FailureCode, Nanos, Verdict};

#[derive(Serialize)]
pub struct Outcome {
    /// All of the plant's, in its order.
    streams: Vec<Row>,
    ports: Vec<PortReport>,
    frame_hops: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    switch_ns: Option<Nanos>,
}

#[derive(Serialize)]
struct Row {
    #[serde(flatten)]
    seen: StreamReport,
    admitted: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    failure: Option<Failure>,
}

impl Outcome {
    /// `modes` are those that the run has been in.
    pub fn new(plant: &Plant, plan: &VerifiedPlan, modes: &[&str], report: Report) -> Self {
        let named = report.streams.into_iter().map(|it| (it.name.clone(), it));
        let mut seen: HashMap<String, StreamReport> = named.collect();
        let rows = plant.streams.iter().map(|stream| {
            let (name, seen) = (&stream.name, seen.remove(&stream.name));
            let is_wanted = |mode: &&&str| stream.runs_in(mode);
            let failure = match plan.stream(name).map(|answer| &answer.verdict) {
                Some(Verdict::Refused(failure)) => Some(failure.clone()),
                Some(Verdict::OutOfMode) => modes.iter().find(is_wanted).map(|mode| {
                    let reason = format!("the plan has no place for it in mode {mode}");
                    Failure::unproved(FailureCode::BANDWIDTH, reason)
                }),
                _ => None,
            };
            Row {
                admitted: seen.is_some(),
                seen: seen.unwrap_or_else(|| StreamReport::silent(name.clone())),
                failure,
            }
        });
        Self {
            streams: rows.collect(),
            ports: report.ports,
            frame_hops: report.frame_hops,
            switch_ns: report.switch,
        }
    }

    pub fn is_good(&self) -> bool {
        let is_bad = |row: &Row| row.failure.is_some() || row.seen.is_harmed();
        !self.streams.iter().any(is_bad)
    }

    pub fn text(&self, duration: Nanos, took: Duration) -> String {
        let mut parts = Vec::new();
        if !self.streams.is_empty() {
            parts.push(self.stream_table().to_string());
        }
        if !self.ports.is_empty() {
            parts.push(self.port_table().to_string());
        }
        parts.extend(self.streams.iter().filter_map(|row| {
            let (name, Failure { code, reason, .. }) = (&row.seen.name, row.failure.as_ref()?);
            let meaning = code.meaning();
            Some(format!(
                "{name} is refused with code {code} ({meaning}):\n  {reason}"
            ))
        }));
        let switch = self.switch_ns;
        parts.extend(
            switch.map(|it| format!("The last port made the switch {it} after its instant.")),
        );
        parts.push(format!(
            "Simulated {duration} in {took:.2?}, with {} frame-hops. {}",
            self.frame_hops,
            self.verdict()
        ));
        parts.join("\n\n")
    }

    fn verdict(&self) -> String {
        let count = |test: fn(&Row) -> bool| self.streams.iter().filter(|row| test(row)).count();
        let mut verdict = match count(|row| row.seen.is_harmed()) {
            0 => {
                "No stream that keeps to its declaration lost a frame or exceeded its bound.".into()
            }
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

    fn stream_table(&self) -> Table<8> {
        let heading = [
            "stream", "sent", "received", "lost", "least", "greatest", "bound", "",
        ];
        let mut table = Table::new(heading, 1..7);
        for row @ Row { seen, .. } in &self.streams {
            table.add([
                seen.name.clone(),
                seen.sent.to_string(),
                seen.received.to_string(),
                seen.lost.to_string(),
                or_dash(seen.min_transit),
                or_dash(seen.max_transit),
                or_dash(seen.bound),
                row.remarks(),
            ]);
        }
        table
    }

    fn port_table(&self) -> Table<6> {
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
        for port in &self.ports {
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
}

impl Row {
    fn remarks(&self) -> String {
        let seen = &self.seen;
        let state = match self.failure {
            Some(_) => Some("refused"),
            None if !self.admitted => Some("not in this mode"),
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
            .filter(|it| it.1 > 0)
            .map(|(what, count)| format!("{what}: {count}"));
        Vec::from_iter(state.map(String::from).into_iter().chain(faults)).join(", ")
    }
}

/// What is said instead, of a given plan that cannot be run.
pub fn unsound(unsound: &Unsound, as_json: bool) -> String {
    if !as_json {
        return format!("The plan is unsound, so nothing was simulated: {unsound}");
    }
    let violations = unsound.violations().iter();
    let listed = violations.map(|it| json!({ "fault": it.fault.name(), "message": it.message }));
    json!({ "streams": [], "violations": Vec::from_iter(listed) }).to_string()
}
