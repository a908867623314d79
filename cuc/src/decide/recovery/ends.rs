//! The ends of a stream, as the CNC and the stations hold them.

use station_model::Station;
use uni_model::uni::{self, InterfaceId, Stream};
use uni_model::{MacAddress, StreamId};

use crate::StationKind;
use crate::decide::request::FIRST_ADDED_INDEX;
use crate::stations::StationView;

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

pub(super) fn is_agent(view: &StationView) -> bool {
    view.report.kind == Some(StationKind::Agent)
}

/// Whether the station itself asks for that end of the stream.
pub(super) fn declares(station: &Station, id: StreamId, is_talker: bool) -> bool {
    let added = &station.configuration.added;
    match is_talker {
        true => {
            station.talkers.iter().any(|end| end.declaration.id == id)
                && added.talkers.iter().all(|talker| talker.id != id)
        }
        false => {
            station.listeners.iter().any(|end| end.declaration.id == id)
                && added.listeners.iter().all(|listener| listener.id != id)
        }
    }
}
