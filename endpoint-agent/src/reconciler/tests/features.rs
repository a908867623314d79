//! Shapers, and what Linux lacks.

use super::*;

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
