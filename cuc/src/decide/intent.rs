//! What the CNC should hold for one stream id.

use std::collections::BTreeSet;
use std::sync::Arc;

use station_model::Talker;
use uni_model::uni::{InterfaceId, Stream};
use uni_model::{Failure, FailureCode, MacAddress, StreamId};

use super::pairing::{End, Ends, Objection, is_present};
use super::{CncState, History, Inputs, request};

#[derive(Clone)]
pub(super) enum Intent {
    /// This request.
    Reserve(Arc<Stream>),
    /// What it holds now: the talker may be running on a station that has not answered.
    Leave,
    /// Nothing.
    Release,
}

/// One stream id, with all that is known of it.
pub(super) struct StreamCase<'a> {
    pub id: StreamId,
    /// The talker that has the id.
    pub talker: Option<&'a End<'a, Talker>>,
    /// Talkers that claim it too, and are refused.
    pub rivals: Vec<&'a End<'a, Talker>>,
    pub ends: &'a Ends<'a>,
    pub held: Option<&'a Stream>,
    pub is_augmented: bool,
    pub intent: Intent,
    /// Whether the CNC holds an end whose station has not answered.
    pub has_unheard_end: bool,
    /// The talker that the CNC holds is silent. It may have taken an order since it was last read.
    pub has_silent_talker: bool,
}

/// Which of the ends that the CNC holds somebody can speak for.
pub(super) struct Presence<'a> {
    history: &'a History,
    /// The addresses of the stations whose declarations count.
    known: BTreeSet<MacAddress>,
    /// Ends that only the registry knows, or knew.
    by_hand: BTreeSet<(StreamId, MacAddress)>,
    /// Ends whose grace has no end.
    unconfirmed: BTreeSet<(StreamId, MacAddress)>,
}

impl<'a> Presence<'a> {
    pub fn new(
        Inputs {
            stations, registry, ..
        }: &Inputs,
        history: &'a History,
    ) -> Self {
        let present = stations.iter().filter(|it| is_present(it, history));
        let talkers = (registry.talkers.iter()).map(|(id, it)| (*id, &it.place));
        let places = talkers.chain(
            registry
                .listeners
                .iter()
                .map(|it| (it.declaration.id, &it.place)),
        );
        let by_hand = places.filter(|(_, it)| it.is_set_by_hand);
        let by_hand = by_hand.map(|(id, it)| (id, it.interface.mac_address));
        Self {
            history,
            known: present.flat_map(|it| &it.addresses).copied().collect(),
            by_hand: by_hand.chain(registry.retired.iter().copied()).collect(),
            unconfirmed: registry.unconfirmed.clone(),
        }
    }

    fn is_awaited(&self, id: StreamId, address: MacAddress) -> bool {
        self.history.awaited.contains(&address) || self.unconfirmed.contains(&(id, address))
    }

    /// Silence is at first no reason to take a reservation away: an end is gone only once its own
    /// station says so, or its grace is over.
    fn is_unheard(&self, id: StreamId, interfaces: &[InterfaceId]) -> bool {
        let addresses = || interfaces.iter().map(|it| it.mac_address);
        addresses().all(|it| !self.known.contains(&it) && !self.by_hand.contains(&(id, it)))
            && addresses().any(|it| self.is_awaited(id, it))
    }
}

impl<'a> StreamCase<'a> {
    /// `known` is its intent, if that cannot have changed.
    pub fn new(
        id: StreamId,
        ends: &'a Ends<'a>,
        (network, presence): (&'a CncState, &Presence),
        known: Option<Intent>,
    ) -> Self {
        let held = network.streams.get(&id).map(Arc::as_ref);
        let held_listeners = held.map_or(&[][..], |held| &held.listener);
        let unheard = |interfaces: &[InterfaceId]| presence.is_unheard(id, interfaces);
        let talker_unheard = held.is_some_and(|held| unheard(&held.talker.end_station_interfaces));
        let staying =
            (held_listeners.iter()).filter(|group| unheard(&group.end_station_interfaces));
        let staying: Vec<_> = staying.collect();

        let talker = owner(&ends.talkers, held).filter(|_| !talker_unheard);
        let is_rival = |end: &&End<_>| talker.is_none_or(|talker| !std::ptr::eq(talker, *end));
        let intent = known.unwrap_or_else(|| {
            let listeners: Vec<_> =
                (ends.listeners.iter().filter(|end| end.objection.is_none())).collect();
            match talker.filter(|end| end.objection.is_none()) {
                _ if talker_unheard => Intent::Leave,
                Some(talker) if !staying.is_empty() || !listeners.is_empty() => {
                    let groups =
                        request::listener_groups(talker, &listeners, held_listeners, &staying);
                    let cnc = (network.is_augmented, presence.history.limits);
                    Intent::Reserve(request::stream(talker, &listeners, groups, cnc).into())
                }
                _ => Intent::Release,
            }
        });
        Self {
            id,
            talker,
            rivals: ends.talkers.iter().filter(is_rival).collect(),
            ends,
            held,
            is_augmented: network.is_augmented,
            intent,
            has_unheard_end: talker_unheard || !staying.is_empty(),
            has_silent_talker: (held.iter().flat_map(|it| &it.talker.end_station_interfaces)).any(
                |it| {
                    presence.history.awaited.contains(&it.mac_address)
                        && !presence.by_hand.contains(&(id, it.mac_address))
                },
            ),
        }
    }

    /// What keeps the whole stream from being asked for: its talker's objection, or all its listeners'.
    pub fn objection(&self) -> Option<&'a Objection> {
        let mut listeners = self
            .ends
            .listeners
            .iter()
            .filter_map(|it| it.objection.as_ref());
        let own = self.talker.and_then(|it| it.objection.as_ref());
        (own.or(listeners.next())).filter(|_| matches!(self.intent, Intent::Release))
    }

    /// What rival talkers are told.
    pub fn conflict(&self) -> Option<Failure> {
        let rivals: Vec<_> = self.rivals.iter().map(|end| end.station).collect();
        let (id, rivals) = (self.id, rivals.join(" and "));
        let reason = match (self.talker, &self.intent) {
            _ if self.rivals.is_empty() => return None,
            (Some(owner), _) => format!("{rivals} cannot send {id}: {} sends it", owner.station),
            (None, Intent::Leave) => {
                format!("{rivals} cannot send {id}: a station that has not answered sends it")
            }
            (None, _) => format!("{rivals} all declare that they send {id}"),
        };
        Some(Failure::proved(FailureCode::STREAM_ID_IN_USE, reason))
    }
}

/// Of several talkers with one id, the one that had it first keeps it. If none had, none gets it.
fn owner<'a>(talkers: &'a [End<'a, Talker>], held: Option<&Stream>) -> Option<&'a End<'a, Talker>> {
    let the_one = |fits: &dyn Fn(&End<Talker>) -> bool| {
        let mut fitting = talkers.iter().filter(|end| fits(end));
        fitting.next().filter(|_| fitting.next().is_none())
    };
    let is_held = |end: &End<Talker>| {
        held.is_some_and(|held| held.talker.end_station_interfaces.contains(end.interface))
    };
    the_one(&|_| true)
        .or_else(|| the_one(&is_held))
        .or_else(|| the_one(&|end| is_held(end) && end.assignment().is_some()))
}
