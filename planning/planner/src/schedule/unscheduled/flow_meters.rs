//! Meters that never narrow while their streams have a place.
//!
//! A meter allows for its stream's wait at the talker. A bridge takes a new meter at once, and a talker
//! its new gates at some later time, so a narrower one would drop frames that have waited as before.

use std::collections::BTreeMap;

use uni_model::{Failure, FailureCode};

use super::Schedule;
use crate::{
    Change,
    arithmetic::{Ns, nanos, signed},
    bound::Slopes,
    network::PortId,
};

/// Wider meters can call for other slopes, and those for wider meters, so many times.
const ROUNDS: usize = 6;

/// By a stream's name.
type Spreads = BTreeMap<String, Ns>;

impl Schedule {
    /// Ends a change: each meter keeps what it allows for now, which alters no bound.
    pub(in crate::schedule) fn keep_meters(&mut self, change: &mut Change) {
        let mut spreads = Spreads::new();
        self.note_spreads(&self.slopes, &mut spreads);
        self.widen(&spreads);
        let all = self.meter_spreads();
        change.meter_spreads = all
            .map(|(name, spread)| (name.into(), nanos(spread)))
            .collect();
    }

    /// After a switch. The slopes of the last mode may keep every promise, and yet call for wider meters.
    pub(in crate::schedule) fn fit_slopes_to_meters(&mut self) {
        let mut spreads = Spreads::new();
        self.note_spreads(&self.slopes, &mut spreads);
        if self.is_narrower_than(&spreads)
            && let Ok(slopes) = self.standard_slopes()
        {
            self.slopes = slopes;
        }
    }

    /// Gives each stream the same meter in all modes. The error names a mode that has no room for those.
    pub(in crate::schedule) fn share_meters(
        schedules: &mut BTreeMap<String, Self>,
    ) -> Result<(), (String, Failure)> {
        for round in 0.. {
            let mut spreads = Spreads::new();
            for schedule in schedules
                .values()
                .filter(|schedule| !schedule.streams.unscheduled.is_empty())
            {
                schedule.note_spreads(&schedule.slopes, &mut spreads);
                match schedule.standard_slopes() {
                    Ok(slopes) => schedule.note_spreads(&slopes, &mut spreads),
                    Err(_) if round == 0 => {}
                    Err(failure) => {
                        return Err((schedule.mode.clone().unwrap_or_default(), failure));
                    }
                }
            }
            let mut narrower = schedules
                .iter_mut()
                .filter(|(_, schedule)| schedule.is_narrower_than(&spreads));
            let Some((mode, first)) = narrower.next() else {
                break;
            };
            if round == ROUNDS {
                let reason = "no idle slopes were found that suit its meters in all modes";
                let failure = Failure::unproved(FailureCode::CLASS_BANDWIDTH, reason);
                return Err((mode.clone(), failure));
            }
            for (mode, schedule) in [(mode, first)].into_iter().chain(narrower) {
                schedule.widen(&spreads);
                if schedule.retune().is_err() {
                    schedule.slopes = schedule
                        .standard_slopes()
                        .map_err(|it| (mode.clone(), it))?;
                }
            }
        }
        Ok(())
    }

    /// Of running streams and of those that stand by.
    fn meter_spreads(&self) -> impl Iterator<Item = (&str, Ns)> {
        let running = self.streams.unscheduled.iter().filter_map(|(index, own)| {
            Some((&*self.streams[*index].stream.name, own.meter_spread?))
        });
        let waiting = (self.standby.iter())
            .filter_map(|(name, (_, place))| Some((name.as_str(), signed(place.meter_spread?))));
        running.chain(waiting)
    }

    fn is_narrower_than(&self, spreads: &Spreads) -> bool {
        (self.meter_spreads()).any(|(name, own)| spreads.get(name).is_some_and(|it| *it > own))
    }

    /// Raises `spreads` to what the meters allow for, and to what these slopes call for.
    fn note_spreads(&self, slopes: &BTreeMap<PortId, Slopes>, spreads: &mut Spreads) {
        if self.streams.unscheduled.is_empty() {
            return;
        }
        let model = self.model_of(1);
        let bounds = model.metered_bounds(|port| slopes.get(&port).copied().unwrap_or_default());
        for (flow, bound) in model.flows.iter().zip(bounds) {
            if let Some(own) = flow.meter_spread {
                let spread = spreads.entry(flow.stream.name.clone()).or_default();
                *spread = own.max(bound.talker_spread).max(*spread);
            }
        }
    }

    fn widen(&mut self, spreads: &Spreads) {
        for (name, &spread) in spreads {
            let running = self.streams.find(name);
            if let Some(own) = running.and_then(|it| self.streams.unscheduled.get_mut(&it)) {
                own.meter_spread = own.meter_spread.map(|it| it.max(spread));
            } else if let Some((_, place)) = self.standby.get_mut(name) {
                place.meter_spread = place.meter_spread.map(|it| it.max(nanos(spread)));
            }
        }
    }
}
