//! Restores what a lost or outdated registry lacks, before any step is taken.
//!
//! An added end is taken down only if the registry records its removal. Any other added end that an agent or
//! the CNC holds is restored. An end that could be either added or declared stays reserved until its station
//! answers.

mod ends;
mod restored;

use std::collections::BTreeSet;

use station_model::{Listener, Station, Talker};
use uni_model::uni::{self, Stream};
use uni_model::{MacAddress, StreamId};

use self::ends::{HeldEnd, declares, ends_of};
use super::Inputs;
use crate::registry::{Entry, FIRST_UNIQUE, Place, Registry};
use crate::stations::StationView;

/// The registry file is read only at start, so only the first reading of the CNC and of each agent can reveal
/// missing entries.
#[derive(Default)]
pub(crate) struct Recovery {
    has_read_cnc: bool,
    read_agents: BTreeSet<MacAddress>,
}

/// The amended registry while it is being built.
struct Amendment<'a> {
    inputs: &'a Inputs<'a>,
    next: Registry,
}

impl Recovery {
    /// The amended registry, if it differs.
    pub fn step(&mut self, inputs: &Inputs) -> Option<Registry> {
        let is_first = !std::mem::replace(&mut self.has_read_cnc, true);
        let mut agents = Vec::new();
        for view in inputs.stations.iter().filter(|view| view.report.is_agent()) {
            let known = self.read_agents.len();
            self.read_agents.extend(&view.addresses);
            agents.extend((view.station.as_deref()).filter(|_| self.read_agents.len() > known));
        }
        let registry = inputs.registry;
        let is_idle = registry.unconfirmed.is_empty()
            && registry.dropped.is_empty()
            && registry.changed.is_empty();
        if !is_first && agents.is_empty() && is_idle {
            return None;
        }
        let next = registry.clone();
        let mut amendment = Amendment { inputs, next };
        if is_first {
            amendment.note_unconfirmed();
        }
        agents.into_iter().for_each(|it| amendment.recover_from(it));
        amendment.confirm();
        amendment.next.is_incomplete &= !amendment.next.unconfirmed.is_empty();
        amendment.forget_dropped();
        amendment.forget_changed();
        Some(amendment.next).filter(|next| next != registry)
    }
}

impl<'a> Amendment<'a> {
    fn note_unconfirmed(&mut self) {
        let is_in_doubt = std::mem::take(&mut self.next.is_in_doubt);
        let known = self.inputs.registry;
        let listeners = BTreeSet::from_iter(known.listeners.iter().map(Entry::key));
        for stream in self.inputs.cnc_state.streams.values() {
            let id = stream.stream_id;
            if known.has_removed(id) {
                continue;
            }
            let is_lost = !known.talkers.contains_key(&id) && self.is_added(stream);
            self.next.is_incomplete |= is_lost;
            if let Some(name) = stream.request.name.as_ref().filter(|_| is_lost) {
                self.claim_name(name, id);
            }
            let is_unconfirmed = |end: &HeldEnd| {
                let is_dropped = known.dropped.contains(&end.key())
                    || (known.retired.contains(&end.key()) && !end.is_marked_as_added());
                let is_unknown = end.is_marked_as_added() && !listeners.contains(&end.key());
                !is_dropped && (is_in_doubt || is_lost || is_unknown)
            };
            let unconfirmed = ends_of(stream).filter(is_unconfirmed);
            (self.next.unconfirmed).extend(unconfirmed.map(|end| end.key()));
        }
    }

    /// An agent keeps a whole copy of each added end that it runs.
    fn recover_from(&mut self, station: &Station) {
        let place = |interface: &Option<String>| {
            let mut ports = station.ports.iter().map(|port| &port.id);
            let port = ports.find(|port| interface.as_ref() == Some(&port.interface_name))?;
            Some(Place {
                name: station.name.clone(),
                interface: port.clone(),
                is_set_by_hand: false,
            })
        };
        let added = &station.configuration.added;
        for talker in &added.talkers {
            if let Some(place) = place(&talker.interface) {
                self.restore_talker(place, talker);
                self.recover_change(talker);
            }
        }
        for listener in &added.listeners {
            if let Some(place) = place(&listener.interface) {
                self.restore_listener(place, listener);
            }
        }
    }

