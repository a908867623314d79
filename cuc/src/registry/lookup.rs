//! Finds the stream or the station that an engineer names. No I/O.

use std::collections::BTreeSet;

use uni_model::uni::InterfaceId;
use uni_model::{MacAddress, StreamId};

use super::{Place, Registry};
use crate::{Snapshot, StationKind, StationReport};

impl Registry {
    /// Whether the stream is kept only because its talker has not answered since a loss.
    pub(super) fn is_unconfirmed(&self, id: StreamId, known: &Snapshot) -> bool {
        self.unconfirmed.iter().any(|(stream, _)| *stream == id)
            && known.stream(id).is_some_and(|it| it.source.is_none())
    }

    pub(super) fn find(&self, stream: &str, known: &Snapshot) -> Result<StreamId, String> {
        let is_known = |id: &StreamId| self.talkers.contains_key(id) || known.stream(*id).is_some();
        let by_id = stream.parse().ok().filter(is_known);
        let ids = BTreeSet::from_iter(self.named(stream, known));
        match (by_id.or(ids.first().copied()), ids.len()) {
            (Some(id), count) if by_id.is_some() || count == 1 => Ok(id),
            (Some(_), count) => Err(format!("{count} streams are named `{stream}`; give its id")),
            (None, _) => {
                let names = known.streams.iter().flatten().map(|it| it.name.as_str());
                Err(format!(
                    "there is no stream `{stream}`{}",
                    suggestion(stream, names)
                ))
            }
        }
    }

    /// The snapshot may still show a stream that has just been removed here.
    pub(super) fn named<'a>(
        &'a self,
        name: &'a str,
        known: &'a Snapshot,
    ) -> impl Iterator<Item = StreamId> {
        let own = self
            .talkers
            .values()
            .map(|it| (it.declaration.id, &it.declaration.name));
        let declared = (known.streams.iter().flatten()).filter(move |stream| {
            stream.name == name && (!stream.is_added || self.is_unconfirmed(stream.id, known))
        });
        let all = own.chain(declared.map(|it| (it.id, &it.name)));
        all.filter(move |(_, other)| *other == name)
            .map(|(id, _)| id)
    }
}

/// Takes a station's name, `station:interface` or a MAC address.
pub(super) fn place(text: &str, known: &Snapshot) -> Result<Place, String> {
    let at = |station: &StationReport, interface: &InterfaceId| Place {
        name: station.name.clone().unwrap_or_default(),
        interface: interface.clone(),
        is_set_by_hand: station.kind != Some(StationKind::Agent),
    };
    let mut interfaces = (known.stations.iter())
        .flat_map(|station| station.interfaces.iter().map(move |it| (station, it)));
    if let Ok(mac_address) = text.parse::<MacAddress>() {
        let found = interfaces.find(|(_, port)| port.mac_address == mac_address);
        return Ok(found
            .map(|(station, port)| at(station, port))
            .unwrap_or(Place {
                name: mac_address.to_string(),
                interface: InterfaceId {
                    mac_address,
                    interface_name: String::new(),
                },
                is_set_by_hand: true,
            }));
    }
    let spelt = |station: &StationReport, interface: &InterfaceId| {
        format!(
            "{}:{}",
            station.name.as_deref().unwrap_or_default(),
            interface.interface_name
        )
    };
    let found: Vec<_> = (interfaces.filter(|&(station, port)| {
        station.name.as_deref() == Some(text) || spelt(station, port) == text
    }))
    .collect();
    match found[..] {
        [(station, interface)] => Ok(at(station, interface)),
        [] => {
            let near = suggestion(
                text,
                known.stations.iter().filter_map(|it| it.name.as_deref()),
            );
            Err(format!(
                "no station that has answered is named `{text}`, and it is no MAC address{near}"
            ))
        }
        _ => {
            let all = found
                .iter()
                .map(|(station, port)| format!("{} ({})", spelt(station, port), port.mac_address));
            Err(format!(
                "`{text}` could be {}; give one of those",
                Vec::from_iter(all).join(" or ")
            ))
        }
    }
}

fn suggestion<'a>(word: &str, known: impl Iterator<Item = &'a str>) -> String {
    (settings::closest(word, known)).map_or_else(String::new, |it| format!("; did you mean {it}?"))
}
