//! Taking, keeping and changing a configuration.

use super::*;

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
