//! Any server with the streams of OPC UA Part 22. That has no methods, so the CUC writes the
//! answer into whichever of the standard's variables the server lets it.

use async_trait::async_trait;
use opcua::types::{
    AccessLevelType, AttributeId, ObjectId, TsnListenerStatus, TsnStreamState, TsnTalkerStatus,
    Variant,
};
use opcua_support::nodes::Values;
use opcua_support::{ClientError, Session};

use station_model::nodes::{failure_code, part22};
use station_model::{
    Answer, Assignment, Choice, Endpoint, Headers, Listener, Port, Schedule, ShortNanos, State,
    Talker,
};
use uni_model::Kind;
use uni_model::{MacAddress, Pcp, VlanId};

use super::layout::{End, Layout, STATE, StreamNodes, Writes, id_from};
use crate::StationKind;

pub(super) struct Part22;

#[async_trait]
impl Layout for Part22 {
    fn kind(&self) -> StationKind {
        StationKind::Part22
    }

    async fn browse(
        &self,
        session: &Session,
    ) -> Result<(Vec<StreamNodes>, Vec<Port>), ClientError> {
        let folder = |id: ObjectId| session.objects_in(id.into());
        let (talkers, listeners) = (
            folder(ObjectId::TalkerStreams).await?,
            folder(ObjectId::ListenerStreams).await?,
        );
        if talkers.is_none() && listeners.is_none() {
            return Err(ClientError::Model(
                "it is no agent or UPC endpoint, and has neither TalkerStreams nor ListenerStreams"
                    .into(),
            ));
        }
        let ends = [(true, talkers), (false, listeners)].into_iter();
        let ends = ends
            .flat_map(|(is_talker, all)| all.into_iter().flatten().map(move |it| (is_talker, it)));
        let ends: Vec<_> = ends.collect();
        let nodes = ends
            .iter()
            .flat_map(|(_, object)| object.nodes.values().cloned());
        let mut levels = session
            .read(nodes.collect(), AttributeId::UserAccessLevel)
            .await?
            .into_iter();
        let streams = ends.into_iter().map(|(is_talker, object)| {
            let may_write = |level: &Variant| matches!(level, Variant::Byte(bits) if bits & AccessLevelType::CurrentWrite.bits() != 0);
            let writable = object.nodes.keys().zip(&mut levels).filter(|(_, level)| may_write(level));
            let name = object.values.parsed("StreamName", "").ok().flatten();
            let name: String = name.unwrap_or_else(|| object.values.object.clone());
            StreamNodes {
                is_talker,
                id: (part22::stream_id(&object.values)).unwrap_or_else(|_| id_from(&format!("{}/{name}", session.name()))),
                name,
                writable: writable.map(|(name, _)| name.clone()).collect(),
                object,
            }
        });
        let streams = streams.collect();
        let ports = folder(ObjectId::NetworkInterfaces)
            .await?
            .into_iter()
            .flatten();
        Ok((
            streams,
            ports
                .filter_map(|it| part22::port(&it.values).ok())
                .collect(),
        ))
    }

    fn end(&self, stream: &StreamNodes) -> Result<End, String> {
        let values = &stream.object.values;
        if !stream.is_talker {
            return endpoint(
                stream,
                Listener::new(&stream.name, part22::stream_id(values)?),
            )
            .map(End::Listener);
        }
        let has_offset = stream.object.nodes.contains_key("TimeAwareOffset");
        let mut talker = part22::talker(values, &stream.name)?;
        talker.kind = if has_offset {
            Kind::Scheduled
        } else {
            Kind::Priority
        };
        if !stream.writable.contains("TimeAwareOffset") {
            // It sends when it says, whatever the network would like.
            let offset = values.optional::<ShortNanos>("TimeAwareOffset")?;
            talker.latest_offset = offset.map(Into::into);
            talker.earliest_offset = talker.latest_offset.unwrap_or_default();
        }
        if has_offset
            && talker.latest_offset.is_none()
            && !stream.writable.contains("TimeAwareOffset")
        {
            return Err(values.problem(
                "TimeAwareOffset",
                "has no value, and the CUC's user may not write it",
            ));
        }
        if stream.writable.contains("VlanId") && !stream.writable.contains("PriorityCodePoint") {
            talker.priority = values.optional("PriorityCodePoint")?.and_then(Pcp::new);
        }
        endpoint(stream, talker).map(End::Talker)
    }

    /// It declares an offset or a priority only where the CUC may not write one.
    fn keep_fixed(&self, declared: &Talker, required: &mut Talker) -> Result<(), String> {
        let conflict = |variable, value: String| {
            let name = &declared.name;
            Err(format!(
                "{name}/{variable} is fixed at {value}, and the CUC's [[requirements]] ask for another"
            ))
        };
        if let Some(offset) = declared.latest_offset {
            if required.earliest_offset > offset || required.latest_offset < Some(offset) {
                return conflict("TimeAwareOffset", offset.to_string());
            }
            (required.earliest_offset, required.latest_offset) = (offset, Some(offset));
        }
        match declared.priority {
            Some(own) if required.priority != Some(own) => {
                conflict("PriorityCodePoint", own.to_string())
            }
            _ => Ok(()),
        }
    }

