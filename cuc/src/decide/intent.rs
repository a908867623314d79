//! What the CNC should hold for one stream id.

use std::collections::BTreeSet;
use std::sync::Arc;

use itertools::Itertools;
use station_model::{Limits, Talker};
use uni_model::uni::{InterfaceId, Stream};
use uni_model::{Failure, FailureCode, MacAddress, StreamId};

use super::end::{End, Ends, Exclusion};
use super::pairing::is_present;
use super::{CncState, History, Inputs, request};

#[derive(Clone)]
pub(super) enum Intent {
    /// This request.
    Reserve(Arc<Stream>),
    /// Whatever it holds, because the talker may be running on a station that has not answered.
    Keep,
    /// Nothing.
    Release,
}

/// One stream id, with all that is known of it.
pub(super) struct StreamCase<'a> {
    pub id: StreamId,
    /// The talker that has the id.
    pub talker: Option<&'a End<'a, Talker>>,
    /// Other talkers with the same id, which are refused.
    pub conflicting: Vec<&'a End<'a, Talker>>,
    pub ends: &'a Ends<'a>,
    pub held: Option<&'a Stream>,
    pub is_augmented: bool,
    /// For an interface that reports none.
    pub default_limits: Limits,
    pub intent: Intent,
    /// Whether the CNC holds an end whose station has not answered.
    pub has_silent_end: bool,
    /// The station of the reserved talker is silent, and may have taken an update since it was last read.
    pub talker_may_be_sending: bool,
}

/// Tells which of the ends that the CNC holds are accounted for by a station or by the registry.
pub(super) struct Presence<'a> {
    history: &'a History,
    /// The addresses of the stations whose declarations count.
    known: BTreeSet<MacAddress>,
    /// Ends that only the registry knows, or knew.
    by_hand: BTreeSet<(StreamId, MacAddress)>,
    /// Ends whose grace period never expires.
    unconfirmed: &'a BTreeSet<(StreamId, MacAddress)>,
}

impl<'a> Presence<'a> {
    pub fn new(inputs: &Inputs<'a>, history: &'a History) -> Self {
        let registry = inputs.registry;
        let present = inputs.stations.iter().filter(|it| is_present(it, history));
        let by_hand = registry.places().filter(|(_, place)| place.is_set_by_hand);
        let by_hand = by_hand.map(|(id, place)| (id, place.interface.mac_address));
        Self {
            history,
            known: present.flat_map(|it| &it.addresses).copied().collect(),
            by_hand: by_hand.chain(registry.retired.iter().copied()).collect(),
            unconfirmed: &registry.unconfirmed,
        }
    }

    fn is_in_grace(&self, id: StreamId, address: MacAddress) -> bool {
        self.history.in_grace.contains(&address) || self.unconfirmed.contains(&(id, address))
    }

    /// Silence alone does not release a reservation. An end is gone only once its station says so, or its
    /// grace period is over.
    fn is_silent(&self, id: StreamId, interfaces: &[InterfaceId]) -> bool {
        let addresses = || interfaces.iter().map(|it| it.mac_address);
        addresses()
            .all(|address| !self.known.contains(&address) && !self.by_hand.contains(&(id, address)))
            && addresses().any(|it| self.is_in_grace(id, it))
    }
}

impl<'a> StreamCase<'a> {
    /// `known` is the cached intent, if that is still valid.
    pub fn new(
        id: StreamId,
        ends: &'a Ends<'a>,
        cnc_state: &'a CncState,
        presence: &Presence,
        known: Option<Intent>,
    ) -> Self {
        let held = cnc_state.streams.get(&id).map(Arc::as_ref);
        let held_listeners = held.map_or(&[][..], |held| &held.listener);
        let is_silent = |interfaces: &[InterfaceId]| presence.is_silent(id, interfaces);
        let is_talker_silent =
            held.is_some_and(|held| is_silent(&held.talker.end_station_interfaces));
        let staying =
            (held_listeners.iter()).filter(|group| is_silent(&group.end_station_interfaces));
        let staying: Vec<_> = staying.collect();

        let talker = owner(&ends.talkers, held).filter(|_| !is_talker_silent);
        let is_conflicting =
            |end: &&End<_>| talker.is_none_or(|talker| !std::ptr::eq(talker, *end));
        let (is_augmented, default_limits) = (cnc_state.is_augmented, presence.history.limits);
        let intent = known.unwrap_or_else(|| {
            let listeners: Vec<_> = ends.served_listeners().collect();
            match talker.filter(|end| end.exclusion.is_none()) {
                _ if is_talker_silent => Intent::Keep,
                Some(talker) if !staying.is_empty() || !listeners.is_empty() => {
                    let groups =
                        request::listener_groups(talker, &listeners, held_listeners, &staying);
                    let mut stream = request::stream(talker, &listeners, groups);
                    if !is_augmented {
                        request::keep_to_standard(&mut stream, talker, &listeners, default_limits);
                    }
                    Intent::Reserve(request::comparable(&stream).into())
                }
                Some(_) | None => Intent::Release,
            }
        });
        Self {
            id,
            talker,
            conflicting: ends.talkers.iter().filter(is_conflicting).collect(),
            ends,
            held,
            is_augmented,
            default_limits,
            intent,
            has_silent_end: is_talker_silent || !staying.is_empty(),
            talker_may_be_sending: (held.iter().flat_map(|it| &it.talker.end_station_interfaces))
                .any(|interface| {
                    presence.history.in_grace.contains(&interface.mac_address)
                        && !presence.by_hand.contains(&(id, interface.mac_address))
                }),
        }
    }

    /// Why the whole stream is not requested: its talker is excluded, or all its listeners are.
    pub fn exclusion(&self) -> Option<&'a Exclusion> {
        let own = self.talker.and_then(|it| it.exclusion.as_ref());
        (own.or(self.ends.excluded_listener())).filter(|_| matches!(self.intent, Intent::Release))
    }

    /// The failure that conflicting talkers are given.
    pub fn conflict(&self) -> Option<Failure> {
        let id = self.id;
        let conflicting = self.conflicting.iter().map(|end| end.station).join(" and ");
        let reason = match (self.talker, &self.intent) {
            _ if self.conflicting.is_empty() => return None,
            (Some(owner), _) => {
                format!("{conflicting} cannot send {id}: {} sends it", owner.station)
            }
            (None, Intent::Keep) => {
                format!("{conflicting} cannot send {id}: a station that has not answered sends it")
            }
            (None, Intent::Reserve(_) | Intent::Release) => {
                format!("{conflicting} all declare that they send {id}")
            }
        };
        Some(Failure::proved(FailureCode::STREAM_ID_IN_USE, reason))
    }
}

/// Of several talkers with one id, the one that had it first keeps it. If none had, none gets it.
fn owner<'a>(talkers: &'a [End<'a, Talker>], held: Option<&Stream>) -> Option<&'a End<'a, Talker>> {
    let only =
        |fits: &dyn Fn(&&End<Talker>) -> bool| talkers.iter().filter(fits).exactly_one().ok();
    let is_held = |end: &&End<Talker>| {
        held.is_some_and(|held| held.talker.end_station_interfaces.contains(end.interface))
    };
    only(&|_| true)
        .or_else(|| only(&is_held))
        .or_else(|| only(&|end| is_held(end) && end.assignment().is_some()))
}
