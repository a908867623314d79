//! Stations that asyncua plays: one with plain Part 22 streams, and a UPC talker and listener.

use cuc::{Snapshot, StationKind, StationState, StreamReport, StreamState};
use opcua_support::Security;
use serde_json::{Value, json};
use test_support::{need, python};
use uni_model::{FailureCode, Nanos};

use crate::cell::{A, B, Cell, answered, id, listed, listener, talker, until};
use crate::peers::Stations;

const D: &str = "02-00-00-00-00-03";

fn listening(unique: u16) -> Value {
    json!({ "StreamId": id(unique).octets(), "MacAddress": D, "InterfaceName": "eth0" })
}

pub fn talking(unique: u16, changes: Value) -> Value {
    let mut all = listening(unique);
    for more in [
        json!({ "Interval": [1, 1000], "MaxIntervalFrames": 1, "MaxFrameSize": 100 }),
        changes,
    ] {
        (all.as_object_mut().unwrap()).extend(more.as_object().unwrap().clone());
    }
    all
}

fn named<'a>(streams: &'a [StreamReport], name: &str) -> &'a StreamReport {
    (streams.iter().find(|it| it.name == name))
        .unwrap_or_else(|| panic!("no {name} in {streams:#?}"))
}

#[tokio::test(flavor = "multi_thread")]
async fn a_part_22_station_is_found_trusted_and_configured_despite_its_mistakes() {
    let (python, mut cell) = (need!(python()), Cell::new().await);
    let mut peers = Stations::start(&python, &cell);
    cell.agent_settings[A].talkers = vec![talker(1)];
    cell.agent_settings[B].listeners = (1..=6).map(listener).collect();
    let discovery_server = peers.serve("lds", false);
    cell.start_agents().await;
    cell.cuc_settings.discovery.servers = vec![discovery_server.clone().try_into().unwrap()];
    cell.cuc_settings.requirements =
        vec![toml::from_str("stream = 'valve'\nearliest-offset = '300 us'").unwrap()];
    let cuc = cell.start_cuc().await;

    peers.serve("d", true);
    peers.ask(json!(["part22", "d", "listener", "s1", listening(1)]));
    peers.ask(json!([
        "part22",
        "d",
        "talker",
        "valve",
        talking(2, json!({}))
    ]));
    peers.ask(json!(["register", "d", discovery_server]));
    let is_waiting = |now: &Snapshot| {
        now.stations
            .get(3)
            .is_some_and(|it| it.state == StationState::Untrusted)
    };
    let found = until(&cuc, is_waiting).await.stations.remove(3);
    assert_eq!(found.found_by, Some(discovery_server));
    assert_eq!(peers.ask(json!(["read", "valve"]))["VlanId"], 0);
    let certificate = cell.cuc_pki.peer(&found.thumbprint.unwrap()).unwrap();
    cell.cuc_pki.trust(&certificate).unwrap();

    let both_run = |now: &Snapshot| {
        let runs = |unique, ends| {
            now.stream(id(unique)).is_some_and(|stream| {
                stream.state == StreamState::Ready && stream.listeners.len() == ends
            })
        };
        runs(1, 2) && runs(2, 1)
    };
    let now = until(&cuc, both_run).await;
    assert_eq!(
        (now.stations[3].kind, now.stations[3].is_subscribed),
        (Some(StationKind::Part22), true)
    );
    let received = cell.read(B).await.configuration.listeners;
    for (name, unique) in [("s1", 1), ("valve", 2)] {
        let (held, given) = (
            peers.ask(json!(["read", name])),
            received[&id(unique)].assignment.unwrap(),
        );
        let header =
            ["DestinationAddress", "VlanId", "PriorityCodePoint", "State"].map(|it| &held[it]);
        assert_eq!(
            json!(header),
            json!([given.destination.octets(), given.vlan.get(), 7, 2])
        );
    }
    assert_eq!(
        peers.ask(json!(["read", "valve"]))["TimeAwareOffset"],
        300_000
    );

    let mistakes = [
        (
            "still",
            talking(3, json!({ "Interval": [0, 1] })),
            "still/Interval must be more than 0",
        ),
        ("huge", talking(4, json!({ "MaxFrameSize": 9000 })), "1500"),
        (
            "wordy",
            talking(5, json!({ "MaxFrameSize": "big" })),
            "wordy/MaxFrameSize must be a whole number",
        ),
        (
            "lost",
            talking(6, json!({ "MacAddress": "02-00-00-00-00-77" })),
            "02-00-00-00-00-77",
        ),
    ];
    for (name, declared, _) in &mistakes {
        peers.ask(json!(["part22", "d", "talker", name, declared]));
    }
    peers.ask(json!([
        "part22",
        "d",
        "talker",
        "twin",
        talking(1, json!({}))
    ]));
    let streams = answered(&cuc, |streams| !streams[0].reason.is_empty()).await;
    for (name, _, words) in mistakes {
        let stream = named(&streams, name);
        assert!(
            stream.state == StreamState::Refused && stream.reason.contains(words),
            "{stream:#?}"
        );
        assert_eq!(peers.ask(json!(["read", name]))["State"], 4, "{name}");
    }
    assert_eq!(
        streams[0].reason,
        format!("d cannot send {}: a sends it", id(1))
    );
    while peers.ask(json!(["read", "twin"]))["State"] != 4 {}
    assert_eq!(
        peers.ask(json!(["read", "twin"]))["FailureCode"],
        FailureCode::STREAM_ID_IN_USE.get()
    );
    let again = talking(2, json!({}));
    peers.ask(json!(["part22", "d", "talker", "again", again]));
    while peers.ask(json!(["read", "again"]))["State"] != 4 {}
    assert_eq!(
        peers.ask(json!(["read", "again"]))["FailureCode"],
        FailureCode::STREAM_ID_IN_USE.get()
    );
    assert!(both_run(&cuc.watch().borrow()));
    assert_eq!(
        cell.read(B).await.configuration.listeners[&id(2)],
        received[&id(2)]
    );

    // A mended declaration runs, a value that cannot be read stops nothing, and a value that somebody overwrites comes back.
    peers.ask(json!(["spoil", "valve", "MaxFrameSize"]));
    peers.ask(json!(["change", "huge", "MaxFrameSize", 200]));
    answered(&cuc, |streams| {
        named(streams, "huge").state == StreamState::Ready
    })
    .await;
    assert!(both_run(&cuc.watch().borrow()));
    peers.ask(json!(["change", "valve", "TimeAwareOffset", 1]));
    while peers.ask(json!(["read", "valve"]))["TimeAwareOffset"] != 300_000 {}
}

