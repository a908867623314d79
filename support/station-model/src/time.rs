//! Times as the UNI and Part 22 carry them.

use std::fmt;
use std::str::FromStr;

use opcua::types::Variant;
use opcua_support::nodes::Value;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use uni_model::{Nanos, as_text};

/// A length of time that fits 32 bits of nanoseconds. Files spell it with a unit: `"70 us"`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct ShortNanos(u32);

impl ShortNanos {
    /// That many nanoseconds.
    pub const fn new(nanoseconds: u32) -> Self {
        Self(nanoseconds)
    }

    /// The number of nanoseconds.
    pub const fn get(self) -> u32 {
        self.0
    }
}

impl TryFrom<Nanos> for ShortNanos {
    type Error = String;

    fn try_from(time: Nanos) -> Result<Self, String> {
        let most = Self(u32::MAX);
        let short = u32::try_from(time.get()).map(Self);
        short.map_err(|_| format!("{time} is more than the {most} that the UNI can carry"))
    }
}

impl From<ShortNanos> for Nanos {
    fn from(time: ShortNanos) -> Self {
        time.0.into()
    }
}

impl FromStr for ShortNanos {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let time = text.parse::<Nanos>();
        time.map_err(|error| error.to_string())?.try_into()
    }
}

impl fmt::Display for ShortNanos {
    fn fmt(&self, to: &mut fmt::Formatter) -> fmt::Result {
        Nanos::from(*self).fmt(to)
    }
}

impl Serialize for ShortNanos {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        as_text::serialize(self, to)
    }
}

impl<'de> Deserialize<'de> for ShortNanos {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        as_text::deserialize(from)
    }
}

impl Value for ShortNanos {
    const EXPECTED: &str = "a whole number of nanoseconds";

    fn of(variant: &Variant) -> Option<Self> {
        u32::of(variant).map(Self::new)
    }
}
