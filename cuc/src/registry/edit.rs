//! What an engineer asks for, and what that makes of the registry. No I/O.

use std::collections::BTreeSet;

use station_model::{DataSet, Listener, Talker};
use uni_model::uni::InterfaceId;
use uni_model::{MacAddress, Nanos, StreamId};

use super::{Entry, Place, Registry, keys};
use crate::{Snapshot, StationKind, StationReport};

/// Stations count their own streams from 0, so the CUC counts from here.
pub(crate) const FIRST_UNIQUE: u16 = 0x8000;

/// Streams are given by name or id, and places by a station's name, `station:interface` or a MAC address.
#[derive(Clone, Debug)]
pub(crate) enum Edit {
    Add {
        name: String,
        talker: String,
        listeners: Vec<String>,
        needs: Needs,
    },
    Change(String, Needs),
    Remove(String),
    AddListener {
        stream: String,
        listener: String,
        max_latency: String,
    },
    DropListener {
        stream: String,
        listener: String,
    },
    Publish {
        stream: String,
        fields: Vec<String>,
        udp: String,
    },
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Needs {
    pub interval: String,
    pub max_frame_size: u32,
    pub max_transit: String,
    pub options: String,
}

impl Registry {
    /// The registry after the edit, and the stream that it was about. An error is for the engineer.
    pub fn edited(&self, edit: &Edit, known: &Snapshot) -> Result<(Self, StreamId), String> {
        let mut next = self.clone();
        next.retired
            .retain(|(id, _)| known.streams.is_none() || known.stream(*id).is_some());
        let id = match edit {
            Edit::Add {
                name,
                talker,
                listeners,
                needs,
            } => {
                let id = next.add(name, place(talker, known)?, needs, known)?;
                for listener in listeners {
                    next.add_listener(id, place(listener, known)?, "", known)?;
                }
                id
            }
            Edit::Change(stream, needs) => {
                let talker = next.own(stream, known)?;
                *talker = keys::changed(talker, needs)?;
                talker.id
            }
            Edit::Remove(stream) => {
                let id = self.find(stream, known)?;
                // Else a stream whose talker never answers again would be kept for good.
                if !self.is_unconfirmed(id, known) {
                    next.own(stream, known)?;
                }
                next.remove(id);
                id
            }
            Edit::AddListener {
                stream,
                listener,
                max_latency,
            } => {
                let id = self.find(stream, known)?;
                next.add_listener(id, place(listener, known)?, max_latency, known)?;
                id
            }
            Edit::DropListener { stream, listener } => {
                let id = self.find(stream, known)?;
                next.drop_listener(id, listener, known)?;
                id
            }
            Edit::Publish {
                stream,
                fields,
                udp,
            } => {
                let talker = next.own(stream, known)?;
                *talker = publishing(talker, fields, udp)?;
                let id = talker.id;
                if next
                    .talkers
                    .get(&id)
                    .is_some_and(|it| it.place.is_set_by_hand)
                {
                    return Err("only a Tactus agent can be made to publish".into());
                }
                id
            }
        };
        Ok((next, id))
    }

    fn add(
        &mut self,
        name: &str,
        place: Place,
        needs: &Needs,
        known: &Snapshot,
    ) -> Result<StreamId, String> {
        if name.is_empty() || name.contains(char::is_control) {
            return Err("Name must be one line of text, and not empty".into());
        } else if self.named(name, known).next().is_some() {
            return Err(format!("there is a stream `{name}` already"));
        } else if needs.interval.is_empty() || needs.max_frame_size == 0 {
            return Err("a new stream needs an Interval, such as 1 ms, and a MaxFrameSize".into());
        }
        let mac = place.interface.mac_address;
        // Until the CNC has answered, the next ids may be those of streams that this file has missed.
        let is_early = known.streams.is_none();
        let last = (self.issued).wrapping_add(u16::from(is_early) * (FIRST_UNIQUE / 2));
        let id_of = |count: u16| StreamId {
            mac,
            unique: FIRST_UNIQUE | count,
        };
        let is_free = |id: StreamId| {
            !self.talkers.contains_key(&id)
                && known.stream(id).is_none()
                && !self.removed.contains(&id)
        };
        let mut counts = (1..FIRST_UNIQUE).map(|turn| last.wrapping_add(turn));
        let count = (counts.find(|count| is_free(id_of(*count))))
            .ok_or_else(|| format!("{} has no stream id left", place.name))?;
        let id = id_of(count);
        let blank = Talker {
            interface: Some(place.interface.interface_name.clone()),
            ..Talker::new(name, id, Nanos::ZERO, 0)
        };
        let declaration = keys::changed(&blank, needs)?;
        if !is_early {
            self.issued = count;
        }
        if count % FIRST_UNIQUE <= self.removed_up_to {
            self.removed_up_to = 0;
        }
        self.talkers.insert(id, Entry { place, declaration });
        Ok(id)
    }

