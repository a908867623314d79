mod degradation;

use std::path::Path;

use linux_tsn::{Error, FilterAction, Report};
use opcua_support::ServerSettings;
use station_model::{Listener, State, Talker};
use uni_model::{Nanos, Pcp, TrafficClass, VlanId};

use super::*;
use crate::driver::MemoryDriver;
use crate::status::{self, Role, Status};
use crate::{Filter, Interface};

const CONFIGURATION: &str = r#"{ "format": 1,
  "talkers": { "02-00-00-00-00-01:00-01": { "assignment":
    { "destination": "91-E0-F0-00-00-01", "vlan": 100, "priority": 5, "offset": "8 us",
      "clock-error": "1 us" } } },
  "listeners": { "02-00-00-00-00-02:00-01": { "assignment":
    { "destination": "91-E0-F0-00-00-02", "vlan": 101, "priority": 7 } } },
  "schedules": { "eth0": { "classes": { "5": 7 },
    "gates": [ { "open": [0], "ns": 8000 }, { "open": [7], "ns": 50000 }, { "open": [0], "ns": 192000 } ] } } }"#;

fn station(folder: &Path) -> Settings {
    let sent = "02-00-00-00-00-01:00-01".parse().unwrap();
    let received = "02-00-00-00-00-02:00-01".parse().unwrap();
    let opcua: ServerSettings = toml::from_str("listen = '127.0.0.1:0'\npki = ''").unwrap();
    Settings {
        status: Some(folder.join("status.json")),
        interfaces: vec![Interface::new("eth0", "02-00-00-00-00-01".parse().unwrap())],
        talkers: vec![Talker::new("out", sent, Nanos::from_micros(250), 80)],
        listeners: vec![Listener::new("in", received)],
        ..Settings::new("robot", folder.join("state.json"), "".into(), opcua)
    }
}

fn resume(settings: Settings, port: impl Driver + 'static) -> Reconciler {
    Reconciler::resume(settings, vec![Box::new(port)]).unwrap()
}

fn status(folder: &Path) -> Status {
    Status::read(&folder.join("status.json")).unwrap()
}

fn configure(reconciler: &mut Reconciler, json: &str) -> Result<(), Declined> {
    reconciler.configure(reconciler.station.revision, json)
}

fn states(reconciler: &Reconciler) -> [&State; 2] {
    let station = &reconciler.station;
    [&station.talkers[0].state, &station.listeners[0].state]
}

#[test]
fn a_configuration_is_installed_once_and_repaired() {
    let (folder, mut port) = (tempfile::tempdir().unwrap(), MemoryDriver::default());
    let mut reconciler = resume(station(folder.path()), port.clone());
    assert_eq!(states(&reconciler), [&State::Configuring; 2]);

    configure(&mut reconciler, CONFIGURATION).unwrap();
    assert_eq!(states(&reconciler), [&State::Ready; 2]);
    let held = port.held().clone();
    assert_eq!(
        held.vlans.keys().map(|vlan| vlan.get()).collect::<Vec<_>>(),
        [100, 101]
    );
    let tagged = held.vlans[&VlanId::new(100).unwrap()].iter().last();
    assert_eq!(tagged, Some((TrafficClass::MAX, Pcp::new(5).unwrap())));
    assert_eq!(
        held.queuing.schedule.as_ref().unwrap().gates.cycle(),
        Nanos::from_micros(250)
    );

    let revision = reconciler.station.revision;
    configure(&mut reconciler, CONFIGURATION).unwrap();
    port.reconcile(&InterfaceConfig::default()).unwrap();
    reconciler.reconcile();
    assert_eq!(
        (port.held().clone(), reconciler.station.revision),
        (held, revision)
    );
}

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
fn a_restart_keeps_only_the_answers_to_unchanged_streams() {
    let folder = tempfile::tempdir().unwrap();
    let mut first = resume(station(folder.path()), MemoryDriver::default());
    configure(&mut first, CONFIGURATION).unwrap();
    drop(first);

    let port = MemoryDriver::default();
    let same = resume(station(folder.path()), port.clone());
    assert_eq!(states(&same), [&State::Ready; 2]);
    assert!(port.held().clone().queuing.schedule.is_some());
    drop(same);

    let mut larger = station(folder.path());
    larger.talkers[0].max_frame_size = 1500;
    let changed = resume(larger, port.clone());
    assert_eq!(states(&changed), [&State::Configuring, &State::Ready]);
    assert_eq!(port.held().clone().queuing.schedule, None);
    drop(changed);

    let changed_back = resume(station(folder.path()), port);
    assert_eq!(states(&changed_back), [&State::Configuring, &State::Ready]);
}

