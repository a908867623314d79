//! One stream of the status file, kept up to date. A lead shrinks when another stream gets the window before.

use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::thread;
use std::time::Duration;

use super::Error;
use crate::status::{Arrival, Binding, Departure, Role, Status, Stream, Traffic};

/// Well within the notice that the agent gives of new gates.
const POLL_INTERVAL: Duration = Duration::from_millis(20);

pub(super) struct StatusWatcher {
    name: String,
    pub binding: Binding,
    /// `None` once the file no longer has it.
    stream: Option<Stream>,
    /// A lock would let the reading thread hold up one of real time.
    updates: Receiver<Option<Stream>>,
    /// The reading thread ends when this goes.
    _alive: Sender<()>,
}

impl StatusWatcher {
    pub fn start(file: &Path, name: &str, role: Role) -> Result<Self, Error> {
        let mut seen = version(file);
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
        let binding = stream.binding.clone().ok_or_else(|| {
            Error::Stream(match &stream.reason {
                Some(reason) => format!("{name} is {}: {reason}", stream.state),
                None => format!("{name} is {}", stream.state),
            })
        })?;
        let ((sender, updates), (alive, is_alive)) = (channel(), channel());
        let (file, wanted) = (file.to_owned(), name.to_owned());
        thread::spawn(move || {
            while is_alive.recv_timeout(POLL_INTERVAL) == Err(RecvTimeoutError::Timeout) {
                let now = version(&file);
                if now != seen
                    && let Ok(status) = Status::read(&file)
                {
                    let _ended = sender.send(status.stream(&wanted, role).cloned());
                    seen = now;
                }
            }
        });
        Ok(Self {
            name: name.to_owned(),
            binding,
            stream: Some(stream.clone()),
            updates,
            _alive: alive,
        })
    }

    /// How much to send, and when unless it is a paced message.
    pub fn plan(&mut self) -> Result<(Traffic, Option<Departure>), Error> {
        let why = match self.latest().map(|it| (it.traffic, it.departure)) {
            Some((Some(traffic), departure))
                if departure.is_some() || traffic.frame_spacing.is_some() =>
            {
                return Ok((traffic, departure));
            }
            Some(_) => "is not a scheduled stream, nor a message of several frames",
            None => "was withdrawn, or given other addresses",
        };
        Err(Error::Stream(format!("{} {why}", self.name)))
    }

    pub fn arrival(&mut self) -> Option<Arrival> {
        self.latest()?.arrival
    }

    fn latest(&mut self) -> Option<&Stream> {
        if let Some(stream) = self.updates.try_iter().last() {
            self.stream = stream;
        }
        (self.stream.as_ref()).filter(|it| it.binding.as_ref() == Some(&self.binding))
    }
}

fn version(file: &Path) -> Option<(u64, i64, i64)> {
    let metadata = fs::metadata(file).ok()?;
    Some((metadata.ino(), metadata.mtime(), metadata.mtime_nsec()))
}
