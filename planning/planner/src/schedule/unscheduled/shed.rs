//! Leaving streams out until every promise holds: a few at a time while there is time, then half of the late ones.

use std::{
    collections::{BTreeSet, HashMap},
    time::Duration,
};

use uni_model::Failure;

use super::{
    Schedule, SlopeTuner,
    admit::{QUICK, THOROUGH, displaced},
};
use crate::{Deadline, deadline::Earlier, network::PortId, solve::demand::StreamIndex};

/// One in so many of the late streams is left out at a time.
const CAREFUL: usize = 6;
const FAST: usize = 2;
/// All the steps in haste take about as long as this many with care.
const FAST_PHASE: u32 = 3;

impl Schedule {
    /// Returns the new streams among those that it leaves out.
    pub(super) fn shed(
        &mut self,
        new: &[StreamIndex],
        tuner: &mut SlopeTuner,
        failures: &mut HashMap<StreamIndex, Failure>,
        deadline: &dyn Deadline,
    ) -> Result<Vec<StreamIndex>, Failure> {
        let new = BTreeSet::from_iter(new.iter().copied());
        // Haste must not cost a running stream its place.
        let may_displace = new.iter().any(|it| self.is_emergency(*it))
            && self.streams.unscheduled.keys().any(|it| !new.contains(it));
        let deadline = match may_displace {
            true => &|| Duration::MAX,
            false => deadline,
        };
        let by = deadline.time_left() / 2;
        let mut tuned = tuner.tune_within(self, THOROUGH, &Earlier { deadline, by });
        let (mut left_out, mut fast_steps, mut before) = (Vec::new(), 0, deadline.time_left());
        while tuned.excess() > 0 {
            let now = deadline.time_left();
            let last_step = std::mem::replace(&mut before, now).saturating_sub(now);
            fast_steps += u32::from(fast_steps > 0 || now / FAST_PHASE <= last_step);
            let late = tuned.late();
            let to_drop = self.to_drop(&late, &new, fast_steps);
            if to_drop.is_empty() {
                return self.retune().map(|()| left_out);
            }
            for &(offender, victim) in &to_drop {
                let failure = match new.contains(&offender) {
                    true => self.refusal_for_delay(victim, Some(offender), &tuned),
                    false => displaced(),
                };
                failures.insert(offender, failure);
                left_out.extend(new.contains(&offender).then_some(offender));
            }
            for (offender, _) in to_drop {
                self.streams.unscheduled.remove(&offender);
            }
            let rounds = match late.len() {
                _ if fast_steps > 0 => 0,
                ..=CAREFUL => THOROUGH,
                _ => QUICK,
            };
            tuned = tuner.tune_within(self, rounds, deadline);
        }
        self.slopes = tuned.slopes;
        Ok(left_out)
    }

    /// Who goes in the next step, each with the late stream that it goes for.
    fn to_drop(
        &self,
        late: &[StreamIndex],
        new: &BTreeSet<StreamIndex>,
        fast_steps: u32,
    ) -> Vec<(StreamIndex, StreamIndex)> {
        let part = if fast_steps > 0 { FAST } else { CAREFUL };
        // Those with the tightest limits go first, as they leave the others least room.
        let mut late = late.to_vec();
        late.sort_by_key(|it| self.streams[*it].max_transit);
        let victims = &late[..late.len().div_ceil(part)];
        let offenders = (victims.iter()).filter_map(|it| Some((self.offender(*it, new)?, *it)));
        let mut seen = BTreeSet::new();
        let mut to_drop = Vec::from_iter(offenders.filter(|(offender, _)| seen.insert(*offender)));
        // A stream that stays may need thousands of others gone, so ever more of them go at once.
        let for_another = to_drop.iter().find(|(offender, victim)| offender != victim);
        if let Some(&(_, kept)) = for_another.filter(|_| fast_steps > 0) {
            let own = BTreeSet::from_iter(self.ports_of(kept));
            let is_beside = |stream: &StreamIndex| {
                self.streams.unscheduled.contains_key(stream)
                    && !self.is_emergency(*stream)
                    && self.ports_of(*stream).any(|port| own.contains(&port))
            };
            let more = (new.iter().rev().copied()).filter(|it| !seen.contains(it) && is_beside(it));
            let count = 2_usize.saturating_pow(fast_steps - 1) - 1;
            to_drop.extend(more.take(count).map(|it| (it, kept)));
        }
        to_drop
    }

    fn ports_of(&self, stream: StreamIndex) -> impl Iterator<Item = PortId> {
        self.streams.unscheduled[&stream].ports()
    }

    /// Who gives way for a late stream: a new one before a running one, and rank 1 before rank 0.
    fn offender(&self, victim: StreamIndex, new: &BTreeSet<StreamIndex>) -> Option<StreamIndex> {
        if new.contains(&victim) && !self.is_emergency(victim) {
            return Some(victim);
        }
        let own = BTreeSet::from_iter(self.ports_of(victim));
        let shared =
            |stream: StreamIndex| self.ports_of(stream).filter(|it| own.contains(it)).count();
        let has_promise = |stream: StreamIndex| self.streams.unscheduled[&stream].is_bounded();
        let all = || self.streams.unscheduled.keys().copied();
        let is_for_an_emergency = all()
            .any(|stream| new.contains(&stream) && self.is_emergency(stream) && shared(stream) > 0);
        let may_go = all().filter(|stream| {
            new.contains(stream)
                || is_for_an_emergency && !self.is_emergency(*stream) && has_promise(*stream)
        });
        may_go.max_by_key(|&stream| {
            let shared = shared(stream);
            let is_ordinary = !self.is_emergency(stream);
            let order = (shared > 0, is_ordinary, new.contains(&stream));
            (order, stream == victim, has_promise(stream), shared, stream)
        })
    }
}
