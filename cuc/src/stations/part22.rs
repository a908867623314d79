//! Any server with the streams of OPC UA Part 22. That has no methods, so the CUC writes the
//! answer into whichever of the standard's variables the server lets it.

use async_trait::async_trait;
use opcua::types::{
    AccessLevelType, AttributeId, ObjectId, TsnListenerStatus, TsnStreamState, TsnTalkerStatus,
    Variant,
};
use opcua_support::nodes::{Value, Values};
use opcua_support::{BrowsedObject, ClientError, Session};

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
            let id = match has_blank_id(&object) {
                // Names are unique in a network (5.2.7), so all ends of a stream come to the same id.
                true => id_from(&name),
                false => part22::stream_id(&object.values).unwrap_or_else(derived),
            };
            streams.push(StreamNodes {
                is_talker,
                id,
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
        let id = match has_blank_id(&stream.object) {
            true => stream.id,
            false => part22::stream_id(values)?,
        };
        if !stream.is_talker {
            let listener = Listener::new(&stream.name, id);
            return endpoint(stream, listener).map(End::Listener);
        }
        let mut talker = part22::talker_with_id(values, &stream.name, id)?;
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

    fn takes_talkers_id(&self, stream: &StreamNodes) -> bool {
        !stream.is_talker && has_blank_id(&stream.object) && stream.writable.contains("StreamId")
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
            let octets = |name, octets: &[u8]| match held(name) {
                Some(Variant::ByteString(_)) => (name, Variant::ByteString(octets.into())),
                _ => (name, octets.to_vec().into()),
            };
            if has_blank_id(&stream.object) {
                writes.push(octets("StreamId", &stream.id.octets()));
            }
            writes.push(octets("DestinationAddress", &assigned.destination.octets()));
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

/// Whether it leaves its id to the CUC. One that cannot be read just now is not blank.
fn has_blank_id(object: &BrowsedObject) -> bool {
    match object.values.variables.get("StreamId") {
        None | Some(Variant::Empty) => !object.unreadable.contains("StreamId"),
        Some(Variant::ByteString(octets)) => octets.as_ref().iter().all(|it| *it == 0),
        Some(other) => Vec::<u8>::of(other).is_some_and(|octets| octets.iter().all(|it| *it == 0)),
    }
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
    use opcua::types::{ExtensionObject, UnsignedRationalNumber};
    use uni_model::Nanos;

    use super::*;

    fn valve(id: Variant, [numerator, denominator]: [u32; 2]) -> StreamNodes {
        let interval = UnsignedRationalNumber {
            numerator,
            denominator,
        };
        let mut object = BrowsedObject::default();
        let variables = [
            ("StreamId", id),
            ("Interval", ExtensionObject::from_message(interval).into()),
            ("MaxIntervalFrames", 1_u16.into()),
            ("MaxFrameSize", 100_u32.into()),
            ("MacAddress", "02-00-00-00-00-01".into()),
        ];
        (object.values.variables).extend(variables.map(|(name, value)| (name.to_owned(), value)));
        StreamNodes {
            is_talker: true,
            name: "valve".into(),
            id: id_from("valve"),
            object,
            writable: Default::default(),
        }
    }

    fn declared(stream: &StreamNodes) -> Result<Talker, String> {
        match Part22.end(stream)? {
            End::Talker(end) => Ok(end.declaration),
            End::Listener(_) => Err("it is a listener".into()),
        }
    }

    #[test]
    fn an_interval_is_in_seconds_or_in_nanoseconds() {
        let interval = |fraction| declared(&valve(Variant::Empty, fraction)).map(|it| it.interval);
        for fraction in [
            [1, 8000],
            [125_000, 1_000_000_000],
            [125_000, 1],
            [250_000, 2],
        ] {
            assert_eq!(interval(fraction), Ok(Nanos::from_micros(125).into()));
        }
        assert_eq!(
            interval([3600, 1]),
            Ok(Nanos::from_millis(3_600_000).into())
        );
        for fraction in [[1, 3000], [1_000_000, 3]] {
            assert_eq!(interval(fraction), Ok("3 kHz".parse().unwrap()));
        }
        assert!(interval([1000, 0]).unwrap_err().contains("more than 0"));
    }

    #[test]
    fn only_a_blank_id_is_left_to_the_cuc() {
        let id = |stream: &StreamNodes| declared(stream).map(|it| it.id.octets());
        let holding = |value| valve(value, [1, 1000]);
        let no_octets = [
            Vec::<u8>::new().into(),
            Variant::ByteString(Default::default()),
        ];
        for blank in [Variant::Empty, vec![0_u8; 8].into()]
            .into_iter()
            .chain(no_octets)
        {
            assert_eq!(id(&holding(blank)), Ok(id_from("valve").octets()));
        }
        assert_eq!(id(&holding(vec![2_u8; 8].into())), Ok([2; 8]));
        assert!(id(&holding(vec![2_u8; 7].into())).is_err());
        let mut unreadable = holding(Variant::Empty);
        unreadable.object.unreadable.insert("StreamId".into());
        assert!(id(&unreadable).is_err());
    }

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
