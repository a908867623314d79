//! Values that are written as text.

/// Text that does not spell a value of the wanted type.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct ParseError(pub(crate) String);

impl ParseError {
    pub(crate) fn not(text: &str, wanted: &str) -> Self {
        Self(format!("\"{text}\" is not {wanted}"))
    }
}

/// For `#[serde(with = "uni_model::as_text")]`: keeps a value as its text, such as `"250 us"`.
pub mod as_text {
    use std::{fmt::Display, str::FromStr};

    use serde::{Deserialize, Deserializer, Serializer, de::Error};

    /// Writes the value's `Display` text.
    pub fn serialize<T: Display, S: Serializer>(value: &T, to: S) -> Result<S::Ok, S::Error> {
        to.collect_str(value)
    }

    /// Parses a string with the value's `FromStr`.
    pub fn deserialize<'de, T, D>(from: D) -> Result<T, D::Error>
    where
        T: FromStr<Err: Display>,
        D: Deserializer<'de>,
    {
        String::deserialize(from)?.parse().map_err(D::Error::custom)
    }

    /// The same for a time that cannot be zero.
    pub mod positive {
        pub use super::serialize;
        use super::{Deserializer, Display, Error, FromStr};

        /// Parses a time with its unit.
        pub fn deserialize<'de, T, D>(from: D) -> Result<T, D::Error>
        where
            T: FromStr<Err: Display> + Default + PartialOrd,
            D: Deserializer<'de>,
        {
            let time = Some(super::deserialize(from)?).filter(|time| *time > T::default());
            time.ok_or_else(|| D::Error::custom("must be more than 0"))
        }
    }

    /// The same for an `Option`. Give the field `default` and `skip_serializing_if` too.
    pub mod optional {
        use super::{Deserializer, Display, FromStr, Serializer};

        /// Writes the value's `Display` text, if there is a value.
        pub fn serialize<T: Display, S: Serializer>(
            value: &Option<T>,
            to: S,
        ) -> Result<S::Ok, S::Error> {
            match value {
                Some(value) => to.collect_str(value),
                None => to.serialize_none(),
            }
        }

        /// Parses a string with the value's `FromStr`.
        pub fn deserialize<'de, T, D>(from: D) -> Result<Option<T>, D::Error>
        where
            T: FromStr<Err: Display>,
            D: Deserializer<'de>,
        {
            super::deserialize(from).map(Some)
        }
    }
}

macro_rules! serde_as_text {
    ($type:ty) => {
        impl serde::Serialize for $type {
            fn serialize<S: serde::Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
                $crate::as_text::serialize(self, to)
            }
        }

        impl<'de> serde::Deserialize<'de> for $type {
            fn deserialize<D: serde::Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
                $crate::as_text::deserialize(from)
            }
        }
    };
}
pub(crate) use serde_as_text;
