//! How a store fails.

/// An error that does not name the store yet.
pub type Cause = Box<dyn std::error::Error + Send + Sync>;

/// A result whose error does not name the store yet.
pub type Fallible<T> = Result<T, Cause>;

/// Why a store was not read or written.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// Nothing was written.
    #[error("the store {place}: {cause}")]
    Failed {
        /// The file, or the database without its password.
        place: String,
        /// In words.
        cause: String,
    },
    /// The write may have been made or not. Only reading the store again tells.
    #[error("the store {place} did not confirm the change: {cause}")]
    Unconfirmed {
        /// The file, or the database without its password.
        place: String,
        /// In words.
        cause: String,
    },
    /// A later term has begun.
    #[error("this CNC no longer owns the domain")]
    Deposed,
    /// The store has been closed.
    #[error("the CNC is stopping")]
    Closed,
    /// The task that wrote has ended early.
    #[error("writing to the store was interrupted: {0}")]
    Interrupted(#[from] tokio::task::JoinError),
}

impl Error {
    pub(crate) fn new(place: impl ToString, cause: impl ToString) -> Self {
        Self::Failed {
            place: place.to_string(),
            cause: cause.to_string(),
        }
    }
}

pub fn damaged(cause: impl std::fmt::Display) -> Cause {
    format!("it is damaged ({cause}); `tactus restore` puts a backup in its place").into()
}
