//! One attempt at a request: windows first, then the streams that take what is left, and what changed.

use std::{
    collections::{BTreeSet, HashMap},
    sync::Arc,
    time::Duration,
};

use uni_model::{Failure, FailureCode, Kind, Rank, StreamPlan, Verdict};

use super::{Schedule, best_effort::Starved, port_plans::PreviousLists};
use crate::{
    Change, Deadline, Options, Status, Stream,
    deadline::Earlier,
    network::PortId,
    solve::{self, Outcome, Request, demand::StreamIndex, explain::over_limit, timetable::Inputs},
};

/// What one attempt came to.
pub(super) struct Attempt {
    pub change: Change,
    /// Streams that were turned away at once, perhaps for an address, a budget or a class that was held
    /// by one which then found no room. They deserve another attempt.
    pub again: Vec<Arc<Stream>>,
}

impl Schedule {
    /// The error tells of a running stream that the new ones make late, or starve. This schedule is then of no use.
    pub(super) fn attempt(
        &mut self,
        streams: &[Arc<Stream>],
        may_move: bool,
        options: &Options,
        deadline: &dyn Deadline,
    ) -> Result<Attempt, Failure> {
        let (mut touched, mut starved) = (BTreeSet::new(), self.starved());
        for stream in streams {
            starved.remove(&stream.name);
            if let Some(running) = self.streams.find(&stream.name) {
                self.forget(running, &mut touched);
            }
        }
        let registered = self.register(streams);
        let mut failures: HashMap<StreamIndex, Failure> = HashMap::new();
        failures.extend(
            registered
                .iter()
                .flatten()
                .filter_map(|stream| Some((*stream, self.check_order(*stream).err()?))),
        );
        let rejected = (streams.iter().zip(&registered)).filter(|(_, index)| {
            index
                .as_ref()
                .map_or(true, |index| failures.contains_key(index))
        });
        let mut again = Vec::from_iter(rejected.map(|(stream, _)| stream.clone()));
        let out_of_order = failures.len();
        let is_to_place = |stream: &StreamIndex| {
            !failures.contains_key(stream) && !self.streams.unscheduled.contains_key(stream)
        };
        let new: Vec<StreamIndex> = registered
            .iter()
            .flatten()
            .copied()
            .filter(is_to_place)
            .collect();
        let before = if may_move {
            self.timetable.placements.clone()
        } else {
            Vec::new()
        };
        let unpinned: Vec<StreamIndex> = (0..before.len())
            .filter(|stream| before[*stream].is_some())
            .collect();
        let avoided = self.bounded_priorities();
        self.streams
            .avoid_priorities(new.iter().chain(&unpinned), avoided);
        let routes_before = self.ports_of_displaceable(&new);

        let inputs = Inputs {
            topology: &self.topology,
            demands: self.streams.demands(),
        };
        let request = Request {
            inputs,
            options,
            deadline: &Earlier {
                deadline,
                by: time_for_unscheduled(streams, deadline),
            },
            new: &new,
            unpinned: &unpinned,
        };
        let Outcome {
            failures: refused,
            status,
        } = solve::run(&request, &mut self.timetable, &mut self.router);
        failures.extend(refused);

        let moved: Vec<StreamIndex> = unpinned
            .into_iter()
            .filter(|stream| before[*stream].as_ref() != self.timetable.placement(*stream))
            .collect();
        let left = moved
            .iter()
            .filter_map(|stream| before[*stream].as_ref())
            .chain(
                failures
                    .keys()
                    .filter_map(|stream| routes_before.get(*stream)?.as_ref()),
            );
        touched
            .extend(left.flat_map(|placement| placement.timing.route.iter().map(|hop| hop.port)));
        let placed = new
            .iter()
            .chain(&moved)
            .filter_map(|stream| self.timetable.placement(*stream));
        let taken = placed.flat_map(|placement| placement.timing.route.iter().map(|hop| hop.port));
        touched.append(&mut taken.collect());
        let mut change = Change {
            status,
            ..Change::default()
        };
        let (slopes, previous) = (
            self.slopes.clone(),
            self.settle_gates(&new, &mut touched, &mut failures, &mut change),
        );
        let all_new = Vec::from_iter(registered.iter().flatten().copied());
        let left_out = self.admit_unscheduled(&all_new, !moved.is_empty(), &starved, deadline)?;
        if !left_out.is_empty() && change.status != Status::OutOfTime {
            change.status = match deadline.time_left().is_zero() {
                true => Status::OutOfTime,
                false => Status::Feasible { gap: None },
            };
        }
        failures.extend(left_out);
        self.record_ports(previous, &slopes, &mut change);
        if failures.len() == out_of_order || again.len() == streams.len() {
            again.clear();
        }

        let asked: BTreeSet<StreamIndex> = if failures.is_empty() {
            BTreeSet::new()
        } else {
            registered.iter().flatten().copied().collect()
        };
        let others: BTreeSet<StreamIndex> = failures
            .keys()
            .copied()
            .filter(|stream| !asked.contains(stream))
            .chain(moved)
            .collect();
        let others: Vec<_> = others
            .into_iter()
            .map(|stream| (self.streams.demands()[stream].stream.clone(), Ok(stream)))
            .collect();
        for (stream, index) in streams.iter().cloned().zip(registered).chain(others) {
            let verdict = index
                .and_then(|index| self.conclude(index, failures.remove(&index)))
                .unwrap_or_else(Verdict::Refused);
            change.streams.push((
                stream.clone(),
                StreamPlan {
                    name: stream.name.clone(),
                    verdict,
                },
            ));
        }
        change.settle_status();
        Ok(Attempt { change, again })
    }

