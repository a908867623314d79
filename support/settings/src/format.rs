//! The version that a stored document states.

use serde::{Deserialize, Serialize};

/// The format version of a document. Only the one that this release knows can be read.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "u32", into = "u32")]
pub struct Format<const VERSION: u32 = 1>;

impl<const VERSION: u32> TryFrom<u32> for Format<VERSION> {
    type Error = String;

    fn try_from(version: u32) -> Result<Self, String> {
        (version == VERSION).then_some(Self).ok_or_else(|| {
            format!("this is format {version}, and this release of Tactus reads format {VERSION}")
        })
    }
}

impl<const VERSION: u32> From<Format<VERSION>> for u32 {
    fn from(_: Format<VERSION>) -> Self {
        VERSION
    }
}
