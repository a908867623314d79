//! The speed of a link.

use std::{fmt, num::NonZeroU64, str::FromStr};

use crate::{Nanos, ParseError, quantity::Units, text::serde_as_text};

const UNITS: Units = Units {
    scales: &[
        ("bit/s", 1),
        ("kbit/s", 1_000),
        ("Mbit/s", 1_000_000),
        ("Gbit/s", 1_000_000_000),
    ],
    example: "100 Mbit/s",
};

/// Bits per second, never zero. As text it has a unit: `"100 Mbit/s"`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Rate(NonZeroU64);

impl Rate {
    /// One gigabit a second.
    pub const GIGABIT: Self = Self(NonZeroU64::MIN.saturating_add(999_999_999));

    /// That many bits a second, unless it is zero.
    pub const fn new(bits_per_second: u64) -> Option<Self> {
        match NonZeroU64::new(bits_per_second) {
            Some(rate) => Some(Self(rate)),
            None => None,
        }
    }

    /// The number of bits a second.
    pub const fn bits_per_second(self) -> u64 {
        self.0.get()
    }

    /// How long that many octets take, rounded up.
    pub fn time_for(self, octets: u32) -> Nanos {
        let scaled_bits = u64::from(octets).saturating_mul(8_000_000_000);
        Nanos::new(scaled_bits.div_ceil(self.0.get()))
    }
}

impl FromStr for Rate {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        Self::new(UNITS.parse(text)?).ok_or_else(|| ParseError("a speed cannot be zero".into()))
    }
}

impl fmt::Display for Rate {
    fn fmt(&self, to: &mut fmt::Formatter<'_>) -> fmt::Result {
        UNITS.write(self.0.get(), to)
    }
}

serde_as_text!(Rate);

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn wire_time_rounds_up() {
        let rate: Rate = "2.5 Gbit/s".parse().unwrap();
        assert_eq!(rate.to_string(), "2.5 Gbit/s");
        assert_eq!(rate.time_for(72), Nanos::new(231));
        assert_eq!(Rate::GIGABIT.time_for(72), Nanos::new(576));
    }

    #[test]
    fn a_link_cannot_stand_still() {
        assert!("0 Mbit/s".parse::<Rate>().is_err());
    }
}
