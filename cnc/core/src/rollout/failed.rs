//! Why a change was not made.

use itertools::Itertools;
use uni_model::Reservation;

use crate::deployment::crosses;
use crate::health::{Fault, Late};

/// Why the committed plan still stands.
#[derive(Debug, thiserror::Error)]
pub enum Failed {
    /// These have failed.
    #[error("{}", .0.iter().join("; "))]
    Bridges(Vec<Fault>),
    /// These have not failed yet, and the change has made way for other work.
    #[error("{} has yet to answer", .0.iter().map(|it| format!("bridge {}", it.bridge)).join(" and "))]
    Late(Vec<Late>),
    /// The plan could not be stored.
    #[error(transparent)]
    Store(#[from] cnc_store::Error),
}

impl Failed {
    /// Whether a bridge that failed, or that is late, is on this way.
    pub(crate) fn hits(&self, reservation: &Reservation) -> bool {
        match self {
            Self::Bridges(faults) => faults.iter().any(|it| crosses(reservation, &it.bridge)),
            Self::Late(late) => late.iter().any(|it| crosses(reservation, &it.bridge)),
            Self::Store(_) => false,
        }
    }
}
