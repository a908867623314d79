//! How a store fails.

pub type Fallible<T> = Result<T, Box<dyn std::error::Error + Send + Sync>>;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("the store {place}: {cause}")]
    Failed { place: String, cause: String },
    /// The write may have been made or not. Only reading the store again tells.
    #[error("the store {place} did not confirm the change: {cause}")]
    Unconfirmed { place: String, cause: String },
    #[error("this CNC no longer owns the domain")]
    Deposed,
    #[error("the CNC is stopping")]
    Closed,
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

pub fn damaged(cause: impl std::fmt::Display) -> Box<dyn std::error::Error + Send + Sync> {
    format!("it is damaged ({cause}); `tactus restore` puts a backup in its place").into()
}
