//! The fewest running streams to move, with no frame lost, so that new ones fit.

use std::{collections::BTreeSet, sync::Arc};

use uni_model::Kind;

use super::{
    Schedule,
    moving::{Next, Wave},
    request::{Terms, keep_last_of_each_name, losses},
    resets::Stopping,
};
use crate::{
    Change, Deadline, Move, Options, Stream,
    deadline::Earlier,
    solve::{
        demand::StreamIndex,
        in_order,
        moves::{self, Placed, Problem},
        timetable::Placement,
    },
};

/// New streams, with the moves that let them in. Nothing has changed until its schedule and change are adopted.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Room {
    /// The schedule afterwards.
    pub schedule: Schedule,
    /// The difference: an answer for each stream asked for, and then for each that moves.
    pub change: Change,
    /// The streams of a wave get their next places while they still have their former ones, and may switch in any order.
    /// The next wave begins once those are freed, and the new streams come last. There is no wave if no stream moves.
    pub waves: Vec<Vec<Move>>,
    /// The same difference in steps that the verifier can judge. Each wave has two: the first adds a [`Stream::former`]
    /// in each place that is left, and the second removes those. The last step admits the new streams.
    pub steps: Vec<Change>,
}

impl Room {
    /// Those of all waves.
    pub fn moves(&self) -> impl Iterator<Item = &Move> {
        self.waves.iter().flatten()
    }

    /// The streams that are refused or displaced.
    pub(super) fn losses(&self) -> usize {
        losses(&self.change).len()
    }
}

impl Schedule {
    /// Answers as [`admit`](Self::admit) would, but where a stream would be refused or displaced, seeks the fewest
    /// running streams to move so that none is. This schedule stays as it is.
    ///
    /// Only streams that `may_move` allows do move. One keeps its address unless both its route and its offset change.
    /// Where streams of other modes have their places, none moves.
    pub fn make_room(
        &self,
        streams: impl IntoIterator<Item = impl Into<Arc<Stream>>>,
        may_move: impl Fn(&Stream) -> bool,
        options: &Options,
        deadline: &dyn Deadline,
    ) -> Room {
        let mut streams = Vec::from_iter(streams.into_iter().map(Into::into));
        keep_last_of_each_name(&mut streams);
        let (mut schedule, by) = (self.clone(), deadline.time_left() / 2);
        let change = schedule.admit(streams.clone(), options, &Earlier { deadline, by });
        let mut best = Room {
            schedule,
            steps: vec![change.clone()],
            change,
            waves: Vec::new(),
        };
        if best.losses() > 0 && !self.has_other_modes(&streams) {
            let terms = Terms::new(options, deadline);
            self.clone()
                .in_transition(&streams, Stopping::Named(&[]), |trial| {
                    self.improve(&mut best, trial, &streams, &may_move, terms);
                });
            self.improve_by_detours(&mut best, &streams, &may_move, terms);
        }
        best
    }

    /// Searches in `trial`, a copy of this schedule.
    fn improve(
        &self,
        best: &mut Room,
        trial: &mut Self,
        streams: &[Arc<Stream>],
        may_move: &dyn Fn(&Stream) -> bool,
        terms: Terms<'_>,
    ) {
        let present = trial.timetable.clone();
        let mut replaced =
            Vec::from_iter(streams.iter().filter_map(|it| self.streams.find(&it.name)));
        (replaced.iter()).for_each(|stream| trial.forget(*stream, &mut BTreeSet::new()));
        replaced.retain(|stream| present.is_placed(*stream));
        let mut new = Vec::from_iter(trial.register(streams).into_iter().flatten());
        new.retain(|it| trial.kind_of(*it) == Kind::Scheduled && trial.check_order(*it).is_ok());
        let avoided = trial.bounded_priorities();
        (trial.streams.demands.iter_mut()).for_each(|it| it.avoided_priorities = avoided);
        let movable = (trial.streams.demands.iter().enumerate())
            .map(|(index, demand)| trial.timetable.is_placed(index) && may_move(&demand.stream));
        let movable = Vec::from_iter(movable);
        trial.take_places(&new, &best.schedule.places_of(trial, &new));
        let problem = Problem {
            inputs: trial.inputs(),
            options: terms.options,
            deadline: terms.deadline,
            present: &present,
            replaced: &replaced,
            new: &new,
            movable: &movable,
        };
        moves::search(&problem, trial.timetable.clone(), &mut |arrangement| {
            let next = |(stream, place): &Placed| (*stream, Next::Windows(place.clone()));
            let waves = Vec::from_iter(
                arrangement
                    .waves
                    .iter()
                    .map(|it| it.iter().map(next).collect()),
            );
            let named = |(stream, place): &Placed| (trial.name_of(*stream).into(), place.clone());
            let places = &Vec::from_iter(arrangement.new.iter().map(named));
            let room = self.after_moves(&waves, streams, Terms { places, ..terms });
            let better = room.filter(|room| room.losses() < best.losses());
            better.map(|room| *best = room).is_some()
        });
    }

    /// The places that it has for these streams of another schedule, leaders first.
    fn places_of(&self, other: &Self, streams: &[StreamIndex]) -> Vec<(String, Arc<Placement>)> {
        let places = in_order(other.inputs(), streams)
            .into_iter()
            .filter_map(|stream| {
                let name = other.name_of(stream);
                Some((
                    name.into(),
                    self.timetable.placement(self.streams.find(name)?)?.clone(),
                ))
            });
        places.collect()
    }

    /// Books each of the `new` streams in the place that was kept for it, if that is still free.
    pub(super) fn take_places(&mut self, new: &[StreamIndex], places: &[(String, Arc<Placement>)]) {
        let (inputs, table) = (
            self.streams.inputs(&self.topology).wrapping(),
            &mut self.timetable,
        );
        for (name, place) in places {
            if let Some(stream) = self.streams.find(name).filter(|it| new.contains(it))
                && table.is_clear_for(inputs, stream, place)
                && table.keeps_order(inputs, stream, &place.timing)
            {
                // If a gate list turns it down, the solvers seek another.
                _ = table.try_book(inputs, stream, Placement::clone(place));
            }
        }
    }

    /// `None` if a wave would break a promise.
    pub(super) fn after_moves(
        &self,
        moving: &[Wave],
        streams: &[Arc<Stream>],
        terms: Terms<'_>,
    ) -> Option<Room> {
        let (mut schedule, mut steps, mut waves) = (self.clone(), Vec::new(), Vec::new());
        for wave in moving {
            steps.extend(schedule.move_wave(wave).ok()?);
            let moves = wave.iter().filter_map(|(stream, _)| {
                let (from, to) = (self.reservation(*stream)?, schedule.reservation(*stream)?);
                Move::between(self.name_of(*stream), &from, &to)
            });
            waves.push(moves.collect());
        }
        let admission = schedule.request(streams.to_vec(), terms);
        let moved = (moving.iter().flatten()).map(|(it, _)| &self.streams[*it].stream);
        // A stream of rank 0 may yet displace one that has moved for another's sake.
        let lost = losses(&admission);
        moved
            .clone()
            .all(|it| !lost.contains_key(&it.name))
            .then_some(())?;
        let answered = streams.iter().chain(moved).cloned().collect();
        let mut change = schedule.change_since(self, answered, lost);
        (change.meter_spreads).clone_from(&admission.meter_spreads);
        steps.push(admission);
        Some(Room {
            schedule,
            change,
            waves,
            steps,
        })
    }
}
