//! Finds the stream or the station that an engineer names. No I/O.

use std::collections::BTreeSet;

use itertools::Itertools;
use uni_model::uni::InterfaceId;
use uni_model::{MacAddress, StreamId};

use super::{Place, Registry};
use crate::{Snapshot, StationReport};

impl Registry {
    /// Whether the stream is kept only because its talker has not answered since a loss.
    pub(super) fn is_unconfirmed(&self, id: StreamId, known: &Snapshot) -> bool {
        self.unconfirmed.iter().any(|(stream, _)| *stream == id)
            && known.stream(id).is_some_and(|it| it.source.is_none())
    }

    pub(super) fn find(&self, stream: &str, known: &Snapshot) -> Result<StreamId, String> {
        let is_known = |id: &StreamId| self.talkers.contains_key(id) || known.stream(*id).is_some();
        let by_id = stream.parse().ok().filter(is_known);
        let ids = self.named(stream, known);
        match (by_id.or(ids.first().copied()), ids.len()) {
            (Some(id), count) if by_id.is_some() || count == 1 => Ok(id),
            (Some(_), count) => Err(format!("{count} streams are named `{stream}`; give its id")),
            (None, _) => {
                let names = known.streams.iter().flatten().map(|it| it.name.as_str());
                let near = suggestion(stream, names);
                Err(format!("there is no stream `{stream}`{near}"))
            }
        }
    }

    /// The snapshot may still show a stream that has just been removed here.
    pub(super) fn named(&self, name: &str, known: &Snapshot) -> BTreeSet<StreamId> {
        let own = self.talkers.values().map(|it| &it.declaration);
        let own = own.filter(|it| it.name == name).map(|it| it.id);
        let declared = (known.streams.iter().flatten()).filter(|stream| {
            stream.name == name && (!stream.is_added || self.is_unconfirmed(stream.id, known))
        });
        own.chain(declared.map(|it| it.id)).collect()
    }
}

/// Takes a station's name, `station:interface` or a MAC address.
pub(super) fn place(text: &str, known: &Snapshot) -> Result<Place, String> {
    if let Ok(address) = text.parse::<MacAddress>() {
        let found = (known.interfaces()).find(|(_, port)| port.mac_address == address);
        return Ok(found.map_or(Place::at(address), |(station, port)| {
            Place::on(station, port)
        }));
    }
    let spelt = |station: &StationReport, interface: &InterfaceId| {
        let name = station.name.as_deref().unwrap_or_default();
        format!("{name}:{}", interface.interface_name)
    };
    let found = known.interfaces().filter(|&(station, port)| {
        station.name.as_deref() == Some(text) || spelt(station, port) == text
    });
    match found.at_most_one() {
        Ok(Some((station, interface))) => Ok(Place::on(station, interface)),
        Ok(None) => {
            let names = known.stations.iter().filter_map(|it| it.name.as_deref());
            let near = suggestion(text, names);
            Err(format!(
                "no station that has answered is named `{text}`, and it is no MAC address{near}"
            ))
        }
        Err(all) => {
            let all = all
                .map(|(station, port)| format!("{} ({})", spelt(station, port), port.mac_address));
            Err(format!(
                "`{text}` could be {}; give one of those",
                all.format(" or ")
            ))
        }
    }
}

fn suggestion<'a>(word: &str, known: impl Iterator<Item = &'a str>) -> String {
    (settings::closest(word, known)).map_or_else(String::new, |it| format!("; did you mean {it}?"))
}
