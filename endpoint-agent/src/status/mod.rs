//! The status file: what a program on the station must know to send or receive a stream.

mod exact_interval;

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::time::Duration;
use std::{io, thread};

use linux_tsn::Timing;
use serde::{Deserialize, Serialize};
use strum::Display;
use uni_model::{Interval, MacAddress, Nanos, Pcp, StreamId, VlanId};

/// Where an agent keeps its status, unless its settings say otherwise.
pub const DEFAULT_FILE: &str = "/run/tactus-agent/status.json";

/// The state of a station.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Status {
    /// Its name.
    pub station: String,
    /// Whether its agent runs. If not, the rest is what the agent last knew.
    pub agent_running: bool,
    /// Its clock, if that is watched.
    pub clock: Option<ClockStatus>,
    /// Its interfaces.
    pub interfaces: Vec<InterfaceStatus>,
    /// Its talkers, then its listeners.
    pub streams: Vec<Stream>,
}

/// Whether the clock is synchronised. Each stream has its own limit on the error.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ClockStatus {
    /// The identity of the grandmaster that it follows, or is.
    Grandmaster(String),
    /// Why it is not synchronised.
    Problem(String),
}

/// The state of an interface.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct InterfaceStatus {
    /// Its name in Linux.
    pub device: String,
    /// What moves its gates, if it has any.
    pub gates: Option<Timing>,
    /// Whether the NIC does the timing.
    pub offloaded: bool,
    /// What the driver refused, if offload is only preferred.
    pub offload_refusal: Option<String>,
    /// Why it does not hold what it must.
    pub problem: Option<String>,
}

/// One end of a stream.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Stream {
    /// Its name in the settings.
    pub name: String,
    /// Its id.
    pub id: StreamId,
    /// Whether the station sends or receives it.
    pub role: Role,
    /// Its state.
    pub state: State,
    /// Why it is unconfirmed, degraded or failed, or hard to use.
    pub reason: Option<String>,
    /// Where its frames go, once the network has said so.
    #[serde(flatten)]
    pub binding: Option<Binding>,
    /// How much is sent, for a talker that has a binding.
    #[serde(flatten)]
    pub traffic: Option<Traffic>,
    /// When they are sent, for a talker with an offset.
    #[serde(flatten)]
    pub departure: Option<Departure>,
    /// When they arrive, for a listener that has a promise.
    #[serde(flatten)]
    pub arrival: Option<Arrival>,
}

/// Which end of a stream a station is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, Display)]
#[serde(rename_all = "lowercase")]
#[strum(serialize_all = "lowercase")]
pub enum Role {
    /// It sends.
    Talker,
    /// It receives.
    Listener,
}

/// The state of one end of a stream.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, Display)]
#[serde(rename_all = "lowercase")]
#[strum(serialize_all = "lowercase")]
pub enum State {
    /// It waits for the network's answer.
    Configuring,
    /// It is admitted for other modes than the present one, and must not be sent.
    Standby,
    /// It can be used.
    Ready,
    /// It can be used, but a bridge on its route does not show whether it runs it.
    Unconfirmed,
    /// It can be used, but its promises may not hold just now.
    Degraded,
    /// It was refused, or could not be installed.
    Failed,
}

/// What a program's socket needs to send or receive the stream.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Binding {
    /// The VLAN link to bind to. It adds and takes off the tag.
    pub interface: String,
    /// The `SO_PRIORITY` to send with. A listener has none.
    pub socket_priority: Option<u8>,
    /// The VLAN in the tag.
    pub vlan: VlanId,
    /// The priority in the tag.
    pub pcp: Pcp,
    /// The address that the frames go to.
    pub destination: MacAddress,
    /// Where the other copy of each frame goes. With this, all frames have an R-TAG (802.1CB).
    #[serde(skip_serializing_if = "Option::is_none")]
    pub second: Option<SecondLink>,
}

/// The second interface of a stream that the station replicates or eliminates.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct SecondLink {
    /// The VLAN link to bind to.
    pub interface: String,
    /// The `SO_PRIORITY` to send with. A listener has none.
    pub socket_priority: Option<u8>,
}

