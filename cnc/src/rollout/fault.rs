//! How bridges fail, alone and together.

use crate::store;

/// What went wrong with one bridge.
#[derive(Debug, Clone, thiserror::Error)]
#[error("bridge {bridge}: {cause}")]
pub struct Fault {
    pub bridge: String,
    pub cause: String,
}

/// Why the committed plan still stands.
#[derive(Debug, thiserror::Error)]
pub enum Failed {
    #[error("{}", .0.iter().map(Fault::to_string).collect::<Vec<_>>().join("; "))]
    Bridges(Vec<Fault>),
    #[error(transparent)]
    Store(#[from] store::Error),
}

/// The values, if no bridge failed.
pub fn all<T>(results: Vec<Result<T, Fault>>) -> Result<Vec<T>, Failed> {
    match split(results) {
        (values, faults) if faults.is_empty() => Ok(values),
        (_, faults) => Err(Failed::Bridges(faults)),
    }
}

pub fn split<T>(results: Vec<Result<T, Fault>>) -> (Vec<T>, Vec<Fault>) {
    let faults = results
        .iter()
        .filter_map(|result| result.as_ref().err().cloned())
        .collect();
    (results.into_iter().flatten().collect(), faults)
}
