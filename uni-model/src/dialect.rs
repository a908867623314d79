//! The versions of the IEEE model for scheduled traffic that bridges speak.

use std::{fmt, str::FromStr};

use crate::{ParseError, text::serde_as_text};

/// A version of `ieee802-dot1q-sched`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Dialect {
    /// `gate-parameters` directly under the interface.
    Draft2018,
    /// `gate-parameters` under `bridge-port`.
    Draft202002,
    /// `gate-parameter-table` under `bridge-port`.
    Draft2020,
    /// The same table, in `ieee802-dot1q-sched-bridge`.
    #[default]
    Published,
}

impl Dialect {
    /// From the oldest to the newest.
    pub const ALL: [Self; 4] = [
        Self::Draft2018,
        Self::Draft202002,
        Self::Draft2020,
        Self::Published,
    ];

    /// What files call it.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Draft2018 => "draft-2018",
            Self::Draft202002 => "draft-2020-02",
            Self::Draft2020 => "draft-2020",
            Self::Published => "published",
        }
    }
}

impl fmt::Display for Dialect {
    fn fmt(&self, to: &mut fmt::Formatter<'_>) -> fmt::Result {
        to.pad(self.name())
    }
}

impl FromStr for Dialect {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        let found = Self::ALL.into_iter().find(|it| it.name() == text);
        found.ok_or_else(|| {
            let names = Self::ALL.map(Self::name).join(", ");
            ParseError(format!("{text:?} is no dialect; there are {names}"))
        })
    }
}

serde_as_text!(Dialect);
