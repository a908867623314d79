//! What the status file tells a program.

use super::*;

#[test]
fn an_unconfirmed_stream_names_its_bridge_and_can_be_used_as_a_ready_one() {
    let (folder, port) = (tempfile::tempdir().unwrap(), MemoryDriver::default());
    let mut reconciler = resume(station(folder.path()), port.clone());
    configure(&mut reconciler, CONFIGURATION).unwrap();
    let (held, mut expected) = (port.held().clone(), status(folder.path()));
    for stream in &mut expected.streams {
        assert!(stream.binding.is_some());
        stream.state = status::State::Unconfirmed;
        stream.reason = Some("bridge sw shows no running state".into());
    }
    let told = CONFIGURATION.replace(r#""assignment""#, r#""unconfirmed": ["sw"], "assignment""#);
    configure(&mut reconciler, &told).unwrap();
    assert_eq!(status(folder.path()), expected);
    assert_eq!(states(&reconciler), [&State::Ready; 2]);
    assert_eq!(*port.held(), held);

    drop(reconciler);
    let mut reconciler = resume(station(folder.path()), port);
    assert_eq!(status(folder.path()), expected);
    configure(&mut reconciler, CONFIGURATION).unwrap();
    assert_eq!(status(folder.path()).streams[0].state, status::State::Ready);
}

#[test]
fn the_status_file_has_a_rate_only_as_a_fraction_and_a_message_with_its_spacing() {
    let folder = tempfile::tempdir().unwrap();
    let mut settings = station(folder.path());
    let image = &mut settings.talkers[0];
    (image.interval, image.kind) = ("30 Hz".parse().unwrap(), uni_model::Kind::Priority);
    image.message_size = Some(uni_model::MessageSize(250));
    let paced = CONFIGURATION.replace(r#""offset": "8 us""#, r#""frame-spacing": "40 us""#);
    let mut reconciler = resume(settings.clone(), MemoryDriver::default());
    configure(&mut reconciler, &paced).unwrap();
    let state = states(&reconciler)[0].clone();
    assert!(matches!(state, State::Degraded(cause) if cause.contains("a `jitter`")));

    drop(reconciler);
    settings.talkers[0].jitter = Nanos::from_micros(20);
    let mut reconciler = resume(settings, MemoryDriver::default());
    configure(&mut reconciler, &paced).unwrap();
    let read = status(folder.path()).streams.remove(0);
    let expected = serde_json::json!({
        "name": "out", "id": "02-00-00-00-00-01:00-01", "role": "talker", "state": "ready", "reason": null,
        "interface": "eth0.100", "socket_priority": 7, "vlan": 100, "pcp": 5, "destination": "91-E0-F0-00-00-01",
        "interval_numerator_ns": 100_000_000, "interval_denominator": 3,
        "frames": 4, "max_frame_size": 80, "message_size": 250, "frame_spacing_ns": 40_000
    });
    assert_eq!(serde_json::json!(read), expected);
    let sizes = [0, 2, 3].map(|number| read.traffic.unwrap().frame_size(number));
    assert_eq!(sizes, [80, 80, 10]);
}

#[test]
fn a_message_with_the_address_of_another_stream_fails_and_paces_neither() {
    let (folder, port) = (tempfile::tempdir().unwrap(), MemoryDriver::default());
    let (mut settings, other) = (
        station(folder.path()),
        "02-00-00-00-00-01:00-02".parse().unwrap(),
    );
    (settings.talkers).push(Talker::new("other", other, Nanos::from_micros(250), 80));
    let message = &mut settings.talkers[0];
    (message.kind, message.message_size) =
        (uni_model::Kind::Priority, Some(uni_model::MessageSize(250)));
    let parsed = |json: &str| station_model::Configuration::from_json(json).unwrap();
    let mut both =
        parsed(&CONFIGURATION.replace(r#""offset": "8 us""#, r#""frame-spacing": "40 us""#));
    (both.talkers).extend(
        parsed(CONFIGURATION)
            .talkers
            .into_values()
            .map(|it| (other, it)),
    );
    let mut reconciler = resume(settings, port.clone());
    configure(&mut reconciler, &both.to_json()).unwrap();
    let state = states(&reconciler)[0];
    assert!(
        matches!(state, State::Error(cause) if cause.contains("another stream to")),
        "{state:?}"
    );
    assert_eq!(reconciler.station.talkers[1].state, State::Ready);
    assert!(port.held().pacers.values().all(|it| it.is_empty()));
}

#[test]
fn the_status_file_tells_a_program_how_to_send() {
    let folder = tempfile::tempdir().unwrap();
    let mut reconciler = resume(station(folder.path()), MemoryDriver::default());
    configure(&mut reconciler, CONFIGURATION).unwrap();
    let shown = serde_json::to_value(status(folder.path())).unwrap();
    let expected = serde_json::json!({
        "name": "out", "id": "02-00-00-00-00-01:00-01", "role": "talker", "state": "ready", "reason": null,
        "interface": "eth0.100", "socket_priority": 7, "vlan": 100, "pcp": 5, "destination": "91-E0-F0-00-00-01",
        "interval_ns": 250_000, "offset_ns": 8_000, "lead_ns": 200_000, "grace_ns": 0, "txtime_ns": null,
        "frames": 1, "max_frame_size": 80, "interval_numerator_ns": 250_000, "interval_denominator": 1
    });
    assert_eq!(
        (&shown["streams"][0], &shown["agent_running"]),
        (&expected, &true.into())
    );

    let second = Reconciler::resume(station(folder.path()), Drivers::new())
        .err()
        .unwrap();
    assert!(
        second
            .to_string()
            .contains("another agent keeps its status here")
    );
    drop(reconciler);
    assert!(!status(folder.path()).agent_running);
}
