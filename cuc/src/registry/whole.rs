//! Edits that state each stream whole, as the CNC passes them on. No I/O.

use std::collections::BTreeMap;

use cnc_api::cuc::{Edit, EditedStream, WholeStream};
use itertools::Itertools;
use station_model::Talker;
use uni_model::{StreamId, StreamSpec};

use super::lookup::place;
use super::{Place, Registry, keys};
use crate::Snapshot;

impl Registry {
    /// The registry after all of the edits, and the streams that they were about. An error is for the engineer.
    pub fn edited_by_all(
        &self,
        edits: &[Edit],
        known: &Snapshot,
    ) -> Result<(Self, Vec<EditedStream>), String> {
        let (mut next, mut names) = (self.without_gone(known), BTreeMap::new());
        for edit in edits {
            let (id, name) = match (edit.stream_id, &edit.stream) {
                (id, Some(stream)) => {
                    let spec = keys::whole(&stream.keys)?;
                    let name = spec.name.clone();
                    let id = next.put(id, spec, stream, known);
                    (id.map_err(|cause| format!("{name}: {cause}"))?, name)
                }
                (Some(id), None) => {
                    let name = next.talker_to_change(&id.to_string(), known)?.name.clone();
                    next.remove(id);
                    (id, name)
                }
                (None, None) => return Err("an edit names no stream".into()),
            };
            names.insert(id, name);
        }
        let by_hand = next.places().filter(|(_, place)| place.is_set_by_hand);
        let mut by_hand = (by_hand.map(|(id, place)| (id, place.name.clone()))).into_group_map();
        let edited = names.into_iter().map(|(stream_id, name)| EditedStream {
            stream_id,
            name,
            set_by_hand: by_hand.remove(&stream_id).unwrap_or_default(),
        });
        Ok((next, edited.collect()))
    }

    fn put(
        &mut self,
        id: Option<StreamId>,
        spec: StreamSpec,
        stream: &WholeStream,
        known: &Snapshot,
    ) -> Result<StreamId, String> {
        let talker = place(&stream.talker, known)?;
        let listeners = stream.listener.iter().map(|it| place(it, known));
        let listeners: Vec<Place> = listeners.try_collect()?;
        if listeners.is_empty() {
            return Err("a stream needs at least one listener".into());
        }
        let name = spec.name.clone();
        let declare = |talker: &Talker| {
            keys::checked(Talker {
                spec,
                ..talker.clone()
            })
        };
        let id = match id {
            None => self.add(&name, talker, declare, known)?,
            Some(id) => {
                if self.named(&name, known).iter().any(|other| *other != id) {
                    return Err(format!("there is a stream `{name}` already"));
                }
                let own = self.talker_to_change(&id.to_string(), known)?;
                *own = declare(own)?;
                let sender = self
                    .talkers
                    .get(&id)
                    .map(|it| it.place.interface.mac_address);
                if sender != Some(talker.interface.mac_address) {
                    return Err("a stream keeps its talker; remove it, and add another".into());
                }
                id
            }
        };
        self.set_listeners(id, &name, listeners, known).map(|()| id)
    }

    /// Those that stay keep their own limits.
    fn set_listeners(
        &mut self,
        id: StreamId,
        name: &str,
        mut wanted: Vec<Place>,
        known: &Snapshot,
    ) -> Result<(), String> {
        let mut present = Vec::new();
        for entry in (self.listeners.iter_mut()).filter(|it| it.declaration.id == id) {
            name.clone_into(&mut entry.declaration.name);
            present.push(entry.place.interface.mac_address);
        }
        present.extend(
            known
                .stream(id)
                .iter()
                .flat_map(|it| &it.declared_listeners),
        );
        for address in present {
            let count = wanted.len();
            wanted.retain(|place| place.interface.mac_address != address);
            if wanted.len() == count {
                self.drop_listener(id, &address.to_string(), known)?;
            }
        }
        (wanted.into_iter()).try_for_each(|place| self.add_listener(id, place, "", known))
    }
}