#[tokio::test(flavor = "multi_thread")]
async fn a_upc_talker_and_listener_are_configured_and_launched() {
    let (python, mut cell) = (need!(python()), Cell::new().await);
    let mut peers = Stations::start(&python, &cell);
    let talker = json!({
        "streamId": "video", "endpointType": "talker", "macAddress": "02:00:00:00:00:03", "interfaceName": "enp1s0",
        "vlanCapable": true, "maxDelay": 400_000, "priority": 5, "intervalNumerator": 1, "intervalDenominator": 1000,
        "maxFrameNumber": 2, "maxFrameSize": 500, "earliestTransmitOffset": 100_000, "latesTransmitOffset": 200_000,
    });
    let listener = json!({
        "streamId": "video", "endpointType": "listener", "macAddress": "02:00:00:00:00:04", "interfaceName": "enp1s0",
        "vlanCapable": true, "maxDelay": 400_000,
    });
    for (name, features) in [("d", talker), ("e", listener)] {
        let mut station = listed(&peers.serve(name, false));
        peers.ask(json!(["upc", name, features]));
        station.security = Security::None;
        cell.cuc_settings.stations.push(station);
    }
    let cuc = cell.start_cuc().await;
    let video = answered(&cuc, |streams| !streams.is_empty())
        .await
        .remove(0);
    assert_eq!(
        (
            video.state,
            video.assignment.unwrap().offset.map(Nanos::from)
        ),
        (StreamState::Ready, Some(Nanos::new(100_000))),
        "{video:#?}"
    );
    assert_eq!(
        peers.ask(json!(["launched", "e"])),
        json!([{ "interval": 1_000_000 }])
    );
    let launches = peers.ask(json!(["launched", "d"]));
    let given = video.assignment.unwrap();
    // Two frames of 542 octets at 100 Mbit/s, in the gate of priority 5.
    let expected = json!([{
        "interval": 1_000_000, "latency": given.latency.unwrap().get(), "vlanIdValue": given.vlan.get(),
        "gclGatesTimeDuration": [100_000, 86_720, 813_280], "gclGates": [0b1101_1111, 0b0010_0000, 0b1101_1111],
    }]);
    assert_eq!(launches, expected);

    // They run on through a restart of the CUC, and are not launched again.
    cuc.stop().await;
    let cuc = cell.start_cuc().await;
    assert_eq!(answered(&cuc, |streams| !streams.is_empty()).await, [video]);
    assert_eq!(peers.ask(json!(["launched", "d"])), expected);
}

#[tokio::test(flavor = "multi_thread")]
async fn an_agent_registers_with_a_discovery_server() {
    let (python, mut cell) = (need!(python()), Cell::new().await);
    let mut peers = Stations::start(&python, &cell);
    let servers = vec![peers.serve("lds", false).try_into().unwrap()];
    cell.agent_settings[A].announce.servers.clone_from(&servers);
    cell.cuc_settings.discovery.servers = servers;
    cell.restart_agent(A).await;
    let cuc = cell.start_cuc().await;
    let is_found = |now: &Snapshot| {
        now.stations
            .iter()
            .any(|it| it.state == StationState::Connected)
    };
    assert_eq!(
        until(&cuc, is_found).await.stations[0].name.as_deref(),
        Some("a")
    );
}
