//! Times that may be negative, and shares of a whole.

use std::fmt;

use serde::{Deserialize, Serialize};
use uni_model::{Nanos, as_text};

/// Nanoseconds. RFC 7951 writes a number of 64 bits as a string.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Time(#[serde(with = "as_text")] pub i64);

impl From<Nanos> for Time {
    fn from(time: Nanos) -> Self {
        Self(time.get().try_into().unwrap_or(i64::MAX))
    }
}

impl fmt::Display for Time {
    fn fmt(&self, to: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sign = if self.0 < 0 { "-" } else { "" };
        write!(to, "{sign}{}", Nanos::new(self.0.unsigned_abs()))
    }
}

/// Millionths.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Share(pub u32);

impl Share {
    /// Rounded down. Any part of nothing but nothing is the greatest share.
    pub fn of(part: u64, whole: u64) -> Self {
        let share = (u128::from(part) * 1_000_000).checked_div(whole.into());
        let share = share.unwrap_or(if part == 0 { 0 } else { u128::MAX });
        Self(share.try_into().unwrap_or(u32::MAX))
    }
}

impl std::iter::Sum for Share {
    fn sum<All: Iterator<Item = Self>>(all: All) -> Self {
        Self(all.map(|it| it.0).fold(0, u32::saturating_add))
    }
}

impl fmt::Display for Share {
    fn fmt(&self, to: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(to, "{:.2} %", f64::from(self.0) / 10_000.0)
    }
}
