//! The state machine: it is told the time and what there is, and says what to do.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use station_model::Limits;
use uni_model::uni::Stream;
use uni_model::{Failure, MacAddress, StreamId};

use super::checks::{EndKey, Exclusion};
use super::{Cache, Decision, Draft, Inputs, draft, request};
use crate::Timing;

/// A CNC without `tactus-uni` does not show that it is at work, so it is asked again only after this.
const PATIENCE: Duration = Duration::from_secs(10);

/// Times count from any fixed instant.
pub(crate) struct Lifecycle {
    timing: Timing,
    history: History,
    settled: Cache,
    /// Each since when.
    silent: Since<MacAddress>,
    failing: Since<EndKey>,
    /// With whether it was to remove the stream.
    asked: Since<(StreamId, bool)>,
    set_back: Since<EndKey>,
    gathering: Option<Duration>,
    last_retry: Duration,
}

pub(super) type Since<Key> = BTreeMap<Key, Duration>;

/// What a draft must know of the past. Losing it costs a second try, and never a wrong state.
#[derive(Default)]
pub(super) struct History {
    pub limits: Limits,
    /// Interfaces that are silent, and still within their grace.
    pub awaited: BTreeSet<MacAddress>,
    /// Ends that are left out of their streams for now.
    pub setbacks: BTreeMap<EndKey, Exclusion>,
    sent: BTreeMap<StreamId, Sent>,
}

/// A request that the CNC does not hold just as it was sent.
struct Sent {
    request: Stream,
    objection: Option<Failure>,
    /// How the CNC first showed it. Another maker's may add defaults.
    echo: Option<Stream>,
}

impl History {
    pub fn is_held(&self, request: &Stream, held: Option<&Stream>) -> bool {
        held.map(request::comparable).is_some_and(|held| {
            let sent = self.sent.get(&request.stream_id);
            held == *request
                || sent.is_some_and(|it| it.request == *request && it.echo == Some(held))
        })
    }

    /// Whether it has anything on this stream.
    pub fn concerns(&self, id: StreamId) -> bool {
        self.sent.contains_key(&id) || self.setbacks.keys().any(|key| key.0 == id)
    }

    pub fn objection_to(&self, request: &Stream) -> Option<&Failure> {
        let sent = self.sent.get(&request.stream_id)?;
        sent.objection.as_ref().filter(|_| sent.request == *request)
    }
}

impl Lifecycle {
    /// `limits` are those of an interface that tells none.
    pub fn new(timing: Timing, limits: Limits) -> Self {
        Self {
            timing,
            history: History {
                limits,
                ..History::default()
            },
            settled: Cache::default(),
            silent: Since::new(),
            failing: Since::new(),
            asked: Since::new(),
            set_back: Since::new(),
            gathering: None,
            last_retry: Duration::ZERO,
        }
    }

    pub fn step(&mut self, now: Duration, inputs: &Inputs) -> Decision {
        self.note_silence(now, inputs);
        self.note_echoes(inputs);
        self.lift_setbacks(now, inputs);
        // Each round leaves out at least one more end.
        let mut draft = loop {
            let anew = || draft(inputs, &self.history, &mut Cache::default()).decision;
            let mut draft = draft(inputs, &self.history, &mut self.settled);
            debug_assert_eq!(draft.decision, anew(), "a finding was kept too long");
            keep_since(&mut self.failing, draft.faults.iter().map(|it| it.key), now);
            let grace = Duration::from(self.timing.apply_grace);
            let is_overdue = |it: &Exclusion| {
                self.failing
                    .get(&it.key)
                    .is_some_and(|since| now >= *since + grace)
            };
            let overdue = std::mem::take(&mut draft.faults)
                .into_iter()
                .filter(is_overdue);
            let troubles: Vec<_> = overdue.chain(draft.misfits.drain(..)).collect();
            let mut is_final = true;
            for trouble in troubles {
                is_final &= self.set_back.insert(trouble.key, now).is_some();
                self.history.setbacks.insert(trouble.key, trouble);
            }
            if is_final {
                break draft;
            }
        };
        self.pace(now, &mut draft);
        let known = &draft.decision.reports;
        (self.history.sent).retain(|id, _| known.binary_search_by_key(id, |it| it.id).is_ok());
        Decision {
            wake: self.next_deadline(now),
            ..draft.decision
        }
    }

    /// The CNC has stored the request, or objected to it.
    pub fn submitted(&mut self, now: Duration, request: Stream, objection: Option<Failure>) {
        self.asked.insert((request.stream_id, false), now);
        self.history.sent.insert(
            request.stream_id,
            Sent {
                request,
                objection,
                echo: None,
            },
        );
    }

