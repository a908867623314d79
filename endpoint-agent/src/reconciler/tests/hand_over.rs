//! A talker goes on sending while its stream is resized or moved.

use std::path::PathBuf;
use std::sync::Mutex;

use super::*;

fn granted(size: u16) -> String {
    let frames = format!(r#""frames": {{ "count": 1, "max-size": {size} }}, "offset""#);
    CONFIGURATION.replace(r#""offset""#, &frames)
}

/// The talker's state, with the size and the offset that its program is given.
fn talker(folder: &Path) -> (status::State, u16, u64) {
    let stream = status(folder).streams.remove(0);
    let (size, offset) = (
        stream.traffic.unwrap().max_frame_size,
        stream.departure.unwrap().offset,
    );
    (stream.state, size, offset.get())
}

/// Notes what the status file says each time that something is installed.
struct Watched(MemoryDriver, PathBuf, Arc<Mutex<Vec<Status>>>);

impl Driver for Watched {
    fn reconcile(&mut self, wanted: &InterfaceConfig) -> Result<Report, Error> {
        let seen = Status::read(&self.1.join("status.json"));
        self.2.lock().unwrap().extend(seen);
        self.0.reconcile(wanted)
    }
}

#[test]
fn a_resized_talker_keeps_its_frames_until_others_are_granted_even_if_those_are_refused() {
    let folder = tempfile::tempdir().unwrap();
    let mut reconciler = resume(station(folder.path()), MemoryDriver::default());
    configure(&mut reconciler, &granted(80)).unwrap();
    let mut larger = station(folder.path());
    larger.talkers[0].max_frame_size = 500;
    reconciler.redeclare(larger).unwrap();
    assert_eq!(
        talker(folder.path()),
        (status::State::Configuring, 80, 8_000)
    );

    let mut refused = Configuration::from_json(&granted(80)).unwrap();
    let failure = uni_model::Failure::unproved(uni_model::FailureCode::BANDWIDTH, "no room");
    (refused.talkers.values_mut()).for_each(|it| it.refusal = Some(failure.clone()));
    configure(&mut reconciler, &refused.to_json()).unwrap();
    assert_eq!(talker(folder.path()), (status::State::Failed, 80, 8_000));

    configure(&mut reconciler, &granted(500)).unwrap();
    assert_eq!(talker(folder.path()), (status::State::Ready, 500, 8_000));
}

#[test]
fn a_talker_switches_only_once_its_new_gates_and_filters_are_installed_and_keeps_the_former_filter()
{
    let (folder, port, seen) = (
        tempfile::tempdir().unwrap(),
        MemoryDriver::default(),
        Arc::default(),
    );
    let watched = Watched(port.clone(), folder.path().into(), Arc::clone(&seen));
    let mut reconciler = resume(station(folder.path()), watched);
    configure(&mut reconciler, &granted(80)).unwrap();
    let (before, filters) = (
        status(folder.path()).streams.remove(0),
        port.held().filters.len(),
    );

    let addresses = r#""91-E0-F0-00-00-09", "former-destination": "91-E0-F0-00-00-01""#;
    let moved = (granted(80).replace("8 us", "30 us")).replace(r#""91-E0-F0-00-00-01""#, addresses);
    configure(&mut reconciler, &moved).unwrap();
    assert_eq!(seen.lock().unwrap().pop().unwrap().streams[0], before);
    assert_eq!(talker(folder.path()), (status::State::Ready, 80, 30_000));
    assert_eq!(port.held().filters.len(), filters + 1);
}
