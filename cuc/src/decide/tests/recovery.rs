//! A registry that is lost, or older than the network.

use station_model::Configuration;

use super::cnc::Held;
use super::world::{A, B, C, World, id};
use crate::StationKind;
use crate::StreamState::{Ready, Refused, Waiting};
use crate::registry::{Edit, Needs, Registry};

const CAMERA: &str = "0A-00-00-00-00-01";
const PANEL: &str = "0A-00-00-00-00-02";

impl World {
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
    fn network(&self) -> (Held, [Configuration; 3]) {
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
fn plant(is_augmented: bool) -> (World, Registry) {
    let mut world = World::new();
    world.is_augmented = is_augmented;
    world.talk(A, 1);
    world.listen(B, 1);
    world.settle();
    world.add("old", "a", &["b"]).unwrap();
    world.settle();
    let copy = world.registry.clone();
    world.add("weld", "b", &["a", "c", PANEL]).unwrap();
    world.add("camera", CAMERA, &["c"]).unwrap();
    world.add("blind", PANEL, &[CAMERA]).unwrap();
    let options = match is_augmented {
        true => "frames = 2, jitter = '1 us', rank = 0, modes = ['run'], idle-timeout = '5 s'",
        false => "frames = 2, jitter = '1 us', rank = 0",
    };
    let needs = Needs {
        options: options.into(),
        ..Needs::default()
    };
    world.edit(Edit::Change("camera".into(), needs)).unwrap();
    for (stream, listener) in [("s1", "c"), ("s1", PANEL), ("old", "c"), ("old", CAMERA)] {
        world.join(stream, listener);
    }
    world.settle();
    assert_eq!(world.states(), [Ready; 5]);
    (world, copy)
}

#[test]
fn whatever_is_lost_nothing_is_written_and_the_streams_can_be_managed_again() {
    for (is_augmented, is_released) in [(true, false), (false, false), (true, true), (false, true)]
    {
        for loss in ["deleted", "emptied", "older"] {
            println!("{loss}; augmented: {is_augmented}; of the release: {is_released}");
            let (mut world, copy) = plant(is_augmented);
            let stored = match (loss, is_released) {
                ("deleted", _) => missing(),
                ("emptied", false) => Registry::default(),
                ("emptied", true) => in_format_1(&Registry::default()),
                (_, false) => copy,
                (_, true) => in_format_1(&copy),
            };
            for stream in world.held.values_mut().filter(|_| is_released) {
                (stream.listener.iter_mut().zip(0..)).for_each(|(it, index)| it.index = index);
            }
            let whole = world.registry.clone();
            world.restart_with(stored);
            world.assert_rests();
            assert_eq!(world.states(), [Ready; 5]);
            assert!(world.registry.talkers.keys().eq(whole.talkers.keys()));
            assert_eq!(world.registry.listeners.len(), whole.listeners.len());
            assert!(world.registry.unconfirmed.is_empty());

            for stream in ["old", "weld", "camera"] {
                world.edit(Edit::Remove(stream.into())).unwrap();
            }
            world.settle();
            assert_eq!(world.held.len(), 2);
        }
    }
}

#[test]
fn stations_that_cannot_be_read_keep_their_streams_through_any_wait_and_restart() {
    for away in [&[A][..], &[B], &[C], &[A, B, C]] {
        for has_registry in [false, true] {
            let (mut world, _) = plant(true);
            let before = world.network();
            let mut stored = Some(world.registry.clone())
                .filter(|_| has_registry)
                .unwrap_or_default();
            stored.is_in_doubt = true;
            world.down.extend(away);
            world.restart_with(stored);
            world.assert_rests();
            assert!(world.states().contains(&Waiting));
            world.restart_cuc();
            world.assert_rests();

            world.down.clear();
            world.assert_rests();
            assert_eq!((world.states(), world.network()), (vec![Ready; 5], before));
            // Once it has answered, its silence counts again.
            world.down.insert(A);
            world.pass();
            world.wait(world.timing.silence_grace);
            world.settle();
            assert!(!world.held.contains_key(&id(1)));
        }
    }
}

#[test]
fn an_end_whose_station_is_gone_for_good_can_be_removed() {
    let (mut world, _) = plant(true);
    world.down.insert(B);
    world.restart_with(missing());
    world.pass();
    let (stream, listener) = ("old".into(), "02-00-00-00-00-62".into());
    world.edit(Edit::DropListener { stream, listener }).unwrap();
    let weld = world.edit(Edit::Remove("weld".into())).unwrap();
    world.wait(world.timing.silence_grace);
    world.settle();
    assert!(!world.held.contains_key(&weld));
    let mut held = world.held.values();
    let old = held.find(|it| it.request.name.as_deref() == Some("old"));
    assert_eq!(old.unwrap().listener.len(), 2);
}

#[test]
fn a_request_that_was_refused_and_an_end_on_another_maker_s_station_come_back_too() {
    let mut world = World::running(&[B]);
    let copy = world.registry.clone();
    world.foreign.insert(C);
    world.pass();
    assert_eq!(world.views[C].report.kind, Some(StationKind::Part22));
    world.join("s1", "c");
    let refused = world.add("huge", "a", &["b"]).unwrap();
    world.unfit.insert(refused);
    world.settle();
    for stored in [copy, missing()] {
        world.restart_with(stored);
        world.assert_rests();
        assert_eq!(world.states(), [Ready, Refused]);
        assert_eq!(world.reports[0].listeners, ["c", "b"]);
    }
}

#[test]
fn a_stream_that_runs_keeps_its_name_against_one_that_the_copy_still_has() {
    for is_augmented in [true, false] {
        let (mut world, copy) = plant(is_augmented);
        world.edit(Edit::Remove("old".into())).unwrap();
        world.settle();
        let successor = world.add("old", "a", &["b"]).unwrap();
        world.settle();
        world.restart_with(copy);
        world.assert_rests();
        assert_eq!(world.edit(Edit::Remove("old".into())), Ok(successor));
    }
}

#[test]
fn what_was_removed_stays_so_though_a_restart_comes_first_or_its_agent_was_away() {
    let (mut world, _) = plant(true);
    world.down.insert(C);
    world.edit(Edit::Remove("weld".into())).unwrap();
    for listener in ["c", PANEL] {
        let (stream, listener) = ("s1".into(), listener.into());
        world.edit(Edit::DropListener { stream, listener }).unwrap();
    }
    let edited = world.registry.clone();
    for _ in 0..2 {
        world.restart_cuc();
        world.pass();
        world.wait(world.timing.silence_grace);
        world.settle();
        world.down.clear();
    }
    let Registry {
        talkers, listeners, ..
    } = &world.registry;
    assert_eq!((talkers, listeners), (&edited.talkers, &edited.listeners));
    assert_eq!(
        (world.held.len(), world.held[&id(1)].listener.len()),
        (4, 1)
    );
    assert_eq!(world.stations[C].configuration.added.listeners.len(), 2);
    assert!(world.registry.dropped.is_empty());

    world.edit(Edit::Remove("old".into())).unwrap();
    world.restart_with(in_format_1(&world.registry));
    world.settle();
    assert_eq!(world.held.len(), 3);
}

#[test]
fn what_a_station_has_withdrawn_goes_even_without_a_registry() {
    let mut world = World::running(&[B, C]);
    world.leave(C, 1);
    world.restart_with(missing());
    assert_eq!(world.settle(), ["put 1, compute [1]"]);
    world.leave(A, 1);
    world.restart_with(missing());
    world.settle();
    assert!(world.held.is_empty() && world.registry == Registry::default());
}

#[test]
fn a_change_that_the_copy_has_missed_stays_and_one_that_the_network_has_missed_is_made() {
    let (mut world, copy) = plant(true);
    let resize = |world: &mut World, max_frame_size| {
        let needs = Needs {
            max_frame_size,
            ..Needs::default()
        };
        world.edit(Edit::Change("old".into(), needs)).unwrap();
    };
    let size = |world: &World| world.stations[A].configuration.added.talkers[0].max_frame_size;
    resize(&mut world, 200);
    world.settle();
    assert!(world.registry.changed.is_empty());
    world.restart_with(copy);
    world.assert_rests();
    assert_eq!(size(&world), 200);

    resize(&mut world, 300);
    world.restart_cuc();
    world.settle();
    assert_eq!(size(&world), 300);
    resize(&mut world, 400);
    world.restart_with(in_format_1(&world.registry));
    world.settle();
    assert_eq!(size(&world), 400);
}

#[test]
fn a_listener_that_another_maker_s_station_has_withdrawn_goes_if_the_registry_is_whole() {
    for is_released in [true, false] {
        let mut world = World::running(&[B, C]);
        world.foreign.insert(C);
        world.add("old", "a", &["b"]).unwrap();
        world.settle();
        world.leave(C, 1);
        let mut stored = match is_released {
            true => in_format_1(&world.registry),
            false => world.registry.clone(),
        };
        stored.is_in_doubt = true;
        world.restart_with(stored);
        world.settle();
        assert_eq!(world.held[&id(1)].listener.len(), 1);
        assert_eq!(world.registry.listeners.len(), 1);
    }
}
