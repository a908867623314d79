//! How one bridge fails.

use bridge_model::Change;
use bridge_model::driver::{Error, ErrorKind};

/// What went wrong with one bridge.
#[derive(Debug, Clone, thiserror::Error)]
#[error("bridge {bridge}: {cause}")]
pub struct Fault {
    /// Its name.
    pub bridge: String,
    /// In words.
    pub cause: String,
    /// It let a deadline pass, so asking it again at once would only cost another.
    pub is_silent: bool,
}

impl Fault {
    /// One that the bridge has not caused by its silence.
    pub fn new(bridge: &str, cause: impl ToString) -> Self {
        Self {
            bridge: bridge.to_owned(),
            cause: cause.to_string(),
            is_silent: false,
        }
    }

    /// A request that has failed.
    pub fn of(bridge: &str, error: &Error) -> Self {
        Self {
            is_silent: error.kind == ErrorKind::Timeout,
            ..Self::new(bridge, error)
        }
    }

    /// Not every device names the port that it objects to, so this adds those that were to change.
    pub(crate) fn during(bridge: &str, change: &Change, error: &Error) -> Self {
        let (mut fault, ports) = (Self::of(bridge, error), Vec::from_iter(change.ports()));
        if !ports.is_empty() && error.concerns_edit {
            fault.cause += &format!("; the change was to port {}", ports.join(", "));
        }
        fault
    }
}
