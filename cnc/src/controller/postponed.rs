//! Work that needs a late bridge. It is set aside until that bridge has answered or has failed, and
//! all other work goes ahead.

use std::collections::{BTreeMap, BTreeSet};

use uni_model::{StreamId, uni};

use super::handle::Command;
use super::{Controller, Declined};
use crate::audit::Actor;
use crate::deployment::{Deployment, crosses};
use crate::history::Cause;
use crate::intent::{Intent, Record};
use crate::outages::Outages;
use crate::rollout::{Failed, Late};

#[derive(Default)]
pub struct Postponed {
    /// Each request as it was computed, with the bridges that it waits for.
    pub streams: BTreeMap<StreamId, (uni::Stream, Vec<Late>)>,
    pub commands: Vec<(Command, Actor, Vec<Late>)>,
}

/// A failure as soon as one has failed, and a success once all have answered.
pub fn outcome(bridges: &[Late]) -> Option<Result<(), Failed>> {
    let failed = bridges.iter().filter_map(|it| it.outcome()?.clone().err());
    match Vec::from_iter(failed) {
        faults if !faults.is_empty() => Some(Err(Failed::Bridges(faults))),
        _ => (bridges.iter().all(|it| it.outcome().is_some())).then_some(Ok(())),
    }
}

impl Postponed {
    /// The streams that are owed an answer, and can be given one now. A follower waits with its leader.
    pub fn due<'a>(&self, intent: &'a Intent) -> Vec<&'a Record> {
        let waits = |record: &&Record| {
            (self.streams.get(&record.id())).is_some_and(|(request, _)| *request == record.request)
        };
        let owed = intent.streams.values().filter(|it| it.computing);
        let (mut waiting, mut due): (Vec<_>, Vec<_>) = owed.partition(waits);
        while !waiting.is_empty() {
            let leaders = BTreeSet::from_iter(waiting.iter().map(|it| it.id()));
            let follows = |record: &mut &Record| {
                let order = record.request.request.after.as_ref();
                let leader = order.and_then(|it| intent.predecessor(record, &it.stream));
                leader.is_some_and(|it| leaders.contains(&it))
            };
            waiting = due.extract_if(.., follows).collect();
        }
        due
    }

    fn has_news(&self) -> bool {
        let of_streams = self.streams.values().map(|(_, late)| late);
        let of_commands = self.commands.iter().map(|(.., late)| late);
        (of_streams.chain(of_commands)).any(|late| outcome(late).is_some())
    }
}

impl Controller {
    /// Carries out or declines each command whose bridges have their outcome.
    pub(super) async fn resume_commands(&mut self) {
        for (command, actor, late) in std::mem::take(&mut self.postponed.commands) {
            match outcome(&late) {
                None => self.postponed.commands.push((command, actor, late)),
                Some(Ok(())) => self.obey((command, actor)).await,
                Some(Err(failed)) => command.decline(Declined::Failed(failed.to_string())),
            }
        }
    }

    /// Whether there is work that could be done without the `late` bridges of the change to `next`.
    /// `known` are the outages as that change began.
    pub(super) fn has_work_without(
        &self,
        late: &[&str],
        next: &Deployment,
        cause: Cause,
        known: &Outages,
    ) -> bool {
        if !self.asked.is_empty()
            || self.postponed.has_news()
            || *self.with.fleet.outages() != *known
        {
            return true;
        }
        let plan = self.planning.deployment();
        let changed = BTreeSet::from_iter(plan.unlike(next));
        let mut stuck = changed.clone();
        stuck.retain(|id| late.iter().any(|bridge| needs([plan, next], *id, bridge)));
        let is_divisible = matches!(cause, Cause::Admission | Cause::Removal | Cause::Reroute);
        if is_divisible && !stuck.is_empty() && stuck.len() < changed.len() {
            return true;
        }
        let removable = self.removable();
        let state = self.with.ledger.read();
        let due = self
            .postponed
            .due(&state.intent)
            .into_iter()
            .map(Record::id);
        due.chain(removable).any(|id| !changed.contains(&id))
    }
}

/// Whether the stream crosses the bridge in either plan.
pub fn needs(plans: [&Deployment; 2], id: StreamId, bridge: &str) -> bool {
    (plans.iter().filter_map(|plan| plan.get(id))).any(|(_, given)| crosses(given, bridge))
}
