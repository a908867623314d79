//! The plan as JSON, with a line for each stream and each port, so that two plans compare well.

use std::io::{self, Write};

use planner::Status;
use serde::Serialize;

use super::Planned;

pub fn write(planned: &Planned, to: &mut impl Write) -> io::Result<()> {
    let status = match planned.status {
        Status::Optimal => "optimal",
        Status::Impossible => "impossible",
        Status::OutOfTime => "out-of-time",
        _ => "feasible",
    };
    write!(to, "{{\"status\": \"{status}\"")?;
    if let Status::Feasible { gap: Some(gap) } = planned.status {
        write!(to, ", \"gap\": {gap}")?;
    }
    if let Some(moves) = &planned.moves {
        list(to, "moved", moves.iter().map(|moved| &moved.name))?;
    }
    list(to, "streams", planned.answers())?;
    list(to, "ports", planned.plan.ports())?;
    writeln!(to, "}}")
}

fn list(
    to: &mut impl Write,
    key: &str,
    items: impl Iterator<Item = impl Serialize>,
) -> io::Result<()> {
    write!(to, ",\n\"{key}\": [")?;
    for (position, item) in items.enumerate() {
        to.write_all(if position == 0 { b"\n" } else { b",\n" })?;
        serde_json::to_writer(&mut *to, &item)?;
    }
    to.write_all(b"\n]")
}