    /// The CNC must agree, since the agent's may be the older copy.
    fn recover_change(&mut self, running: &Talker) {
        let traffic = |it: &Talker| (it.interval, it.max_frame_size, it.frames_per_interval());
        let id = running.id;
        if let Some(entry) = self.next.talkers.get_mut(&id)
            && entry.declaration != *running
            && entry.declaration.name == running.name
            && !self.next.changed.contains(&id)
            && let Some(held) = self.inputs.cnc_state.streams.get(&id)
            && traffic(&restored::talker("", held)) == traffic(running)
        {
            tracing::warn!(stream = running.name, %id, "recovered a change that the registry lacked");
            entry.declaration = running.clone();
        }
    }

    fn forget_changed(&mut self) {
        let mut changed = std::mem::take(&mut self.next.changed);
        changed.retain(|id| {
            let Some(Entry { place, declaration }) = self.next.talkers.get(id) else {
                return false;
            };
            let Some((view, station)) = self.station_at(place.interface.mac_address) else {
                return !place.is_set_by_hand;
            };
            view.report.is_agent() && !station.configuration.added.talkers.contains(declaration)
        });
        self.next.changed = changed;
    }

    fn confirm(&mut self) {
        let streams = &self.inputs.cnc_state.streams;
        let unconfirmed = std::mem::take(&mut self.next.unconfirmed);
        let ids = BTreeSet::from_iter(unconfirmed.iter().map(|(id, _)| *id));
        let held = ids.iter().filter_map(|id| streams.get(id));
        for end in held.flat_map(|stream| ends_of(stream)) {
            if unconfirmed.contains(&end.key()) && !self.account_for(end) {
                self.next.unconfirmed.insert(end.key());
            }
        }
    }

    /// Restores the end if it was added. Returns false while nothing can tell whether it was.
    fn account_for(&mut self, end: HeldEnd) -> bool {
        let (id, address) = end.key();
        let is_added = end.is_marked_as_added() || self.is_added(end.stream);
        let entered = match end.listener {
            None => self.next.talkers.get(&id).map(|entry| &entry.place),
            Some(_) => self.next.listener(end.key()).map(|entry| &entry.place),
        };
        let place = match (self.station_at(address), entered) {
            (station, Some(place)) => return station.is_some() || place.is_set_by_hand,
            (Some((view, station)), None) => {
                // An agent is not given an added end before that is admitted, and another station never.
                let would_not_show = |listener: &uni::Listener| {
                    !view.report.is_agent()
                        || listener.interface_configuration == Default::default()
                };
                let may_be_added = is_added || end.listener.is_some_and(would_not_show);
                let may_be_missing = end.is_marked_as_added() || self.next.is_incomplete;
                let is_withdrawn = !(may_be_added && may_be_missing);
                if is_withdrawn || declares(station, id, end.listener.is_none()) {
                    return true;
                }
                Place {
                    name: station.name.clone(),
                    interface: end.interface.clone(),
                    is_set_by_hand: !view.report.is_agent(),
                }
            }
            // An end that was given by its address has no interface name, while nearly every station reports
            // one.
            (None, None) => {
                let mut listed =
                    (self.inputs.stations.iter()).filter(|it| it.report.found_by.is_none());
                let is_by_hand = match end.listener {
                    None => is_added,
                    Some(_) => {
                        end.is_marked_as_added()
                            || (self.next.is_incomplete && listed.all(|it| it.station.is_some()))
                    }
                };
                if !is_by_hand || !end.interface.interface_name.is_empty() {
                    return false;
                }
                Place::at(address)
            }
        };
        let name = self.name_of(end.stream);
        match end.listener {
            None => self.restore_talker(place, &restored::talker(&name, end.stream)),
            Some(group) => self.restore_listener(place, &restored::listener(&name, id, group)),
        }
        true
    }