/// How much a talker may send.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Traffic {
    /// How often.
    #[serde(flatten, with = "exact_interval")]
    pub interval: Interval,
    /// How many frames an interval may have.
    pub frames: u16,
    /// The greatest payload, in octets.
    pub max_frame_size: u16,
    /// The payload of an interval's frames together, if they are one message.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub message_size: Option<u32>,
    /// For a message without windows: how far apart its frames must be released.
    #[serde(rename = "frame_spacing_ns", skip_serializing_if = "Option::is_none")]
    pub frame_spacing: Option<Nanos>,
}

/// When a talker sends. Intervals count from the epoch of `CLOCK_TAI`, and offsets from their start.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Departure {
    /// When the first frame starts on the wire.
    #[serde(rename = "offset_ns")]
    pub offset: Nanos,
    /// How long before that to hand the frames over. Sooner, they may take another stream's window.
    #[serde(rename = "lead_ns")]
    pub lead: Nanos,
    /// How long after the offset they can still be handed over. If it is negative, that is before.
    #[serde(rename = "grace_ns")]
    pub grace: i64,
    /// The offset of their `SO_TXTIME`, on an interface with launch times. Elsewhere they must have none.
    #[serde(rename = "txtime_ns")]
    pub txtime: Option<Nanos>,
}

/// The window in which a listener's frames arrive, from the start of their interval.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Arrival {
    /// No frame comes sooner.
    #[serde(rename = "earliest_ns")]
    pub earliest: Nanos,
    /// The first bit of the last frame comes no later.
    #[serde(rename = "latest_ns")]
    pub latest: Nanos,
    /// For a message: its last bit comes no later than this after its release.
    #[serde(rename = "transit_ns", skip_serializing_if = "Option::is_none")]
    pub transit: Option<Nanos>,
}

impl Status {
    /// Reads an agent's file, which any user may.
    pub fn read(file: &Path) -> Result<Self, settings::Error> {
        if matches!(file.try_exists(), Ok(false)) {
            let cause = "no agent has written it; `--status FILE` names another";
            return Err(settings::Error::about(file.display(), cause));
        }
        let is_free = |lock: File| lock.try_lock_shared().is_ok();
        Ok(Self {
            agent_running: !File::open(lock_of(file)).map_or(true, is_free),
            ..settings::load_json(file)?
        })
    }

    /// The end of that name and role.
    pub fn stream(&self, name: &str, role: Role) -> Option<&Stream> {
        (self.streams.iter()).find(|stream| stream.name == name && stream.role == role)
    }
}

impl Traffic {
    /// The greatest payload of an interval's frame with this number, from 0.
    pub(crate) fn frame_size(&self, number: u16) -> u16 {
        let before = u32::from(number) * u32::from(self.max_frame_size);
        let rest = (self.message_size).and_then(|all| all.saturating_sub(before).try_into().ok());
        rest.map_or(self.max_frame_size, |rest| self.max_frame_size.min(rest))
    }
}

/// The status file, locked for as long as the agent runs.
#[derive(Debug)]
pub(crate) struct StatusFile {
    file: PathBuf,
    written: Option<Status>,
    _lock: File,
}

impl StatusFile {
    /// Fails if another agent has the lock.
    pub fn lock(file: PathBuf) -> Result<Self, settings::Error> {
        let lock = || -> io::Result<File> {
            file.parent().map(fs::create_dir_all).transpose()?;
            let lock = File::create(lock_of(&file))?;
            // A reader holds it for an instant.
            let try_again = |_| {
                thread::sleep(Duration::from_millis(100));
                lock.try_lock()
            };
            let taken = |_| io::Error::other("another agent keeps its status here");
            lock.try_lock().or_else(try_again).map_err(taken)?;
            Ok(lock)
        };
        let failed = |cause| format!("{cause} (the setting `status` names another file)");
        Ok(Self {
            _lock: lock().map_err(|cause| settings::Error::about(file.display(), failed(cause)))?,
            file,
            written: None,
        })
    }

    /// Writes the file, if it differs or is gone.
    pub fn write(&mut self, status: Status) {
        if self.written.as_ref() == Some(&status) && self.file.exists() {
            return;
        }
        match settings::save_json(&self.file, &status) {
            Ok(()) => self.written = Some(status),
            Err(error) => tracing::error!("cannot write {error}"),
        }
    }
}

fn lock_of(file: &Path) -> PathBuf {
    file.with_added_extension("lock")
}
