//! A registry that is lost, or older than the network.

use station_model::Configuration;

use super::cnc::CncStreams;
use super::harness::{A, B, C, Harness, id};
use crate::StationKind;
use crate::StreamState::{Ready, Refused, Waiting};
use crate::registry::{Edit, Needs, Registry};

const CAMERA: &str = "0A-00-00-00-00-01";
const PANEL: &str = "0A-00-00-00-00-02";

impl Harness {
    fn join(&mut self, stream: &str, listener: &str) {
        let edit = Edit::AddListener {
            stream: stream.into(),
            listener: listener.into(),
            max_latency: "900 us".into(),
        };
        self.edit(edit).unwrap();
    }

    fn restart_with(&mut self, registry: Registry) {
        self.registry = registry;
        self.restart_cuc();
    }

    /// All that the CNC and the stations hold.
    fn cnc_state(&self) -> (CncStreams, [Configuration; 3]) {
        let told = self.stations.clone().map(|station| station.configuration);
        (self.held.clone(), told)
    }

    /// Nothing is written, however long it runs.
    #[track_caller]
    fn assert_rests(&mut self) {
        for _ in 0..2 {
            assert_eq!(self.pass(), "");
            self.wait(self.timing.silence_grace);
        }
    }
}

fn missing() -> Registry {
    let folder = tempfile::tempdir().unwrap();
    Registry::load(&folder.path().join("registry.json")).unwrap()
}

/// As the release with format 1 would have written it.
fn in_format_1(registry: &Registry) -> Registry {
    let mut stored = serde_json::to_value(registry).unwrap();
    let known = ["talkers", "listeners", "retired", "issued"];
    (stored.as_object_mut().unwrap()).retain(|key, _| known.contains(&key.as_str()));
    stored["format"] = 1.into();
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, stored.to_string()).unwrap();
    Registry::load(file.path()).unwrap()
}

/// Every way to add an end, and a copy of the registry from before most of them.
fn plant(is_augmented: bool) -> (Harness, Registry) {
    let mut harness = Harness::new();
    harness.is_augmented = is_augmented;
    harness.talk(A, 1);
    harness.listen(B, 1);
    harness.settle();
    harness.add("old", "a", &["b"]).unwrap();
    harness.settle();
    let copy = harness.registry.clone();
    harness.add("weld", "b", &["a", "c", PANEL]).unwrap();
    harness.add("camera", CAMERA, &["c"]).unwrap();
    harness.add("blind", PANEL, &[CAMERA]).unwrap();
    let options = match is_augmented {
        true => "frames = 2, jitter = '1 us', rank = 0, modes = ['run'], idle-timeout = '5 s'",
        false => "frames = 2, jitter = '1 us', rank = 0",
    };
    let needs = Needs {
        options: options.into(),
        ..Needs::default()
    };
    harness.edit(Edit::Change("camera".into(), needs)).unwrap();
    for (stream, listener) in [("s1", "c"), ("s1", PANEL), ("old", "c"), ("old", CAMERA)] {
        harness.join(stream, listener);
    }
    harness.settle();
    assert_eq!(harness.states(), [Ready; 5]);
    (harness, copy)
}

#[test]
fn whatever_is_lost_nothing_is_written_and_the_streams_can_be_managed_again() {
    for (is_augmented, is_released) in [(true, false), (false, false), (true, true), (false, true)]
    {
        for loss in ["deleted", "emptied", "older"] {
            println!("{loss}; augmented: {is_augmented}; of the release: {is_released}");
            let (mut harness, copy) = plant(is_augmented);
            let stored = match (loss, is_released) {
                ("deleted", _) => missing(),
                ("emptied", false) => Registry::default(),
                ("emptied", true) => in_format_1(&Registry::default()),
                (_, false) => copy,
                (_, true) => in_format_1(&copy),
            };
            for stream in harness.held.values_mut().filter(|_| is_released) {
                (stream.listener.iter_mut().zip(0..)).for_each(|(it, index)| it.index = index);
            }
            let whole = harness.registry.clone();
            harness.restart_with(stored);
            harness.assert_rests();
            assert_eq!(harness.states(), [Ready; 5]);
            assert!(harness.registry.talkers.keys().eq(whole.talkers.keys()));
            assert_eq!(harness.registry.listeners.len(), whole.listeners.len());
            assert!(harness.registry.unconfirmed.is_empty());

            for stream in ["old", "weld", "camera"] {
                harness.edit(Edit::Remove(stream.into())).unwrap();
            }
            harness.settle();
            assert_eq!(harness.held.len(), 2);
        }
    }
}

#[test]
fn stations_that_cannot_be_read_keep_their_streams_through_any_wait_and_restart() {
    for away in [&[A][..], &[B], &[C], &[A, B, C]] {
        for has_registry in [false, true] {
            let (mut harness, _) = plant(true);
            let before = harness.cnc_state();
            let mut stored = Some(harness.registry.clone())
                .filter(|_| has_registry)
                .unwrap_or_default();
            stored.is_in_doubt = true;
            harness.down.extend(away);
            harness.restart_with(stored);
            harness.assert_rests();
            assert!(harness.states().contains(&Waiting));
            harness.restart_cuc();
            harness.assert_rests();

            harness.down.clear();
            harness.assert_rests();
            assert_eq!(
                (harness.states(), harness.cnc_state()),
                (vec![Ready; 5], before)
            );
            // Once it has answered, its silence counts again.
            harness.down.insert(A);
            harness.pass();
            harness.wait(harness.timing.silence_grace);
            harness.settle();
            assert!(!harness.held.contains_key(&id(1)));
        }
    }
}