#[test]
fn a_state_file_of_a_later_release_is_left_alone() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("state.json");
    std::fs::write(&file, r#"{ "format": 2 }"#).unwrap();
    let error = Reconciler::resume(station(folder.path()), Drivers::new())
        .err()
        .unwrap();
    assert!(
        error.to_string().contains("format: this is format 2"),
        "{error}"
    );
    assert_eq!(std::fs::read_to_string(file).unwrap(), r#"{ "format": 2 }"#);
}

#[test]
fn an_interface_that_fails_puts_its_streams_in_error() {
    let folder = tempfile::tempdir().unwrap();
    let mut reconciler = resume(
        station(folder.path()),
        linux_tsn::Interface::new("tactus-absent"),
    );
    configure(&mut reconciler, CONFIGURATION).unwrap();
    for state in states(&reconciler) {
        assert!(
            matches!(state, State::Error(cause) if cause == "eth0: there is no such interface")
        );
    }
}

#[test]
fn a_bad_configuration_is_named_and_changes_nothing() {
    let (folder, port) = (tempfile::tempdir().unwrap(), MemoryDriver::default());
    let mut reconciler = resume(station(folder.path()), port.clone());
    let (before, held) = (reconciler.station.clone(), port.held().clone());
    for (good, bad, expected) in [
        ("\"vlan\": 100", "\"vlan\": 4095", "assignment.vlan"),
        ("\"format\": 1", "\"format\": 2", "this is format 2"),
        (
            "01:00-01",
            "01:00-09",
            "does not send 02-00-00-00-00-01:00-09",
        ),
        (
            "02:00-01",
            "02:00-09",
            "does not receive 02-00-00-00-00-02:00-09",
        ),
        ("\"eth0\"", "\"eth1\"", "sends nothing by eth1"),
    ] {
        let declined = configure(&mut reconciler, &CONFIGURATION.replace(good, bad)).unwrap_err();
        let named = matches!(&declined, Declined::Objection(why) if why.contains(expected));
        assert!(named, "{declined:?}");
    }
    let mut bare = station_model::Configuration::from_json(CONFIGURATION).unwrap();
    bare.schedules.clear();
    let declined = configure(&mut reconciler, &bare.to_json()).unwrap_err();
    let named = matches!(&declined, Declined::Objection(why) if why.contains("has no schedule"));
    assert!(named, "{declined:?}");
    let stale = reconciler.configure(before.revision - 1, CONFIGURATION);
    assert_eq!(stale, Err(Declined::Outdated));
    assert_eq!((&reconciler.station, port.held().clone()), (&before, held));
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

/// Takes no list of more than three entries, and notes the talker's lead whenever it is offered one.
struct Short(std::path::PathBuf, std::sync::mpsc::Sender<Option<Nanos>>);

impl Driver for Short {
    fn reconcile(&mut self, wanted: &InterfaceConfig) -> Result<Report, Error> {
        let lists = wanted.queuing.schedule.iter();
        let entries = lists.map(|it| it.gates.entries().len()).sum();
        if entries <= 3 {
            return Ok(Report::default());
        }
        self.1
            .send(status(&self.0).streams[0].departure.map(|it| it.lead))
            .unwrap();
        Err(Error::ListTooLong { entries })
    }
}

#[test]
fn a_stream_that_cannot_be_added_leaves_the_running_ones_ready() {
    let (folder, (leads, told)) = (tempfile::tempdir().unwrap(), std::sync::mpsc::channel());
    let mut settings = station(folder.path());
    let mut reconciler = resume(settings.clone(), Short(folder.path().into(), leads.clone()));
    configure(&mut reconciler, CONFIGURATION).unwrap();

    let id = "02-00-00-00-00-01:00-02";
    let more = Talker::new("more", id.parse().unwrap(), Nanos::from_micros(250), 80);
    settings.talkers.push(more);
    reconciler.redeclare(settings.clone()).unwrap();
    let granted = format!(
        r#""talkers": {{ "{id}": {{ "assignment":
        {{ "destination": "91-E0-F0-00-00-03", "vlan": 100, "priority": 5, "offset": "240 us" }} }},"#
    );
    let last = r#""ns": 182000 }, { "open": [7], "ns": 10000"#;
    let longer = CONFIGURATION.replace(r#""talkers": {"#, &granted);
    configure(&mut reconciler, &longer.replace(r#""ns": 192000"#, last)).unwrap();

    assert_eq!(told.try_recv(), Ok(Some(Nanos::from_micros(8))));
    assert_eq!(states(&reconciler), [&State::Ready; 2]);
    let status = status(folder.path());
    let added = status.stream("more", Role::Talker).unwrap();
    assert_eq!(
        (added.state, &added.binding),
        (status::State::Failed, &None)
    );
    assert!(added.reason.as_ref().unwrap().contains("too long"));

    drop(reconciler);
    let mut reconciler = resume(settings.clone(), Short(folder.path().into(), leads));
    assert_eq!(states(&reconciler), [&State::Ready; 2]);

    settings.interfaces[0].launch_time = true;
    assert!(
        reconciler
            .redeclare(settings)
            .unwrap_err()
            .contains("restart")
    );
}

#[test]
fn a_changed_stream_is_not_ready_under_the_gates_of_what_it_was() {
    let (folder, (leads, _told)) = (tempfile::tempdir().unwrap(), std::sync::mpsc::channel());
    let mut settings = station(folder.path());
    let mut configuration = Configuration::from_json(CONFIGURATION).unwrap();
    configuration.added.talkers = std::mem::take(&mut settings.talkers);
    let mut reconciler = resume(settings, Short(folder.path().into(), leads));
    configure(&mut reconciler, &configuration.to_json()).unwrap();
    assert_eq!(states(&reconciler), [&State::Ready; 2]);

    let twice = r#""ns": 75000 }, { "open": [7], "ns": 50000 }, { "open": [0], "ns": 67000"#;
    let longer = Configuration::from_json(&CONFIGURATION.replace(r#""ns": 192000"#, twice));
    configuration.schedules = longer.unwrap().schedules;
    configuration.added.talkers[0].interval = Nanos::from_micros(125).into();
    configure(&mut reconciler, &configuration.to_json()).unwrap();
    let [talker, listener] = states(&reconciler);
    assert!(
        matches!(talker, State::Error(it) if it.contains("too long")),
        "{talker:?}"
    );
    assert_eq!(listener, &State::Ready);
}

#[test]
fn only_a_stream_s_own_frames_and_those_of_its_filter_reach_its_class() {
    let (folder, port) = (tempfile::tempdir().unwrap(), MemoryDriver::default());
    let mut settings = station(folder.path());
    settings.interfaces[0].launch_time = true;
    settings.filters.push(Filter {
        talker: "out".into(),
        vlan: VlanId::new(7),
        ..Filter::default()
    });
    let mut reconciler = resume(settings, port.clone());
    assert!(port.held().expects_filters && port.held().filters.is_empty());
    configure(&mut reconciler, CONFIGURATION).unwrap();
    let held = port.held();
    assert_eq!(held.queuing.launch.unwrap().classes.mask(), 0x80);
    let filters: Vec<_> = held
        .filters
        .iter()
        .map(|(it, does)| (it.vlan.map(VlanId::get), *does))
        .collect();
    let stream = FilterAction::Stream {
        class: TrafficClass::MAX,
        vlan: VlanId::new(100).unwrap(),
        pcp: Pcp::new(5).unwrap(),
        destination: "91-E0-F0-00-00-01".parse().unwrap(),
    };
    let [others, own] = [TrafficClass::MIN, TrafficClass::MAX].map(FilterAction::Class);
    assert_eq!(
        filters,
        [(None, others), (Some(7), stream), (Some(100), own)]
    );
}

#[test]
fn the_packets_of_a_talker_s_ip_flow_become_its_frames() {
    let (folder, port) = (tempfile::tempdir().unwrap(), MemoryDriver::default());
    let mut settings = station(folder.path());
    let flow = uni_model::IpFlow::to("10.0.0.9".parse().unwrap());
    settings.talkers[0].set_ip_flow(flow);
    configure(&mut resume(settings, port.clone()), CONFIGURATION).unwrap();
    let packets = linux_tsn::Selector {
        payload: Some(flow.into()),
        ..Default::default()
    };
    assert!(
        matches!(port.held().filters[&packets], FilterAction::Stream { vlan, .. } if vlan.get() == 100)
    );
}

#[test]
fn a_clock_beyond_the_planned_error_degrades_the_scheduled_streams() {
    let folder = tempfile::tempdir().unwrap();
    let mut reconciler = resume(station(folder.path()), MemoryDriver::default());
    configure(&mut reconciler, CONFIGURATION).unwrap();
    let mut with_error = |error| {
        reconciler.observed.clock = Some(Ok(linux_tsn::ptp::SyncState {
            grandmaster: String::new(),
            leads: false,
            error: Nanos::new(error),
            shift: 0,
        }));
        reconciler.reconcile();
        states(&reconciler).map(State::clone)
    };
    let cause = "the clock is 1.001 us from the grandmaster's, and the plan allows 1 us";
    assert_eq!(
        with_error(1001),
        [State::Degraded(cause.into()), State::Ready]
    );
    assert_eq!(with_error(1000), [State::Ready, State::Ready]);
}

#[test]
fn under_an_arbitrary_timescale_a_talker_is_ready_only_while_its_cycle_is_in_phase() {
    let state = |last_entry: &str| {
        let folder = tempfile::tempdir().unwrap();
        let mut reconciler = resume(station(folder.path()), MemoryDriver::default());
        configure(
            &mut reconciler,
            &CONFIGURATION.replace("192000", last_entry),
        )
        .unwrap();
        reconciler.observed.clock = Some(Ok(linux_tsn::ptp::SyncState {
            grandmaster: String::new(),
            leads: false,
            error: Nanos::ZERO,
            shift: 1_700_000_000,
        }));
        reconciler.reconcile();
        states(&reconciler)[0].clone()
    };
    assert_eq!(state("192000"), State::Ready);
    let longer = state("692000");
    assert!(
        matches!(&longer, State::Degraded(cause) if cause.contains("750 us is out of phase")),
        "{longer:?}"
    );
}

/// The station with a shaped stream beside its scheduled one, and the state of both talkers.
fn with_a_shaped_stream(
    change: impl FnOnce(&mut Settings, &mut Configuration),
) -> (InterfaceConfig, [State; 2]) {
    let (folder, port) = (tempfile::tempdir().unwrap(), MemoryDriver::default());
    let (mut settings, id) = (
        station(folder.path()),
        "02-00-00-00-00-01:00-02".parse().unwrap(),
    );
    let mut video = Talker::new("video", id, Nanos::from_millis(1), 1000);
    video.kind = uni_model::Kind::Shaped;
    settings.talkers.push(video);
    let mut configuration = Configuration::from_json(CONFIGURATION).unwrap();
    let answer =
        r#"{ "assignment": { "destination": "91-E0-F0-00-00-03", "vlan": 100, "priority": 3 } }"#;
    configuration
        .talkers
        .insert(id, serde_json::from_str(answer).unwrap());
    let (schedule, class) = (
        configuration.schedules.get_mut("eth0").unwrap(),
        TrafficClass::new(3).unwrap(),
    );
    schedule.classes.insert(Pcp::new(3).unwrap(), class);
    schedule.idle_slopes.insert(class, 9_000_000);
    change(&mut settings, &mut configuration);
    let mut reconciler = resume(settings, port.clone());
    configure(&mut reconciler, &configuration.to_json()).unwrap();
    let held = port.held().clone();
    (
        held,
        [0, 1].map(|at| reconciler.station.talkers[at].state.clone()),
    )
}

#[test]
fn a_shaper_is_installed_where_the_kernel_delivers_through_it() {
    let beside_launch_times = with_a_shaped_stream(|it, _| it.interfaces[0].launch_time = true);
    let without_gates = with_a_shaped_stream(|_, configuration| {
        configuration.talkers.pop_first();
        configuration.schedules.get_mut("eth0").unwrap().gates = None;
    });
    for (held, [_, state]) in [beside_launch_times, without_gates] {
        let class = TrafficClass::new(3).unwrap();
        let shaper = held.queuing.shapers[&class];
        assert_eq!(
            (shaper.idle_slope.bits_per_second(), shaper.max_frame),
            (9_000_000, 1042)
        );
        assert!(
            held.filters
                .values()
                .any(|it| *it == FilterAction::Class(class))
        );
        assert_eq!(state, State::Ready);
    }
}

#[test]
fn a_feature_that_linux_lacks_fails_the_streams_that_need_it_in_words() {
    let says = |state: &State, words| matches!(state, State::Error(it) if it.starts_with("eth0: ") && it.contains(words));
    let (held, [scheduled, shaped]) = with_a_shaped_stream(|_, _| {});
    assert!(says(&shaped, "credit-based shaper"), "{shaped:?}");
    assert_eq!((scheduled, held.queuing.shapers.len()), (State::Ready, 0));

    let (_, [scheduled, _]) = with_a_shaped_stream(|_, configuration| {
        configuration.schedules.get_mut("eth0").unwrap().preemptable =
            uni_model::ClassSet::from_mask(1);
    });
    assert!(says(&scheduled, "preemption"), "{scheduled:?}");
}
