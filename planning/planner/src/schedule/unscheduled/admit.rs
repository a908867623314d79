//! Admission of shaped and priority streams: all at once, then without the worst, then each of those again.

use std::collections::{BTreeMap, HashMap};

use uni_model::{Failure, FailureCode, Nanos, Rank};

use super::{Schedule, SlopeTuner, Unscheduled};
use crate::{
    Deadline, arithmetic::count, bound::Slopes, network::PortId, solve::demand::StreamIndex,
};

/// Rounds of tuning before slopes count as the best that there are, and between two steps of a search.
pub(super) const THOROUGH: usize = 24;
pub(super) const QUICK: usize = 5;
const ROUTES: usize = 3;
/// What a port costs that a stream has tried in vain, in 1024ths of a hop.
const TRIED: i64 = 1500;

impl Schedule {
    /// Finds slopes under which every promise holds, and takes them. The error names one that does not.
    pub(in crate::schedule) fn retune(&mut self) -> Result<(), Failure> {
        if !self.has_bounded_streams() {
            self.slopes.clear();
            return Ok(());
        }
        self.slopes = self.slopes_by(SlopeTuner::default())?;
        Ok(())
    }

    /// Slopes that keep every promise, and are found again from any mode and after any restart.
    pub(in crate::schedule) fn standard_slopes(&self) -> Result<BTreeMap<PortId, Slopes>, Failure> {
        self.slopes_by(SlopeTuner::standard())
    }

    fn slopes_by(&self, mut tuner: SlopeTuner) -> Result<BTreeMap<PortId, Slopes>, Failure> {
        let tuned = tuner.tune(self, THOROUGH);
        match tuned.late().first() {
            Some(victim) => Err(self.refusal_for_delay(*victim, None, &tuned)),
            None => Ok(tuned.slopes),
        }
    }

    /// `new` have routes. Those that must go lose them, and get a failure; so do running ones that
    /// give way to rank 0. The error is for a running stream that the gates alone make late.
    pub(in crate::schedule) fn admit_bounded(
        &mut self,
        new: &[StreamIndex],
        gates_serve_emergency: bool,
        deadline: &dyn Deadline,
    ) -> Result<HashMap<StreamIndex, Failure>, Failure> {
        if !self.has_bounded_streams() {
            return self.retune().map(|()| HashMap::new());
        }
        let aside = (new.iter()).filter_map(|it| self.streams.unscheduled.remove_entry(it));
        let aside = Vec::from_iter(aside);
        let mut failures = HashMap::new();
        while let Err(failure) = self.retune() {
            let late = SlopeTuner::default().tune(self, THOROUGH).late();
            let may_go = |it: &StreamIndex| gates_serve_emergency && !self.is_emergency(*it);
            let victim = late.into_iter().find(may_go).ok_or(failure)?;
            self.streams.unscheduled.remove(&victim);
            failures.insert(victim, displaced());
        }
        if aside.is_empty() {
            return Ok(failures);
        }
        for (stream, own) in aside {
            match self.unfit_alone(stream, own.clone()) {
                Some(failure) => drop(failures.insert(stream, failure)),
                None => drop(self.streams.unscheduled.insert(stream, own)),
            }
        }
        let mut tuner = SlopeTuner::default();
        let left_out = self.shed(new, &mut tuner, &mut failures, deadline)?;
        let again = left_out.into_iter().rev();
        for stream in again.take_while(|_| !deadline.time_left().is_zero()) {
            match self.try_again(stream, &mut tuner, deadline) {
                Ok(()) => drop(failures.remove(&stream)),
                Err(failure) => drop(failures.insert(stream, failure)),
            }
        }
        Ok(failures)
    }

    pub(in crate::schedule) fn is_emergency(&self, stream: StreamIndex) -> bool {
        self.streams[stream].stream.rank == Rank::Emergency
    }

    /// Only a stream of rank 0 is worth this, as it must not displace others in vain.
    fn unfit_alone(&mut self, stream: StreamIndex, own: Unscheduled) -> Option<Failure> {
        self.is_emergency(stream).then_some(())?;
        let others = std::mem::replace(&mut self.streams.unscheduled, [(stream, own)].into());
        let slopes = std::mem::take(&mut self.slopes);
        let tuned = SlopeTuner::default().tune(self, 0);
        let failure =
            (tuned.excess() > 0).then(|| self.refusal_for_delay(stream, Some(stream), &tuned));
        (self.streams.unscheduled, self.slopes) = (others, slopes);
        failure
    }

    /// A message is tried with each spacing, and at last back to back.
    fn try_again(
        &mut self,
        stream: StreamIndex,
        tuner: &mut SlopeTuner,
        deadline: &dyn Deadline,
    ) -> Result<(), Failure> {
        let spacings = self.streams[stream].stream.spacings();
        let mut refusal = None::<Failure>;
        for spacing in spacings.into_iter().map(Some).chain([None]) {
            let Err(failure) = self.try_routes(stream, spacing, tuner, deadline) else {
                return Ok(());
            };
            // If it is late even back to back, that is the figure to go by.
            let is_late = |it: &Failure| it.code == FailureCode::MAX_LATENCY_EXCEEDED;
            refusal.take_if(|first| spacing.is_none() && is_late(first) && is_late(&failure));
            refusal.get_or_insert(failure);
            if deadline.time_left().is_zero() {
                break;
            }
        }
        Err(refusal.unwrap_or_else(displaced))
    }

    /// Gives the reason on its first route, if no route will do.
    fn try_routes(
        &mut self,
        stream: StreamIndex,
        spacing: Option<Nanos>,
        tuner: &mut SlopeTuner,
        deadline: &dyn Deadline,
    ) -> Result<(), Failure> {
        let (mut tried, mut refusal) = (Vec::<Vec<PortId>>::new(), None);
        for _ in 0..ROUTES {
            let extra = |port| TRIED * count(tried.iter().filter(|it| it.contains(&port)).count());
            self.route_unscheduled(stream, &mut self.usage(), &extra, spacing)?;
            let ports = Vec::from_iter(self.streams.unscheduled[&stream].ports());
            if !tried.contains(&ports) {
                let mut trial = tuner.clone();
                let tuned = trial.tune_within(self, QUICK, deadline);
                let late = tuned.late();
                let Some(victim) = late.iter().find(|it| **it == stream).or(late.first()) else {
                    (self.slopes, *tuner) = (tuned.slopes, trial);
                    return Ok(());
                };
                refusal =
                    refusal.or_else(|| Some(self.refusal_for_delay(*victim, Some(stream), &tuned)));
            }
            self.streams.unscheduled.remove(&stream);
            tried.push(ports);
            if deadline.time_left().is_zero() {
                break;
            }
        }
        Err(refusal.unwrap_or_else(displaced))
    }
}

pub(in crate::schedule) fn displaced() -> Failure {
    Failure::unproved(
        FailureCode::DISPLACED,
        "a stream of rank 0 needs its share of a port; admit it again to look for another route",
    )
}
