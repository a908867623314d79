//! Make before break: which former places the next plan keeps open, and the plans on the way to it.

use std::collections::BTreeSet;
use std::sync::Arc;

use planner::{Deadline, Mover};
use uni_model::StreamId;
use uni_model::uni::ListenerStatus;

use super::{Planning, translate};
use crate::deployment::{Deployment, Former, Formers, HandOver, Place, crosses};
use crate::outages::Outages;

/// A stream may need a free offset, then its new route, and then its new offset. Others may wait for it to leave.
pub(crate) const MOST_STAGES: usize = 6;

impl Planning {
    /// This plan as it follows `old`: each stream that moves has its former place too. The hand-overs of `old` that
    /// are not `over` go on.
    pub(crate) fn following(
        &self,
        old: &Deployment,
        over: &BTreeSet<StreamId>,
        outages: &Outages,
    ) -> Self {
        let (next, mut formers) = (&*self.deployment, old.formers().clone());
        formers.retain(|id, _| !over.contains(id));
        for id in old.changed(next) {
            if let Some(reserved) = old.reserved(id) {
                formers.entry(id).or_insert(Former {
                    reserved,
                    is_kept: true,
                });
            }
        }
        formers.retain(|id, former| {
            let (Some(from), to) = (former.place(), next.place(*id)) else {
                return false;
            };
            let hand_over = to.map(|to| HandOver {
                from,
                to,
                is_kept: true,
            });
            let is_needed = hand_over.map_or(from.booking.is_set_by_hand(), HandOver::is_needed);
            // Bridges cannot turn the frames at the very moment at which the talker switches.
            former.is_kept &= hand_over
                .is_some_and(|it| is_running(it, outages) && !(it.turns() && it.concerns_talker()));
            is_needed
        });
        self.keeping(formers)
    }

    /// With these former places, of which it keeps those that are marked so and fit.
    pub(crate) fn keeping(&self, mut formers: Formers) -> Self {
        if formers.is_empty() && self.deployment.formers().is_empty() {
            return self.clone();
        }
        let places = self.former_places(&formers, &[]);
        let installed = (!places.is_empty())
            .then(|| (self.schedule).with_former_places(self.deployment.verified(), &places));
        for (id, former) in &mut formers {
            former.is_kept =
                (installed.as_ref()).is_some_and(|it| Deployment::has_former_place(it, *id));
        }
        Self {
            deployment: self.deployment.with_formers(formers, installed).into(),
            ..self.clone()
        }
    }

    /// Those that are kept, in the planner's terms, but for the streams `except`.
    pub(super) fn former_places(
        &self,
        formers: &Formers,
        except: &[StreamId],
    ) -> Vec<planner::Place> {
        let kept = formers
            .iter()
            .filter(|(id, it)| it.is_kept && !except.contains(id));
        let each = kept.filter_map(|(_, former)| {
            let Place {
                booking,
                reservation,
                ..
            } = former.place()?;
            let stream = translate::stream(self.network(), booking).ok()?;
            Some((Arc::new(stream.former()), reservation.clone()))
        });
        each.collect()
    }

    /// The running streams that would lose frames if this plan, made by `following`, came at once.
    pub(crate) fn obstructed(&self, old: &Deployment, outages: &Outages) -> Vec<StreamId> {
        let was_served = |id| old.formers().get(&id).is_none_or(|it| it.is_kept);
        let lost =
            (self.deployment.hand_overs()).filter(|it| !it.is_kept && is_running(*it, outages));
        lost.map(|it| it.to.booking.id())
            .filter(|id| was_served(*id))
            .collect()
    }

    /// The next plan on the way to `target`, in which some of the `obstructed` streams have taken a step.
    pub(crate) fn stage_towards(
        &self,
        target: &Self,
        obstructed: &[StreamId],
        deadline: &dyn Deadline,
    ) -> Option<Self> {
        // The planner knows ports by their places in one network.
        Arc::ptr_eq(self.network(), target.network()).then_some(())?;
        let settled = obstructed.iter().filter_map(|id| {
            let is_on_its_way = self.deployment.formers().contains_key(id);
            self.deployment.get(*id).filter(|_| !is_on_its_way)
        });
        let movers = Vec::from_iter(settled.map(|(booking, _)| Mover {
            name: booking.id().to_string(),
            may_shift: booking.request.request.talker_follows,
        }));
        let plan = self.deployment.verified();
        let (schedule, change) =
            (self.schedule).stage_towards(plan, &target.schedule, &movers, deadline)?;
        self.verified(schedule, self.bookings().clone(), change)
            .ok()
    }

    /// The plan that `target` will be committed as, if every talker follows at each stage.
    pub(crate) fn foreseen(
        &self,
        target: &Self,
        outages: &Outages,
        deadline: &dyn Deadline,
    ) -> Self {
        let mut present = self.clone();
        for _ in 0..MOST_STAGES {
            let followed = present
                .deployment
                .hand_overs()
                .filter(|it| !it.waits_for_person());
            let over = followed.map(|it| it.to.booking.id()).collect();
            present = present.following(&present.deployment, &over, outages);
            let next = target.following(&present.deployment, &BTreeSet::new(), outages);
            let obstructed = next.obstructed(&present.deployment, outages);
            match present.stage_towards(target, &obstructed, deadline) {
                Some(stage) => present = stage.keeping(present.deployment.formers().clone()),
                None => return next,
            }
        }
        target.following(&present.deployment, &BTreeSet::new(), outages)
    }
}

/// Whether frames get through in its former place, and the CNC alone could keep that so.
fn is_running(HandOver { from, to, .. }: HandOver, outages: &Outages) -> bool {
    let impact = outages.impact(from.booking, from.reservation);
    let is_manual =
        |place: Place| (outages.manual_stations().iter()).any(|it| crosses(place.reservation, it));
    !from.is_standby
        && !to.is_standby
        && impact.is_none_or(|it| it.listeners != ListenerStatus::Failed)
        && !is_manual(from)
}
