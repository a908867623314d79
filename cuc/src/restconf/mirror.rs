//! Keeping a copy of what the CNC holds, by reading as little as its notifications allow.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use restconf_client::{Error, resource};
use uni_model::StreamId;
use uni_model::uni::{AUGMENT_MODULE, PortSchedule, Stream};

use super::Cnc;
use super::notifications::Stale;
use crate::decide::{CncState, CncStreams};

/// Beyond this, one request for everything is quicker.
const MOST_SINGLE_READS: usize = 50;

impl Cnc {
    /// The CUC's streams with their status. Makes its entry if the CNC has none.
    pub async fn read(&mut self) -> Result<&CncState, Error> {
        let (stale, earlier) = (self.stale.take(), self.mirror.take());
        let is_known = earlier.is_some();
        let mut network = match earlier {
            Some(network) => network,
            None => {
                self.last_reply.clear();
                CncState {
                    is_augmented: self.client.has_module(AUGMENT_MODULE).await?,
                    ..CncState::default()
                }
            }
        };
        let mut may_change_modes = true;
        let is_whole = match stale {
            Stale::Streams(ids) if is_known => {
                let is_whole = self.read_some(&mut network.streams, &ids).await?;
                let mut read = ids.iter().filter_map(|id| network.streams.get(id));
                may_change_modes = !is_whole || read.any(|it| !it.request.modes.is_empty());
                is_whole
            }
            Stale::Streams(_) | Stale::All => false,
        };
        if !is_whole {
            self.read_all(&mut network.streams).await?;
        }
        if network.is_augmented && may_change_modes {
            let modes = self.client.find(&resource::modes().get()).await?;
            network.modes = modes.unwrap_or_default();
        }
        Ok(self.mirror.insert(network))
    }

    /// After an error of any kind, the CNC may be another one.
    pub fn forget(&mut self) {
        self.mirror = None;
    }

    async fn read_all(&mut self, held: &mut CncStreams) -> Result<(), Error> {
        let request = self.entry().get();
        match self.client.fetch(&request).await {
            Ok(reply) if reply == self.last_reply && !reply.is_empty() => {}
            Ok(reply) => {
                let streams = request.decode(&reply)?.stream.into_iter();
                *held = streams.map(|it| (it.stream_id, it.into())).collect();
                self.last_reply = reply;
            }
            Err(Error::Refused { status: 404, .. }) => {
                let request = self.entry().create(&self.entry_with(&[]));
                self.client.send(&request).await?;
                (*held, self.last_reply) = Default::default();
            }
            Err(error) => return Err(error),
        }
        Ok(())
    }

    /// Also reads the streams that share a talker's gates with these. Returns whether that was enough.
    async fn read_some(
        &mut self,
        held: &mut CncStreams,
        ids: &BTreeSet<StreamId>,
    ) -> Result<bool, Error> {
        if ids.is_empty() || ids.len() > MOST_SINGLE_READS {
            return Ok(ids.is_empty());
        }
        self.last_reply.clear();
        let mut schedules = BTreeMap::new();
        for &id in ids {
            let Some(stream) = self.read_one(id).await? else {
                return Ok(false);
            };
            let was_reserved = |old: &Arc<Stream>| old.outcome.reservation.is_some();
            let mut is_consistent =
                talker_ports(&stream).next().is_some() || !held.get(&id).is_some_and(was_reserved);
            // Read one by one, two streams may show different plans.
            for new in talker_ports(&stream) {
                is_consistent &= schedules.entry(new.port.clone()).or_insert(new.clone()) == new;
            }
            if !is_consistent {
                return Ok(false);
            }
            held.insert(id, stream);
        }
        let is_outdated =
            |old: &&PortSchedule| schedules.get(&old.port).is_some_and(|new| new != *old);
        let ports = held.values().flat_map(|stream| talker_ports(stream));
        let outdated = BTreeSet::from_iter(ports.filter(is_outdated).map(|old| &old.port));
        let siblings = held.iter().filter(|(id, stream)| {
            !ids.contains(id) && talker_ports(stream).any(|old| outdated.contains(&old.port))
        });
        let siblings = Vec::from_iter(siblings.map(|(id, _)| *id));
        if siblings.len() > MOST_SINGLE_READS {
            return Ok(false);
        }
        // A sibling's other port may have changed too, and has siblings of its own.
        let of_siblings = siblings.iter().filter_map(|id| held.get(id));
        let before = BTreeMap::from_iter(
            of_siblings
                .flat_map(|it| talker_ports(it))
                .map(|it| (it.port.clone(), it.clone())),
        );
        let is_current = |stream: &Stream| {
            let known = |read: &PortSchedule| {
                schedules.get(&read.port).or(before.get(&read.port)) == Some(read)
            };
            talker_ports(stream).next().is_some() && talker_ports(stream).all(known)
        };
        for id in siblings {
            match self.read_one(id).await? {
                Some(stream) if is_current(&stream) => held.insert(id, stream),
                _ => return Ok(false),
            };
        }
        Ok(true)
    }

    async fn read_one(&self, id: StreamId) -> Result<Option<Arc<Stream>>, Error> {
        let stream = self.client.find(&self.entry().stream(id).get()).await?;
        Ok(stream.map(Arc::new))
    }
}

fn talker_ports(stream: &Stream) -> impl Iterator<Item = &PortSchedule> {
    (stream.outcome.reservation.iter()).flat_map(|it| it.talker_ports())
}
