//! One bridge's side of a change. It is a task of its own, so the change can go on without it.

use std::sync::Arc;
use std::time::Duration;

use netconf::BridgeConfig;
use tokio::sync::mpsc;
use tokio::time::timeout;

use super::edit::Edit;
use super::instant::Timetable;
use super::{Fault, Link, Member, Southbound, Survey};

/// Each gets one report. From `Prepare` to `Confirm`, any but the next in this order undoes the edit.
#[derive(Clone)]
pub(super) enum Order {
    Survey {
        config: Arc<BridgeConfig>,
        is_fresh: bool,
    },
    Prepare(Arc<Survey>, Arc<Timetable>),
    /// On trial, for this long.
    Commit(Duration),
    ReadBack,
    Confirm,
    Undo,
    /// Back to the committed plan.
    Mend,
}

pub(super) enum Report {
    Surveyed(Arc<Survey>),
    Prepared {
        is_staged: bool,
    },
    /// The bridge is between two edits.
    Idle {
        may_start_stale: bool,
    },
    OnTrial,
}

pub(super) struct Participant {
    pub orders: mpsc::UnboundedReceiver<Order>,
    pub reports: mpsc::UnboundedSender<Result<Report, Fault>>,
    pub has_committed: bool,
}

impl Participant {
    /// Locks the bridge against its reconciler, reports that, and follows orders until they end.
    /// It fails if the bridge could not be had, or has let a deadline pass.
    pub async fn run(&mut self, southbound: &Southbound, member: &Member) -> Result<(), Fault> {
        let patience = Duration::from(southbound.timing.bridge_deadline) + southbound.lead([]);
        let Ok(mut link) = timeout(patience, member.link.lock()).await else {
            let known = member.health().fault.clone();
            let cause =
                known.unwrap_or_else(|| format!("it has not finished a check within {patience:?}"));
            let fault = Fault::new(&member.name, cause);
            self.report(Err(fault.clone()));
            return Err(fault);
        };
        let idle = |link: &Link| Report::Idle {
            may_start_stale: link.may_start_stale(member),
        };
        let mut report: Result<_, Fault> = Ok(idle(&link));
        loop {
            if let Some(fault) = report.as_ref().err().filter(|it| it.is_silent).cloned() {
                member.health().is_reachable = false;
                southbound.note_fault(member, Some(fault.cause.clone()));
                self.report(report);
                return Err(fault);
            }
            report = match self.next(report).await {
                None => return Ok(()),
                Some(Order::Survey { config, is_fresh }) => {
                    let survey = match is_fresh {
                        true => link.survey(&config).await,
                        false => link.survey_quickly(&config).await,
                    };
                    survey.map(|it| Report::Surveyed(Arc::new(it)))
                }
                Some(Order::Prepare(survey, timetable)) => {
                    let switched = self.switch(&mut link, &survey, &timetable).await;
                    switched.map(|()| idle(&link))
                }
                Some(Order::Mend) => {
                    let _noted_in_its_health = southbound.mend(member, &mut link).await;
                    Ok(idle(&link))
                }
                Some(Order::Commit(_) | Order::ReadBack | Order::Confirm | Order::Undo) => {
                    Ok(idle(&link))
                }
            };
        }
    }

    async fn switch(
        &mut self,
        link: &mut Link,
        survey: &Survey,
        timetable: &Timetable,
    ) -> Result<(), Fault> {
        let edit = Edit {
            bridge: link.name.clone(),
            survey,
            timetable,
        };
        let prepared = edit.prepare(link).await?;
        let is_staged = prepared.is_staged();
        let Some(Order::Commit(time)) = self.next(Ok(Report::Prepared { is_staged })).await else {
            prepared.abort().await;
            return Ok(());
        };
        let mut trial = (prepared.commit_on_trial(time).await).map_err(|it| edit.fault(&it))?;
        self.has_committed = true;
        if let Some(Order::ReadBack) = self.next(Ok(Report::OnTrial)).await {
            if let Err(fault) = edit.read_back(&mut trial).await {
                trial.cancel().await;
                return Err(fault);
            }
            if let Some(Order::Confirm) = self.next(Ok(Report::OnTrial)).await {
                return trial.confirm().await.map_err(|it| edit.fault(&it));
            }
        }
        trial.cancel().await;
        Ok(())
    }

    async fn next(&mut self, report: Result<Report, Fault>) -> Option<Order> {
        self.report(report);
        self.orders.recv().await
    }

    fn report(&self, report: Result<Report, Fault>) {
        let _unless_it_was_left_behind = self.reports.send(report);
    }
}
