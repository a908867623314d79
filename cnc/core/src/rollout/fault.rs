//! How bridges fail, alone and together.

use netconf::{Cause, Change, Step};

use uni_model::Reservation;

use super::Late;
use crate::deployment::crosses;

/// What went wrong with one bridge.
#[derive(Debug, Clone, thiserror::Error)]
#[error("bridge {bridge}: {cause}")]
pub struct Fault {
    pub bridge: String,
    pub cause: String,
    /// It let a deadline pass, so asking it again at once would only cost another.
    pub is_silent: bool,
}

impl Fault {
    pub fn new(bridge: &str, cause: impl ToString) -> Self {
        Self {
            bridge: bridge.to_owned(),
            cause: cause.to_string(),
            is_silent: false,
        }
    }

    pub fn of(bridge: &str, error: &netconf::Error) -> Self {
        Self {
            is_silent: matches!(error.cause, Cause::Timeout(_)),
            ..Self::new(bridge, error)
        }
    }

    /// Not every device names the port that it objects to, so this adds those that were to change.
    pub fn during(bridge: &str, change: &Change, error: &netconf::Error) -> Self {
        let (mut fault, ports) = (Self::of(bridge, error), Vec::from_iter(change.ports()));
        if !ports.is_empty() && !matches!(error.step, Step::ReadBack | Step::Lock) {
            fault.cause += &format!("; the change was to port {}", ports.join(", "));
        }
        fault
    }
}

/// Why the committed plan still stands.
#[derive(Debug, thiserror::Error)]
pub enum Failed {
    #[error("{}", .0.iter().map(Fault::to_string).collect::<Vec<_>>().join("; "))]
    Bridges(Vec<Fault>),
    /// These have not failed yet, and the change has made way for other work.
    #[error("{} has yet to answer", .0.iter().map(|it| format!("bridge {}", it.bridge)).collect::<Vec<_>>().join(" and "))]
    Late(Vec<Late>),
    #[error(transparent)]
    Store(#[from] cnc_store::Error),
}

impl Failed {
    /// Whether a bridge that failed, or that is late, is on this way.
    pub fn hits(&self, reservation: &Reservation) -> bool {
        match self {
            Self::Bridges(faults) => faults.iter().any(|it| crosses(reservation, &it.bridge)),
            Self::Late(late) => late.iter().any(|it| crosses(reservation, &it.bridge)),
            Self::Store(_) => false,
        }
    }
}
