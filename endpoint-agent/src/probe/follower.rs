//! One stream of the status file, kept up to date. A lead shrinks when another stream gets the window before.

use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError, Weak};
use std::thread;
use std::time::Duration;

use super::Error;
use crate::status::{Arrival, Departure, Role, Status, Stream, Way};

/// Well within the notice that the agent gives of new gates.
const POLL_INTERVAL: Duration = Duration::from_millis(20);

type Latest = Mutex<Option<Stream>>;

pub(super) struct Follower {
    name: String,
    way: Way,
    latest: Arc<Latest>,
}

impl Follower {
    pub fn start(file: &Path, name: &str, role: Role) -> Result<Self, Error> {
        let status = Status::read(file)?;
        let stream = status.stream(name, role).ok_or_else(|| {
            let same_role = status.streams.iter().filter(|stream| stream.role == role);
            let names: Vec<_> = same_role.map(|stream| stream.name.as_str()).collect();
            let names = Some(names.join(", ")).filter(|names| !names.is_empty());
            let (station, names) = (&status.station, names.as_deref().unwrap_or("none"));
            Error::Stream(format!(
                "{station} has no {role} named `{name}`; it has {names}"
            ))
        })?;
        let way = stream.way.clone().ok_or_else(|| {
            let reason = stream.reason.iter().map(|reason| format!(": {reason}"));
            Error::Stream(format!(
                "{name} is {}{}",
                stream.state,
                reason.collect::<String>()
            ))
        })?;
        let latest = Arc::new(Mutex::new(Some(stream.clone())));
        let (file, wanted, shared) = (file.to_owned(), name.to_owned(), Arc::downgrade(&latest));
        thread::spawn(move || follow(&file, (&wanted, role), &shared));
        Ok(Self {
            name: name.to_owned(),
            way,
            latest,
        })
    }

    pub fn way(&self) -> &Way {
        &self.way
    }

    pub fn departure(&self) -> Result<Departure, Error> {
        let name = &self.name;
        let departure = self.with(|stream| stream.departure).ok_or_else(|| {
            Error::Stream(format!("{name} was withdrawn, or given other addresses"))
        })?;
        departure.ok_or_else(|| Error::Stream(format!("{name} is not a scheduled stream")))
    }

    pub fn arrival(&self) -> Option<Arrival> {
        self.with(|stream| stream.arrival).flatten()
    }

    pub fn socket_error(&self, cause: linux_tsn::Error) -> Error {
        let interface = self.way.interface.clone();
        Error::Socket { interface, cause }
    }

    fn with<T>(&self, read: impl FnOnce(&Stream) -> T) -> Option<T> {
        let latest = self.latest.lock().unwrap_or_else(PoisonError::into_inner);
        let stream = latest
            .as_ref()
            .filter(|it| it.way.as_ref() == Some(&self.way));
        stream.map(read)
    }
}

fn follow(file: &Path, (name, role): (&str, Role), latest: &Weak<Latest>) {
    let mut seen = None;
    while let Some(latest) = latest.upgrade() {
        let version = fs::metadata(file).map(|it| (it.ino(), it.mtime(), it.mtime_nsec()));
        let version = version.ok();
        if version != seen
            && let Ok(status) = Status::read(file)
        {
            let stream = status.stream(name, role).cloned();
            *latest.lock().unwrap_or_else(PoisonError::into_inner) = stream;
            seen = version;
        }
        thread::sleep(POLL_INTERVAL);
    }
}
