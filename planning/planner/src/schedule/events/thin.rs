//! Leaving streams out until every promise holds: with care while there is time, then in haste.

use std::{
    collections::{BTreeSet, HashMap},
    time::Duration,
};

use uni_model::Failure;

use super::{
    Schedule, Tuner,
    admit::{QUICK, THOROUGH, displaced},
};
use crate::{Watch, network::PortId, options::Early, solve::demand::Index};

/// One in so many of the late streams is left out at a time.
const WITH_CARE: usize = 6;
const IN_HASTE: usize = 2;
/// All the steps in haste take about as long as this many with care.
const HASTE_LASTS: u32 = 3;

impl Schedule {
    /// Returns the new streams among those that it leaves out.
    pub(super) fn thin_out(
        &mut self,
        new: &[Index],
        tuner: &mut Tuner,
        failures: &mut HashMap<Index, Failure>,
        watch: &dyn Watch,
    ) -> Result<Vec<Index>, Failure> {
        let new = BTreeSet::from_iter(new.iter().copied());
        // Haste must not cost a running stream its place.
        let may_displace = new.iter().any(|it| self.is_urgent(*it))
            && self.roster.unscheduled.keys().any(|it| !new.contains(it));
        let watch = if may_displace {
            &|| Duration::MAX
        } else {
            watch
        };
        let by = watch.time_left() / 2;
        let mut tuned = tuner.tune_within(self, THOROUGH, &Early { watch, by });
        let (mut left_out, mut hasty_steps, mut before) = (Vec::new(), 0, watch.time_left());
        while tuned.excess() > 0 {
            let now = watch.time_left();
            let last_step = std::mem::replace(&mut before, now).saturating_sub(now);
            hasty_steps += u32::from(hasty_steps > 0 || now / HASTE_LASTS <= last_step);
            let late = tuned.late();
            let going = self.going(&late, &new, hasty_steps);
            if going.is_empty() {
                return self.retune().map(|()| left_out);
            }
            for &(culprit, victim) in &going {
                let failure = match new.contains(&culprit) {
                    true => self.harm_to(victim, Some(culprit), &tuned),
                    false => displaced(),
                };
                failures.insert(culprit, failure);
                left_out.extend(new.contains(&culprit).then_some(culprit));
            }
            for (culprit, _) in going {
                self.roster.unscheduled.remove(&culprit);
            }
            let rounds = match late.len() {
                _ if hasty_steps > 0 => 0,
                ..=WITH_CARE => THOROUGH,
                _ => QUICK,
            };
            tuned = tuner.tune_within(self, rounds, watch);
        }
        self.slopes = tuned.slopes;
        Ok(left_out)
    }

    /// Who goes in the next step, each with the late stream that it goes for.
    fn going(
        &self,
        late: &[Index],
        new: &BTreeSet<Index>,
        hasty_steps: u32,
    ) -> Vec<(Index, Index)> {
        let part = if hasty_steps > 0 { IN_HASTE } else { WITH_CARE };
        // Those with the tightest limits go first, as they leave the others least room.
        let mut late = late.to_vec();
        late.sort_by_key(|it| self.roster.demands()[*it].max_transit);
        let victims = &late[..late.len().div_ceil(part)];
        let culprits = victims
            .iter()
            .filter_map(|it| Some((self.culprit(*it, new)?, *it)));
        let mut seen = BTreeSet::new();
        let mut going = Vec::from_iter(culprits.filter(|it| seen.insert(it.0)));
        // A stream that stays may need thousands of others gone, so ever more of them go at once.
        if let Some(&(_, stayer)) = going.iter().find(|it| hasty_steps > 0 && it.0 != it.1) {
            let own = BTreeSet::from_iter(self.ports_of(stayer));
            let is_beside = |it: &Index| {
                self.roster.unscheduled.contains_key(it)
                    && !self.is_urgent(*it)
                    && self.ports_of(*it).any(|port| own.contains(&port))
            };
            let more = new
                .iter()
                .rev()
                .copied()
                .filter(|it| !seen.contains(it) && is_beside(it));
            let count = 2_usize.saturating_pow(hasty_steps - 1) - 1;
            going.extend(more.take(count).map(|it| (it, stayer)));
        }
        going
    }

    fn ports_of(&self, stream: Index) -> impl Iterator<Item = PortId> {
        let route = self.roster.unscheduled[&stream].route.iter();
        route.map(|leg| leg.port)
    }

    /// Who gives way for a late stream: a new one before a running one, and rank 1 before rank 0.
    fn culprit(&self, victim: Index, new: &BTreeSet<Index>) -> Option<Index> {
        if new.contains(&victim) && !self.is_urgent(victim) {
            return Some(victim);
        }
        let own = BTreeSet::from_iter(self.ports_of(victim));
        let shared = |stream: Index| self.ports_of(stream).filter(|it| own.contains(it)).count();
        let has_promise = |stream: Index| self.roster.unscheduled[&stream].promise.is_some();
        let all = || self.roster.unscheduled.keys().copied();
        let is_for_an_emergency =
            all().any(|it| new.contains(&it) && self.is_urgent(it) && shared(it) > 0);
        let may_go = all().filter(|it| {
            new.contains(it) || is_for_an_emergency && !self.is_urgent(*it) && has_promise(*it)
        });
        may_go.max_by_key(|&it| {
            let shared = shared(it);
            let order = (shared > 0, !self.is_urgent(it), new.contains(&it));
            (order, it == victim, has_promise(it), shared, it)
        })
    }
}
