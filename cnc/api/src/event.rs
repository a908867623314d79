//! The `events` of `tactus-diagnostics`: what has happened in the network. The CNC's store holds them in this form too.

use std::fmt;

use serde::{Deserialize, Serialize};
use uni_model::PortName;

/// The `events` container.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct EventLog {
    /// The number of the latest, or 0.
    pub latest: u32,
    /// Oldest first.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub event: Vec<Event>,
}

/// One thing that has happened.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Event {
    /// The key, from 1.
    pub number: u32,
    /// When the CNC learnt of it, as YANG's `date-and-time`.
    pub time: String,
    /// What sort of thing it is.
    pub kind: EventKind,
    /// It follows from the kind.
    pub severity: Severity,
    /// What has happened and why, in words.
    pub message: String,
    /// The bridges and stations that it concerns.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub node: Vec<String>,
    /// The ports that it concerns.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub port: Vec<PortName>,
    /// The names of the streams that it concerns, or of the first hundred.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub stream: Vec<String>,
    /// The number of the plan, for a change of plan.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub plan: Option<u32>,
}

/// How much an event matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Severity {
    /// A change that was asked for, or the end of a fault.
    Info,
    /// Somebody should look.
    Warning,
    /// Frames may not be getting through.
    Error,
}

macro_rules! kinds {
    ($($kind:ident $severity:ident $meaning:literal,)*) => {
        /// What sort of thing has happened.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
        #[serde(rename_all = "kebab-case")]
        pub enum EventKind {
            $(#[doc = $meaning] $kind,)*
        }

        impl EventKind {
            /// Every kind.
            pub const ALL: &[Self] = &[$(Self::$kind),*];

            /// How much it matters.
            pub fn severity(self) -> Severity {
                match self {
                    $(Self::$kind => Severity::$severity,)*
                }
            }
        }
    };
}

kinds! {
    CncStarted Info "A CNC has taken the domain.",
    LinkDown Error "A link has gone down.",
    LinkUp Info "It is up again.",
    BridgeUnreachable Error "The CNC has lost its session with a bridge, or cannot open one.",
    BridgeReachable Info "It answers again.",
    BridgeOutOfSync Error "A bridge answers, and cannot be kept on the plan.",
    BridgeInSync Info "It is on the plan again.",
    DriftRepaired Warning "A bridge differed from the plan, and was written to.",
    ForeignEdit Warning "A bridge says that another client has changed its configuration.",
    ClockOutOfSync Error "A bridge's gates do not follow the network's time.",
    ClockInSync Info "They do again.",
    CountersRising Warning "A port or a stream filter counts drops, errors or overruns.",
    CountersSteady Info "It has counted none for a while.",
    CablingDiffers Warning "LLDP shows another neighbour on a port than the topology has.",
    CablingMatches Info "It no longer does.",
    TopologyChanged Info "The topology was changed.",
    PlanChanged Info "A plan was committed.",
    StreamRefused Warning "A request found no place.",
    StreamLost Error "A stream has lost its reservation.",
    LeaseEnded Info "A stream's lease has run out.",
}

impl fmt::Display for EventKind {
    fn fmt(&self, to: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(to)
    }
}

impl fmt::Display for Severity {
    fn fmt(&self, to: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(to)
    }
}
