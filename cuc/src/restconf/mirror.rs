//! Keeping a copy of what the CNC holds, by reading as little as the news allows.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use uni_model::StreamId;
use uni_model::uni::{AUGMENT_MODULE, Cuc, MODULE, Stream, drop_foreign_members};

use super::events::Stale;
use super::{Cnc, CncError, member};
use crate::Modes;
use crate::decide::{CncState, CncStreams};

/// Beyond this, one request for everything is quicker.
const MOST_SINGLE_READS: usize = 50;
const MODES: &str = "tactus-plan:modes";

impl Cnc {
    /// The CUC's streams with their status. Makes its entry if the CNC has none.
    pub async fn read(&mut self) -> Result<&CncState, CncError> {
        let (stale, earlier) = (self.news.take(), self.mirror.take());
        let is_known = earlier.is_some();
        let mut network = match earlier {
            Some(network) => network,
            None => {
                self.last_reply.clear();
                CncState {
                    is_augmented: self.has_augment().await?,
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
            _ => false,
        };
        if !is_whole {
            self.read_all(&mut network.streams).await?;
        }
        if network.is_augmented && may_change_modes {
            network.modes = self.read_modes().await?;
        }
        Ok(self.mirror.insert(network))
    }

    /// After an error of any kind, the CNC may be another one.
    pub fn forget(&mut self) {
        self.mirror = None;
    }

    async fn read_all(&mut self, held: &mut CncStreams) -> Result<(), CncError> {
        let Some(reply) = self.find(&self.cuc_path()).await? else {
            let entry = member("cuc", [json!({ "cuc-id": self.cuc })]);
            (self.http.send("POST", &self.domain_path(), Some(entry))).await?;
            (*held, self.last_reply) = Default::default();
            return Ok(());
        };
        if reply != self.last_reply {
            let streams = entry::<Cuc>(&reply, "cuc")?.stream.into_iter();
            (*held, self.last_reply) =
                (streams.map(|it| (it.stream_id, it.into())).collect(), reply);
        }
        Ok(())
    }

    /// Also reads the streams that share a talker's gates with these. Returns whether that was enough.
    async fn read_some(
        &mut self,
        held: &mut CncStreams,
        ids: &BTreeSet<StreamId>,
    ) -> Result<bool, CncError> {
        if ids.is_empty() || ids.len() > MOST_SINGLE_READS {
            return Ok(ids.is_empty());
        }
        self.last_reply.clear();
        let mut gates = BTreeMap::new();
        for &id in ids {
            let Some(stream) = self.read_one(id).await? else {
                return Ok(false);
            };
            let port = (stream.outcome.reservation.as_ref()).and_then(|it| it.talker_port.clone());
            if port.is_none()
                && held
                    .get(&id)
                    .is_some_and(|it| it.outcome.reservation.is_some())
            {
                return Ok(false);
            }
            // Read one by one, two streams may show different plans.
            if let Some(port) = port
                && gates
                    .insert(port.port.clone(), port.clone())
                    .is_some_and(|it| it != port)
            {
                return Ok(false);
            }
            held.insert(id, stream);
        }
        let ports =
            (held.values()).filter_map(|it| it.outcome.reservation.as_ref()?.talker_port.as_ref());
        let behind = ports.filter(|it| gates.get(&it.port).is_some_and(|now| now != *it));
        let behind: BTreeSet<_> = behind.map(|it| it.port.clone()).collect();
        let port_of = |it: &Stream| it.outcome.reservation.as_ref()?.talker_port.clone();
        let siblings = (held.values()).filter(|it| {
            let port = (it.outcome.reservation.as_ref()).and_then(|it| it.talker_port.as_ref());
            port.is_some_and(|it| behind.contains(&it.port))
        });
        let siblings: Vec<_> = (siblings
            .map(|it| it.stream_id)
            .filter(|id| !ids.contains(id)))
        .collect();
        if siblings.len() > MOST_SINGLE_READS {
            return Ok(false);
        }
        for id in siblings {
            match self.read_one(id).await? {
                Some(stream)
                    if port_of(&stream).is_some_and(|it| gates.get(&it.port) == Some(&it)) =>
                {
                    held.insert(id, stream)
                }
                _ => return Ok(false),
            };
        }
        Ok(true)
    }

    async fn read_modes(&self) -> Result<Modes, CncError> {
        let Some(reply) = self.find(&format!("data/{MODES}")).await? else {
            return Ok(Modes::default());
        };
        let read = serde_json::from_slice::<BTreeMap<String, Modes>>(&reply);
        (read.map(|mut it| it.remove(MODES).unwrap_or_default()))
            .map_err(|error| CncError::Unsuitable(format!("its modes cannot be read: {error}")))
    }

    async fn read_one(&self, id: StreamId) -> Result<Option<Arc<Stream>>, CncError> {
        let reply = self.find(&self.stream_path(id)).await?;
        reply.map(|it| entry(&it, "stream")).transpose()
    }

    async fn has_augment(&self) -> Result<bool, CncError> {
        for library in ["modules-state", "yang-library"] {
            let reply = match self
                .http
                .send("GET", &format!("data/ietf-yang-library:{library}"), None)
                .await
            {
                Err(CncError::Declined {
                    status: 400 | 403..=406 | 501,
                    ..
                }) => continue,
                reply => reply?,
            };
            let reply: Value = serde_json::from_slice(&reply).unwrap_or_default();
            let top = &reply[format!("ietf-yang-library:{library}")];
            let sets = top["module-set"]
                .as_array()
                .into_iter()
                .flatten()
                .chain([top]);
            let mut modules = sets.filter_map(|it| it["module"].as_array()).flatten();
            if modules.any(|module| module["name"] == AUGMENT_MODULE) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    async fn find(&self, path: &str) -> Result<Option<Vec<u8>>, CncError> {
        match self.http.send("GET", path, None).await {
            Err(CncError::Declined { status: 404, .. }) => Ok(None),
            reply => reply.map(Some),
        }
    }
}

/// The one entry of a list that a reply holds.
fn entry<T: DeserializeOwned>(reply: &[u8], list: &str) -> Result<T, CncError> {
    let read = || {
        let mut reply: Value = serde_json::from_slice(reply)?;
        drop_foreign_members(&mut reply);
        let entries = reply.get_mut(format!("{MODULE}:{list}")).map(Value::take);
        serde_json::from_value(entries.unwrap_or_default()).map(|[only]: [T; 1]| only)
    };
    read().map_err(|error| CncError::Unsuitable(format!("its streams cannot be read: {error}")))
}
