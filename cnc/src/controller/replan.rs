//! Moving running streams: first a preview, then exactly that preview.

use std::hash::{BuildHasher, RandomState};
use std::sync::Arc;

use planner::Objective;

use super::{Controller, Declined, Planned, Report};
use crate::admission::{self, Wish};
use crate::history::Cause;

pub struct Preview {
    report: Report,
    planned: Planned,
}

impl Controller {
    pub(super) async fn preview(
        &mut self,
        wishes: Vec<Wish>,
        objective: Objective,
    ) -> Result<Report, Declined> {
        // If a running stream were asked for again and refused, it would lose its reservation.
        let mut ids = wishes.iter().map(|wish| wish.request.stream_id);
        if let Some(id) = ids.find(|id| self.planning.deployment().place(*id).is_some()) {
            return Err(Declined::Running(id));
        }
        let planned = self.plan(move |planning, watch| planning.replan(wishes, objective, watch));
        let ((planning, verdicts), took) = planned.await.map_err(Declined::Failed)?;
        let report = Report {
            token: Some(fresh_token()),
            ..self.report(planning.deployment(), verdicts).await
        };
        self.preview = Some(Preview {
            report: report.clone(),
            planned: Planned { planning, took },
        });
        Ok(report)
    }

    pub(super) async fn apply(&mut self, token: &str) -> Result<Report, Declined> {
        let committed = self.planning.deployment();
        let is_current = |Preview { report, .. }: &mut Preview| {
            report.token.as_deref() == Some(token) && Arc::ptr_eq(&report.before, committed)
        };
        let Preview { report, planned } =
            self.preview.take_if(is_current).ok_or(Declined::Stale)?;
        let verdicts = report.verdicts.clone();
        let deployed = self.deploy(planned, (Cause::Replan, None), |intent| {
            admission::edits(intent, verdicts)
        });
        (deployed.await).map_err(|failed| Declined::Failed(failed.to_string()))?;
        tracing::info!("applied a re-plan");
        self.announce_failures(&report.verdicts);
        Ok(Report::applied(
            report.before,
            report.after,
            report.verdicts,
        ))
    }
}

/// It only has to differ from earlier ones, also across restarts. It is no secret.
fn fresh_token() -> String {
    format!("{:016x}", RandomState::new().hash_one(()))
}
