//! Moving running streams with no frame lost: each has both of its places for a while.

use std::{collections::BTreeSet, sync::Arc};

use uni_model::Failure;

use super::{
    Schedule, port_plans::obstacles, request::Lost, resets::Stopping, unscheduled::Unscheduled,
};
use crate::{
    Change, Stream,
    network::PortId,
    solve::{demand::StreamIndex, explain::over_limit, timetable::Placement},
};

/// Where a running stream goes.
#[derive(Clone)]
pub(super) enum Next {
    Windows(Arc<Placement>),
    Route(Unscheduled),
}

/// Streams that move together.
pub(super) type Wave = Vec<(StreamIndex, Next)>;

impl Schedule {
    /// Gives the streams their next places, and then frees their former ones. After an error, this schedule must be discarded.
    pub(super) fn move_wave(&mut self, wave: &Wave) -> Result<[Change; 2], Failure> {
        let mut formers = Vec::new();
        let overlap = self.step(|schedule, touched| {
            let mut answered = Vec::new();
            for (stream, next) in wave {
                let former = schedule.move_beside(*stream, next, touched)?;
                answered.extend([*stream, former].map(|it| schedule.streams[it].stream.clone()));
                formers.push(former);
            }
            (wave.iter()).try_for_each(|(stream, _)| schedule.check_chain(*stream))?;
            schedule.confine(wave.iter().map(|(stream, _)| *stream).collect())?;
            Ok(answered)
        })?;
        let names = formers.iter().map(|it| self.name_of(*it).into()).collect();
        let mut release = self.step(|schedule, touched| {
            (formers.iter()).for_each(|former| schedule.forget(*former, touched));
            Ok(Vec::new())
        })?;
        release.removed = names;
        Ok([overlap, release])
    }

    /// Gives a stream its next place, and returns what stands for it in its former one.
    fn move_beside(
        &mut self,
        stream: StreamIndex,
        next: &Next,
        touched: &mut BTreeSet<PortId>,
    ) -> Result<StreamIndex, Failure> {
        let (own, from) = (
            self.streams[stream].stream.clone(),
            self.reservation(stream),
        );
        let former = self.streams.add(own.former().into());
        match next {
            Next::Windows(placement) => {
                let inputs = self.streams.inputs(&self.topology);
                if let Some(present) = self.timetable.release(inputs, stream) {
                    self.timetable.book(inputs, former, present);
                }
                self.timetable.book(inputs, stream, placement.clone());
                touched.extend(placement.timing.ports());
            }
            Next::Route(routed) => {
                let present = self.streams.unscheduled.insert(stream, routed.clone());
                self.streams
                    .unscheduled
                    .extend(present.map(|it| (former, it)));
            }
        }
        let (both, policy) = (
            from.zip(self.reservation(stream)),
            self.topology.network.policy(),
        );
        if let Some(address) = self.addresses.of(stream) {
            self.addresses.take(former, address, policy);
        }
        // No bridge can turn frames at the very moment at which their talker changes its offset, but a new address does.
        if both.is_some_and(|(from, to)| from.offset != to.offset && !from.has_route_of(&to)) {
            self.addresses.release(stream);
            self.addresses.assign(stream, &own, policy)?;
        }
        Ok(former)
    }

    /// One change of the bridges, which keeps every promise. `edit` notes the ports that it touches, and returns the streams to answer.
    fn step(
        &mut self,
        edit: impl FnOnce(&mut Self, &mut BTreeSet<PortId>) -> Result<Vec<Arc<Stream>>, Failure>,
    ) -> Result<Change, Failure> {
        let (before, starved) = (self.clone(), self.starved());
        self.in_transition(&[], Stopping::Named(&[]), |schedule| {
            let mut touched = BTreeSet::new();
            let answered = edit(schedule, &mut touched)?;
            let lists = schedule.build_lists(&touched);
            if let Some(obstacle) = obstacles(&lists).next() {
                return Err(over_limit(schedule.inputs(), obstacle));
            }
            schedule.adopt_lists(lists);
            schedule.check_classes()?;
            schedule.retune()?;
            schedule.check_starvation(&starved)?;
            let mut change = schedule.change_since(&before, answered, Lost::new());
            schedule.keep_meters(&mut change);
            Ok(change)
        })
    }
}
