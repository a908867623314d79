//! Moving running streams with no frame lost: each has both of its places for a while.

use std::{collections::BTreeSet, sync::Arc};

use itertools::Itertools;
use uni_model::Failure;

use super::{Schedule, port_plans::obstacles, request::Lost, resets::Stopping};
use crate::{
    Change, Stream,
    network::PortId,
    solve::{demand::StreamIndex, explain::over_limit, moves::Placed, timetable::Placement},
};

impl Schedule {
    /// Gives the streams their next places, and then frees their former ones. After an error, this schedule must be discarded.
    pub(super) fn move_wave(&mut self, wave: &[Placed]) -> Result<[Change; 2], Failure> {
        let mut stand_ins = Vec::new();
        let overlap = self.step(|schedule, touched| {
            let mut answered = Vec::new();
            for (stream, next) in wave {
                touched.extend(next.timing.ports());
                let stand_in = schedule.move_beside(*stream, next)?;
                answered.extend([*stream, stand_in].map(|it| schedule.streams[it].stream.clone()));
                stand_ins.push(schedule.name_of(stand_in).to_owned());
            }
            (wave.iter()).try_for_each(|(stream, _)| schedule.check_chain(*stream))?;
            schedule.confine(wave.iter().map(|(stream, _)| *stream).collect())?;
            Ok(answered)
        })?;
        let mut release = self.step(|schedule, touched| {
            for name in &stand_ins {
                if let Some(stand_in) = schedule.streams.find(name) {
                    schedule.forget(stand_in, touched);
                }
            }
            Ok(Vec::new())
        })?;
        release.removed = stand_ins;
        Ok([overlap, release])
    }

    /// Books a stream's next place, and returns a stream that stands in for it in its former one.
    fn move_beside(
        &mut self,
        stream: StreamIndex,
        next: &Arc<Placement>,
    ) -> Result<StreamIndex, Failure> {
        let own = self.streams[stream].stream.clone();
        self.check_budgets(&own)?;
        let mut stand_in = Stream::clone(&own);
        (stand_in.after, stand_in.after_delay, stand_in.max_age) = Default::default();
        while self.streams.find(&stand_in.name).is_some() {
            stand_in.name += " (former)";
        }
        let stand_in = self.streams.add(stand_in.into());
        let inputs = self.streams.inputs(&self.topology);
        let Some(former) = self.timetable.release(inputs, stream) else {
            return Ok(stand_in);
        };
        let keeps_route = former
            .timing
            .ports()
            .sorted()
            .eq(next.timing.ports().sorted());
        self.timetable.book(inputs, stand_in, former);
        self.timetable.book(inputs, stream, next.clone());
        let policy = self.topology.network.policy();
        // On one route the two share an address, which only a bridge that confines streams by VLAN must know.
        if let Some(address) = self.addresses.of(stream)
            && (!keeps_route || self.topology.confines_by_vlan)
        {
            self.addresses.take(stand_in, address, policy);
        }
        // Bridges forward by address, so frames for the former route and for the next need one each.
        if !keeps_route {
            self.addresses.release(stream);
            self.addresses.assign(stream, &own, policy)?;
        }
        Ok(stand_in)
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
