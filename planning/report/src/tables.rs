//! The results as tables. Times are numbers, with their unit in the header.

use planner::VerifiedPlan;
use plant::table::{Cell, Table};
use uni_model::Nanos;

use crate::figures::{EgressPort, Outcome, real};

/// The tables `streams`, `hops`, `ports` and `gates`, each with its name.
pub fn tables(plan: &VerifiedPlan) -> [(&'static str, Table); 4] {
    let (outcomes, ports) = (Outcome::all(plan), EgressPort::all(plan));
    [
        streams(plan, &outcomes),
        hops(plan, &outcomes),
        port_table(&ports),
        gates(&ports),
    ]
}

fn text(value: impl ToString) -> Cell {
    Cell::Text(value.to_string())
}

fn number(value: impl TryInto<u64>) -> Cell {
    Cell::Number(real(value))
}

fn maybe<T>(value: Option<T>, cell: fn(T) -> Cell) -> Cell {
    value.map_or(Cell::Empty, cell)
}

fn time(value: impl Into<Option<Nanos>>) -> Cell {
    maybe(value.into().map(Nanos::get), number)
}

fn percent(share: f64) -> Cell {
    Cell::Number((share * 10_000.0).round() / 100.0)
}

fn streams(plan: &VerifiedPlan, outcomes: &[Outcome<'_>]) -> (&'static str, Table) {
    let header = [
        "name",
        "state",
        "kind",
        "talker",
        "listeners",
        "interval (ns)",
        "offset (ns)",
        "latency (ns)",
        "max-latency (ns)",
        "transit (ns)",
        "max-transit (ns)",
        "margin (ns)",
        "margin (%)",
        "pcp",
        "vlan",
        "destination",
        "failure code",
        "reason",
    ];
    let mut table = Table::new("streams", header);
    for outcome in outcomes {
        let (stream, given, failure) = (
            outcome.stream,
            outcome.answer.reservation(),
            outcome.answer.failure(),
        );
        table.push([
            text(&stream.name),
            text(outcome.state()),
            text(outcome.kind()),
            text(outcome.talker(plan.network())),
            text(outcome.listeners(plan.network())),
            time(stream.interval),
            time(given.and_then(|it| it.offset)),
            time(given.and_then(|it| it.latency)),
            time(stream.max_latency),
            time(given.and_then(|it| it.transit)),
            time(stream.transit_limit()),
            time(outcome.margin.map(|it| it.time)),
            maybe(outcome.margin.map(|it| it.share), percent),
            maybe(given.map(|it| it.pcp.get()), number),
            maybe(given.and_then(|it| Some(it.vlan?.get())), number),
            maybe(given.and_then(|it| it.destination), text),
            maybe(failure.map(|it| it.code.get()), number),
            maybe(failure.map(|it| &it.reason), text),
        ]);
    }
    ("streams", table)
}

fn hops(plan: &VerifiedPlan, outcomes: &[Outcome<'_>]) -> (&'static str, Table) {
    let mut table = Table::new("hops", ["stream", "from", "to", "class"]);
    for name in outcomes.iter().map(|it| &it.stream.name) {
        for hop in plan.hops(name) {
            table.push([
                text(name),
                text(&hop.from),
                text(&hop.to),
                number(hop.class.get()),
            ]);
        }
    }
    ("hops", table)
}

fn port_table(ports: &[EgressPort<'_>]) -> (&'static str, Table) {
    let header = [
        "port",
        "to",
        "speed (bit/s)",
        "streams",
        "load (%)",
        "cycle (ns)",
        "gate entries",
    ];
    let mut table = Table::new("ports", header);
    for egress in ports {
        table.push([
            text(&egress.port.name),
            text(&egress.peer.name),
            number(egress.port.link.speed.bits_per_second()),
            number(egress.streams),
            percent(egress.load),
            time(egress.cycle()),
            number(egress.gates().count()),
        ]);
    }
    ("ports", table)
}

fn gates(ports: &[EgressPort<'_>]) -> (&'static str, Table) {
    let header = [
        "port",
        "entry",
        "start (ns)",
        "duration (ns)",
        "open classes",
        "gate states",
    ];
    let mut table = Table::new("gates", header);
    for egress in ports {
        for (index, (start, entry)) in egress.gates().enumerate() {
            // With commas, a spreadsheet could take the classes for one number.
            let open = Vec::from_iter(entry.open.iter().map(|it| it.to_string()));
            table.push([
                text(&egress.port.name),
                number(index),
                time(start),
                time(entry.duration),
                text(open.join(" ")),
                number(entry.open.mask()),
            ]);
        }
    }
    ("gates", table)
}
