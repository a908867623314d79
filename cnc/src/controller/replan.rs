//! Moving running streams: first a preview, then exactly that preview.

use std::hash::{BuildHasher, RandomState};
use std::sync::Arc;

use planner::Objective;
use uni_model::StreamId;

use super::{Controller, round::log};
use crate::admission::{self, Planning, Verdict, Wish};
use crate::deployment::Deployment;

pub enum Replan {
    /// Makes room for these streams too, which hold no reservation.
    Preview(Vec<Wish>, Objective),
    /// With a preview's token.
    Apply(String),
}

#[derive(Debug, thiserror::Error)]
pub enum ReplanError {
    #[error(
        "this is not the token of the latest preview, or the plan has changed since; preview again"
    )]
    Stale,
    #[error("stream {0} holds a reservation already")]
    Running(StreamId),
    #[error("nothing was moved: {0}")]
    Failed(String),
}

#[derive(Clone)]
pub struct Report {
    pub token: String,
    pub before: Arc<Deployment>,
    pub after: Arc<Deployment>,
    /// For the streams that were to get room, and for any that they displace.
    pub verdicts: Vec<Verdict>,
}

pub struct Preview {
    report: Report,
    planning: Planning,
}

impl Controller {
    pub(super) async fn replan(&mut self, request: Replan) -> Result<Report, ReplanError> {
        let committed = self.ledger.read().committed.clone();
        match request {
            Replan::Preview(wishes, objective) => {
                // If a running stream were asked for again and refused, it would lose its reservation.
                if let Some(wish) = wishes
                    .iter()
                    .find(|wish| committed.get(wish.request.stream_id).is_some())
                {
                    return Err(ReplanError::Running(wish.request.stream_id));
                }
                let planned = self.plan(move |planning, watch| {
                    let (next, verdicts) = planning.replan(wishes, objective, watch)?;
                    Ok((next.deployment(), next, verdicts))
                });
                let (after, planning, verdicts) = planned.await.map_err(ReplanError::Failed)?;
                let report = Report {
                    token: fresh_token(),
                    before: committed,
                    after,
                    verdicts,
                };
                self.preview = Some(Preview {
                    report: report.clone(),
                    planning,
                });
                Ok(report)
            }
            Replan::Apply(token) => {
                let is_current = |preview: &mut Preview| {
                    preview.report.token == token && Arc::ptr_eq(&preview.report.before, &committed)
                };
                let Preview { report, planning } =
                    self.preview.take_if(is_current).ok_or(ReplanError::Stale)?;
                let verdicts = report.verdicts.clone();
                let rolled_out = self
                    .fleet
                    .roll_out(report.after.clone(), |intent| {
                        admission::edits(intent, verdicts)
                    })
                    .await;
                rolled_out.map_err(|failed| ReplanError::Failed(failed.to_string()))?;
                self.planning = Arc::new(planning);
                tracing::info!("applied a re-plan");
                log(&report.verdicts);
                Ok(report)
            }
        }
    }
}

/// It only has to differ from earlier ones, also across restarts. It is no secret.
fn fresh_token() -> String {
    format!("{:016x}", RandomState::new().hash_one(()))
}
