//! Taking all bridges from the committed plan to the next one, or none of them.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::time::Duration;

use futures::future::join_all;
use netconf::{BridgeConfig, Footprint};
use tokio::sync::MutexGuard;
use tokio::time::{Instant, timeout};
use uni_model::Reservation;

use super::fault::split;
use super::switch::Setback;
use super::{Failed, Fault, Fleet, Link, Member, Survey};
use crate::audit::Actor;
use crate::deployment::{Deployment, address, crosses};
use crate::history::{Cause, Entry, Timings};
use crate::intent::{Edit, Intent};
use crate::ledger::Ground;
use crate::store::{self, Batch, PlanStep};

/// The next plan, and how it came about.
pub struct Rollout {
    pub next: Arc<Deployment>,
    pub cause: Cause,
    pub actor: Actor,
    pub planning: Duration,
    /// What it was planned on, if that is new.
    pub ground: Option<Arc<Ground>>,
}

/// A bridge that the change touches, locked against its reconciler.
struct Party<'a> {
    member: &'a Member,
    link: MutexGuard<'a, Link>,
    next: BridgeConfig,
    /// What was on record for it before.
    made: Footprint,
}

impl Fleet {
    /// Makes the next plan the committed one. `answer` edits the intent in the same write, which
    /// comes only once every bridge has been read back.
    pub async fn roll_out(
        &self,
        rollout: Rollout,
        answer: impl FnOnce(&Intent) -> Vec<Edit> + Send + 'static,
    ) -> Result<(), Failed> {
        let (started, next) = (Instant::now(), &rollout.next);
        let (committed, number) = {
            let state = self.ledger.read();
            (state.committed.clone(), state.plan_number() + 1)
        };
        let (members, excused) = self.needed(&committed, &rollout);
        let locked = split(join_all(members.iter().map(|it| self.party(it, next))).await);
        let mut parties = match locked {
            (parties, faults) if faults.is_empty() => parties,
            (_, faults) => return Err(Failed::Bridges(faults)),
        };
        let [forward, undo] = committed.deltas(next);
        let forward = Arc::new(forward);
        let mut is_fresh = false;
        let (bridges, waiting) = loop {
            let surveys = survey(&mut parties, |it| it.next.clone(), is_fresh).await;
            let surveys = surveys.map_err(|faults| self.note(faults))?;
            let during = |party: &Party| {
                let mut made = party.made.clone();
                made.include(&party.next);
                made
            };
            self.record(
                &mut parties,
                during,
                PlanStep::Propose(forward.clone()),
                |_| Batch::default(),
            )
            .await?;
            let written = parties
                .iter()
                .zip(&surveys)
                .filter(|(_, it)| !it.change.is_empty());
            let written = written
                .map(|(party, _)| party.member.name.clone())
                .collect();
            let setback = match self
                .take_over(&mut parties, surveys, &committed, next)
                .await
            {
                Ok(waiting) => break (written, waiting),
                Err(setback) => setback,
            };
            if setback.has_committed {
                self.roll_back(&mut parties, &setback.faults).await?;
            } else {
                self.record(
                    &mut parties,
                    |it| it.made.clone(),
                    PlanStep::Abandon,
                    |_| Batch::default(),
                )
                .await?;
            }
            // The first try goes by earlier readings, which a bridge may have left behind.
            if is_fresh || setback.has_committed || setback.faults.iter().any(|it| it.is_silent) {
                return Err(self.note(setback.faults));
            }
            is_fresh = true;
        };
        let entry = Entry {
            bridges,
            took: Timings {
                planning: rollout.planning,
                configuring: started.elapsed().saturating_sub(waiting),
                waiting,
            },
            ..Entry::new(number, rollout.cause, &committed, next)
        };
        let step = PlanStep::Commit {
            next: next.clone(),
            forward,
            undo,
            entry: Box::new(entry),
        };
        let rest = |intent: &Intent| Batch {
            edits: answer(intent),
            ground: rollout.ground,
            actor: rollout.actor,
            ..Batch::default()
        };
        let made = |it: &Party| match it.link.may_start_stale(it.member) {
            true => it.link.made.clone(),
            false => Footprint::of(&it.next),
        };
        if let Err(error) = self.record(&mut parties, made, step, rest).await {
            self.roll_back(&mut parties, &[]).await?;
            return Err(error.into());
        }
        let changed = committed.moves(next).flat_map(|(_, sides)| sides).flatten();
        let changed: Vec<_> = changed.filter_map(address).collect();
        for party in &parties {
            (changed.iter()).for_each(|it| party.member.health().tallies.forget(*it));
            party.member.health().unmended = Default::default();
            self.note_fault(party.member, None);
        }
        (excused.iter()).for_each(|member| member.health().is_behind = true);
        Ok(())
    }

    /// The bridges whose share of the two plans differs: those that take part, and those that are
    /// mended afterwards. A repair must not wait for the bridges that it takes streams away from.
    fn needed(
        &self,
        committed: &Deployment,
        rollout: &Rollout,
    ) -> (Vec<Arc<Member>>, Vec<Arc<Member>>) {
        let takes_part = |member: &Arc<Member>| {
            let mut new = committed
                .moves(&rollout.next)
                .filter_map(|(_, [_, new])| new);
            rollout.cause != Cause::Reroute || new.any(|it| crosses(it, &member.name))
        };
        let names = committed.nodes_unlike(&rollout.next).into_iter();
        names.filter_map(|it| self.member(it)).partition(takes_part)
    }