    /// The fault may be the CUC's own link, so every grace that still runs starts anew once the CNC is back.
    pub fn lost_cnc(&mut self) {
        (self.silent).retain(|address, _| !self.history.awaited.contains(address));
        self.asked.clear();
    }

    fn note_silence(&mut self, now: Duration, inputs: &Inputs) {
        let (answering, quiet): (Vec<_>, Vec<_>) =
            inputs.stations.iter().partition(|it| it.is_connected());
        let heard: BTreeSet<_> = answering.iter().flat_map(|it| &it.addresses).collect();
        let held = inputs.network.streams.values().flat_map(|stream| {
            let listeners = stream
                .listener
                .iter()
                .flat_map(|it| &it.end_station_interfaces);
            (listeners.chain(&stream.talker.end_station_interfaces)).map(|it| &it.mac_address)
        });
        let watched = held.chain(quiet.iter().flat_map(|it| &it.addresses));
        keep_since(
            &mut self.silent,
            watched.filter(|it| !heard.contains(it)).copied(),
            now,
        );
        let grace = Duration::from(self.timing.silence_grace);
        let awaited = self
            .silent
            .iter()
            .filter(|(_, since)| now < **since + grace);
        self.history.awaited = awaited.map(|(address, _)| *address).collect();
    }

    fn note_echoes(&mut self, inputs: &Inputs) {
        self.history.sent.retain(|id, sent| {
            if sent.objection.is_none() && sent.echo.is_none() {
                sent.echo = (inputs.network.streams.get(id)).map(|it| request::comparable(it));
            }
            sent.echo.as_ref() != Some(&sent.request)
        });
    }

    /// A station that restarts may well have been mended.
    fn lift_setbacks(&mut self, now: Duration, inputs: &Inputs) {
        let retry = Duration::from(self.timing.retry_interval);
        let is_away = |address: &MacAddress| {
            (inputs.stations.iter()).any(|it| !it.is_connected() && it.addresses.contains(address))
        };
        let current =
            super::pairing::talkers_needs(inputs, self.history.setbacks.keys().map(|it| it.0));
        self.history.setbacks.retain(|key, it| {
            self.set_back
                .get(key)
                .is_some_and(|since| now < *since + retry)
                && !is_away(&key.1)
                && current.contains(&&it.needs)
        });
        (self.set_back).retain(|key, _| self.history.setbacks.contains_key(key));
    }

    /// Holds back what has been asked a moment ago or may yet get company, and adds what is due again.
    fn pace(
        &mut self,
        now: Duration,
        Draft {
            decision, refused, ..
        }: &mut Draft,
    ) {
        let earlier = std::mem::take(&mut self.asked);
        for (ids, is_removal) in [(&mut decision.compute, false), (&mut decision.remove, true)] {
            ids.retain(|id| {
                let since = earlier
                    .get(&(*id, is_removal))
                    .filter(|since| now < **since + PATIENCE);
                self.asked.insert((*id, is_removal), *since.unwrap_or(&now));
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
            decision.submit.append(&mut refused.1);
        }
        if is_due || !decision.remove.is_empty() {
            self.asked
                .extend(refused.0.iter().map(|id| ((*id, false), now)));
            decision.compute.append(&mut refused.0);
        }
    }

    fn next_deadline(&self, now: Duration) -> Option<Duration> {
        let Timing {
            silence_grace,
            apply_grace,
            retry_interval,
            gathering,
            ..
        } = self.timing;
        let after = |wait: Duration| move |since: &Duration| *since + wait;
        (self.silent.values().map(after(silence_grace.into())))
            .chain(self.failing.values().map(after(apply_grace.into())))
            .chain(self.asked.values().map(after(PATIENCE)))
            .chain(
                (self.set_back.values().chain([&self.last_retry]))
                    .map(after(retry_interval.into())),
            )
            .chain(self.gathering.iter().map(after(gathering.into())))
            .filter(|deadline| *deadline > now)
            .min()
    }
}

/// Makes `keys` the only ones, of which the new have been so since `now`.
pub(super) fn keep_since<Key: Ord>(
    all: &mut Since<Key>,
    keys: impl Iterator<Item = Key>,
    now: Duration,
) {
    let with_time = |key| (all.get(&key).copied().unwrap_or(now), key);
    *all = keys
        .map(with_time)
        .map(|(since, key)| (key, since))
        .collect();
}
