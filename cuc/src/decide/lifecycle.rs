//! The stream lifecycle: given the time and the inputs, it returns the actions to take.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use itertools::chain;
use station_model::Limits;
use uni_model::uni::Stream;
use uni_model::{Failure, MacAddress, StreamId};

use super::checks::{EndKey, ExcludedEnd};
use super::{Cache, Decision, Draft, Inputs, draft, request};
use crate::Timing;

/// A CNC without `tactus-uni` does not report that it is computing, so an RPC is repeated only after this.
const RPC_TIMEOUT: Duration = Duration::from_secs(10);

/// Times count from any fixed instant.
#[derive(Default)]
pub(crate) struct Lifecycle {
    timing: Timing,
    history: History,
    cache: Cache,
    /// Interfaces whose station does not answer.
    silent: Since<MacAddress>,
    /// Ends whose station fails to install them.
    failing: Since<EndKey>,
    /// RPCs that have been sent and have not taken effect.
    outstanding: Since<(StreamId, Rpc)>,
    /// New streams of control loops that lack one of their streams.
    incomplete: Since<StreamId>,
    gathering: Option<Duration>,
    last_retry: Duration,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Rpc {
    Compute,
    Remove,
}

/// When each key entered its present condition.
pub(super) type Since<Key> = BTreeMap<Key, Duration>;

/// What a draft needs to know about earlier steps. Losing it causes a retry, never a wrong state.
#[derive(Default)]
pub(super) struct History {
    pub limits: Limits,
    /// Interfaces that are silent, and still within their grace.
    pub in_grace: BTreeSet<MacAddress>,
    /// Ends that are left out of their streams for now.
    pub excluded: BTreeMap<EndKey, ExcludedEnd>,
    submitted: BTreeMap<StreamId, Submitted>,
}

/// A request that the CNC does not hold just as it was sent.
struct Submitted {
    request: Stream,
    rejection: Option<Failure>,
    /// How the CNC first showed it. Another maker's may add defaults.
    echo: Option<Stream>,
}

impl History {
    pub fn is_held(&self, request: &Stream, held: Option<&Stream>) -> bool {
        held.map(request::comparable).is_some_and(|held| {
            let submitted = self.submitted.get(&request.stream_id);
            held == *request
                || submitted.is_some_and(|it| it.request == *request && it.echo == Some(held))
        })
    }

    /// Whether it has an entry for this stream.
    pub fn concerns(&self, id: StreamId) -> bool {
        self.submitted.contains_key(&id) || self.excluded.keys().any(|key| key.0 == id)
    }

    pub fn rejection_of(&self, request: &Stream) -> Option<&Failure> {
        let submitted = self.submitted.get(&request.stream_id)?;
        (submitted.rejection.as_ref()).filter(|_| submitted.request == *request)
    }
}

impl Lifecycle {
    /// `limits` apply to an interface that reports none.
    pub fn new(timing: Timing, limits: Limits) -> Self {
        let mut lifecycle = Self {
            timing,
            ..Self::default()
        };
        lifecycle.history.limits = limits;
        lifecycle
    }

    pub fn step(&mut self, now: Duration, inputs: &Inputs) -> Decision {
        self.note_silence(now, inputs);
        self.note_echoes(inputs);
        self.lift_exclusions(now, inputs);
        // Each round leaves out at least one more end.
        let mut draft = loop {
            let uncached = || draft(inputs, &self.history, &mut Cache::default()).decision;
            let mut draft = draft(inputs, &self.history, &mut self.cache);
            debug_assert_eq!(draft.decision, uncached(), "a cached evaluation is stale");
            keep_since(&mut self.failing, draft.faults.iter().map(|it| it.key), now);
            let grace = Duration::from(self.timing.apply_grace);
            let is_overdue = |fault: &ExcludedEnd| {
                (self.failing.get(&fault.key)).is_some_and(|since| now >= *since + grace)
            };
            let overdue = draft.faults.drain(..).filter(is_overdue);
            let mut is_final = true;
            for mut end in overdue.chain(draft.mismatches.drain(..)) {
                end.since = now;
                is_final &= self.history.excluded.insert(end.key, end).is_some();
            }
            if is_final {
                break draft;
            }
        };
        self.wait_for_whole_loops(now, inputs, &mut draft);
        self.throttle(now, &mut draft);
        let known = &draft.decision.reports;
        (self.history.submitted).retain(|id, _| known.binary_search_by_key(id, |it| it.id).is_ok());
        Decision {
            wake: self.next_deadline(now),
            ..draft.decision
        }
    }

    /// Records that the CNC has stored the request, or rejected it.
    pub fn submitted(&mut self, now: Duration, request: Stream, rejection: Option<Failure>) {
        let id = request.stream_id;
        self.outstanding.insert((id, Rpc::Compute), now);
        let submitted = Submitted {
            request,
            rejection,
            echo: None,
        };
        self.history.submitted.insert(id, submitted);
    }

    /// The fault may be the CUC's own link, so every running grace period restarts once the CNC is back.
    pub fn lost_cnc(&mut self) {
        (self.silent).retain(|address, _| !self.history.in_grace.contains(address));
        self.outstanding.clear();
    }

