//! The driver for another maker's station: it writes each answer to a few variables, and reads them back.
//!
//! The variables hold less than an answer does, so the driver remembers the answer for as long as they match
//! it.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use async_trait::async_trait;
use opcua::types::{NodeId, Variant};
use opcua_support::{ClientError, Session};
use station_model::nodes::part22;
use station_model::{Answer, Endpoint, Listener, Port, Schedule, State, Station, Talker};
use uni_model::uni::InterfaceId;
use uni_model::{Failure, FailureCode, MacAddress, Nanos, StreamId};

use super::layout::{End, Layout, STATE, StreamNodes, Writes, id_from, unknown_assignment};
use super::{Driver, Update};
use crate::{Requirements, StationKind};

struct Written {
    answer: Answer,
    schedule: Option<Schedule>,
    /// What it declared then.
    end: End,
    failure: Option<String>,
}

pub(super) struct ThirdParty {
    session: Session,
    layout: &'static dyn Layout,
    requirements: Arc<[Requirements]>,
    streams: Vec<StreamNodes>,
    written: BTreeMap<(bool, StreamId), Written>,
    last: Station,
    /// By name, for the listeners that have no id yet.
    talker_ids: BTreeMap<String, StreamId>,
    /// The last session ended while it was being configured, so it may hold values that it has not acted on.
    was_interrupted: bool,
}

impl ThirdParty {
    pub fn new(
        session: Session,
        layout: &'static dyn Layout,
        requirements: Arc<[Requirements]>,
        was_interrupted: bool,
    ) -> Self {
        Self {
            session,
            layout,
            requirements,
            streams: Vec::new(),
            written: BTreeMap::new(),
            last: Station::default(),
            talker_ids: BTreeMap::new(),
            was_interrupted,
        }
    }

    /// The end with the CUC's requirements applied. Its state is `Invalid`, or else what the station reports.
    fn end(&self, stream: &StreamNodes) -> End {
        let end = self.layout.end(stream).and_then(|end| match end {
            End::Talker(mut talker) => {
                let declared = talker.declaration.clone();
                Requirements::apply(&self.requirements, &mut talker);
                self.layout.keep_fixed(&declared, &mut talker.declaration)?;
                let checked = talker.declaration.check();
                checked.map_err(|invalid| format!("{}: {invalid}", stream.name))?;
                Ok(End::Talker(talker))
            }
            listener => Ok(listener),
        });
        end.unwrap_or_else(|cause| {
            let StreamNodes { name, id, .. } = stream;
            let nowhere = InterfaceId {
                mac_address: MacAddress::new([0; 6]),
                interface_name: String::new(),
            };
            let interface = part22::interface(&stream.object.values).unwrap_or(nowhere);
            let talker = Talker::new(name, *id, Nanos::ZERO, 0);
            let end = match stream.is_talker {
                true => End::Talker(Endpoint::new(talker, interface)),
                false => End::Listener(Endpoint::new(Listener::new(name, *id), interface)),
            };
            let failure = Failure::proved(FailureCode::FEATURE_UNSUPPORTED, cause);
            end.with(*id, State::Invalid(failure))
        })
    }

    fn differences(
        &self,
        stream: &StreamNodes,
        answer: &Answer,
        schedule: Option<&Schedule>,
    ) -> Writes {
        let mut writes = self.layout.writes(stream, answer, schedule);
        writes.retain(|(name, value)| stream.object.values.variables.get(*name) != Some(value));
        writes
    }

    /// The answer that the station holds, with the record of writing it if that still applies.
    fn current_answer(&self, stream: &StreamNodes, end: &End) -> (Answer, Option<&Written>) {
        let holding = |assignment| Answer {
            assignment,
            ..Answer::default()
        };
        let Some(written) = self.written.get(&stream.key()) else {
            return (holding(self.layout.read_back(stream)), None);
        };
        let mut answer = written.answer.clone();
        if !written.end.declares_as(end) {
            // An assignment for an earlier declaration does not suit this one, and must be withdrawn.
            return (
                holding(answer.assignment.map(|_| unknown_assignment())),
                None,
            );
        }
        if written.failure.is_none() {
            let drift = self.differences(stream, &answer, written.schedule.as_ref());
            if drift.iter().any(|(name, _)| *name != STATE) {
                return (holding(self.layout.read_back(stream)), None);
            }
        } else if answer.assignment.is_none() {
            // Withdrawing the assignment failed, so the stream may still be running.
            answer.assignment = self.layout.read_back(stream);
        }
        (answer, Some(written))
    }

    /// The inner error concerns only this stream.
    async fn write_answer(
        &self,
        stream: &StreamNodes,
        answer: &Answer,
        schedule: Option<&Schedule>,
    ) -> Result<Result<(), String>, ClientError> {
        let mut writes = self.differences(stream, answer, schedule);
        writes.retain(|(name, _)| stream.object.nodes.contains_key(*name));
        let has_failed = (self.written.get(&stream.key()))
            .map_or(self.was_interrupted, |it| it.failure.is_some());
        if writes.is_empty() && !has_failed {
            return Ok(Ok(()));
        }
        let nodes = (writes.iter()).filter_map(|(name, value)| {
            Some((stream.object.nodes.get(*name)?.clone(), value.clone()))
        });
        let statuses = self.session.write(nodes.collect()).await?;
        let mut results = writes.iter().zip(statuses);
        if let Some(((name, _), status)) = results.find(|(_, status)| status.is_bad()) {
            return Ok(Err(format!("it did not take {name}: {status}")));
        }
        let mut after = [stream.object.clone()];
        self.session.refresh(&mut after).await?;
        let is_lost = |(name, value): &&(&str, Variant)| {
            *name != STATE && after[0].values.variables.get(*name) != Some(value)
        };
        if let Some((name, _)) = writes.iter().find(is_lost) {
            return Ok(Err(format!("it answered Good, and does not hold {name}")));
        }
        if answer.assignment.is_some()
            && let Some((object, method)) = self.layout.activation_method(stream)
        {
            let result = self.session.call(object, method, Vec::new()).await?;
            let status = result.status_code;
            if status.is_bad() {
                return Ok(Err(format!(
                    "it did not act on its configuration: {status}"
                )));
            }
        }
        Ok(Ok(()))
    }
}

