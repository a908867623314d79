//! From a station to the values of its nodes.

use opcua::types::{
    Array, ExtensionObject, InterfaceAdminStatus, InterfaceOperStatus, TsnFailureCode,
    TsnListenerStatus, TsnStreamState, TsnTalkerStatus, UnsignedRationalNumber, Variant,
    VariantScalarTypeId,
};
use opcua_support::nodes::{Folder, Object};
use uni_model::{Failure, FailureCode, Nanos, Rate, StreamId};

use super::types::{INTERFACE, LISTENER, STATION, STATION_OBJECT, TALKER};
use crate::{Answer, Endpoint, Listener, Port, ShortNanos, State, Station, Talker};

type Values = Vec<(&'static str, Variant)>;

/// The objects that show a station.
pub fn objects(station: &Station) -> Vec<Object> {
    let answers = &station.configuration;
    let talkers = station.talkers.iter().map(|end| {
        let answer = answers.talkers.get(&end.declaration.id);
        talker(end, &answer.cloned().unwrap_or_default())
    });
    let listeners = station.listeners.iter().map(|end| {
        let answer = answers.listeners.get(&end.declaration.id);
        listener(end, &answer.cloned().unwrap_or_default())
    });
    let values = vec![
        ("Revision", station.revision.into()),
        ("Name", station.name.as_str().into()),
        ("Configuration", answers.to_json().into()),
    ];
    let itself = Object::new(Folder::Objects, STATION_OBJECT, &STATION, values);
    let ports = station.ports.iter().map(port);
    (talkers.chain(listeners).chain(ports).chain([itself])).collect()
}

/// The value of an `Interval` variable.
pub fn interval(time: Nanos) -> Variant {
    let (numerator, denominator) = time.to_fraction().unwrap_or((0, 1));
    ExtensionObject::from_message(UnsignedRationalNumber {
        numerator,
        denominator,
    })
    .into()
}

/// The value of a `TsnFailureCode` variable.
pub fn failure_code(refusal: Option<&Failure>) -> Variant {
    let code = refusal.map_or(FailureCode::NONE, |refusal| refusal.code);
    // The enumeration has no room for a code that a later 802.1Q adds.
    let known = TsnFailureCode::try_from(i32::from(code.get()));
    Variant::Int32(known.unwrap_or(TsnFailureCode::FeatureNotSupported) as i32)
}

fn talker(end: &Endpoint<Talker>, answer: &Answer) -> Object {
    let talker = &end.declaration;
    let set = talker.publish.as_ref();
    let fields = set
        .iter()
        .flat_map(|it| &it.fields)
        .map(ToString::to_string);
    let mut values = stream(&talker.name, talker.id, end, answer);
    values.extend([
        ("Interval", interval(talker.interval)),
        ("MaxIntervalFrames", talker.frames.into()),
        ("MaxFrameSize", u32::from(talker.max_frame_size).into()),
        ("SourceAddress", octets(&end.interface.mac_address.octets())),
        (
            "TimeAwareOffset",
            time(answer.assignment.and_then(|given| given.offset)),
        ),
        ("DataSetFields", fields.collect::<Vec<_>>().into()),
        (
            "DataSetUdp",
            set.and_then(|it| it.udp).map(|it| it.to_string()).into(),
        ),
    ]);
    values.extend(super::spec::encode(talker));
    Object::new(Folder::TalkerStreams, &talker.name, &TALKER, values)
}

fn listener(end: &Endpoint<Listener>, answer: &Answer) -> Object {
    let listener = &end.declaration;
    let mut values = stream(&listener.name, listener.id, end, answer);
    values.push(("MaxLatency", time(listener.max_latency)));
    values.push((
        "ReceiveOffset",
        time(answer.assignment.and_then(|it| it.earliest_arrival)),
    ));
    Object::new(Folder::ListenerStreams, &listener.name, &LISTENER, values)
}

fn port(Port { id, is_up, limits }: &Port) -> Object {
    let status = match is_up {
        Some(true) => InterfaceOperStatus::Up,
        Some(false) => InterfaceOperStatus::Down,
        None => InterfaceOperStatus::Unknown,
    };
    let values = vec![
        (
            "AdminStatus",
            Variant::Int32(InterfaceAdminStatus::Up as i32),
        ),
        ("OperStatus", Variant::Int32(status as i32)),
        ("PhysAddress", id.mac_address.to_string().into()),
        (
            "Speed",
            limits.speed.map_or(0, Rate::bits_per_second).into(),
        ),
        ("GateListMax", limits.gate_list_max.into()),
        ("GateEntryMin", time(limits.gate_entry_min)),
        ("CycleMax", time(limits.cycle_max)),
        ("Tick", time(limits.tick)),
    ];
    Object::new(
        Folder::NetworkInterfaces,
        &id.interface_name,
        &INTERFACE,
        values,
    )
}

fn stream<D>(name: &str, id: StreamId, end: &Endpoint<D>, answer: &Answer) -> Values {
    let refusal = answer.refusal.as_ref();
    let refused = refusal.map_or("", |refusal| &refusal.reason);
    let (state, reason) = match &end.state {
        State::Configuring => (TsnStreamState::Configuring, refused),
        State::Standby => (TsnStreamState::Disabled, refused),
        State::Ready | State::Degraded(_) => (TsnStreamState::Ready, refused),
        State::Error(cause) | State::Invalid(Failure { reason: cause, .. }) => {
            (TsnStreamState::Error, cause.as_str())
        }
    };
    let degradation = match &end.state {
        State::Degraded(cause) => cause.as_str(),
        _ => "",
    };
    let given = answer.assignment;
    let (talker_status, listener_status) = match (given, refusal) {
        (Some(_), _) => (TsnTalkerStatus::Ready, TsnListenerStatus::Ready),
        (None, Some(_)) => (TsnTalkerStatus::Failed, TsnListenerStatus::Failed),
        (None, None) => (TsnTalkerStatus::None, TsnListenerStatus::None),
    };
    let no_systems = Array::new(VariantScalarTypeId::Byte, Vec::new());
    vec![
        ("StreamId", octets(&id.octets())),
        ("StreamName", name.into()),
        ("State", Variant::Int32(state as i32)),
        (
            "AccumulatedLatency",
            time(given.and_then(|given| given.latency)),
        ),
        ("TalkerStatus", Variant::Int32(talker_status as i32)),
        ("ListenerStatus", Variant::Int32(listener_status as i32)),
        ("FailureCode", failure_code(refusal)),
        ("FailureSystemIdentifier", no_systems.ok().into()),
        ("MacAddress", end.interface.mac_address.to_string().into()),
        (
            "InterfaceName",
            end.interface.interface_name.as_str().into(),
        ),
        (
            "DestinationAddress",
            given
                .map(|given| octets(&given.destination.octets()))
                .into(),
        ),
        ("VlanId", given.map(|given| given.vlan.get()).into()),
        (
            "PriorityCodePoint",
            given.map(|given| given.priority.get()).into(),
        ),
        ("FailureReason", reason.into()),
        ("Degradation", degradation.into()),
    ]
}

fn time(time: Option<ShortNanos>) -> Variant {
    time.map(ShortNanos::get).into()
}

fn octets(octets: &[u8]) -> Variant {
    octets.to_vec().into()
}