    fn note_silence(&mut self, now: Duration, inputs: &Inputs) {
        // That lapse is the CUC's own, and after a restart it cannot tell whose streams are that station's.
        if inputs.stations.iter().any(|it| it.awaits_crl) {
            (self.silent).retain(|address, _| !self.history.in_grace.contains(address));
        }
        let (connected, disconnected): (Vec<_>, Vec<_>) =
            inputs.stations.iter().partition(|it| it.is_connected());
        let heard: BTreeSet<_> = connected.iter().flat_map(|it| &it.addresses).collect();
        let held = inputs.cnc_state.streams.values().flat_map(|stream| {
            let listeners = (stream.listener.iter()).flat_map(|it| &it.end_station_interfaces);
            (listeners.chain(&stream.talker.end_station_interfaces)).map(|it| &it.mac_address)
        });
        let watched = held.chain(disconnected.iter().flat_map(|it| &it.addresses));
        let silent = watched.filter(|it| !heard.contains(it));
        keep_since(&mut self.silent, silent.copied(), now);
        let grace = Duration::from(self.timing.silence_grace);
        let in_grace = (self.silent.iter()).filter(|(_, since)| now < **since + grace);
        self.history.in_grace = in_grace.map(|(address, _)| *address).collect();
    }

    fn note_echoes(&mut self, inputs: &Inputs) {
        self.history.submitted.retain(|id, submitted| {
            if submitted.rejection.is_none() && submitted.echo.is_none() {
                submitted.echo =
                    (inputs.cnc_state.streams.get(id)).map(|it| request::comparable(it));
            }
            submitted.echo.as_ref() != Some(&submitted.request)
        });
    }

    /// An exclusion ends when its retry is due, its talker asks for something else, or its station
    /// disconnects: a restart may have fixed the fault.
    fn lift_exclusions(&mut self, now: Duration, inputs: &Inputs) {
        let retry = Duration::from(self.timing.retry_interval);
        let is_disconnected = |address: &MacAddress| {
            (inputs.stations.iter()).any(|it| !it.is_connected() && it.addresses.contains(address))
        };
        let ids = self.history.excluded.keys().map(|(id, _)| *id);
        let current = super::pairing::declared_talkers(inputs, ids);
        self.history.excluded.retain(|(_, address), end| {
            now < end.since + retry && !is_disconnected(address) && current.contains(&&end.needs)
        });
    }

    fn wait_for_whole_loops(&mut self, now: Duration, inputs: &Inputs, draft: &mut Draft) {
        let loops = draft.chains.iter().filter(|it| it.is_worth_waiting_for());
        let streams = loops.flat_map(|it| &it.streams).copied();
        let new = streams.filter(|id| !inputs.cnc_state.streams.contains_key(id));
        keep_since(&mut self.incomplete, new, now);
        let grace = Duration::from(self.timing.start_grace);
        draft.decision.submit.retain(|stream| {
            (self.incomplete.get(&stream.stream_id)).is_none_or(|since| now >= *since + grace)
        });
    }

    /// Drops RPCs that are still outstanding, batches new requests, and adds the retries that are due.
    fn throttle(&mut self, now: Duration, draft: &mut Draft) {
        let decision = &mut draft.decision;
        let earlier = std::mem::take(&mut self.outstanding);
        for (ids, rpc) in [
            (&mut decision.compute, Rpc::Compute),
            (&mut decision.remove, Rpc::Remove),
        ] {
            ids.retain(|id| {
                let since = earlier.get(&(*id, rpc));
                let since = since.filter(|since| now < **since + RPC_TIMEOUT);
                self.outstanding.insert((*id, rpc), *since.unwrap_or(&now));
                since.is_none()
            });
        }
        let since = (!decision.submit.is_empty()).then(|| self.gathering.unwrap_or(now));
        self.gathering = since.filter(|since| now < *since + Duration::from(self.timing.gathering));
        if self.gathering.is_some() {
            decision.submit.clear();
        }
        let is_due = now >= self.last_retry + Duration::from(self.timing.retry_interval);
        if is_due {
            self.last_retry = now;
            decision.submit.append(&mut draft.rejected);
        }
        // A follower may have been refused for want of a leader that is asked for now.
        let submitted = BTreeSet::from_iter(decision.submit.iter().map(|it| it.stream_id));
        let changed = (draft.chains.iter()).filter(|it| !it.streams.is_disjoint(&submitted));
        let changed = BTreeSet::from_iter(changed.flat_map(|it| &it.streams));
        for id in draft.refused.drain(..) {
            if is_due || !decision.remove.is_empty() || changed.contains(&id) {
                self.outstanding.insert((id, Rpc::Compute), now);
                decision.compute.push(id);
            }
        }
    }

    fn next_deadline(&self, now: Duration) -> Option<Duration> {
        let timing = self.timing;
        let after = |wait: Duration| move |since: &Duration| *since + wait;
        let excluded = self.history.excluded.values().map(|end| &end.since);
        let deadlines = chain!(
            self.silent.values().map(after(timing.silence_grace.into())),
            self.failing.values().map(after(timing.apply_grace.into())),
            self.incomplete
                .values()
                .map(after(timing.start_grace.into())),
            self.outstanding.values().map(after(RPC_TIMEOUT)),
            chain(excluded, [&self.last_retry]).map(after(timing.retry_interval.into())),
            self.gathering.iter().map(after(timing.gathering.into())),
        );
        deadlines.filter(|deadline| *deadline > now).min()
    }
}

/// Keeps only `keys`, and dates the new ones `now`.
pub(super) fn keep_since<Key: Ord>(
    all: &mut Since<Key>,
    keys: impl Iterator<Item = Key>,
    now: Duration,
) {
    let with_time = |key| {
        let since = all.get(&key).copied();
        (key, since.unwrap_or(now))
    };
    *all = keys.map(with_time).collect();
}
