//! A CNC's bookkeeping as `tactus-uni` describes it, with made-up schedules.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::json;
use uni_model::uni::{
    InterfaceConfiguration, InterfaceId, PortSchedule, Refusal, Reservation, StatusInfo, Stream,
    StreamStatus, TalkerStatus,
};
use uni_model::{ClassSet, FailureCode, GateEntry, Nanos, StreamId};

pub type CncStreams = BTreeMap<StreamId, Stream>;

/// A changed request keeps the reservation of the earlier one.
pub fn store(held: &mut CncStreams, mut stream: Stream) {
    if let Some(old) = held.remove(&stream.stream_id) {
        stream.stream_status = Some(StreamStatus::Modified);
        stream.talker.accumulated_latency = old.talker.accumulated_latency;
        stream.outcome.reservation = old.outcome.reservation;
        stream.talker.interface_configuration = old.talker.interface_configuration;
        for listener in &mut stream.listener {
            let was = old.listener.iter().find(|was| was.index == listener.index);
            let given = was.map(|was| was.interface_configuration.clone());
            listener.interface_configuration = given.unwrap_or_default();
        }
    }
    held.insert(stream.stream_id, stream);
}

pub fn compute(held: &mut CncStreams, batch: &[StreamId], unfit: &BTreeSet<StreamId>) {
    for id in batch {
        let stream = held.get_mut(id).unwrap();
        if unfit.contains(id) {
            refuse(stream, FailureCode::BANDWIDTH);
        } else {
            admit(stream, 100, u32::from(id.unique & 0xff) * 1_000);
        }
    }
}

pub fn refuse(stream: &mut Stream, code: FailureCode) {
    stream.status_info.talker_status = Some(TalkerStatus::Failed);
    stream.status_info.failure_code = Some(code);
    stream.outcome.refusal = Some(Refusal {
        reason: "sw:p1 is full".to_owned(),
        proved: true,
        expired: false,
    });
}

pub fn admit(stream: &mut Stream, vlan: u16, offset: u32) {
    let talker = &mut stream.talker;
    talker.interface_configuration = given(&talker.end_station_interfaces[0], vlan, Some(offset));
    talker.accumulated_latency = Some(offset + 20_000);
    for listener in &mut stream.listener {
        listener.interface_configuration = given(&listener.end_station_interfaces[0], vlan, None);
    }
    stream.stream_status = Some(StreamStatus::Configured);
    stream.status_info = StatusInfo {
        talker_status: Some(TalkerStatus::Ready),
        ..StatusInfo::default()
    };
    stream.outcome.refusal = None;
    set_cycle(stream, Nanos::from_millis(1));
}

pub fn set_cycle(stream: &mut Stream, duration: Nanos) {
    let open = ClassSet::ALL;
    let port = "talker:eth0".parse().unwrap();
    stream.outcome.reservation = Some(Reservation {
        talker_port: Some(PortSchedule::new(port, &[GateEntry { open, duration }], [])),
        ..Reservation::default()
    });
}

fn given(interface: &InterfaceId, vlan: u16, offset: Option<u32>) -> InterfaceConfiguration {
    let configuration = json!({ "interface-list": [{
        "mac-address": interface.mac_address,
        "interface-name": interface.interface_name,
        "config-list": [
            { "index": 0, "ieee802-mac-addresses": { "destination-mac-address": "91-E0-F0-00-00-01" } },
            { "index": 1, "ieee802-vlan-tag": { "priority-code-point": 7, "vlan-id": vlan } },
            { "index": 2, "time-aware-offset": offset },
        ],
    }] });
    serde_json::from_value(configuration).unwrap()
}
