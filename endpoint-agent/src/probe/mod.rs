//! Test frames on a real stream, to see whether the wire keeps what the plan promised.

#[cfg(fuzzing)]
pub mod fuzz;
mod histogram;
mod payload;
mod statistics;
mod status_watcher;
mod transmitter;

use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use linux_tsn::clock;
use serde::{Deserialize, Serialize};
use uni_model::Nanos;

use self::histogram::Histogram;
pub use self::histogram::Percentiles;
use self::payload::{ETHER_TYPE, Payload};
pub use self::statistics::Received;
use self::statistics::Statistics;
use self::status_watcher::StatusWatcher;
use self::transmitter::Transmitter;
use crate::sockets::{StreamReceiver, StreamSender};
use crate::status::{Binding, Role};

/// The closing frame tells the receiver how many there were, and is sent this often.
const CLOSING_FRAMES: u64 = 3;
/// How long a receiver may take to see that it is to stop.
const STOP_CHECK_INTERVAL: Duration = Duration::from_millis(100);

/// Why a probe could not run.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The status file cannot be read.
    #[error(transparent)]
    Status(#[from] settings::Error),
    /// The stream is unknown, or cannot be used. This says why.
    #[error("{0}")]
    Stream(String),
    /// The socket failed.
    #[error("{interface}: {cause}")]
    Socket {
        /// The link that it is bound to.
        interface: String,
        /// The reason.
        cause: linux_tsn::Error,
    },
}

impl Error {
    fn on(binding: &Binding, cause: linux_tsn::Error) -> Self {
        let interface = binding.interface.clone();
        Self::Socket { interface, cause }
    }
}

/// Which stream to probe, and until when.
#[derive(Debug, Clone, Copy)]
pub struct Probe<'a> {
    /// The agent's status file.
    pub status: &'a Path,
    /// The stream's name on this station.
    pub stream: &'a str,
    /// Ends the probe early, with a report.
    pub stop: &'a AtomicBool,
}

/// What a sender saw.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Sent {
    /// The stream's name.
    pub stream: String,
    /// The frames that left.
    pub sent: u64,
    /// Those that did not, because the sender or the kernel got to them too late.
    pub late_hand_overs: u64,
    /// Those that were in time, and that a qdisc did not take.
    pub refused: u64,
    /// From the stream's offset until the driver took each frame.
    #[serde(rename = "departure_ns")]
    pub departure: Option<Percentiles>,
    /// Whether the sender ran ahead of ordinary programs.
    pub real_time: bool,
}

impl Sent {
    /// Whether frames were sent, and none was kept back.
    pub fn is_clean(&self) -> bool {
        self.sent > 0 && self.late_hand_overs + self.refused == 0
    }
}

impl Probe<'_> {
    /// Sends all that the stream may in whole intervals, until there are `frames`. Meanwhile the
    /// calling thread runs in real time, if it may.
    pub fn send(self, frames: u64) -> Result<Sent, Error> {
        let mut watcher = StatusWatcher::start(self.status, self.stream, Role::Talker)?;
        let binding = watcher.binding.clone();
        let failed = |cause| Error::on(&binding, cause);
        let socket = StreamSender::open(&binding, ETHER_TYPE, watcher.plan()?.1);
        let mut transmitter = Transmitter::new(socket.map_err(failed)?);
        let real_time = clock::run_in_real_time();
        while transmitter.next.sequence < frames && !self.stop.load(Ordering::Relaxed) {
            let (traffic, departure) = watcher.plan()?;
            transmitter
                .interval(&traffic, departure, traffic.frames)
                .map_err(failed)?;
        }
        transmitter.next.is_closing = true;
        for _ in 0..CLOSING_FRAMES {
            let (traffic, departure) = watcher.plan()?;
            transmitter
                .interval(&traffic, departure, 1)
                .map_err(failed)?;
        }
        // Summing up must not hold up another stream's talker.
        let real_time = real_time.map(drop).is_ok();
        Ok(Sent {
            stream: self.stream.to_owned(),
            sent: transmitter.next.sequence - transmitter.late - transmitter.refused,
            late_hand_overs: transmitter.late,
            refused: transmitter.refused,
            departure: transmitter.departures.percentiles(),
            real_time,
        })
    }

    /// Counts a sender's frames until it closes, or none has come for `idle_timeout`. A frame that is
    /// no more than `tolerance` outside its window counts as inside. `listening` is called once
    /// none can be missed.
    pub fn receive(
        self,
        idle_timeout: Duration,
        tolerance: Nanos,
        listening: impl FnOnce(),
    ) -> Result<Received, Error> {
        let mut watcher = StatusWatcher::start(self.status, self.stream, Role::Listener)?;
        let binding = watcher.binding.clone();
        let failed = |cause| Error::on(&binding, cause);
        let mut socket =
            StreamReceiver::open(&binding, ETHER_TYPE, watcher.arrival()).map_err(failed)?;
        let mut statistics = Statistics::new(self.stream, clock::now(), tolerance);
        listening();
        let mut last_frame = Instant::now();
        while !statistics.is_closed()
            && last_frame.elapsed() < idle_timeout
            && !self.stop.load(Ordering::Relaxed)
        {
            let frame = socket.receive(STOP_CHECK_INTERVAL).map_err(failed)?;
            if let Some(frame) = frame
                && let Some(payload) = Payload::decode(&frame.payload)
            {
                let window = watcher.arrival();
                statistics.count(&payload, frame.time, frame.is_hardware_time, window);
                last_frame = Instant::now();
            }
        }
        Ok(statistics.report(socket.overruns().map_err(failed)?.into()))
    }
}