    /// Forgets a dropped listener once neither the CNC nor its agent holds it. Otherwise a backup of the
    /// registry would prevent its recovery after it is added again.
    fn forget_dropped(&mut self) {
        let is_held = |key: &(StreamId, MacAddress)| {
            let stream = self.inputs.cnc_state.streams.get(&key.0);
            let is_reserved = stream.is_some_and(|it| ends_of(it).any(|end| end.key() == *key));
            let is_off_its_station = match self.station_at(key.1) {
                Some((view, station)) => {
                    let added = &station.configuration.added.listeners;
                    view.is_connected() && added.iter().all(|listener| listener.id != key.0)
                }
                None => self.next.retired.contains(key),
            };
            (is_reserved || !is_off_its_station) && !self.next.has_removed(key.0)
        };
        self.next.dropped = self.next.dropped.iter().copied().filter(is_held).collect();
    }

    fn restore_talker(&mut self, place: Place, talker: &Talker) {
        let id = talker.id;
        if !self.next.talkers.contains_key(&id)
            && !self.next.has_removed(id)
            && self.claim_name(&talker.name, id)
        {
            tracing::warn!(stream = talker.name, %id, "recovered an added stream that the registry lacked");
            let declaration = talker.clone();
            self.next.talkers.insert(id, Entry { place, declaration });
        }
    }

    fn restore_listener(&mut self, place: Place, listener: &Listener) {
        let key = (listener.id, place.interface.mac_address);
        // Only added streams must have unique names.
        let needs_name = key.0.unique >= FIRST_UNIQUE && !self.next.talkers.contains_key(&key.0);
        if self.next.listener(key).is_none()
            && !self.next.has_removed(key.0)
            && !self.next.dropped.contains(&key)
            && (!needs_name || self.claim_name(&listener.name, key.0))
        {
            tracing::warn!(
                stream = listener.name,
                listener = place.name,
                "recovered an added listener that the registry lacked"
            );
            let declaration = listener.clone();
            self.next.is_incomplete = true;
            self.next.retired.remove(&key);
            self.next.listeners.push(Entry { place, declaration });
        }
    }

    /// Added streams have unique names. Of two with one name, the one that the CNC does not hold was removed
    /// before the other was added. Returns whether `id` may stay.
    fn claim_name(&mut self, name: &str, id: StreamId) -> bool {
        let held = &self.inputs.cnc_state.streams;
        let mut talkers = self.next.talkers.values().map(|entry| &entry.declaration);
        let Some(other) = talkers.find(|other| other.name == name && other.id != id) else {
            return true;
        };
        let other = other.id;
        if held.contains_key(&id) && !held.contains_key(&other) {
            tracing::warn!(stream = name, %id, "the stream that runs takes the place of {other} in the registry");
            self.next.remove(other);
        }
        held.contains_key(&id)
    }

    /// Whether its id is of the kind that the CUC makes, and no station's own.
    fn is_added(&self, stream: &Stream) -> bool {
        let id = stream.stream_id;
        let interface = stream.talker.end_station_interfaces.first();
        id.unique >= FIRST_UNIQUE
            && interface.is_some_and(|it| it.mac_address == id.mac)
            && (self.station_at(id.mac)).is_none_or(|(_, station)| !declares(station, id, true))
    }

    /// A standard CNC keeps no name, but any agent of the stream does.
    fn name_of(&self, stream: &Stream) -> String {
        let id = stream.stream_id;
        let stations = (self.inputs.stations.iter()).filter_map(|view| view.station.as_deref());
        let mut on_stations = stations.flat_map(Station::ends);
        let name = (stream.request.name.as_ref())
            .or_else(|| Some(&self.next.talkers.get(&id)?.declaration.name))
            .or_else(|| Some(on_stations.find(|(other, ..)| *other == id)?.1));
        name.map_or_else(|| id.to_string(), String::clone)
    }

    fn station_at(&self, address: MacAddress) -> Option<(&'a StationView, &'a Station)> {
        let view = (self.inputs.stations.iter()).find(|view| view.addresses.contains(&address))?;
        Some((view, view.station.as_deref()?))
    }
}
