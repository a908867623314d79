//! A plan as tsnkit's four schedule files.

use std::fmt::Write;

use planner::VerifiedPlan;
use uni_model::PortName;

/// One of the files.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Sheet {
    /// How its name ends, such as `GCL.csv`.
    pub suffix: &'static str,
    /// Its text.
    pub text: String,
}

/// The files for the plan of a problem that [`parse`](super::parse) read. Refused streams have no rows.
pub fn sheets(plan: &VerifiedPlan) -> [Sheet; 4] {
    let mut gates = String::from("link,queue,start,end,cycle\n");
    for port in plan.ports() {
        let (link, cycle) = (link(&port.port), port.cycle.get());
        for (start, entry) in port.timed_gates() {
            let (start, end) = (start.get(), start.get() + entry.duration.get());
            for class in entry.open.iter() {
                _ = writeln!(gates, "{link},{class},{start},{end},{cycle}");
            }
        }
    }
    let mut offsets = String::from("stream,frame,offset\n");
    let mut routes = String::from("stream,link\n");
    let mut queues = String::from("stream,frame,link,queue\n");
    for (_, answer) in plan.streams() {
        let Some(reservation) = answer.reservation() else {
            continue;
        };
        let (name, offset) = (&answer.name, reservation.offset.unwrap_or_default().get());
        _ = writeln!(offsets, "{name},0,{offset}");
        for hop in &reservation.hops {
            let link = link(&hop.from);
            _ = writeln!(routes, "{name},{link}");
            _ = writeln!(queues, "{name},0,{link},{}", hop.class);
        }
    }
    [
        ("GCL.csv", gates),
        ("OFFSET.csv", offsets),
        ("ROUTE.csv", routes),
        ("QUEUE.csv", queues),
    ]
    .map(|(suffix, text)| Sheet { suffix, text })
}

/// A port is named after the node at its far end.
fn link(port: &PortName) -> String {
    format!("\"({}, {})\"", port.node(), port.interface())
}
