//! What a run does to a plan.

use planner::VerifiedPlan;
use uni_model::{Nanos, PortName};

/// The conditions of one run. Times count from its start.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Scenario {
    /// How long the talkers send.
    pub duration: Nanos,
    /// The same plan, scenario and seed give the same run.
    pub seed: u64,
    /// Perfect clocks and talkers, full-size frames, and each bridge's greatest delay.
    pub ideal: bool,
    /// The best-effort traffic that nobody declared.
    pub background: Background,
    /// Whether bridges apply their filters.
    pub policing: bool,
    /// Streams that send at this interval instead of their own.
    pub babblers: Vec<(String, Nanos)>,
    /// Links, each by one of its ends, that carry nothing either way from this time on.
    pub cuts: Vec<(PortName, Nanos)>,
    /// A plan for the same network that takes over at this time.
    pub switch: Option<(Nanos, VerifiedPlan)>,
}

impl Default for Scenario {
    fn default() -> Self {
        Self {
            duration: Nanos::from_millis(1000),
            seed: 0,
            ideal: false,
            background: Background::Worst,
            policing: true,
            babblers: Vec::new(),
            cuts: Vec::new(),
            switch: None,
        }
    }
}

/// Best-effort frames of the largest size. Each crosses one link, and only while no declared one waits.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Background {
    /// One starts at the last moment that it may before a stream's frame would.
    Worst,
    /// At random times, for this many per cent of each link.
    Load(u8),
}

/// Why a scenario cannot run.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The run is empty, or longer than its times can be counted.
    #[error("the duration must be above zero and at most {0}")]
    Duration(Nanos),
    /// A babbler is not among the running streams.
    #[error("{0} cannot babble: no stream of that name runs")]
    NoStream(String),
    /// A babbler has no interval.
    #[error("{0} cannot babble at an interval of zero")]
    NoInterval(String),
    /// A stream is admitted without hops.
    #[error("{0} has no route")]
    NoRoute(String),
    /// A port is not in the network.
    #[error("no link ends at {0}")]
    NoPort(PortName),
    /// A cut or a switch would come too late to matter.
    #[error("the {0} at {1} is not within the duration")]
    TooLate(&'static str, Nanos),
}
