//! One attempt at a request: windows first, then the streams that take what is left, and what changed.

use std::{
    collections::{BTreeSet, HashMap},
    sync::Arc,
    time::Duration,
};

use uni_model::{Failure, FailureCode, StreamPlan, Verdict};

use super::{Schedule, best_effort::Starved, ports::Former};
use crate::{
    Change, Kind, Options, Rank, Status, Stream, Watch,
    network::PortId,
    options::Early,
    solve::{self, Outcome, Request, demand::Index, explain::over_limit, timetable::Facts},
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
        watch: &dyn Watch,
    ) -> Result<Attempt, Failure> {
        let (mut touched, mut starved) = (BTreeSet::new(), self.starved());
        for stream in streams {
            starved.remove(&stream.name);
            if let Some(running) = self.roster.find(&stream.name) {
                self.dismiss(running, &mut touched);
            }
        }
        let enrolled = self.enrol(streams);
        let mut failures: HashMap<Index, Failure> = HashMap::new();
        failures.extend(
            enrolled
                .iter()
                .flatten()
                .filter_map(|stream| Some((*stream, self.check_order(*stream).err()?))),
        );
        let turned_away = (streams.iter().zip(&enrolled)).filter(|(_, index)| {
            index
                .as_ref()
                .map_or(true, |index| failures.contains_key(index))
        });
        let mut again = Vec::from_iter(turned_away.map(|(stream, _)| stream.clone()));
        let out_of_order = failures.len();
        let is_to_place = |stream: &Index| {
            !failures.contains_key(stream) && !self.roster.unscheduled.contains_key(stream)
        };
        let new: Vec<Index> = enrolled
            .iter()
            .flatten()
            .copied()
            .filter(is_to_place)
            .collect();
        let before = if may_move {
            self.table.placements.clone()
        } else {
            Vec::new()
        };
        let unpinned: Vec<Index> = (0..before.len())
            .filter(|stream| before[*stream].is_some())
            .collect();
        let shunned = self.event_priorities();
        self.roster.shun(new.iter().chain(&unpinned), shunned);
        let routes_before = self.ports_of_displaceable(&new);

        let facts = Facts {
            layout: &self.layout,
            demands: self.roster.demands(),
        };
        let request = Request {
            facts,
            options,
            watch: &Early {
                watch,
                by: time_for_events(streams, watch),
            },
            new: &new,
            unpinned: &unpinned,
        };
        let Outcome {
            failures: refused,
            status,
        } = solve::run(&request, &mut self.table, &mut self.router);
        failures.extend(refused);

        let moved: Vec<Index> = unpinned
            .into_iter()
            .filter(|stream| before[*stream].as_ref() != self.table.placement(*stream))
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
            .extend(left.flat_map(|placement| placement.timing.route.iter().map(|leg| leg.port)));
        let placed = new
            .iter()
            .chain(&moved)
            .filter_map(|stream| self.table.placement(*stream));
        let taken = placed.flat_map(|placement| placement.timing.route.iter().map(|leg| leg.port));
        touched.append(&mut taken.collect());
        let mut change = Change {
            status,
            ..Change::default()
        };
        let (slopes, former) = (
            self.slopes.clone(),
            self.settle_gates(&new, &mut touched, &mut failures, &mut change),
        );
        let all_new = Vec::from_iter(enrolled.iter().flatten().copied());
        let left_out = self.admit_unscheduled(&all_new, !moved.is_empty(), &starved, watch)?;
        if !left_out.is_empty() && change.status != Status::OutOfTime {
            change.status = match watch.time_left().is_zero() {
                true => Status::OutOfTime,
                false => Status::Feasible { gap: None },
            };
        }
        failures.extend(left_out);
        self.tell(former, &slopes, &mut change);
        if failures.len() == out_of_order || again.len() == streams.len() {
            again.clear();
        }

        let asked: BTreeSet<Index> = if failures.is_empty() {
            BTreeSet::new()
        } else {
            enrolled.iter().flatten().copied().collect()
        };
        let others: BTreeSet<Index> = failures
            .keys()
            .copied()
            .filter(|stream| !asked.contains(stream))
            .chain(moved)
            .collect();
        let others: Vec<_> = others
            .into_iter()
            .map(|stream| (self.roster.demands()[stream].stream.clone(), Ok(stream)))
            .collect();
        for (stream, index) in streams.iter().cloned().zip(enrolled).chain(others) {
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
        new: &[Index],
        has_moved: bool,
        starved: &Starved,
        watch: &dyn Watch,
    ) -> Result<HashMap<Index, Failure>, Failure> {
        let (best_effort, events): (Vec<Index>, Vec<Index>) = (new.iter().copied())
            .filter(|stream| self.roster.unscheduled.contains_key(stream))
            .partition(|stream| self.kind_of(*stream) == Kind::BestEffort);
        let aside =
            (best_effort.iter()).filter_map(|stream| self.roster.unscheduled.remove_entry(stream));
        let aside = Vec::from_iter(aside);
        let gates_are_urgent =
            (new.iter()).any(|stream| self.table.is_placed(*stream) && self.is_urgent(*stream));
        let mut failures = self.admit_events(&events, gates_are_urgent, watch)?;
        if let Err(failure) = self.check_fed(starved) {
            let mut admitted = (new.iter())
                .filter(|stream| {
                    self.table.is_placed(**stream) || self.roster.unscheduled.contains_key(stream)
                })
                .peekable();
            if has_moved
                || admitted.peek().is_none()
                || !admitted.all(|stream| self.is_urgent(*stream))
            {
                return Err(failure);
            }
            failures.extend(self.displace_starved(starved));
            self.check_fed(starved)?;
        }
        failures.extend(self.admit_best_effort(aside, starved, watch));
        Ok(failures)
    }

    /// Where every stream is, if one of these could displace any.
    fn ports_of_displaceable(
        &self,
        new: &[Index],
    ) -> Vec<Option<Arc<solve::timetable::Placement>>> {
        let may_displace = new
            .iter()
            .any(|stream| self.roster.demands()[*stream].stream.rank == Rank::Emergency);
        if may_displace {
            self.table.placements.clone()
        } else {
            Vec::new()
        }
    }

    /// Builds the lists. Taking windows out can, rarely, spoil one; new streams there then give way.
    fn settle_gates(
        &mut self,
        new: &[Index],
        touched: &mut BTreeSet<PortId>,
        failures: &mut HashMap<Index, Failure>,
        change: &mut Change,
    ) -> Former {
        loop {
            let lists = self.build_lists(touched);
            let spoiled = lists
                .iter()
                .filter_map(|(port, list)| Some((*port, *list.as_ref()?.as_ref().err()?)));
            let culprit = |(port, limit)| {
                Some((
                    self.table
                        .port(port)
                        .owners()
                        .filter(|owner| new.contains(owner))
                        .max()?,
                    (port, limit),
                ))
            };
            let culprits: Vec<_> = spoiled.filter_map(culprit).collect();
            if culprits.is_empty() {
                return self.adopt_lists(lists);
            }
            for (stream, obstacle) in culprits {
                failures.insert(stream, over_limit(self.facts(), obstacle));
                self.unplace(stream, touched);
            }
            change.status = Status::Feasible { gap: None };
        }
    }

    /// The stream's reservation; or else its failure, and it is forgotten.
    fn conclude(&mut self, stream: Index, failure: Option<Failure>) -> Result<Verdict, Failure> {
        if let (None, Some(reservation)) = (&failure, self.reservation(stream)) {
            return Ok(Verdict::Admitted(reservation));
        }
        self.dismiss(stream, &mut BTreeSet::new());
        Err(failure.unwrap_or_else(|| {
            Failure::unproved(FailureCode::BANDWIDTH, "no room was found for it")
        }))
    }
}

/// What the search for windows must leave for the other kinds: by their share of the
/// request, from a tenth of the time to half of it.
fn time_for_events(streams: &[Arc<Stream>], watch: &dyn Watch) -> Duration {
    let is_event = |it: &&Arc<Stream>| it.kind != Kind::Scheduled;
    match streams.iter().filter(is_event).count() {
        0 => Duration::ZERO,
        events => {
            let parts = u32::try_from(streams.len() / events).unwrap_or(u32::MAX);
            watch.time_left() / parts.clamp(2, 10)
        }
    }
}
