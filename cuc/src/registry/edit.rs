//! What an engineer asks for, and what that makes of the registry. No I/O.

use std::str::FromStr;

use itertools::Itertools;
use station_model::{DataSet, Listener, Talker};
use uni_model::{MacAddress, Nanos, StreamId};

use super::lookup::place;
use super::{Entry, Place, Registry, keys};
use crate::Snapshot;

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
                let talker = next.talker_to_change(stream, known)?;
                *talker = keys::changed(talker, needs)?;
                talker.id
            }
            Edit::Remove(stream) => {
                let id = self.find(stream, known)?;
                // Else a stream whose talker never answers again would be kept for good.
                if !self.is_unconfirmed(id, known) {
                    next.talker_to_change(stream, known)?;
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
                let talker = next.talker_to_change(stream, known)?;
                *talker = publishing(talker, fields, udp)?;
                let id = talker.id;
                if (next.talkers.get(&id)).is_some_and(|it| it.place.is_set_by_hand) {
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
        if !self.named(name, known).is_empty() {
            return Err(format!("there is a stream `{name}` already"));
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
        let (own, shown) = (self.talkers.get(&id), known.stream(id));
        let (name, talker) = match (own, shown) {
            (Some(own), _) => (own.declaration.name.as_str(), Some(&own.place.interface)),
            (None, Some(shown)) => (shown.name.as_str(), shown.source.as_ref()),
            (None, None) => ("", None),
        };
        let (station, mac) = (&place.name, place.interface.mac_address);
        if talker.is_some_and(|it| it.mac_address == mac) {
            return Err(format!(
                "{station} sends {name}, and cannot listen to it too"
            ));
        } else if self.listener((id, mac)).is_some() || declares_listener(known, id, mac) {
            return Err(format!("{station} listens to {name} already"));
        }
        let limit = unless_empty(max_latency);
        let declaration = Listener {
            interface: Some(place.interface.interface_name.clone()),
            max_latency: limit.map_err(|cause| format!("MaxLatency: {cause}"))?,
            ..Listener::new(name, id)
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
        let is_named = |entry: &Entry<Listener>| {
            entry.declaration.id == id
                && (entry.place.name == listener || mac == Ok(entry.place.interface.mac_address))
        };
        if let Some(at) = self.listeners.iter().position(is_named) {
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
        Err(match declares_listener(known, id, mac) {
            true => {
                format!("{listener} itself declares that it listens; change that on the station")
            }
            false => format!("{listener} does not listen to that stream"),
        })
    }

    /// The talker of a stream that was added here, to change it.
    fn talker_to_change(&mut self, stream: &str, known: &Snapshot) -> Result<&mut Talker, String> {
        let id = self.find(stream, known)?;
        let entry = self.talkers.get_mut(&id).ok_or_else(|| {
            let station = known.stream(id).and_then(|it| it.talker.as_deref());
            let station = station.unwrap_or("its talker");
            format!("{stream} was not added here; change it on {station}")
        })?;
        self.changed.insert(id);
        Ok(&mut entry.declaration)
    }
}

/// Its frames grow to what the fields need.
fn publishing(talker: &Talker, fields: &[String], udp: &str) -> Result<Talker, String> {
    let set = DataSet {
        fields: fields.iter().map(|it| it.parse()).try_collect()?,
        udp: unless_empty(udp)
            .map_err(|_| "Udp must be an IPv4 address and a port, such as 239.0.0.1:4840")?,
        publisher: None,
    };
    let mut talker = talker.clone();
    talker.publish = Some(set).filter(|it| !it.fields.is_empty());
    let needed = talker.publish.as_ref().map_or(0, DataSet::frame_size);
    talker.max_frame_size = (talker.max_frame_size).max(needed.try_into().unwrap_or(u16::MAX));
    keys::checked(talker)
}

fn declares_listener(known: &Snapshot, id: StreamId, address: MacAddress) -> bool {
    (known.stream(id)).is_some_and(|it| it.declared_listeners.contains(&address))
}

fn unless_empty<T: FromStr>(text: &str) -> Result<Option<T>, T::Err> {
    (!text.is_empty()).then(|| text.parse()).transpose()
}
