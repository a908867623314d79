//! Taking all bridges from the committed plan to the next one, or none of them.

use std::sync::Arc;

use futures::future::join_all;
use netconf::{BridgeConfig, Footprint, Prepared};
use tokio::sync::MutexGuard;
use uni_model::TaiInstant;

use super::fault::{Failed, all, split};
use super::instant::{Clock, switch_over};
use super::link::Survey;
use super::{Fault, Fleet, Link, Member, wanted};
use crate::deployment::Deployment;
use crate::intent::{Edit, Intent};
use crate::store::{self, Batch, PlanStep};

/// A bridge that the change touches, locked against its reconciler.
struct Party<'a> {
    member: &'a Member,
    link: MutexGuard<'a, Link>,
    next: BridgeConfig,
}

impl Fleet {
    /// Makes `next` the committed plan. `answer` edits the intent in the same write, which comes
    /// only once every bridge has been read back.
    pub async fn roll_out(
        &self,
        next: Arc<Deployment>,
        answer: impl FnOnce(&Intent) -> Vec<Edit> + Send + 'static,
    ) -> Result<(), Failed> {
        let committed = self.ledger.read().committed.clone();
        let mut parties = self.parties(&committed, &next).await;
        let surveys = all(join_all(
            parties
                .iter_mut()
                .map(|party| party.link.survey(&party.next)),
        )
        .await)?;

        let before: Vec<_> = parties
            .iter()
            .map(|party| party.link.made.clone())
            .collect();
        let during = parties.iter().zip(before.clone()).map(|(party, mut made)| {
            made.include(&party.next);
            made
        });
        let during = during.collect();
        self.record(
            &mut parties,
            during,
            PlanStep::Propose(next.clone()),
            |_| Vec::new(),
        )
        .await?;

        let clock = Clock::leading(surveys.iter().filter_map(|survey| survey.clock));
        let shared = surveys.iter().flat_map(|survey| survey.cycles.clone());
        let must_share = moves_a_stream(&committed, &next);
        let at = switch_over(
            clock.now(),
            self.lead(&surveys),
            shared.filter(|_| must_share),
        );

        let commit = async {
            let prepared = self.prepare(&mut parties, &surveys, at, clock).await?;
            Ok::<_, Failed>(join_all(prepared.into_iter().map(Prepared::commit)).await)
        };
        let commits = match commit.await {
            Ok(commits) => commits,
            Err(failed) => {
                self.record(&mut parties, before, PlanStep::Abandon, |_| Vec::new())
                    .await?;
                return Err(failed);
            }
        };
        let finish = async {
            all(blame(&parties, commits))?;
            let confirmations = parties
                .iter_mut()
                .zip(&surveys)
                .map(|(party, survey)| party.link.confirm(survey, at, clock));
            all(join_all(confirmations).await)?;
            let after = parties
                .iter()
                .map(|party| Footprint::of(&party.next))
                .collect();
            Ok(self
                .record(&mut parties, after, PlanStep::Commit(next), answer)
                .await?)
        };
        let finished = finish.await;
        match finished {
            Ok(()) => parties.into_iter().for_each(Party::adopt),
            Err(_) => self.roll_back(&mut parties).await?,
        }
        finished
    }

    /// The bridges whose share of the two plans differs.
    async fn parties(&self, committed: &Deployment, next: &Deployment) -> Vec<Party<'_>> {
        let (mut old, mut new) = (wanted::by_node(committed), wanted::by_node(next));
        let changing = self.members.iter().filter_map(|(name, member)| {
            let next = new.remove(name).unwrap_or_default();
            (next != old.remove(name).unwrap_or_default()).then_some((member, next))
        });
        let changing: Vec<_> = changing.collect();
        join_all(changing.into_iter().map(|(member, next)| async move {
            Party {
                member,
                link: member.link.lock().await,
                next,
            }
        }))
        .await
    }

    /// Puts the change in every candidate, or leaves it in none.
    async fn prepare<'a>(
        &self,
        parties: &'a mut [Party<'_>],
        surveys: &[Survey],
        at: TaiInstant,
        network: Clock,
    ) -> Result<Vec<Prepared<'a>>, Failed> {
        let attempts = parties
            .iter_mut()
            .zip(surveys)
            .map(|(party, survey)| async move {
                let lag = survey
                    .clock
                    .map(|clock| clock.until(network.now()))
                    .unwrap_or_default();
                if lag > std::time::Duration::from(self.timing.bridge_deadline) {
                    return Err(party
                        .link
                        .fault(format!("its clock is {lag:?} behind another bridge's")));
                }
                let bridge = party.link.name.clone();
                let prepared = party.link.prepare(survey, at).await;
                prepared.map_err(|error| Fault {
                    bridge,
                    cause: error.to_string(),
                })
            });
        let (prepared, faults) = split(join_all(attempts).await);
        if faults.is_empty() {
            return Ok(prepared);
        }
        join_all(prepared.into_iter().map(Prepared::abort)).await;
        Err(Failed::Bridges(faults))
    }

    /// A bridge that cannot be reached now is left to its reconciler, as its footprint is on record.
    async fn roll_back(&self, parties: &mut [Party<'_>]) -> Result<(), store::Error> {
        join_all(
            parties
                .iter_mut()
                .map(|party| self.mend(party.member, &mut party.link)),
        )
        .await;
        self.ledger
            .write(|_| Batch {
                plan: Some(PlanStep::Abandon),
                ..Batch::default()
            })
            .await
    }

    /// Stores a step of the change together with the parties' footprints.
    async fn record(
        &self,
        parties: &mut [Party<'_>],
        footprints: Vec<Footprint>,
        step: PlanStep,
        edits: impl FnOnce(&Intent) -> Vec<Edit> + Send + 'static,
    ) -> Result<(), store::Error> {
        let names = parties.iter().map(|party| party.link.name.clone());
        let named = names.zip(footprints.clone()).collect();
        self.ledger
            .write(|intent| Batch {
                edits: edits(intent),
                plan: Some(step),
                footprints: named,
            })
            .await?;
        for (party, made) in parties.iter_mut().zip(footprints) {
            party.link.made = made;
        }
        Ok(())
    }
}

impl Party<'_> {
    fn adopt(mut self) {
        self.link.wanted = self.next;
        self.member.health().fault = None;
    }
}

/// A stream that stays has the same windows in both lists, so each port may switch when it likes.
/// One that moves needs its whole route to switch at once.
fn moves_a_stream(committed: &Deployment, next: &Deployment) -> bool {
    committed.streams().any(|(booking, old)| {
        next.get(booking.request.stream_id)
            .is_some_and(|(_, new)| new != old)
    })
}

fn blame(parties: &[Party], results: Vec<Result<(), netconf::Error>>) -> Vec<Result<(), Fault>> {
    let paired = parties.iter().zip(results);
    paired
        .map(|(party, result)| result.map_err(|error| party.link.fault(error)))
        .collect()
}
