//! Another maker's station: each answer is a few variables to write and to read back.
//!
//! Those hold less than an answer does, so the answer is remembered for as long as they match it.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use async_trait::async_trait;
use opcua::types::{NodeId, StatusCode, Variant};
use opcua_support::{BrowsedObject, ClientError, Session};
use station_model::nodes::part22;
use station_model::{
    Answer, Assignment, Endpoint, Listener, Port, Schedule, State, Station, Talker,
};
use uni_model::uni::InterfaceId;
use uni_model::{Failure, FailureCode, MacAddress, Nanos, Pcp, StreamId, VlanId};

use super::{Driver, Update};
use crate::{Requirements, StationKind};

/// Variables by browse name, in the order in which they are written.
pub(super) type Writes = Vec<(&'static str, Variant)>;

/// One family of address spaces.
#[async_trait]
pub(super) trait Layout: Send + Sync {
    const KIND: StationKind;

    async fn browse(&self, session: &Session)
    -> Result<(Vec<StreamNodes>, Vec<Port>), ClientError>;

    /// The end that the variables declare.
    fn end(&self, stream: &StreamNodes) -> Result<End, String>;

    /// Puts back into a talker with its requirements what the station itself has fixed.
    fn keep_fixed(&self, _declared: &Talker, _required: &mut Talker) -> Result<(), String> {
        Ok(())
    }

    /// What its variables must hold for this answer.
    fn writes(&self, stream: &StreamNodes, answer: &Answer, schedule: Option<&Schedule>) -> Writes;

    /// What they hold of an answer that was written before this session.
    fn read_back(&self, stream: &StreamNodes) -> Answer;

    /// The object and the method that make it act on an assignment.
    fn launch(&self, _: &StreamNodes) -> Option<(NodeId, NodeId)> {
        None
    }
}

/// The variables of one end of a stream.
pub(super) struct StreamNodes {
    pub is_talker: bool,
    pub name: String,
    /// Made from the name, if the station's own cannot be read.
    pub id: StreamId,
    pub found: BrowsedObject,
    pub writable: BTreeSet<String>,
}

#[derive(Clone, PartialEq)]
#[expect(clippy::large_enum_variant, reason = "a station has a few of them")]
pub(super) enum End {
    Talker(Endpoint<Talker>),
    Listener(Endpoint<Listener>),
}

struct Written {
    answer: Answer,
    schedule: Option<Schedule>,
    /// What it declared then.
    end: End,
    failure: Option<String>,
}

pub(super) struct ThirdParty<L> {
    session: Session,
    layout: L,
    requirements: Arc<[Requirements]>,
    stream: Vec<StreamNodes>,
    written: BTreeMap<(bool, StreamId), Written>,
    last: Station,
    /// The last session ended while it was being configured, so it may hold values that it has not acted on.
    was_cut_off: bool,
}

/// A station's own state is its to change, so a difference there is no drift.
pub(super) const STATE: &str = "State";

/// It stands for one that a station holds, and that is not known.
pub(super) fn unknown_assignment() -> Assignment {
    Assignment::new(MacAddress::new([0; 6]), (VlanId::MIN, Pcp::MIN))
}

/// A locally administered id, the same for the same text (FNV-1a).
pub(super) fn id_from(text: &str) -> StreamId {
    let digest = (text.bytes()).fold(0xcbf2_9ce4_8422_2325_u64, |fnv, octet| {
        (fnv ^ u64::from(octet)).wrapping_mul(0x0100_0000_01b3)
    });
    let [_, rest @ ..] = digest.to_be_bytes();
    let [a, b, c, d, e, f, g] = rest;
    StreamId::from_octets([0x0e, a, b, c, d, e, f, g])
}

impl<L: Layout> ThirdParty<L> {
    pub fn new(
        session: Session,
        layout: L,
        (requirements, was_cut_off): (Arc<[Requirements]>, bool),
    ) -> Self {
        Self {
            session,
            layout,
            requirements,
            stream: Vec::new(),
            written: BTreeMap::new(),
            last: Station::default(),
            was_cut_off,
        }
    }

    /// With no state but `Invalid` or what the station itself says.
    fn end(&self, stream: &StreamNodes) -> End {
        let end = self.layout.end(stream).and_then(|end| match end {
            End::Talker(mut talker) => {
                let declared = talker.declaration.clone();
                Requirements::apply(&self.requirements, &mut talker);
                self.layout.keep_fixed(&declared, &mut talker.declaration)?;
                match talker.declaration.flaw() {
                    Some((key, cause)) => Err(format!("{}: {key} {cause}", stream.name)),
                    None => Ok(End::Talker(talker)),
                }
            }
            listener => Ok(listener),
        });
        end.unwrap_or_else(|cause| {
            let StreamNodes { name, id, .. } = stream;
            let nowhere = InterfaceId {
                mac_address: MacAddress::new([0; 6]),
                interface_name: String::new(),
            };
            let interface = part22::interface(&stream.found.values).unwrap_or(nowhere);
            let mut end = match stream.is_talker {
                true => End::Talker(Endpoint::new(
                    Talker::new(name, *id, Nanos::ZERO, 0),
                    interface,
                )),
                false => End::Listener(Endpoint::new(Listener::new(name, *id), interface)),
            };
            let failure = Failure::proved(FailureCode::FEATURE_UNSUPPORTED, cause);
            *end.parts().1 = State::Invalid(failure);
            end
        })
    }

    fn differences(
        &self,
        stream: &StreamNodes,
        answer: &Answer,
        schedule: Option<&Schedule>,
    ) -> Writes {
        let mut writes = self.layout.writes(stream, answer, schedule);
        writes.retain(|(name, value)| stream.found.values.variables.get(*name) != Some(value));
        writes
    }

    fn told(&self, stream: &StreamNodes, end: &End) -> (Answer, Option<&Written>) {
        match self.written.get(&(stream.is_talker, stream.id)) {
            // What was granted to another declaration is of no use to this one, and must be taken back.
            Some(written) if !written.end.declares_as(end) => {
                let assignment = written.answer.assignment.map(|_| unknown_assignment());
                (
                    Answer {
                        assignment,
                        ..Answer::default()
                    },
                    None,
                )
            }
            // It may well run on.
            Some(it) if it.failure.is_some() && it.answer.assignment.is_none() => {
                let assignment = self.layout.read_back(stream).assignment;
                (
                    Answer {
                        assignment,
                        ..it.answer.clone()
                    },
                    Some(it),
                )
            }
            Some(it)
                if it.failure.is_some()
                    || (self
                        .differences(stream, &it.answer, it.schedule.as_ref())
                        .iter())
                    .all(|it| it.0 == STATE) =>
            {
                (it.answer.clone(), Some(it))
            }
            _ => (self.layout.read_back(stream), None),
        }
    }

    /// The inner error is this one stream's.
    async fn tell(
        &self,
        stream: &StreamNodes,
        answer: &Answer,
        schedule: Option<&Schedule>,
    ) -> Result<Result<(), String>, ClientError> {
        let mut writes = self.differences(stream, answer, schedule);
        writes.retain(|(name, _)| stream.found.nodes.contains_key(*name));
        let has_failed = (self.written.get(&(stream.is_talker, stream.id)))
            .map_or(self.was_cut_off, |it| it.failure.is_some());
        if writes.is_empty() && !has_failed {
            return Ok(Ok(()));
        }
        let nodes = (writes.iter()).filter_map(|(name, value)| {
            Some((stream.found.nodes.get(*name)?.clone(), value.clone()))
        });
        let statuses = self.session.write(nodes.collect()).await?;
        if let Some(((name, _), status)) = writes.iter().zip(statuses).find(|it| it.1.is_bad()) {
            return Ok(Err(format!("it did not take {name}: {status}")));
        }
        let mut after = [stream.found.clone()];
        self.session.refresh(&mut after).await?;
        let is_lost = |(name, value): &&(&str, Variant)| {
            *name != STATE && after[0].values.variables.get(*name) != Some(value)
        };
        if let Some((name, _)) = writes.iter().find(is_lost) {
            return Ok(Err(format!("it answered Good, and does not hold {name}")));
        }
        let status = match self
            .layout
            .launch(stream)
            .filter(|_| answer.assignment.is_some())
        {
            Some(method) => self.session.call(method, Vec::new()).await?.status_code,
            None => StatusCode::Good,
        };
        Ok((!status.is_bad())
            .then_some(())
            .ok_or_else(|| format!("it did not act on its configuration: {status}")))
    }
}

#[async_trait]
impl<L: Layout> Driver for ThirdParty<L> {
    fn kind(&self) -> StationKind {
        L::KIND
    }

    fn session(&self) -> &Session {
        &self.session
    }

    async fn read(&mut self) -> Result<Station, ClientError> {
        let (mut stream, ports) = self.layout.browse(&self.session).await?;
        (stream.iter_mut()).for_each(|it| it.fill_in_from(&self.stream));
        // An id stays with the object that had it, wherever a newcomer is listed.
        let held = |it: &StreamNodes| (it.is_talker, it.id, it.found.values.object.clone());
        let earlier = BTreeSet::from_iter(self.stream.iter().map(held));
        let mut holders = BTreeMap::new();
        let (known, new): (Vec<_>, Vec<_>) =
            (stream.iter().enumerate()).partition(|it| earlier.contains(&held(it.1)));
        for (at, it) in known.into_iter().chain(new) {
            holders.entry((it.is_talker, it.id)).or_insert(at);
        }
        let mut station = Station {
            name: self.session.name().to_owned(),
            revision: self.last.revision,
            ports,
            ..Station::default()
        };
        for (at, stream) in stream.iter_mut().enumerate() {
            let mut end = self.end(stream);
            if holders.get(&(stream.is_talker, stream.id)) != Some(&at) {
                let cause = format!(
                    "{} has the id {} of another stream on its station",
                    stream.name, stream.id
                );
                stream.id = id_from(&format!("{}/{}", station.name, stream.found.values.object));
                *end.parts().0 = stream.id;
                let failure = Failure::proved(FailureCode::STREAM_ID_IN_USE, cause);
                *end.parts().1 = State::Invalid(failure);
            }
            let (answer, written) = self.told(stream, &end);
            let (_, state, interface) = end.parts();
            match written.and_then(|it| it.failure.clone()) {
                _ if matches!(state, State::Invalid(_)) => {}
                Some(cause) => *state = State::Error(cause),
                None if answer.assignment.is_none() => *state = State::Configuring,
                None => {}
            }
            if !matches!(state, State::Invalid(_))
                && station.addresses().all(|it| it != interface.mac_address)
            {
                station.ports.push(Port::new(interface.clone()));
            }
            let (told, schedule) = (
                &mut station.configuration,
                written.and_then(|it| it.schedule.clone()),
            );
            (told.schedules).extend(schedule.map(|it| (interface.interface_name.clone(), it)));
            let answers = if stream.is_talker {
                &mut told.talkers
            } else {
                &mut told.listeners
            };
            answers.extend((answer != Answer::default()).then_some((stream.id, answer)));
            match end {
                End::Talker(end) => station.talkers.push(end),
                End::Listener(end) => station.listeners.push(end),
            }
        }
        (self.written).retain(|key, _| stream.iter().any(|it| (it.is_talker, it.id) == *key));
        station.revision += u64::from(station != self.last);
        (self.stream, self.last) = (stream, station.clone());
        Ok(station)
    }

    async fn configure(
        &mut self,
        Update { configuration, .. }: &Update,
    ) -> Result<(), ClientError> {
        for stream in &self.stream {
            let answers = if stream.is_talker {
                &configuration.talkers
            } else {
                &configuration.listeners
            };
            let (answer, mut end) = (
                answers.get(&stream.id).cloned().unwrap_or_default(),
                self.end(stream),
            );
            let schedule = configuration.schedules.get(&end.parts().2.interface_name);
            let schedule =
                (schedule.filter(|_| stream.is_talker && answer.assignment.is_some())).cloned();
            if matches!(self.told(stream, &end), (_, Some(it)) if it.failure.is_none() && (&it.answer, &it.schedule) == (&answer, &schedule))
            {
                continue;
            }
            let failure = self.tell(stream, &answer, schedule.as_ref()).await?.err();
            let written = Written {
                answer,
                schedule,
                end,
                failure,
            };
            self.written.insert((stream.is_talker, stream.id), written);
        }
        Ok(())
    }

    async fn subscribe(&mut self, nodes: &[NodeId]) -> bool {
        self.session.subscribe(nodes).await
    }

    fn watched_nodes(&self) -> Vec<NodeId> {
        (self
            .stream
            .iter()
            .flat_map(|it| it.found.nodes.values().cloned()))
        .collect()
    }
}

impl StreamNodes {
    /// A value that cannot be had just now counts as unchanged, so that no stream goes down over it.
    fn fill_in_from(&mut self, earlier: &[Self]) {
        let is_same = |it: &&Self| {
            (it.is_talker, &it.found.values.object) == (self.is_talker, &self.found.values.object)
        };
        let Some(last) = earlier
            .iter()
            .filter(|_| !self.found.unreadable.is_empty())
            .find(is_same)
        else {
            return;
        };
        let kept = (self.found.unreadable.iter())
            .filter_map(|it| last.found.values.variables.get_key_value(it));
        (self.found.values.variables)
            .extend(kept.map(|(name, value)| (name.clone(), value.clone())));
        if self
            .found
            .unreadable
            .iter()
            .any(|it| it.to_lowercase().starts_with("stream"))
        {
            (self.id, self.name) = (last.id, last.name.clone());
        }
    }
}

impl End {
    fn parts(&mut self) -> (&mut StreamId, &mut State, &InterfaceId) {
        match self {
            Self::Talker(it) => (&mut it.declaration.id, &mut it.state, &it.interface),
            Self::Listener(it) => (&mut it.declaration.id, &mut it.state, &it.interface),
        }
    }

    fn declares_as(&self, other: &Self) -> bool {
        let [mut one, mut other] = [self.clone(), other.clone()];
        for (id, state, _) in [one.parts(), other.parts()] {
            (*id, *state) = (id_from(""), State::Ready);
        }
        one == other
    }
}
