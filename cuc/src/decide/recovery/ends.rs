//! The ends of a stream, as the CNC and the stations hold them.

use station_model::Station;
use uni_model::uni::{self, InterfaceId, Stream};
use uni_model::{MacAddress, StreamId};

use crate::decide::request::FIRST_ADDED_INDEX;

/// One end of a stream that the CNC holds.
#[derive(Clone, Copy)]
pub(super) struct HeldEnd<'a> {
    pub stream: &'a Stream,
    pub interface: &'a InterfaceId,
    /// `None` for the talker.
    pub listener: Option<&'a uni::Listener>,
}

impl HeldEnd<'_> {
    pub fn key(&self) -> (StreamId, MacAddress) {
        (self.stream.stream_id, self.interface.mac_address)
    }

    pub fn is_marked_as_added(&self) -> bool {
        (self.listener).is_some_and(|group| group.index >= FIRST_ADDED_INDEX)
    }
}

/// The talker first.
pub(super) fn ends_of(stream: &Stream) -> impl Iterator<Item = HeldEnd<'_>> {
    let listeners = (stream.listener.iter()).map(|it| (&it.end_station_interfaces, Some(it)));
    let all = std::iter::once((&stream.talker.end_station_interfaces, None)).chain(listeners);
    all.filter_map(move |(interfaces, listener)| {
        Some(HeldEnd {
            stream,
            interface: interfaces.first()?,
            listener,
        })
    })
}

/// Whether the station itself asks for that end of the stream.
pub(super) fn declares(station: &Station, id: StreamId, is_talker: bool) -> bool {
    let added = &station.configuration.added;
    match is_talker {
        true => station.talker(id).is_some() && added.talkers.iter().all(|it| it.id != id),
        false => station.listener(id).is_some() && added.listeners.iter().all(|it| it.id != id),
    }
}
