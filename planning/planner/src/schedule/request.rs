//! A request from start to end, so that it breaks no promise to a running stream.

use std::{
    collections::{BTreeMap, BTreeSet, HashMap},
    sync::Arc,
};

use uni_model::{Failure, Kind, Verdict};

use super::{Schedule, attempt::Attempt, resets::Stopping};
use crate::{
    Change, Deadline, Options, Promise, Status, Stream, deadline::untried, order::with_ancestors,
};

/// Of the streams that are tried one by one, so many get their turn though the search took all the time.
const ALWAYS_TRIED: usize = 16;

/// By name: the streams that were refused or displaced.
pub(super) type Lost = BTreeMap<String, (Arc<Stream>, Failure)>;

/// What a request's search may do, and for how long.
#[derive(Clone, Copy)]
pub(super) struct Terms<'a> {
    pub options: &'a Options,
    pub deadline: &'a dyn Deadline,
    /// Whether running streams may get other places.
    pub may_move: bool,
}

impl<'a> Terms<'a> {
    /// Running streams stay.
    pub fn new(options: &'a Options, deadline: &'a dyn Deadline) -> Self {
        Self {
            options,
            deadline,
            may_move: false,
        }
    }

    pub fn without_moves(self) -> Self {
        Self::new(self.options, self.deadline)
    }
}

impl Schedule {
    pub(super) fn request(&mut self, mut streams: Vec<Arc<Stream>>, terms: Terms<'_>) -> Change {
        keep_last_of_each_name(&mut streams);
        let asked = streams.len();
        let stopping = match terms.may_move {
            true => Stopping::Any,
            false => Stopping::Named(&[]),
        };
        let mut change = self.in_transition(&streams.clone(), stopping, |schedule| {
            let mut change = match schedule.has_other_modes(&streams) {
                true => schedule.request_in_modes(streams, terms.without_moves()),
                false => schedule.request_here(streams, terms),
            };
            schedule.keep_meters(&mut change);
            change
        });
        if terms.options.promise == Promise::Bound {
            self.tighten(change.streams[..asked].iter().map(|(stream, _)| &**stream));
            let answers = change.streams[..asked].iter_mut();
            for (stream, answer) in answers.filter(|(stream, _)| stream.kind != Kind::Scheduled) {
                if let Some(verdict) = self.verdict(&stream.name) {
                    answer.verdict = verdict;
                }
            }
        }
        change
    }

    /// For a stream that has a place, in this mode or another.
    fn verdict(&self, name: &str) -> Option<Verdict> {
        let running = self.streams.find(name).and_then(|it| self.reservation(it));
        let waiting = || Some(Verdict::Standby(self.standby.get(name)?.1.clone()));
        running.map(Verdict::Admitted).or_else(waiting)
    }

    /// A request that concerns only the streams which run now.
    pub(super) fn request_here(&mut self, streams: Vec<Arc<Stream>>, terms: Terms<'_>) -> Change {
        let Attempt {
            mut change,
            mut again,
        } = self.round(streams, terms);
        while !again.is_empty() {
            let next = self.round(again, terms.without_moves());
            change.absorb(next.change);
            again = next.again;
        }
        self.name_overloads(&mut change, terms.deadline);
        change
    }

    /// If the new streams together harm a running one, each is tried by itself, and nobody moves.
    fn round(&mut self, streams: Vec<Arc<Stream>>, terms: Terms<'_>) -> Attempt {
        let may_borrow = || streams.iter().any(|stream| stream.kind != Kind::Scheduled);
        let may_share_trees = || {
            !self.addresses.shared().is_empty()
                || (streams.iter())
                    .any(|it| it.seamless_trees > 1 && it.destination.and(it.vlan).is_some())
        };
        let can_fail = !self.streams.unscheduled.is_empty()
            || self.topology.confines_by_vlan
            || may_share_trees()
            || self.topology.lends_classes && may_borrow();
        let before = can_fail.then(|| self.clone());
        let failure = match self.attempt(&streams, terms) {
            Ok(attempt) => return attempt,
            Err(failure) => failure,
        };
        let before = before.unwrap_or_else(|| self.clone());
        *self = before.clone();
        self.remove(streams.iter().map(|it| &it.name));
        let (mut lost, deadline) = (Lost::new(), terms.deadline);
        for (turn, stream) in in_turn(&streams).into_iter().enumerate() {
            let outcome = if streams.len() == 1 && !terms.may_move {
                Err(failure.clone())
            } else if deadline.is_overdue()
                || turn >= ALWAYS_TRIED && deadline.time_left().is_zero()
            {
                Err(untried())
            } else {
                let mut trial = self.clone();
                let attempt = trial.attempt(std::slice::from_ref(stream), terms.without_moves());
                attempt.inspect(|_| *self = trial)
            };
            match outcome {
                Ok(attempt) => lost.extend(losses(&attempt.change)),
                Err(failure) => lost.extend([loss(stream, failure)]),
            }
        }
        Attempt {
            change: self.change_since(&before, streams, lost),
            again: Vec::new(),
        }
    }

    /// Answers `asked` in order, and then the others that are lost.
    pub(super) fn change_since(
        &self,
        before: &Self,
        asked: Vec<Arc<Stream>>,
        mut lost: Lost,
    ) -> Change {
        let status = match lost.values().all(|(_, failure)| failure.proved) {
            _ if lost.is_empty() => Status::Optimal,
            true => Status::Impossible,
            false => Status::Feasible { gap: None },
        };
        let mut change = Change {
            status,
            ..Change::default()
        };
        for stream in asked {
            let refusal = (lost.remove(&stream.name)).map(|(_, failure)| Verdict::Refused(failure));
            let verdict = (self.verdict(&stream.name).or(refusal)).unwrap_or(Verdict::OutOfMode);
            change.answer(stream, verdict);
        }
        for (stream, failure) in lost.into_values() {
            change.answer(stream, Verdict::Refused(failure));
        }
        self.record_ports_since(before, &mut change);
        change
    }
}

pub(super) fn losses(change: &Change) -> Lost {
    let lost = change
        .streams
        .iter()
        .filter_map(|(stream, answer)| Some(loss(stream, answer.failure()?.clone())));
    lost.collect()
}

pub(super) fn loss(stream: &Arc<Stream>, failure: Failure) -> (String, (Arc<Stream>, Failure)) {
    (stream.name.clone(), (stream.clone(), failure))
}

/// Each after the stream that it follows, and best effort last.
fn in_turn(streams: &[Arc<Stream>]) -> Vec<&Arc<Stream>> {
    let by_name: HashMap<&str, &Arc<Stream>> =
        (streams.iter().map(|stream| (stream.name.as_str(), stream))).collect();
    let leaders = |name: &str| {
        by_name[name]
            .after
            .iter()
            .map(String::as_str)
            .filter(|it| by_name.contains_key(it))
    };
    let mut order = Vec::from_iter(streams);
    order.sort_by_cached_key(|stream| {
        (
            stream.kind == Kind::BestEffort,
            with_ancestors(stream.name.as_str(), leaders).len(),
        )
    });
    order
}

fn keep_last_of_each_name(streams: &mut Vec<Arc<Stream>>) {
    let last: HashMap<&str, usize> = (streams.iter().enumerate())
        .map(|(position, stream)| (stream.name.as_str(), position))
        .collect();
    if last.len() < streams.len() {
        let kept: BTreeSet<usize> = last.into_values().collect();
        *streams = kept.into_iter().map(|it| streams[it].clone()).collect();
    }
}
