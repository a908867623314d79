//! Make before break: the places that moved streams have left stay open until their talkers have switched.

use std::{collections::BTreeSet, sync::Arc};

use uni_model::{Kind, Reservation, Verdict};

use super::Schedule;
use crate::{
    Change, Stream, VerifiedPlan,
    network::PortId,
    solve::{
        demand::StreamIndex,
        slots::{Probe, Slot, SlotSet},
        timetable::Placement,
    },
};

/// A stream in one place.
pub type Place = (Arc<Stream>, Reservation);

impl Schedule {
    /// Its verified `plan`, with as many of the `formers` beside it as the verifier passes. Each is made by
    /// [`Stream::former`]. One is left out if its windows are another stream's now, or if it would reset a port.
    pub fn with_former_places(&self, plan: &VerifiedPlan, formers: &[Place]) -> VerifiedPlan {
        let mut trial = self.clone();
        let clear = formers
            .iter()
            .filter(|it| trial.is_free_but_for_successor(it));
        let (mut waiting, mut kept) = (vec![Vec::from_iter(clear.cloned())], Vec::new());
        let mut best = plan.clone();
        while let Some(mut group) = waiting.pop() {
            let all = [&kept[..], &group].concat();
            let verified = (self.opening(&all)).and_then(|change| plan.clone().apply(change).ok());
            match verified.filter(|it| plan.interrupted_by(it).is_empty()) {
                Some(verified) => (kept, best) = (all, verified),
                None if group.len() > 1 => {
                    waiting.extend([group.split_off(group.len() / 2), group])
                }
                None => {}
            }
        }
        best
    }

    /// Has `solve` place streams as if the `formers` ran too.
    pub fn avoiding_former_places(
        &self,
        formers: &[Place],
        solve: impl FnOnce(&Self) -> (Self, Change),
    ) -> (Self, Change) {
        let (mut crowded, mut names) = (None, Vec::new());
        for (former, place) in formers {
            let (mut fixed, mut place) = (Stream::clone(former), place.clone());
            (fixed.earliest_offset, fixed.latest_offset) =
                (place.offset.unwrap_or_default(), place.offset);
            (fixed.budget, fixed.destination, place.destination) = (None, None, None);
            let mut trial = Self::clone(crowded.as_ref().unwrap_or(self));
            // One that overlaps its successor has little room of its own.
            if trial
                .start(&[(fixed.into(), place)], BTreeSet::new())
                .is_ok()
            {
                crowded = Some(trial);
                names.push(&former.name);
            }
        }
        let Some(crowded) = crowded else {
            return solve(self);
        };
        let (mut next, mut change) = solve(&crowded);
        change.meter_spreads = next.remove(names).meter_spreads;
        change.streams.retain(|(it, _)| it.former_of.is_none());
        (change.ports, change.cleared) = Default::default();
        next.record_ports_since(self, &mut change);
        (next, change)
    }

    fn is_free_but_for_successor(&mut self, (former, place): &Place) -> bool {
        let successor = former
            .former_of
            .as_ref()
            .and_then(|it| self.streams.find(it));
        let index = self.streams.add(former.clone());
        let is_free = former.kind != Kind::Scheduled
            || (self.placement_at(index, place)).is_ok_and(|placement| {
                self.without_windows_of(successor, |rest| {
                    rest.timetable
                        .is_clear_for(rest.inputs(), index, &placement)
                })
            });
        self.streams.remove(index);
        is_free
    }

    pub(super) fn without_windows_of<T>(
        &mut self,
        stream: Option<StreamIndex>,
        look: impl FnOnce(&Self) -> T,
    ) -> T {
        let inputs = self.streams.inputs(&self.topology);
        let own = stream.and_then(|it| Some((it, self.timetable.release(inputs, it)?)));
        let seen = look(self);
        if let Some((stream, placement)) = own {
            let inputs = self.streams.inputs(&self.topology);
            self.timetable.book(inputs, stream, placement);
        }
        seen
    }

    /// The change that gives them their windows and their shares of the shapers. Windows overlap in the copy that
    /// this works on, so lists can be built from that, and no stream placed in it.
    fn opening(&self, formers: &[Place]) -> Option<Change> {
        let (mut copy, mut touched, mut change) =
            (self.clone(), BTreeSet::new(), Change::default());
        for (former, place) in formers {
            change.answer(former.clone(), Verdict::Admitted(place.clone()));
            if former.kind != Kind::Scheduled {
                copy.occupy(former, place).ok()?;
                continue;
            }
            let index = copy.streams.add(former.clone());
            let placement: Arc<Placement> = copy.placement_at(index, place).ok()?.into();
            let ports = BTreeSet::from_iter(placement.timing.ports());
            let inputs = copy.streams.inputs(&copy.topology);
            copy.timetable.book(inputs, index, placement);
            if let Some(successor) = former
                .former_of
                .as_ref()
                .and_then(|it| copy.streams.find(it))
            {
                for port in &ports {
                    copy.drop_waits(*port, index, successor);
                    copy.drop_waits(*port, successor, index);
                }
            }
            touched.extend(ports);
        }
        copy.refresh(&touched, formers.len()).ok()?;
        copy.record_ports_since(self, &mut change);
        copy.keep_meters(&mut change);
        Some(change)
    }

    /// No gate can hold a frame while its counterpart's window is open.
    fn drop_waits(&mut self, port: PortId, waiting: StreamIndex, counterpart: StreamIndex) {
        let table = &mut self.timetable.ports[port.index()];
        let windows = table.window_sets().flat_map(|set| {
            let own = set.slots.iter().filter(|slot| slot.owner == counterpart);
            own.map(|slot| Probe::new(slot.start, slot.end - slot.start, set.period))
        });
        let windows = Vec::from_iter(windows);
        for set in table.slot_sets.iter_mut().filter(|it| it.waiting.is_some()) {
            // Its slots overlap now, so each is looked at alone.
            let period = set.period;
            let is_met = |slot: &Slot| {
                let alone = SlotSet::kept_free(period, slot.start, slot.end - slot.start);
                windows
                    .iter()
                    .any(|window| alone.overhang(*window, |_| true) > 0)
            };
            set.slots
                .retain(|slot| slot.owner != waiting || !is_met(slot));
        }
        table.slot_sets.retain(|set| !set.slots.is_empty());
    }
}