#[test]
fn an_end_whose_station_is_gone_for_good_can_be_removed() {
    let (mut harness, _) = plant(true);
    harness.down.insert(B);
    harness.restart_with(missing());
    harness.pass();
    let (stream, listener) = ("old".into(), "02-00-00-00-00-62".into());
    harness
        .edit(Edit::DropListener { stream, listener })
        .unwrap();
    let weld = harness.edit(Edit::Remove("weld".into())).unwrap();
    harness.wait(harness.timing.silence_grace);
    harness.settle();
    assert!(!harness.held.contains_key(&weld));
    let mut held = harness.held.values();
    let old = held.find(|it| it.request.name.as_deref() == Some("old"));
    assert_eq!(old.unwrap().listener.len(), 2);
}

#[test]
fn a_request_that_was_refused_and_an_end_on_another_maker_s_station_come_back_too() {
    let mut harness = Harness::running(&[B]);
    let copy = harness.registry.clone();
    harness.third_party.insert(C);
    harness.pass();
    assert_eq!(harness.views[C].report.kind, Some(StationKind::Part22));
    harness.join("s1", "c");
    let refused = harness.add("huge", "a", &["b"]).unwrap();
    harness.unfit.insert(refused);
    harness.settle();
    for stored in [copy, missing()] {
        harness.restart_with(stored);
        harness.assert_rests();
        assert_eq!(harness.states(), [Ready, Refused]);
        assert_eq!(harness.reports[0].listeners, ["c", "b"]);
    }
}

#[test]
fn a_stream_that_runs_keeps_its_name_against_one_that_the_copy_still_has() {
    for is_augmented in [true, false] {
        let (mut harness, copy) = plant(is_augmented);
        harness.edit(Edit::Remove("old".into())).unwrap();
        harness.settle();
        let successor = harness.add("old", "a", &["b"]).unwrap();
        harness.settle();
        harness.restart_with(copy);
        harness.assert_rests();
        assert_eq!(harness.edit(Edit::Remove("old".into())), Ok(successor));
    }
}

#[test]
fn what_was_removed_stays_so_though_a_restart_comes_first_or_its_agent_was_away() {
    let (mut harness, _) = plant(true);
    harness.down.insert(C);
    harness.edit(Edit::Remove("weld".into())).unwrap();
    for listener in ["c", PANEL] {
        let (stream, listener) = ("s1".into(), listener.into());
        harness
            .edit(Edit::DropListener { stream, listener })
            .unwrap();
    }
    let edited = harness.registry.clone();
    for _ in 0..2 {
        harness.restart_cuc();
        harness.pass();
        harness.wait(harness.timing.silence_grace);
        harness.settle();
        harness.down.clear();
    }
    let Registry {
        talkers, listeners, ..
    } = &harness.registry;
    assert_eq!((talkers, listeners), (&edited.talkers, &edited.listeners));
    assert_eq!(
        (harness.held.len(), harness.held[&id(1)].listener.len()),
        (4, 1)
    );
    assert_eq!(harness.stations[C].configuration.added.listeners.len(), 2);
    assert!(harness.registry.dropped.is_empty());

    harness.edit(Edit::Remove("old".into())).unwrap();
    harness.restart_with(in_format_1(&harness.registry));
    harness.settle();
    assert_eq!(harness.held.len(), 3);
}

#[test]
fn what_a_station_has_withdrawn_goes_even_without_a_registry() {
    let mut harness = Harness::running(&[B, C]);
    harness.leave(C, 1);
    harness.restart_with(missing());
    assert_eq!(harness.settle(), ["put 1, compute [1]"]);
    harness.leave(A, 1);
    harness.restart_with(missing());
    harness.settle();
    assert!(harness.held.is_empty() && harness.registry == Registry::default());
}

#[test]
fn a_change_that_the_copy_has_missed_stays_and_one_that_the_network_has_missed_is_made() {
    let (mut harness, copy) = plant(true);
    let resize = |harness: &mut Harness, max_frame_size| {
        let needs = Needs {
            max_frame_size,
            ..Needs::default()
        };
        harness.edit(Edit::Change("old".into(), needs)).unwrap();
    };
    let size =
        |harness: &Harness| harness.stations[A].configuration.added.talkers[0].max_frame_size;
    resize(&mut harness, 200);
    harness.settle();
    assert!(harness.registry.changed.is_empty());
    harness.restart_with(copy);
    harness.assert_rests();
    assert_eq!(size(&harness), 200);

    resize(&mut harness, 300);
    harness.restart_cuc();
    harness.settle();
    assert_eq!(size(&harness), 300);
    resize(&mut harness, 400);
    harness.restart_with(in_format_1(&harness.registry));
    harness.settle();
    assert_eq!(size(&harness), 400);
}

#[test]
fn a_listener_that_another_maker_s_station_has_withdrawn_goes_if_the_registry_is_whole() {
    for is_released in [true, false] {
        let mut harness = Harness::running(&[B, C]);
        harness.third_party.insert(C);
        harness.add("old", "a", &["b"]).unwrap();
        harness.settle();
        harness.leave(C, 1);
        let mut stored = match is_released {
            true => in_format_1(&harness.registry),
            false => harness.registry.clone(),
        };
        stored.is_in_doubt = true;
        harness.restart_with(stored);
        harness.settle();
        assert_eq!(harness.held[&id(1)].listener.len(), 1);
        assert_eq!(harness.registry.listeners.len(), 1);
    }
}
