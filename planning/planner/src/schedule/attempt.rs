//! One attempt at a request: scheduled streams first, then the other kinds in the time that is left.

use std::{
    collections::{BTreeSet, HashMap},
    sync::Arc,
    time::Duration,
};

use uni_model::{Failure, FailureCode, Kind, Verdict};

use super::{
    Schedule,
    best_effort::Starved,
    port_plans::{PreviousLists, obstacles},
    request::Terms,
};
use crate::{
    Change, Deadline, Status, Stream,
    deadline::Earlier,
    network::PortId,
    solve::{self, Request, demand::StreamIndex, explain::over_limit, timetable::Obstacle},
};

/// What one attempt came to.
pub(super) struct Attempt {
    pub change: Change,
    /// Streams that were turned away at once, perhaps for an address, a budget or a class that was held
    /// by one which then found no room. They deserve another attempt.
    pub again: Vec<Arc<Stream>>,
}

/// What an attempt has done so far.
#[derive(Default)]
struct Progress {
    /// The ports whose windows have changed.
    touched: BTreeSet<PortId>,
    /// New streams that are refused, and running ones that are displaced.
    failures: HashMap<StreamIndex, Failure>,
    moved: Vec<StreamIndex>,
    status: Status,
}

impl Progress {
    /// Those that were displaced or moved.
    fn running_streams_affected(&self, new: &[StreamIndex]) -> BTreeSet<StreamIndex> {
        let mut affected = BTreeSet::from_iter(self.failures.keys().copied());
        for stream in new {
            affected.remove(stream);
        }
        affected.extend(&self.moved);
        affected
    }
}

impl Schedule {
    /// The error names a running stream that the new ones make late or starve, or says that they find no
    /// class or VLAN beside each other. This schedule must then be discarded.
    pub(super) fn attempt(
        &mut self,
        streams: &[Arc<Stream>],
        terms: Terms<'_>,
    ) -> Result<Attempt, Failure> {
        let (mut progress, mut starved) = (Progress::default(), self.starved());
        for stream in streams {
            starved.remove(&stream.name);
            if let Some(running) = self.streams.find(&stream.name) {
                self.forget(running, &mut progress.touched);
            }
        }
        let registered = self.register(streams);
        let new = Vec::from_iter(registered.iter().flatten().copied());
        let out_of_order = |stream: &StreamIndex| Some((*stream, self.check_order(*stream).err()?));
        progress.failures.extend(new.iter().flat_map(out_of_order));
        let out_of_order = progress.failures.len();
        let may_try = |index: &StreamIndex| !progress.failures.contains_key(index);
        let rejected = (streams.iter().zip(&registered))
            .filter(|(_, index)| !index.as_ref().is_ok_and(may_try));
        let mut again = Vec::from_iter(rejected.map(|(stream, _)| stream.clone()));

        let mut scheduled = new.clone();
        scheduled.retain(|it| may_try(it) && !self.streams.unscheduled.contains_key(it));
        let deadline = terms.deadline;
        let by = time_for_unscheduled(streams, deadline);
        let sooner = Terms {
            deadline: &Earlier { deadline, by },
            ..terms
        };
        self.place_windows(&scheduled, sooner, &mut progress);
        let slopes = self.slopes.clone();
        let previous = self.rebuild_gate_lists(&scheduled, &mut progress);

        let left_out =
            self.admit_unscheduled(&new, !progress.moved.is_empty(), &starved, deadline)?;
        if !left_out.is_empty() && progress.status != Status::OutOfTime {
            progress.status = match deadline.time_left().is_zero() {
                true => Status::OutOfTime,
                false => Status::Feasible { gap: None },
            };
        }
        progress.failures.extend(left_out);
        self.check_classes()?;
        self.check_shared_trees(new.iter().chain(&progress.moved).copied())?;
        let routed = new.iter().chain(&progress.moved).copied();
        self.confine(
            routed
                .filter(|it| !progress.failures.contains_key(it))
                .collect(),
        )?;
        let mut change = Change {
            status: progress.status,
            ..Change::default()
        };
        self.record_ports(previous, &slopes, &mut change);
        if progress.failures.len() == out_of_order || again.len() == streams.len() {
            again.clear();
        }

        let others = progress.running_streams_affected(&new).into_iter();
        let others =
            Vec::from_iter(others.map(|stream| (self.streams[stream].stream.clone(), Ok(stream))));
        for (stream, index) in streams.iter().cloned().zip(registered).chain(others) {
            let verdict =
                index.and_then(|index| self.conclude(index, progress.failures.remove(&index)));
            change.answer(stream, verdict.unwrap_or_else(Verdict::Refused));
        }
        change.settle_status();
        Ok(Attempt { change, again })
    }