    /// Once the windows are placed: the shaped and priority streams among `new`, and then best effort.
    /// Returns those that are refused, and running ones that give way to rank 0.
    fn admit_unscheduled(
        &mut self,
        new: &[StreamIndex],
        has_moved: bool,
        starved: &Starved,
        deadline: &dyn Deadline,
    ) -> Result<HashMap<StreamIndex, Failure>, Failure> {
        let (best_effort, bounded): (Vec<StreamIndex>, Vec<StreamIndex>) = (new.iter().copied())
            .filter(|stream| self.streams.unscheduled.contains_key(stream))
            .partition(|stream| self.kind_of(*stream) == Kind::BestEffort);
        let aside =
            (best_effort.iter()).filter_map(|stream| self.streams.unscheduled.remove_entry(stream));
        let aside = Vec::from_iter(aside);
        let gates_serve_emergency = (new.iter())
            .any(|stream| self.timetable.is_placed(*stream) && self.is_emergency(*stream));
        let mut failures = self.admit_bounded(&bounded, gates_serve_emergency, deadline)?;
        if let Err(failure) = self.check_starvation(starved) {
            let mut admitted = (new.iter())
                .filter(|stream| {
                    self.timetable.is_placed(**stream)
                        || self.streams.unscheduled.contains_key(stream)
                })
                .peekable();
            if has_moved
                || admitted.peek().is_none()
                || !admitted.all(|stream| self.is_emergency(*stream))
            {
                return Err(failure);
            }
            failures.extend(self.displace_starved(starved));
            self.check_starvation(starved)?;
        }
        failures.extend(self.admit_best_effort(aside, starved, deadline));
        Ok(failures)
    }

    /// Where every stream is, if one of these could displace any.
    fn ports_of_displaceable(
        &self,
        new: &[StreamIndex],
    ) -> Vec<Option<Arc<solve::timetable::Placement>>> {
        let may_displace = new
            .iter()
            .any(|stream| self.streams.demands()[*stream].stream.rank == Rank::Emergency);
        if may_displace {
            self.timetable.placements.clone()
        } else {
            Vec::new()
        }
    }

    /// Builds the lists. Taking windows out can, rarely, spoil one; new streams there then give way.
    fn settle_gates(
        &mut self,
        new: &[StreamIndex],
        touched: &mut BTreeSet<PortId>,
        failures: &mut HashMap<StreamIndex, Failure>,
        change: &mut Change,
    ) -> PreviousLists {
        loop {
            let lists = self.build_lists(touched);
            let spoiled = lists
                .iter()
                .filter_map(|(port, list)| Some((*port, *list.as_ref()?.as_ref().err()?)));
            let offender = |(port, limit)| {
                Some((
                    self.timetable
                        .port(port)
                        .owners()
                        .filter(|owner| new.contains(owner))
                        .max()?,
                    (port, limit),
                ))
            };
            let offenders: Vec<_> = spoiled.filter_map(offender).collect();
            if offenders.is_empty() {
                return self.adopt_lists(lists);
            }
            for (stream, obstacle) in offenders {
                failures.insert(stream, over_limit(self.inputs(), obstacle));
                self.unplace(stream, touched);
            }
            change.status = Status::Feasible { gap: None };
        }
    }

    /// The stream's reservation; or else its failure, and it is forgotten.
    fn conclude(
        &mut self,
        stream: StreamIndex,
        failure: Option<Failure>,
    ) -> Result<Verdict, Failure> {
        if let (None, Some(reservation)) = (&failure, self.reservation(stream)) {
            return Ok(Verdict::Admitted(reservation));
        }
        self.forget(stream, &mut BTreeSet::new());
        Err(failure.unwrap_or_else(|| {
            Failure::unproved(FailureCode::BANDWIDTH, "no room was found for it")
        }))
    }
}

/// What the search for windows must leave for the other kinds: by their share of the
/// request, from a tenth of the time to half of it.
fn time_for_unscheduled(streams: &[Arc<Stream>], deadline: &dyn Deadline) -> Duration {
    let is_unscheduled = |it: &&Arc<Stream>| it.kind != Kind::Scheduled;
    match streams.iter().filter(is_unscheduled).count() {
        0 => Duration::ZERO,
        bounded => {
            let parts = u32::try_from(streams.len() / bounded).unwrap_or(u32::MAX);
            deadline.time_left() / parts.clamp(2, 10)
        }
    }
}
