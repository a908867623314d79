//! A key that takes one text, or a list of them.

use serde::{Deserialize, Deserializer, Serialize, Serializer, de::Error};

#[derive(Deserialize)]
#[serde(untagged, expecting = "expected a text, or a list of them")]
enum Written<T> {
    One(T),
    Many(Vec<T>),
}

/// For `#[serde(with)]`. An empty list is an error.
pub fn deserialize<'de, D: Deserializer<'de>, T: Deserialize<'de>>(
    from: D,
) -> Result<Vec<T>, D::Error> {
    match Written::deserialize(from)? {
        Written::One(only) => Ok(vec![only]),
        Written::Many(all) if all.is_empty() => Err(D::Error::custom("the list is empty")),
        Written::Many(all) => Ok(all),
    }
}

/// For `#[serde(with)]`.
pub fn serialize<S: Serializer, T: Serialize>(all: &[T], to: S) -> Result<S::Ok, S::Error> {
    match all {
        [only] => only.serialize(to),
        _ => all.serialize(to),
    }
}