    /// Has the solvers place the `new` scheduled streams, and notes every port whose windows change.
    fn place_windows(&mut self, new: &[StreamIndex], terms: Terms<'_>, progress: &mut Progress) {
        // Copying the placements takes time with the size of the schedule, so it is done only if any can change.
        let may_displace = new.iter().any(|stream| self.is_emergency(*stream));
        let before = match terms.may_move || may_displace {
            true => self.timetable.placements.clone(),
            false => Vec::new(),
        };
        let is_unpinned = |stream: &StreamIndex| terms.may_move && before[*stream].is_some();
        let unpinned = Vec::from_iter((0..before.len()).filter(is_unpinned));
        let avoided = self.bounded_priorities();
        for stream in new.iter().chain(&unpinned) {
            self.streams.demands[*stream].avoided_priorities = avoided;
        }

        let request = Request {
            inputs: self.streams.inputs(&self.topology),
            options: terms.options,
            deadline: terms.deadline,
            new,
            unpinned: &unpinned,
        };
        let outcome = solve::run(&request, &mut self.timetable, &mut self.router);
        progress.status = outcome.status;
        progress.failures.extend(outcome.failures);

        let has_moved = |it: &StreamIndex| before[*it].as_ref() != self.timetable.placement(*it);
        progress.moved = unpinned.into_iter().filter(has_moved).collect();
        let left = (progress.moved.iter().chain(progress.failures.keys()))
            .filter_map(|stream| before.get(*stream)?.as_ref());
        let taken = (new.iter().chain(&progress.moved))
            .filter_map(|stream| self.timetable.placement(*stream));
        let ports = left.chain(taken).flat_map(|it| it.timing.ports());
        progress.touched.append(&mut ports.collect());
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
            let mut admitted = new.to_vec();
            admitted.retain(|stream| {
                self.timetable.is_placed(*stream) || self.streams.unscheduled.contains_key(stream)
            });
            let are_emergencies = admitted.iter().all(|stream| self.is_emergency(*stream));
            if has_moved || admitted.is_empty() || !are_emergencies {
                return Err(failure);
            }
            failures.extend(self.displace_starved(starved));
            self.check_starvation(starved)?;
        }
        failures.extend(self.admit_best_effort(aside, starved, deadline));
        Ok(failures)
    }

    /// Taking windows out of a port can, rarely, leave it with no list that its device can hold.
    /// The newest stream there is then refused.
    fn rebuild_gate_lists(
        &mut self,
        new: &[StreamIndex],
        progress: &mut Progress,
    ) -> PreviousLists {
        loop {
            let lists = self.build_lists(&progress.touched);
            let newest_at = |obstacle: Obstacle| {
                let owners = self.timetable.port(obstacle.port).owners();
                Some((owners.filter(|owner| new.contains(owner)).max()?, obstacle))
            };
            let refused = Vec::from_iter(obstacles(&lists).filter_map(newest_at));
            if refused.is_empty() {
                return self.adopt_lists(lists);
            }
            for (stream, obstacle) in refused {
                let failure = over_limit(self.inputs(), obstacle);
                progress.failures.insert(stream, failure);
                self.unplace(stream, &mut progress.touched);
            }
            progress.status = Status::Feasible { gap: None };
        }
    }

    /// The stream's reservation; or else its failure, and it is forgotten.
    fn conclude(
        &mut self,
        stream: StreamIndex,
        mut failure: Option<Failure>,
    ) -> Result<Verdict, Failure> {
        if let (None, Some(reservation)) = (&failure, self.reservation(stream)) {
            return Ok(Verdict::Admitted(reservation));
        }
        // Other routes for all the streams with its address were not tried.
        let is_held = self.streams[stream].shared_route.is_some();
        if let Some(failure) = failure.as_mut().filter(|_| is_held) {
            failure.proved = false;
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
        unscheduled => {
            let parts = u32::try_from(streams.len() / unscheduled).unwrap_or(u32::MAX);
            deadline.time_left() / parts.clamp(2, 10)
        }
    }
}
