//! A value that makes no sense.

/// Plans and messages repeat a name many times over.
const LONGEST_NAME: usize = 255;

/// A value that makes no sense, with its key. Whoever read the value adds the place.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{key}: {cause}")]
pub struct Invalid {
    /// The key, such as `max-frame-size`.
    pub key: &'static str,
    /// What is wrong with its value.
    pub cause: String,
}

impl Invalid {
    /// Refuses the value of `key` unless the condition holds.
    pub fn unless(
        holds: bool,
        key: &'static str,
        cause: impl FnOnce() -> String,
    ) -> Result<(), Self> {
        require(holds, cause).map_err(|cause| Self { key, cause })
    }

    /// Refuses a name that is too long.
    pub fn if_long(key: &'static str, name: &str) -> Result<(), Self> {
        check_length(name).map_err(|cause| Self { key, cause })
    }
}

pub(crate) fn check_length(name: &str) -> Result<(), String> {
    let is_short = name.chars().nth(LONGEST_NAME).is_none();
    require(is_short, || {
        format!("a name has at most {LONGEST_NAME} characters")
    })
}

pub(crate) fn require(holds: bool, cause: impl FnOnce() -> String) -> Result<(), String> {
    holds.then_some(()).ok_or_else(cause)
}
