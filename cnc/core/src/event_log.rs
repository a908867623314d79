//! What has happened in the network, for people. CUCs are told of their streams through `events` instead.
//!
//! An event shows at once, and reaches the store a moment later. So a store that fails hides no fault.

use std::collections::{BTreeSet, VecDeque};
use std::time::SystemTime;

use cnc_api::date_and_time;
use cnc_api::event::{Event, EventKind, EventLog, Severity};
use itertools::Itertools;
use parking_lot::Mutex;
use uni_model::PortName;

/// How many events are kept.
pub const KEPT: u32 = 2000;
/// Of the streams that an event concerns, so many are listed, and so many are named in its message.
const LISTED: usize = 100;
const NAMED: usize = 5;
/// A message may quote a device.
const LONGEST_MESSAGE: usize = 1000;

/// An event that is yet to get its number and its time.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Happening {
    /// What sort of thing it is.
    pub kind: EventKind,
    /// What has happened and why.
    pub message: String,
    /// The nodes that it concerns, besides those of its ports.
    pub nodes: Vec<String>,
    /// The ports that it concerns.
    pub ports: Vec<PortName>,
    /// The names of the streams that it concerns.
    pub streams: Vec<String>,
    /// The plan that it has led to.
    pub plan: Option<u32>,
}

impl Happening {
    /// One that concerns nothing in particular.
    pub fn new(kind: EventKind, message: impl ToString) -> Self {
        Self {
            kind,
            message: message.to_string(),
            nodes: Vec::new(),
            ports: Vec::new(),
            streams: Vec::new(),
            plan: None,
        }
    }

    /// One that concerns this bridge.
    pub fn at(bridge: &str, kind: EventKind, message: impl ToString) -> Self {
        Self {
            nodes: vec![bridge.to_owned()],
            ..Self::new(kind, message)
        }
    }
}

/// The latest events.
#[derive(Default)]
pub struct Log(Mutex<Entries>);

#[derive(Default)]
struct Entries {
    all: VecDeque<Event>,
    /// The number of the latest that the store has.
    stored: u32,
}

impl Entries {
    fn latest(&self) -> u32 {
        self.all.back().map_or(0, |it| it.number)
    }

    fn after(&self, number: u32) -> Vec<Event> {
        let first = self.all.partition_point(|it| it.number <= number);
        self.all.range(first..).cloned().collect()
    }

    /// A CUC asks for a refused stream again and again. That is news only after a change of plan.
    fn repeats(&self, happening: &Happening) -> bool {
        let recent = self.all.iter().rev();
        let mut recent = recent.take_while(|it| it.kind != EventKind::PlanChanged);
        happening.kind == EventKind::StreamRefused
            && recent.any(|it| it.message == happening.message)
    }
}

impl Log {
    /// It goes on from those that were stored, oldest first.
    pub(crate) fn new(stored: Vec<Event>) -> Self {
        let mut entries = Entries {
            all: stored.into(),
            stored: 0,
        };
        entries.stored = entries.latest();
        Self(entries.into())
    }

    /// Enters it here and in the process's log.
    pub fn record(&self, mut happening: Happening) {
        let shown = happening.message.chars().take(LONGEST_MESSAGE);
        happening.message = shown
            .map(|it| if it.is_control() { ' ' } else { it })
            .collect();
        let mut entries = self.0.lock();
        if entries.repeats(&happening) {
            return;
        }
        let Happening {
            kind,
            message,
            mut nodes,
            ports,
            mut streams,
            plan,
        } = happening;
        match kind.severity() {
            Severity::Info => tracing::info!(target: "event", %kind, "{message}"),
            Severity::Warning | Severity::Error => {
                tracing::warn!(target: "event", %kind, "{message}")
            }
        }
        nodes.extend(ports.iter().map(|it| it.node().to_owned()));
        streams.truncate(LISTED);
        let event = Event {
            number: entries.latest().saturating_add(1),
            time: date_and_time(SystemTime::now()),
            kind,
            severity: kind.severity(),
            message,
            node: BTreeSet::from_iter(nodes).into_iter().collect(),
            port: ports,
            stream: streams,
            plan,
        };
        entries.all.push_back(event);
        let surplus = entries.all.len().saturating_sub(KEPT as usize);
        entries.all.drain(..surplus);
    }

    /// The events after the one with this number.
    pub fn after(&self, number: u32) -> EventLog {
        let entries = self.0.lock();
        EventLog {
            latest: entries.latest(),
            event: entries.after(number),
        }
    }

    pub(crate) fn unstored(&self) -> Vec<Event> {
        let entries = self.0.lock();
        entries.after(entries.stored)
    }

    pub(crate) fn note_stored(&self, latest: u32) {
        self.0.lock().stored = latest;
    }
}

/// Such as `a, b and 3 more`.
pub fn some_of(names: &[String]) -> String {
    let first = names.iter().take(NAMED).join(", ");
    match names.len().saturating_sub(NAMED) {
        0 => first,
        more => format!("{first} and {more} more"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_latest_are_kept_and_their_numbers_go_on() {
        let log = Log::default();
        (0..KEPT + 2).for_each(|_| log.record(Happening::new(EventKind::LinkUp, "a\nb")));
        let EventLog { latest, event } = log.after(0);
        assert_eq!(
            (latest, event[0].number, &*event[0].message),
            (KEPT + 2, 3, "a b")
        );
        let next_term = Log::new(event);
        next_term.record(Happening::new(EventKind::CncStarted, ""));
        assert_eq!(
            Vec::from_iter(next_term.unstored().iter().map(|it| it.number)),
            [KEPT + 3]
        );
    }

    #[test]
    fn the_same_refusal_is_news_only_after_a_change_of_plan() {
        use EventKind::{PlanChanged, StreamRefused};
        let log = Log::default();
        for kind in [StreamRefused, StreamRefused, PlanChanged, StreamRefused] {
            log.record(Happening::new(kind, "full"));
        }
        let kinds = Vec::from_iter(log.after(0).event.iter().map(|it| it.kind));
        assert_eq!(kinds, [StreamRefused, PlanChanged, StreamRefused]);
    }
}
