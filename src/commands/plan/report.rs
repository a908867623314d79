//! The plan for people to read.

use std::io::{self, Write};

use offline::Planned;
use planner::{Move, Status};
use tactus::table::{Table, or_dash};
use tactus::text::{counted, refusal, tree};
use uni_model::{Nanos, PortPlan, Rate, Reservation, TrafficClass, Verdict};

pub fn write(planned: &Planned, every_gate: bool, to: &mut impl Write) -> io::Result<()> {
    let ports = planned.plan.ports().filter(|it| !it.gates.is_empty());
    paragraph(to, &streams(planned))?;
    if every_gate {
        paragraph(to, &gates(ports))?;
    } else {
        paragraph(to, &cycles(ports))?;
    }
    paragraph(to, &shapers(planned.plan.ports()))?;
    paragraph(to, &redundancy(planned))?;
    paragraph(to, &unpoliced(planned))?;
    paragraph(to, &moves(planned.moves.iter().flatten()))?;
    for answer in planned.answers() {
        if let Some(failure) = answer.failure() {
            writeln!(to, "{}\n", refusal(&answer.name, failure))?;
        }
    }
    for starved in planned.plan.starved() {
        writeln!(to, "{starved}\n")?;
    }
    writeln!(to, "{}", summary(planned))
}

fn paragraph<const COLUMNS: usize>(to: &mut impl Write, table: &Table<COLUMNS>) -> io::Result<()> {
    if table.is_empty() {
        Ok(())
    } else {
        writeln!(to, "{table}\n")
    }
}

fn route_of(reservation: &Reservation) -> String {
    let trees = [&reservation.hops]
        .into_iter()
        .chain(&reservation.more_trees);
    let each = trees.map(|hops| tree(hops.iter().map(|hop| (&hop.from, &hop.to))));
    Vec::from_iter(each).join(" and ")
}

fn streams(planned: &Planned) -> Table<6> {
    let mut table = Table::new(
        ["stream", "offset", "latency", "transit", "pcp", "route"],
        1..5,
    );
    for answer in planned.answers() {
        let own = answer.reservation();
        table.add([
            answer.name.clone(),
            or_dash(own.and_then(|own| own.offset)),
            or_dash(own.and_then(|own| own.latency)),
            or_dash(own.and_then(|own| own.transit)),
            or_dash(own.map(|own| own.pcp)),
            match &answer.verdict {
                Verdict::Admitted(reservation) => route_of(reservation),
                Verdict::Refused(_) => "refused".into(),
                Verdict::OutOfMode | Verdict::Standby(_) => "not in this mode".into(),
            },
        ]);
    }
    table
}

fn cycles<'a>(ports: impl Iterator<Item = &'a PortPlan>) -> Table<4> {
    let mut table = Table::new(["port", "cycle", "entries", "reserved"], 1..4);
    for port in ports {
        let is_free =
            |open: uni_model::ClassSet| open.contains(TrafficClass::MIN) || open.mask() == 0;
        let reserved = port.gates.iter().filter(|entry| !is_free(entry.open));
        let reserved: u64 = reserved.map(|entry| entry.duration.get()).sum();
        let tenths = reserved
            .saturating_mul(1000)
            .div_ceil(port.cycle.get().max(1));
        let share = format!("{}.{} %", tenths / 10, tenths % 10);
        table.add([
            port.port.to_string(),
            port.cycle.to_string(),
            port.gates.len().to_string(),
            share,
        ]);
    }
    table
}

fn gates<'a>(ports: impl Iterator<Item = &'a PortPlan>) -> Table<4> {
    let mut table = Table::new(["port", "from", "for", "open classes"], 1..3);
    for port in ports {
        let (mut name, mut start) = (port.port.to_string(), 0);
        for entry in &port.gates {
            let from = Nanos::new(start).to_string();
            table.add([
                std::mem::take(&mut name),
                from,
                entry.duration.to_string(),
                entry.open.to_string(),
            ]);
            start += entry.duration.get();
        }
    }
    table
}

fn shapers<'a>(ports: impl Iterator<Item = &'a PortPlan>) -> Table<3> {
    let mut table = Table::new(["port", "idle slopes by class", "preemptable"], 0..0);
    for port in ports.filter(|it| !it.idle_slopes.is_empty() || !it.preemptable.is_empty()) {
        let slopes = (port.idle_slopes.iter().rev())
            .map(|(class, slope)| format!("{class}: {}", or_dash(Rate::new(*slope))));
        table.add([
            port.port.to_string(),
            Vec::from_iter(slopes).join(", "),
            port.preemptable.to_string(),
        ]);
    }
    table
}

fn redundancy(planned: &Planned) -> Table<3> {
    let mut table = Table::new(
        [
            "two trees",
            "copies eliminated at",
            "links that cannot be disjoint",
        ],
        0..0,
    );
    for answer in planned.answers() {
        if let Some(frer) = planned.plan.redundancy(&answer.name) {
            let recoveries = Vec::from_iter(frer.recoveries.iter().map(|it| it.port.to_string()));
            let shared = Vec::from_iter(frer.shared.iter().map(ToString::to_string));
            table.add([
                answer.name.clone(),
                recoveries.join(", "),
                shared.join(", "),
            ]);
        }
    }
    table
}

fn unpoliced(planned: &Planned) -> Table<2> {
    let mut table = Table::new(["not policed", "because"], 0..0);
    for answer in planned.answers() {
        if let Some(cause) = planned.plan.why_not_fully_policed(&answer.name) {
            table.add([answer.name.clone(), cause]);
        }
    }
    table
}

fn moves<'a>(moves: impl Iterator<Item = &'a Move>) -> Table<4> {
    let mut table = Table::new(["would move", "from offset", "to offset", "route"], 1..3);
    for Move { name, from, to, .. } in moves {
        let (before, after) = (route_of(from), route_of(to));
        let route = if before == after {
            "the same".into()
        } else {
            format!("{after}, not {before}")
        };
        table.add([
            name.clone(),
            or_dash(from.offset),
            or_dash(to.offset),
            route,
        ]);
    }
    table
}

fn summary(planned: &Planned) -> String {
    let asked = planned
        .answers()
        .filter(|answer| matches!(answer.verdict, Verdict::Admitted(_) | Verdict::Refused(_)))
        .count();
    let admitted = planned
        .answers()
        .filter_map(|answer| answer.reservation())
        .count();
    let status = match planned.status {
        Status::Optimal => "optimal".into(),
        Status::Impossible => "the rest proved impossible beside them".into(),
        Status::OutOfTime => "out of time, and more may fit".into(),
        Status::Feasible { gap: Some(gap) } => {
            format!("feasible, within {:.2} % of the best", gap * 100.0)
        }
        Status::Feasible { gap: None } => "feasible, not proved the best".into(),
    };
    let moved = planned
        .moves
        .as_ref()
        .map(|moves| format!(" {} would move.", counted(moves.len(), "running stream")));
    format!(
        "Admitted {admitted} of {}: {status}. Solved in {:.1?}, and verified.{}",
        counted(asked, "stream"),
        planned.solving,
        moved.unwrap_or_default()
    )
}
