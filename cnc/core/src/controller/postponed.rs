//! Work that needs a late bridge. It is set aside until that bridge has answered or has failed, and
//! all other work goes ahead.

use std::collections::{BTreeMap, BTreeSet};

use cnc_api::audit::Actor;
use cnc_api::plan::Cause;
use uni_model::{StreamId, uni};

use super::handle::Command;
use super::{Controller, Declined, Request};
use crate::admission::Planning;
use crate::deployment::{Deployment, crosses};
use crate::health::Late;
use crate::intent::{Intent, Record};
use crate::outages::Outages;
use crate::rollout::Failed;

#[derive(Default)]
pub struct Postponed {
    /// Each request as it was computed, with the bridges that it waits for.
    pub streams: BTreeMap<StreamId, (uni::Stream, Vec<Late>)>,
    /// The plan that has room for those streams and for all that were computed with them.
    pub whole: Option<Planning>,
    /// Only the latest, since each sets the whole plan.
    pub command: Option<Waiting>,
}

/// A mode switch, a re-plan or a return to an earlier plan.
pub struct Waiting {
    pub command: Command,
    pub actor: Actor,
    pub late: Vec<Late>,
    /// The number of the plan that it was given on.
    pub plan: u32,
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
    /// The streams that are owed an answer, and can be given one now. A follower waits with its leaders.
    pub fn due<'a>(&self, intent: &'a Intent) -> Vec<&'a Record> {
        let waits = |record: &&Record| {
            (self.streams.get(&record.id())).is_some_and(|(request, _)| *request == record.request)
        };
        let owed = intent.streams.values().filter(|it| it.computing);
        let (mut waiting, mut due): (Vec<_>, Vec<_>) = owed.partition(waits);
        while !waiting.is_empty() {
            let leaders = BTreeSet::from_iter(waiting.iter().map(|it| it.id()));
            let follows = |record: &mut &Record| {
                intent
                    .leaders(record)
                    .flatten()
                    .any(|it| leaders.contains(&it.id()))
            };
            waiting = due.extract_if(.., follows).collect();
        }
        due
    }

    /// A command that waits must not undo one that was given after it.
    pub fn supersede(&mut self) {
        if let Some(Waiting { command, .. }) = self.command.take() {
            let cause = "it waited for a bridge, and a later command has taken its place";
            command.decline(Declined::Conflict(cause.into()));
        }
    }

    fn has_news(&self) -> bool {
        let of_streams = self.streams.values().map(|(_, late)| late);
        let of_commands = self.command.iter().map(|it| &it.late);
        (of_streams.chain(of_commands)).any(|late| outcome(late).is_some())
    }
}

impl Controller {
    /// Carries out or declines the command that waits, once its bridges have their outcome.
    pub(super) async fn resume_command(&mut self) {
        let Some(waiting) = self.postponed.command.take() else {
            return;
        };
        // It would take away streams that were admitted after it was given.
        let is_stale = matches!(waiting.command, Command::Plan(Request::Restore { .. }, _))
            && waiting.plan != self.datastore.read().plan_number();
        match outcome(&waiting.late) {
            None => self.postponed.command = Some(waiting),
            Some(Ok(())) if is_stale => {
                let cause = "the plan has changed while this waited for a bridge; ask again";
                waiting.command.decline(Declined::Conflict(cause.into()));
            }
            Some(Ok(())) => self.handle(waiting.command, waiting.actor).await,
            Some(Err(failed)) => (waiting.command).decline(Declined::Failed(failed.to_string())),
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
        if !self.commands.is_empty()
            || self.postponed.has_news()
            || *self.southbound.outages() != *known
        {
            return true;
        }
        let plan = self.committed();
        let changed = BTreeSet::from_iter(plan.unlike(next));
        let mut stuck = changed.clone();
        stuck.retain(|id| late.iter().any(|bridge| needs([plan, next], *id, bridge)));
        let is_divisible = matches!(cause, Cause::Admission | Cause::Removal | Cause::Reroute);
        if is_divisible && !stuck.is_empty() && stuck.len() < changed.len() {
            return true;
        }
        let removable = self.removable();
        let state = self.datastore.read();
        let due = self.postponed.due(&state.intent).into_iter();
        let mut waiting = due.map(Record::id).chain(removable);
        waiting.any(|id| !changed.contains(&id))
    }
}

/// Whether the stream crosses the bridge in either plan.
pub fn needs(plans: [&Deployment; 2], id: StreamId, bridge: &str) -> bool {
    (plans.iter().filter_map(|plan| plan.get(id))).any(|(_, given)| crosses(given, bridge))
}
