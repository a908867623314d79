//! Switching to another mode. That is a new plan like any other: verified, and one transaction.

use std::collections::BTreeSet;

use cnc_api::plan::Cause;

use super::handle::Unfinished;
use super::{Controller, Declined, Report};
use crate::deployment::Deployment;

/// A client's request for another mode.
#[derive(Clone)]
pub struct ModeSwitch {
    /// With none, all streams run together.
    pub mode: Option<String>,
    /// The CUCs that the client is confined to. An engineer is not confined.
    pub own: Option<BTreeSet<String>>,
    /// Only report what the switch would do.
    pub is_dry: bool,
}

impl Controller {
    pub(super) async fn switch_mode(&mut self, switch: ModeSwitch) -> Result<Report, Unfinished> {
        let before = self.committed().clone();
        switch.check(&before)?;
        let mode = switch.mode;
        let planned = self.plan(move |planning, _| Ok(planning.in_mode(mode.as_deref())));
        let (planning, took) = planned.await.map_err(Declined::Failed)?;
        let planning = planning.map_err(|failure| {
            let intent = &self.datastore.read().intent;
            Declined::Conflict(crate::admission::with_names(intent, None, failure).reason)
        })?;
        let report = Report::new(before, planning.deployment().clone(), Vec::new());
        if switch.is_dry {
            return Err(Unfinished::DryRun(report.into()));
        }
        if report.before.mode() != report.after.mode() {
            self.deploy(planning, took, Cause::Mode, |_, _| ()).await?;
            tracing::info!(mode = report.after.mode(), "switched mode");
        }
        Ok(report)
    }
}

impl ModeSwitch {
    fn check(&self, plan: &Deployment) -> Result<(), Declined> {
        let bookings = plan.bookings().values();
        let mut modal = bookings.filter(|it| !it.request.request.modes.is_empty());
        if let Some(own) = &self.own
            && modal.clone().any(|it| !own.contains(&it.owner.cuc))
        {
            return Err(Declined::ForeignModes);
        }
        // Before any stream names a mode, any name will do. After that, an unknown one is a mistake.
        let known = plan.modes();
        match &self.mode {
            Some(mode) if !known.contains(mode.as_str()) && modal.next().is_some() => {
                let known = Vec::from_iter(known).join(", ");
                Err(Declined::UnknownMode(mode.clone(), known))
            }
            _ => Ok(()),
        }
    }
}
