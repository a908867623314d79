//! Any server with the streams of OPC UA Part 22. That has no methods, so the CUC writes the
//! answer into whichever of the standard's variables the server lets it.

use async_trait::async_trait;
use opcua::types::{
    AccessLevelType, AttributeId, ObjectId, TsnListenerStatus, TsnStreamState, TsnTalkerStatus,
    Variant,
};
use opcua_support::nodes::Values;
use opcua_support::{ClientError, Session};

use station_model::nodes::{part22, status};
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
        let talkers = folder(ObjectId::TalkerStreams).await?;
        let listeners = folder(ObjectId::ListenerStreams).await?;
        if talkers.is_none() && listeners.is_none() {
            return Err(ClientError::Model(
                "it is no agent or UPC endpoint, and has neither TalkerStreams nor ListenerStreams"
                    .into(),
            ));
        }
        let talkers = talkers.into_iter().flatten().map(|it| (true, it));
        let listeners = listeners.into_iter().flatten().map(|it| (false, it));
        let ends: Vec<_> = talkers.chain(listeners).collect();
        let nodes = ends.iter().flat_map(|(_, object)| object.nodes.values());
        let levels = session.read(nodes.cloned().collect(), AttributeId::UserAccessLevel);
        let mut levels = levels.await?.into_iter();
        let mut streams = Vec::new();
        for (is_talker, object) in ends {
            let levels = object.nodes.keys().cloned().zip(&mut levels);
            let writable =
                levels.filter_map(|(name, level)| allows_writing(&level).then_some(name));
            let name = object.values.parsed("StreamName", "").ok().flatten();
            let name: String = name.unwrap_or_else(|| object.values.object.clone());
            let derived = |_| id_from(&format!("{}/{name}", session.name));
            streams.push(StreamNodes {
                is_talker,
                id: part22::stream_id(&object.values).unwrap_or_else(derived),
                name,
                writable: writable.collect(),
                object,
            });
        }
        let ports = folder(ObjectId::NetworkInterfaces).await?;
        let ports = (ports.iter().flatten()).filter_map(|it| part22::port(&it.values).ok());
        Ok((streams, ports.collect()))
    }

    fn end(&self, stream: &StreamNodes) -> Result<End, String> {
        let values = &stream.object.values;
        if !stream.is_talker {
            let listener = Listener::new(&stream.name, part22::stream_id(values)?);
            return endpoint(stream, listener).map(End::Listener);
        }
        let mut talker = part22::talker(values, &stream.name)?;
        if !stream.object.nodes.contains_key("TimeAwareOffset") {
            talker.kind = Kind::Priority;
        } else if !stream.writable.contains("TimeAwareOffset") {
            // It sends when it says, whatever the network would like.
            let Some(offset) = values.optional::<ShortNanos>("TimeAwareOffset")? else {
                let cause = "has no value, and the CUC's user may not write it";
                return Err(values.problem("TimeAwareOffset", cause));
            };
            (talker.earliest_offset, talker.latest_offset) = (offset.into(), Some(offset.into()));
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
            let address = match held("DestinationAddress") {
                Some(Variant::ByteString(_)) => Variant::ByteString(address.into()),
                _ => address.into(),
            };
            writes.push(("DestinationAddress", address));
            writes.push(("VlanId", assigned.vlan.get().into()));
            writes.push(("PriorityCodePoint", assigned.priority.get().into()));
            let arrival = assigned.earliest_arrival.or(assigned.latency);
            for (name, time) in [
                ("TimeAwareOffset", assigned.offset),
                ("ReceiveOffset", arrival.filter(|_| !stream.is_talker)),
                ("AccumulatedLatency", assigned.latency),
            ] {
                writes.extend(time.map(|time| (name, time.get().into())));
            }
        }
        let reserved = answer.assignment.map(|_| TsnListenerStatus::Ready);
        writes.extend(status(reserved, answer.refusal.as_ref()));
        let state = match (reserved, &answer.refusal) {
            (Some(_), _) => TsnStreamState::Ready,
            (None, Some(_)) => TsnStreamState::Error,
            (None, None) => TsnStreamState::Configuring,
        };
        let runs = part22::state(&stream.object.values) == Ok(Some(TsnStreamState::Operational));
        if !runs || state != TsnStreamState::Ready {
            writes.push((STATE, Variant::Int32(state as i32)));
        }
        writes.retain(|(name, _)| stream.writable.contains(*name));
        for (name, value) in &mut writes {
            // A server takes only the width that it has given the number.
            if let Some(held) = held(name).filter(|it| it.is_numeric()) {
                let cast = value.cast(held.type_id());
                if !cast.is_empty() {
                    *value = cast;
                }
            }
        }
        writes
    }

    fn read_back(&self, stream: &StreamNodes) -> Option<Assignment> {
        let values = &stream.object.values;
        let statuses = ["TalkerStatus", "ListenerStatus"].into_iter();
        let mut ours = statuses.filter(|it| stream.writable.contains(*it));
        let is_ready = ours.all(|name| values.required(name) == Ok(TsnTalkerStatus::Ready as u8));
        let (destination, (vlan, priority)) = (destination(values).ok()??, tag(values).ok()??);
        is_ready.then(|| Assignment::new(destination, vlan, priority))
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

fn allows_writing(level: &Variant) -> bool {
    matches!(level, Variant::Byte(bits) if bits & AccessLevelType::CurrentWrite.bits() != 0)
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
    let octets = values.optional("DestinationAddress")?;
    Ok(octets.filter(|it| *it != [0; 6]).map(MacAddress::new))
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