#[async_trait]
impl Driver for ThirdParty {
    fn kind(&self) -> StationKind {
        self.layout.kind()
    }

    fn session(&self) -> &Session {
        &self.session
    }

    async fn read(&mut self) -> Result<Station, ClientError> {
        let (mut streams, ports) = self.layout.browse(&self.session).await?;
        for stream in &mut streams {
            stream.fill_in_from(&self.streams);
            if let Some(id) = self.talker_ids.get(&stream.name)
                && self.layout.takes_talkers_id(stream)
            {
                stream.id = *id;
            }
        }
        // An id stays with the object that had it first, wherever a new object is listed.
        let identity = |stream: &StreamNodes| (stream.key(), stream.object.values.object.clone());
        let earlier = BTreeSet::from_iter(self.streams.iter().map(identity));
        let mut owners = BTreeMap::new();
        let (known, new): (Vec<_>, Vec<_>) = (streams.iter().enumerate())
            .partition(|(_, stream)| earlier.contains(&identity(stream)));
        for (at, stream) in known.into_iter().chain(new) {
            owners.entry(stream.key()).or_insert(at);
        }
        let mut station = Station {
            name: self.session.name.clone(),
            revision: self.last.revision,
            ports,
            ..Station::default()
        };
        for (at, stream) in streams.iter_mut().enumerate() {
            let mut end = self.end(stream);
            if owners.get(&stream.key()) != Some(&at) {
                let cause = format!(
                    "{} has the id {} of another stream on its station",
                    stream.name, stream.id
                );
                stream.id = id_from(&format!("{}/{}", station.name, stream.object.values.object));
                let failure = Failure::proved(FailureCode::STREAM_ID_IN_USE, cause);
                end = end.with(stream.id, State::Invalid(failure));
            }
            let (answer, written) = self.current_answer(stream, &end);
            let interface = end.interface().clone();
            if let Some(schedule) = written.and_then(|it| it.schedule.clone()) {
                let name = interface.interface_name.clone();
                station.configuration.schedules.insert(name, schedule);
            }
            if !matches!(end.state(), State::Invalid(_)) {
                match written.and_then(|it| it.failure.clone()) {
                    Some(cause) => *end.state() = State::Error(cause),
                    None if answer.assignment.is_none() => *end.state() = State::Configuring,
                    None => {}
                }
                if station.addresses().all(|it| it != interface.mac_address) {
                    station.ports.push(Port::new(interface));
                }
            }
            let answer = (answer != Answer::default()).then_some((stream.id, answer));
            match end {
                End::Talker(end) => {
                    station.talkers.push(end);
                    station.configuration.talkers.extend(answer);
                }
                End::Listener(end) => {
                    station.listeners.push(end);
                    station.configuration.listeners.extend(answer);
                }
            }
        }
        (self.written).retain(|key, _| streams.iter().any(|it| it.key() == *key));
        station.revision += u64::from(station != self.last);
        (self.streams, self.last) = (streams, station.clone());
        Ok(station)
    }

    async fn configure(&mut self, update: &Update) -> Result<(), ClientError> {
        let configuration = &update.configuration;
        for stream in &self.streams {
            let answer = match stream.is_talker {
                true => configuration.talkers.get(&stream.id),
                false => configuration.listeners.get(&stream.id),
            };
            let (answer, end) = (answer.cloned().unwrap_or_default(), self.end(stream));
            let schedule = configuration.schedules.get(&end.interface().interface_name);
            let schedule =
                (schedule.filter(|_| stream.is_talker && answer.assignment.is_some())).cloned();
            let is_same = |written: &Written| {
                written.failure.is_none()
                    && written.answer == answer
                    && written.schedule == schedule
            };
            let (_, written) = self.current_answer(stream, &end);
            if written.is_some_and(is_same) {
                continue;
            }
            let outcome = self.write_answer(stream, &answer, schedule.as_ref());
            let failure = outcome.await?.err();
            let written = Written {
                answer,
                schedule,
                end,
                failure,
            };
            self.written.insert(stream.key(), written);
        }
        Ok(())
    }

    fn look_up_ids(&mut self, id_of_talker: &dyn Fn(&str) -> Option<StreamId>) {
        let waiting = (self.streams.iter()).filter(|it| self.layout.takes_talkers_id(it));
        let found = waiting.filter_map(|it| Some((it.name.clone(), id_of_talker(&it.name)?)));
        self.talker_ids = found.collect();
    }

    fn watched_nodes(&self) -> Vec<NodeId> {
        let nodes = self.streams.iter().flat_map(|it| it.object.nodes.values());
        nodes.cloned().collect()
    }
}
