//! The small numbers that steer a frame: its tag's fields, and the class that they select.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::ParseError;

macro_rules! ranged {
    ($(#[$doc:meta])* $name:ident($raw:ty as $raw_name:literal), $noun:literal, $min:literal..=$max:literal) => {
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
        #[serde(try_from = $raw_name)]
        pub struct $name($raw);

        impl $name {
            /// The lowest value.
            pub const MIN: Self = Self($min);
            /// The highest value.
            pub const MAX: Self = Self($max);

            /// The value with this number, if it is in range.
            pub const fn new(number: $raw) -> Option<Self> {
                if matches!(number, $min..=$max) { Some(Self(number)) } else { None }
            }

            /// The number.
            pub const fn get(self) -> $raw {
                self.0
            }

            /// Every value, lowest first.
            pub fn all() -> impl DoubleEndedIterator<Item = Self> + Clone {
                ($min..=$max).map(Self)
            }
        }

        impl TryFrom<$raw> for $name {
            type Error = ParseError;

            fn try_from(number: $raw) -> Result<Self, ParseError> {
                Self::new(number).ok_or_else(|| {
                    ParseError(format!("{} runs from {} to {}, not {number}", $noun, $min, $max))
                })
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, to: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.0.fmt(to)
            }
        }
    };
}

ranged! {
    /// The priority code point in a VLAN tag.
    Pcp(u8 as "u8"), "a priority", 0..=7
}

ranged! {
    /// One of a port's queues. Class 0 is best effort.
    TrafficClass(u8 as "u8"), "a traffic class", 0..=7
}

ranged! {
    /// A VLAN that frames can be forwarded in.
    VlanId(u16 as "u16"), "a VLAN id", 1..=4094
}