    fn add_listener(
        &mut self,
        id: StreamId,
        place: Place,
        max_latency: &str,
        known: &Snapshot,
    ) -> Result<(), String> {
        let (own, shown, mac) = (
            self.talkers.get(&id),
            known.stream(id),
            place.interface.mac_address,
        );
        let name = own
            .map(|it| &it.declaration.name)
            .or(shown.map(|it| &it.name));
        let name = name.cloned().unwrap_or_default();
        let talker = own
            .map(|it| &it.place.interface)
            .or(shown.and_then(|it| it.source.as_ref()));
        let is_there =
            |it: &Entry<Listener>| it.declaration.id == id && it.place.interface.mac_address == mac;
        if talker.is_some_and(|it| it.mac_address == mac) {
            return Err(format!(
                "{} sends {name}, and cannot listen to it too",
                place.name
            ));
        } else if self.listeners.iter().any(is_there)
            || shown.is_some_and(|it| it.declared_listeners.contains(&mac))
        {
            return Err(format!("{} listens to {name} already", place.name));
        }
        let limit = Some(max_latency)
            .filter(|it| !it.is_empty())
            .map(str::parse)
            .transpose();
        let declaration = Listener {
            interface: Some(place.interface.interface_name.clone()),
            max_latency: limit.map_err(|cause| format!("MaxLatency: {cause}"))?,
            ..Listener::new(&name, id)
        };
        self.retired.remove(&(id, mac));
        self.dropped.remove(&(id, mac));
        self.listeners.push(Entry { place, declaration });
        Ok(())
    }

    /// Its station need not answer any more.
    fn drop_listener(
        &mut self,
        id: StreamId,
        listener: &str,
        known: &Snapshot,
    ) -> Result<(), String> {
        let mac = place(listener, known).map(|it| it.interface.mac_address);
        let is_it = |it: &Entry<Listener>| {
            it.declaration.id == id
                && (it.place.name == listener || mac == Ok(it.place.interface.mac_address))
        };
        if let Some(at) = self.listeners.iter().position(is_it) {
            let gone = self.listeners.remove(at);
            self.retire(id, &gone.place);
            self.dropped.insert(gone.key());
            self.unconfirmed.remove(&gone.key());
            return Ok(());
        }
        let mac = mac?;
        if self.unconfirmed.remove(&(id, mac)) {
            self.dropped.insert((id, mac));
            return Ok(());
        }
        Err(
            match known
                .stream(id)
                .is_some_and(|it| it.declared_listeners.contains(&mac))
            {
                true => format!(
                    "{listener} itself declares that it listens; change that on the station"
                ),
                false => format!("{listener} does not listen to that stream"),
            },
        )
    }

    /// Whether the stream is kept only because its talker has not answered since a loss.
    fn is_unconfirmed(&self, id: StreamId, known: &Snapshot) -> bool {
        self.unconfirmed.iter().any(|(stream, _)| *stream == id)
            && known.stream(id).is_some_and(|it| it.source.is_none())
    }

    /// The talker of a stream that was added here, to change it.
    fn own(&mut self, stream: &str, known: &Snapshot) -> Result<&mut Talker, String> {
        let id = self.find(stream, known)?;
        let entry = self.talkers.get_mut(&id).ok_or_else(|| {
            let station = known.stream(id).and_then(|it| it.talker.as_deref());
            format!(
                "{stream} was not added here; change it on {}",
                station.unwrap_or("its talker")
            )
        })?;
        self.changed.insert(id);
        Ok(&mut entry.declaration)
    }

    fn find(&self, stream: &str, known: &Snapshot) -> Result<StreamId, String> {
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
    fn named<'a>(&'a self, name: &'a str, known: &'a Snapshot) -> impl Iterator<Item = StreamId> {
        let own = self
            .talkers
            .values()
            .map(|it| (it.declaration.id, &it.declaration.name));
        let declared = (known.streams.iter().flatten()).filter(move |it| {
            it.name == name && (!it.is_added || self.is_unconfirmed(it.id, known))
        });
        let all = own.chain(declared.map(|it| (it.id, &it.name)));
        all.filter(move |(_, it)| *it == name).map(|(id, _)| id)
    }
}

/// Its frames grow to what the fields need.
fn publishing(talker: &Talker, fields: &[String], udp: &str) -> Result<Talker, String> {
    let udp = Some(udp)
        .filter(|it| !it.is_empty())
        .map(str::parse)
        .transpose();
    let set = DataSet {
        fields: fields
            .iter()
            .map(|it| it.parse())
            .collect::<Result<_, _>>()?,
        udp: udp.map_err(|_| "Udp must be an IPv4 address and a port, such as 239.0.0.1:4840")?,
    };
    let publish = Some(set).filter(|it| !it.fields.is_empty());
    let needed = publish
        .as_ref()
        .map_or(0, |it| it.frame_size().try_into().unwrap_or(u16::MAX));
    let max_frame_size = talker.max_frame_size.max(needed);
    keys::checked(Talker {
        publish,
        max_frame_size,
        ..talker.clone()
    })
}

fn place(text: &str, known: &Snapshot) -> Result<Place, String> {
    let at = |station: &StationReport, interface: &InterfaceId| Place {
        name: station.name.clone().unwrap_or_default(),
        interface: interface.clone(),
        is_set_by_hand: station.kind != Some(StationKind::Agent),
    };
    let mut interfaces = (known.stations.iter())
        .flat_map(|station| station.interfaces.iter().map(move |it| (station, it)));
    if let Ok(mac_address) = text.parse::<MacAddress>() {
        let found = interfaces.find(|(_, it)| it.mac_address == mac_address);
        return Ok(found.map(|(station, it)| at(station, it)).unwrap_or(Place {
            name: mac_address.to_string(),
            interface: InterfaceId {
                mac_address,
                interface_name: String::new(),
            },
            is_set_by_hand: true,
        }));
    }
    let spelt = |(station, it): &(&StationReport, &InterfaceId)| {
        format!(
            "{}:{}",
            station.name.as_deref().unwrap_or_default(),
            it.interface_name
        )
    };
    let found: Vec<_> =
        (interfaces.filter(|it| it.0.name.as_deref() == Some(text) || spelt(it) == text)).collect();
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
                .map(|it| format!("{} ({})", spelt(it), it.1.mac_address));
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
