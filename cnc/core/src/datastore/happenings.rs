//! What a batch means for the history and the event log.

use std::collections::BTreeSet;

use cnc_api::event::EventKind;
use cnc_api::plan::Cause;
use itertools::Itertools;
use uni_model::StreamId;

use super::{Batch, PlanStep, State, changes};
use crate::event_log::{Happening, some_of};
use crate::history::Entry;
use crate::intent::{Edit, Holding, Record};

/// More streams than this that fare alike in one batch share an event.
const ONE_BY_ONE: usize = 5;

impl Batch {
    /// Has the history's new entry say why the plan changes, and for whom.
    pub(super) fn attribute(&mut self, before: &State) {
        let Some(PlanStep::Commit { next, entry, .. }) = &mut self.plan else {
            return;
        };
        let mode = |mode: Option<&str>| mode.map_or("no mode".into(), |it| format!("mode {it}"));
        let (from, to) = (before.committed.mode(), next.mode());
        let switch = (from != to).then(|| format!("from {} to {}", mode(from), mode(to)));
        let changed = [&entry.added, &entry.removed, &entry.moved]
            .into_iter()
            .flatten();
        let mut changed = BTreeSet::from_iter(changed.copied());
        let expired = |id: &StreamId| {
            before
                .intent
                .streams
                .get(id)
                .is_some_and(Record::has_expired)
        };
        let leases = changed.extract_if(.., expired).count();
        let lease = (leases > 0).then(|| "a lease has ended".to_owned());
        entry.reason = self.actor.reason.clone().or(switch).or(lease);
        entry.clients = match (&self.actor.client, entry.cause) {
            (Some(client), _) => vec![client.clone()],
            (None, Cause::Admission | Cause::Removal) => before.clients_of(changed),
            (None, _) => Vec::new(),
        };
    }

    pub(super) fn happenings(&self, before: &State) -> Vec<Happening> {
        let mut all = Vec::new();
        let old = &before.inventory.topology;
        let new = self.inventory.as_ref().map(|it| &it.topology);
        if let Some(new) = new.filter(|new| *new != old && *old != Default::default()) {
            let who = (self.actor.client.as_deref()).unwrap_or("the plant file");
            let message = format!(
                "{who} has changed the topology: {}",
                changes::differences(old, new)
            );
            all.push(Happening::new(EventKind::TopologyChanged, message));
        }
        if let Some(PlanStep::Commit { entry, .. }) = &self.plan {
            all.push(plan_changed(entry));
        }
        let failures = self.edits.iter().filter_map(|edit| match edit {
            Edit::Stream(new) => failure(before.intent.streams.get(&new.id())?, new),
            _ => None,
        });
        let alike = failures.sorted_by_key(|it| it.kind).chunk_by(|it| it.kind);
        for (_, group) in &alike {
            let mut group = Vec::from_iter(group);
            if group.len() > ONE_BY_ONE {
                let others = group.split_off(1).into_iter().flat_map(|it| it.streams);
                let others = Vec::from_iter(others);
                let reason = format!("{:.700}", group[0].message);
                group[0].message = format!(
                    "{reason}; so it is with {}, each for its own reason",
                    some_of(&others)
                );
                group[0].streams.extend(others);
            }
            all.extend(group);
        }
        all
    }
}

impl State {
    /// Those who have last asked for a change of these streams, as far as that is remembered.
    fn clients_of(&self, mut streams: BTreeSet<StreamId>) -> Vec<String> {
        let latest = self.traces.iter().rev().filter(|it| streams.remove(&it.0));
        latest
            .map(|it| &*it.2)
            .unique()
            .map(str::to_owned)
            .sorted()
            .collect()
    }
}

fn plan_changed(entry: &Entry) -> Happening {
    let changed = [&entry.added, &entry.removed, &entry.moved]
        .into_iter()
        .flatten();
    let message = format!("plan {}: {}", entry.number, entry.summary());
    Happening {
        streams: changed.map(|id| entry.name_of(*id)).collect(),
        plan: Some(entry.number),
        ..Happening::new(EventKind::PlanChanged, message)
    }
}

fn failure(old: &Record, new: &Record) -> Option<Happening> {
    let refusal = new
        .refusal
        .as_ref()
        .filter(|_| old.refusal != new.refusal)?;
    let (kind, fate) = match old.holding != Holding::Nothing && new.holding == Holding::Nothing {
        _ if refusal.has_expired => (EventKind::LeaseEnded, "has expired"),
        true => (EventKind::StreamLost, "has lost its reservation"),
        false => (EventKind::StreamRefused, "is refused"),
    };
    let (name, reason) = (new.name(), &refusal.failure.reason);
    let mut happening = Happening::new(kind, format!("stream {name} {fate}: {reason}"));
    happening.streams.push(name);
    Some(happening)
}
