//! What the CUC knows, for people and programs to watch.

use std::fmt;

use uni_model::uni::RouteHop;
use uni_model::{Failure, Nanos, StreamId};

/// Every station and stream at one moment.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Snapshot {
    /// The configured stations, in the order of the settings.
    pub stations: Vec<StationReport>,
    /// The streams in the order of their ids, once the CUC has first compared them with the CNC's.
    pub streams: Option<Vec<StreamReport>>,
    /// Why the CNC does not answer. The streams then show as they last were.
    pub cnc_problem: Option<String>,
}

/// One station.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct StationReport {
    /// Where it is dialled.
    pub url: String,
    /// Its name, once it has answered.
    pub name: Option<String>,
    /// Whether the CUC has a session with it and has read it.
    pub connected: bool,
    /// Why it cannot be reached or configured.
    pub problem: Option<String>,
}

/// One stream.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct StreamReport {
    /// Its id.
    pub id: StreamId,
    /// Its talker's name for it, else a listener's.
    pub name: String,
    /// How it stands.
    pub state: StreamState,
    /// Why it is not ready, in words. Empty if all is well.
    pub reason: String,
    /// The station that sends it.
    pub talker: Option<String>,
    /// The stations that receive it.
    pub listeners: Vec<String>,
    /// The links of its tree, from the talker on.
    pub route: Vec<RouteHop>,
    /// When in each interval the talker sends.
    pub offset: Option<Nanos>,
    /// The promise from the start of the interval to the first bit of the last frame.
    pub latency: Option<Nanos>,
    /// The promise from the talker's release to the last bit.
    pub transit: Option<Nanos>,
    /// Why its latest request was refused.
    pub refusal: Option<Failure>,
}

/// How a stream stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum StreamState {
    /// It lacks a talker or a listener, or one of its stations does not answer.
    Waiting,
    /// The CNC has not answered its request yet.
    Planning,
    /// The CNC's answer is on its way to the stations.
    Configuring,
    /// The bridges and all its stations hold its configuration, and have read it back.
    Ready,
    /// It is installed, but a station's clock or link cannot keep its promises just now.
    Degraded,
    /// Its latest request was refused, and its stations know.
    Refused,
    /// The network has admitted it, but a station could not install it.
    Failed,
    /// Its reservation is being given up.
    Removing,
}

impl Snapshot {
    /// Whether every station is connected and every stream is ready, degraded, refused or failed.
    pub fn is_answered(&self) -> bool {
        use StreamState::{Degraded, Failed, Ready, Refused};
        let answered =
            |stream: &StreamReport| matches!(stream.state, Ready | Degraded | Refused | Failed);
        self.cnc_problem.is_none()
            && self.stations.iter().all(|station| station.connected)
            && (self.streams.as_ref()).is_some_and(|streams| streams.iter().all(answered))
    }
}

impl fmt::Display for StreamState {
    fn fmt(&self, to: &mut fmt::Formatter) -> fmt::Result {
        to.pad(match self {
            Self::Waiting => "waiting",
            Self::Planning => "planning",
            Self::Configuring => "configuring",
            Self::Ready => "ready",
            Self::Degraded => "degraded",
            Self::Refused => "refused",
            Self::Failed => "failed",
            Self::Removing => "removing",
        })
    }
}