    async fn party<'a>(&self, member: &'a Member, next: &Deployment) -> Result<Party<'a>, Fault> {
        let patience = Duration::from(self.timing.bridge_deadline) + self.lead([]);
        let link = timeout(patience, member.link.lock()).await.map_err(|_| {
            let known = member.health().fault.clone();
            Fault::new(
                &member.name,
                known.unwrap_or_else(|| format!("it has not finished a check within {patience:?}")),
            )
        })?;
        Ok(Party {
            member,
            next: next.config_of(&member.name),
            made: link.made.clone(),
            link,
        })
    }

    /// Forwarding changes at the commit, and gates only at the instant. So a stream that keeps its
    /// address is forwarded to a new port only in a second step, once that port has its window.
    async fn take_over(
        &self,
        parties: &mut [Party<'_>],
        mut surveys: Vec<Survey>,
        committed: &Deployment,
        next: &Deployment,
    ) -> Result<Duration, Setback> {
        // A stream that stays has the same windows in both lists, so each port may switch when it likes.
        let shares_boundary = moved(committed, next).next().is_some();
        let turned: BTreeSet<_> = moved(committed, next)
            .filter(|(old, new)| !old.all_hops().eq(new.all_hops()))
            .filter_map(|(old, _)| address(old))
            .collect();
        let mut waited = Duration::ZERO;
        if !turned.is_empty() {
            let interim = |party: &Party| {
                let old = committed.config_of(&party.member.name).forwarding;
                let mut config = party.next.clone();
                config.forwarding.retain(|key, ports| {
                    if turned.contains(key) {
                        ports.retain(|port| old.get(key).is_some_and(|old| old.contains(port)));
                    }
                    !ports.is_empty()
                });
                config
            };
            let setback = |has_committed| {
                move |faults| Setback {
                    faults,
                    has_committed,
                }
            };
            let first = survey(parties, interim, false)
                .await
                .map_err(setback(false))?;
            waited = self
                .switch(paired(parties, &first), shares_boundary)
                .await?;
            surveys =
                (survey(parties, |it| it.next.clone(), false).await).map_err(setback(true))?;
        }
        let last = self
            .switch(paired(parties, &surveys), shares_boundary)
            .await;
        last.map(|more| waited + more).map_err(|setback| Setback {
            has_committed: setback.has_committed || !turned.is_empty(),
            ..setback
        })
    }

    /// A bridge that cannot be reached now is left to its reconciler, as its footprint is on record.
    async fn roll_back(
        &self,
        parties: &mut [Party<'_>],
        faults: &[Fault],
    ) -> Result<(), store::Error> {
        let is_silent = |party: &&mut Party| {
            (faults.iter()).any(|it| it.is_silent && it.bridge == party.member.name)
        };
        let answering = parties.iter_mut().filter(|party| !is_silent(party));
        join_all(answering.map(|party| self.mend(party.member, &mut party.link))).await;
        let abandon = |_: &Intent| Batch {
            plan: Some(PlanStep::Abandon),
            ..Batch::default()
        };
        self.ledger.write(abandon).await
    }

    /// Marks the bridges that have fallen silent, so that the next plan keeps off them.
    fn note(&self, faults: Vec<Fault>) -> Failed {
        for fault in faults.iter().filter(|it| it.is_silent) {
            if let Some(member) = self.member(&fault.bridge) {
                member.health().is_reachable = false;
                self.note_fault(&member, Some(fault.cause.clone()));
            }
        }
        Failed::Bridges(faults)
    }

    /// Stores a step of the change together with the parties' footprints, and with `rest`.
    async fn record(
        &self,
        parties: &mut [Party<'_>],
        footprint: impl Fn(&Party) -> Footprint,
        step: PlanStep,
        rest: impl FnOnce(&Intent) -> Batch + Send + 'static,
    ) -> Result<(), store::Error> {
        let changed = parties.iter().filter_map(|party| {
            let made = footprint(party);
            (made != party.link.made).then(|| (party.member.name.clone(), made))
        });
        let mut changed: BTreeMap<_, _> = changed.collect();
        let footprints = changed.clone().into_iter().collect();
        let batch = |intent: &Intent| Batch {
            plan: Some(step),
            footprints,
            ..rest(intent)
        };
        self.ledger.write(batch).await?;
        for party in parties {
            if let Some(made) = changed.remove(&party.member.name) {
                party.link.made = made;
            }
        }
        Ok(())
    }
}

fn moved<'a>(
    old: &'a Deployment,
    new: &'a Deployment,
) -> impl Iterator<Item = (&'a Reservation, &'a Reservation)> {
    old.moves(new).filter_map(|(_, [old, new])| old.zip(new))
}

fn paired<'a>(
    parties: &'a mut [Party<'_>],
    surveys: &'a [Survey],
) -> Vec<(&'a mut Link, &'a Survey)> {
    (parties.iter_mut().map(|it| &mut *it.link).zip(surveys)).collect()
}

async fn survey(
    parties: &mut [Party<'_>],
    config: impl Fn(&Party) -> BridgeConfig,
    is_fresh: bool,
) -> Result<Vec<Survey>, Vec<Fault>> {
    let each = parties.iter_mut().map(|party| {
        let config = config(party);
        async move {
            match is_fresh {
                true => party.link.survey(&config).await,
                false => party.link.survey_quickly(&config).await,
            }
        }
    });
    match split(join_all(each).await) {
        (surveys, faults) if faults.is_empty() => Ok(surveys),
        (_, faults) => Err(faults),
    }
}
