//! What the CNC should hold for one stream id.

use station_model::Talker;
use uni_model::uni::{InterfaceId, Stream};
use uni_model::{Failure, FailureCode, StreamId};

use super::pairing::{End, Ends};
use super::{StationView, request};

pub(super) enum Intent {
    /// This request.
    Reserve(Box<Stream>),
    /// What it holds now: the talker may be running on a station that has not answered.
    Leave,
    /// Nothing.
    Release,
}

/// One stream id, with all that is known of it.
pub(super) struct Case<'a> {
    pub id: StreamId,
    /// The talker that has the id.
    pub talker: Option<&'a End<'a, Talker>>,
    /// Talkers that claim it too, and are refused.
    pub rivals: Vec<&'a End<'a, Talker>>,
    pub ends: &'a Ends<'a>,
    pub held: Option<&'a Stream>,
    pub intent: Intent,
    /// Whether the CNC holds an end whose station has not answered.
    pub has_unheard_end: bool,
}

impl<'a> Case<'a> {
    pub fn new(
        id: StreamId,
        ends: &'a Ends<'a>,
        held: Option<&'a Stream>,
        views: &[StationView],
    ) -> Self {
        let held_listeners = held.map_or(&[][..], |held| &held.listener);
        let unheard = |interfaces: &[InterfaceId]| may_be_unheard(interfaces, views);
        let talker_unheard = held.is_some_and(|held| unheard(&held.talker.end_station_interfaces));
        let listener_unheard =
            (held_listeners.iter()).any(|group| unheard(&group.end_station_interfaces));

        let talker = owner(&ends.talkers, held).filter(|_| !talker_unheard);
        let is_rival = |end: &&End<_>| talker.is_none_or(|talker| !std::ptr::eq(talker, *end));
        let intent = match talker {
            _ if talker_unheard => Intent::Leave,
            Some(talker) if listener_unheard || !ends.listeners.is_empty() => {
                let listeners: Vec<_> = ends.listeners.iter().map(|end| end.endpoint).collect();
                let stream =
                    request::stream(talker.endpoint, &listeners, held_listeners, |group| {
                        unheard(&group.end_station_interfaces)
                    });
                Intent::Reserve(Box::new(stream))
            }
            _ => Intent::Release,
        };
        Self {
            id,
            talker,
            rivals: ends.talkers.iter().filter(is_rival).collect(),
            ends,
            held,
            intent,
            has_unheard_end: talker_unheard || listener_unheard,
        }
    }

    /// The request that the CNC does not hold yet.
    pub fn unsent(&self) -> Option<&Stream> {
        match &self.intent {
            Intent::Reserve(wanted)
                if self.held.map(request::comparable).as_ref() != Some(wanted) =>
            {
                Some(wanted)
            }
            _ => None,
        }
    }

    /// What rival talkers are told.
    pub fn conflict(&self) -> Option<Failure> {
        let rivals: Vec<_> = self.rivals.iter().map(|end| &*end.station.name).collect();
        let (id, rivals) = (self.id, rivals.join(" and "));
        let reason = match (self.talker, &self.intent) {
            _ if self.rivals.is_empty() => return None,
            (Some(owner), _) => {
                format!("{rivals} cannot send {id}: {} sends it", owner.station.name)
            }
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
        held.is_some_and(|held| {
            (held.talker.end_station_interfaces).contains(&end.endpoint.interface)
        })
    };
    the_one(&|_| true)
        .or_else(|| the_one(&is_held))
        .or_else(|| the_one(&|end| is_held(end) && end.assignment().is_some()))
}

/// Silence is no reason to take a reservation away: an end is gone only if its own station says
/// so, or every station has answered.
fn may_be_unheard(interfaces: &[InterfaceId], views: &[StationView]) -> bool {
    let heard = || views.iter().filter_map(|view| view.station.as_deref());
    let is_known = |interface: &InterfaceId| {
        heard().any(|station| station.mac_addresses.contains(&interface.mac_address))
    };
    heard().count() < views.len() && !interfaces.iter().any(is_known)
}
