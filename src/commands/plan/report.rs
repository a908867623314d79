//! The plan for people to read.

use std::io::{self, Write};

use offline::Planned;
use planner::{Move, Status};
use tactus::table::{Table, or_dash};
use tactus::text::{counted, listed, refusal, tree};
use uni_model::{ClassSet, PortPlan, Rate, Reservation, TrafficClass, Verdict};

pub fn write(planned: &Planned, every_gate: bool, to: &mut impl Write) -> io::Result<()> {
    let ports = planned.plan.ports().filter(|it| !it.gates.is_empty());
    let gate_lists = if every_gate { gates } else { cycles };
    let tables = [
        streams(planned),
        loops(planned),
        pacing(planned),
        gate_lists(ports),
        shapers(planned.plan.ports()),
        redundancy(planned),
        unpoliced(planned),
        moves(planned.moves.iter().flatten()),
        interruptions(planned),
    ];
    for table in tables.into_iter().flatten() {
        writeln!(to, "{table}\n")?;
    }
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

fn route_of(reservation: &Reservation) -> String {
    let trees = [&reservation.hops]
        .into_iter()
        .chain(&reservation.more_trees);
    let each = trees.map(|hops| tree(hops.iter().map(|hop| (&hop.from, &hop.to))));
    Vec::from_iter(each).join(" and ")
}

fn streams(planned: &Planned) -> Option<String> {
    Table::of(planned.answers())
        .text("stream", |it| &it.name)
        .optional("offset", |it| it.reservation()?.offset)
        .optional("latency", |it| it.reservation()?.latency)
        .optional("transit", |it| it.reservation()?.transit)
        .optional("pcp", |it| Some(it.reservation()?.pcp))
        .text("route", |answer| match &answer.verdict {
            Verdict::Admitted(reservation) => route_of(reservation),
            Verdict::Refused(_) => "refused".into(),
            Verdict::OutOfMode | Verdict::Standby(_) => "not in this mode".into(),
        })
        .unless_empty()
}

fn loops(planned: &Planned) -> Option<String> {
    Table::of(planned.loops())
        .text("loop to", |(stream, _)| &stream.name)
        .figure("age", |(_, found)| found.age)
        .optional("max-age", |(stream, _)| stream.max_age)
        .optional("margin", |(stream, found)| {
            stream.max_age?.checked_sub(found.age)
        })
        .text("after", |(stream, _)| listed(stream.after.iter()))
        .unless_empty()
}

fn pacing(planned: &Planned) -> Option<String> {
    let paced = planned.answers().filter_map(|answer| {
        let spacing = answer.reservation()?.frame_spacing?;
        Some((planned.plan.asked(&answer.name)?, spacing))
    });
    Table::of(paced)
        .text("paced message", |(stream, _)| &stream.name)
        .figure("frames", |(stream, _)| stream.frames)
        .figure("one every", |(_, spacing)| *spacing)
        .unless_empty()
}

fn cycles<'a>(ports: impl Iterator<Item = &'a PortPlan>) -> Option<String> {
    Table::of(ports)
        .text("port", |it| &it.port)
        .figure("cycle", |it| it.cycle)
        .figure("entries", |it| it.gates.len())
        .figure("reserved", |it| reserved_share(it))
        .unless_empty()
}

fn reserved_share(port: &PortPlan) -> String {
    let is_free = |open: ClassSet| open.contains(TrafficClass::MIN) || open.is_empty();
    let reserved = port.gates.iter().filter(|entry| !is_free(entry.open));
    let reserved: u64 = reserved.map(|entry| entry.duration.get()).sum();
    let cycle = port.cycle.get().max(1);
    let tenths = reserved.saturating_mul(1000).div_ceil(cycle);
    format!("{}.{} %", tenths / 10, tenths % 10)
}

fn gates<'a>(ports: impl Iterator<Item = &'a PortPlan>) -> Option<String> {
    let entries = ports.flat_map(|port| {
        let mut name = port.port.to_string();
        port.timed_gates()
            .map(move |(start, entry)| (std::mem::take(&mut name), start, entry))
    });
    Table::of(entries)
        .text("port", |(name, ..)| name.clone())
        .figure("from", |(_, start, _)| *start)
        .figure("for", |(.., entry)| entry.duration)
        .text("open classes", |(.., entry)| entry.open)
        .unless_empty()
}

fn shapers<'a>(ports: impl Iterator<Item = &'a PortPlan>) -> Option<String> {
    Table::of(ports.filter(|it| !it.idle_slopes.is_empty() || !it.preemptable.is_empty()))
        .text("port", |it| &it.port)
        .text("idle slopes by class", |port| {
            let slopes = port.idle_slopes.iter().rev();
            listed(slopes.map(|(class, slope)| format!("{class}: {}", or_dash(Rate::new(*slope)))))
        })
        .text("preemptable", |it| it.preemptable)
        .unless_empty()
}

fn redundancy(planned: &Planned) -> Option<String> {
    let names = planned.answers().map(|answer| &answer.name);
    Table::of(names.filter_map(|name| Some((name, planned.plan.redundancy(name)?))))
        .text("two trees", |(name, _)| *name)
        .text("copies eliminated at", |(_, frer)| {
            let at_ports = frer.recoveries.iter().map(|it| it.port.to_string());
            listed(
                at_ports.chain(
                    frer.listener_recoveries
                        .iter()
                        .map(|it| it.port.node().into()),
                ),
            )
        })
        .text("links that cannot be disjoint", |(_, frer)| {
            listed(&frer.shared)
        })
        .unless_empty()
}

fn unpoliced(planned: &Planned) -> Option<String> {
    let names = planned.answers().map(|answer| &answer.name);
    Table::of(names.filter_map(|name| Some((name, planned.plan.why_not_fully_policed(name)?))))
        .text("not policed", |(name, _)| *name)
        .text("because", |(_, cause)| cause.clone())
        .unless_empty()
}

fn moves<'a>(moves: impl Iterator<Item = &'a Move>) -> Option<String> {
    Table::of(moves)
        .text("would move", |it| &it.name)
        .optional("from offset", |it| it.from.offset)
        .optional("to offset", |it| it.to.offset)
        .text("route", |it| match (route_of(&it.from), route_of(&it.to)) {
            (before, after) if before == after => "the same".into(),
            (before, after) => format!("{after}, not {before}"),
        })
        .unless_empty()
}

fn interruptions(planned: &Planned) -> Option<String> {
    Table::of(&planned.interrupted)
        .text("would lose frames", |(name, _)| *name)
        .text("in the reset for a new list on", |(_, port)| *port)
        .unless_empty()
}

fn summary(planned: &Planned) -> String {
    let admitted = planned.answers().filter_map(|it| it.reservation()).count();
    let asked = admitted + planned.answers().filter_map(|it| it.failure()).count();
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