    /// The statuses go last: a station may act on them.
    fn writes(&self, stream: &StreamNodes, answer: &Answer, _: Option<&Schedule>) -> Writes {
        let mut writes = Writes::new();
        let held = |name| stream.object.values.variables.get(name);
        if let Some(assigned) = answer.assignment {
            let address = assigned.destination.octets().to_vec();
            writes.extend([
                (
                    "DestinationAddress",
                    match held("DestinationAddress") {
                        Some(Variant::ByteString(_)) => Variant::ByteString(address.into()),
                        _ => address.into(),
                    },
                ),
                ("VlanId", assigned.vlan.get().into()),
                ("PriorityCodePoint", assigned.priority.get().into()),
            ]);
            let arrival = assigned
                .earliest_arrival
                .or(assigned.latency)
                .filter(|_| !stream.is_talker);
            let times = [
                ("TimeAwareOffset", assigned.offset),
                ("ReceiveOffset", arrival),
                ("AccumulatedLatency", assigned.latency),
            ];
            writes.extend(
                times
                    .into_iter()
                    .filter_map(|(name, time)| Some((name, ShortNanos::get(time?).into()))),
            );
        }
        let (talker, listener, state) = match (answer.assignment, &answer.refusal) {
            (Some(_), _) => (
                TsnTalkerStatus::Ready,
                TsnListenerStatus::Ready,
                TsnStreamState::Ready,
            ),
            (None, Some(_)) => (
                TsnTalkerStatus::Failed,
                TsnListenerStatus::Failed,
                TsnStreamState::Error,
            ),
            (None, None) => (
                TsnTalkerStatus::None,
                TsnListenerStatus::None,
                TsnStreamState::Configuring,
            ),
        };
        writes.extend([
            ("FailureCode", failure_code(answer.refusal.as_ref())),
            ("ListenerStatus", Variant::Int32(listener as i32)),
            ("TalkerStatus", Variant::Int32(talker as i32)),
        ]);
        let runs = part22::state(&stream.object.values) == Ok(Some(TsnStreamState::Operational));
        writes.extend(
            (!runs || state != TsnStreamState::Ready)
                .then_some((STATE, Variant::Int32(state as i32))),
        );
        writes.retain(|(name, _)| stream.writable.contains(*name));
        for (name, value) in &mut writes {
            // A server takes only the width that it has given the number.
            let like = held(name)
                .filter(|it| it.is_numeric())
                .map(|it| value.cast(it.type_id()));
            like.into_iter()
                .filter(|it| !it.is_empty())
                .for_each(|it| *value = it);
        }
        writes
    }

    fn read_back(&self, stream: &StreamNodes) -> Answer {
        let values = &stream.object.values;
        let statuses = ["TalkerStatus", "ListenerStatus"].into_iter();
        let mut ours = statuses.filter(|it| stream.writable.contains(*it));
        let is_ready = ours.all(|name| {
            values.optional::<u8>(name).ok().flatten().map(i32::from)
                == Some(TsnTalkerStatus::Ready as i32)
        });
        let header = destination(values)
            .ok()
            .flatten()
            .zip(tag(values).ok().flatten());
        let assignment = header
            .filter(|_| is_ready)
            .map(|(destination, (vlan, priority))| Assignment::new(destination, vlan, priority));
        Answer {
            assignment,
            ..Answer::default()
        }
    }
}

fn endpoint<D>(stream: &StreamNodes, declaration: D) -> Result<Endpoint<D>, String> {
    let values = &stream.object.values;
    fn choice<T>(stream: &StreamNodes, name: &str, own: Option<T>) -> Choice<T> {
        // A listener that shows no header takes whatever comes.
        let is_indifferent = !stream.is_talker && own.is_none();
        match stream.writable.contains(name) || is_indifferent {
            true => Choice::Open,
            false => Choice::Fixed(own),
        }
    }
    let headers = Headers {
        tag: choice(stream, "VlanId", tag(values)?),
        destination: choice(stream, "DestinationAddress", destination(values)?),
    };
    let state = match part22::state(values)? {
        Some(TsnStreamState::Error) => State::Error("its State is Error".into()),
        _ => State::Ready,
    };
    Ok(Endpoint {
        declaration,
        interface: part22::interface(values)?,
        headers,
        state,
    })
}

fn tag(values: &Values) -> Result<Option<(VlanId, Pcp)>, String> {
    let vlan = values.optional("VlanId")?.and_then(VlanId::new);
    Ok(vlan.zip(values.optional("PriorityCodePoint")?.and_then(Pcp::new)))
}

/// Before it has one, a server may show zeros or an empty array.
fn destination(values: &Values) -> Result<Option<MacAddress>, String> {
    if values.optional::<Vec<u8>>("DestinationAddress") == Ok(Some(Vec::new()))
        || values.optional::<[u8; 0]>("DestinationAddress").is_ok()
    {
        return Ok(None);
    }
    Ok((values
        .optional("DestinationAddress")?
        .filter(|it| *it != [0; 6]))
    .map(MacAddress::new))
}

#[cfg(test)]
mod tests {
    use uni_model::Nanos;

    use super::*;

    #[test]
    fn requirements_do_not_move_what_the_station_has_fixed() {
        let micros = Nanos::from_micros;
        let mut declared = Talker::new("valve", id_from(""), Nanos::from_millis(1), 99);
        (declared.earliest_offset, declared.latest_offset) = (micros(500), Some(micros(500)));
        declared.priority = Pcp::new(5);
        let with = |earliest, latest, priority| {
            let mut required = declared.clone();
            (required.earliest_offset, required.latest_offset) =
                (micros(earliest), Some(micros(latest)));
            required.priority = Pcp::new(priority);
            Part22
                .keep_fixed(&declared, &mut required)
                .map(|()| required)
        };
        assert_eq!(with(300, 900, 5), Ok(declared.clone()));
        for (outcome, words) in [
            (with(600, 900, 5), "TimeAwareOffset is fixed at 500 us"),
            (with(0, 400, 5), "TimeAwareOffset is fixed at 500 us"),
            (with(0, 900, 6), "PriorityCodePoint is fixed at 5"),
        ] {
            assert!(outcome.unwrap_err().contains(words));
        }
    }
}
