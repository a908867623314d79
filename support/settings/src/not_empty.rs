//! A key whose text may not be empty.

use serde::{Deserialize, Deserializer, de::Error};

/// For `#[serde(deserialize_with)]`.
pub fn not_empty<'de, D: Deserializer<'de>>(from: D) -> Result<String, D::Error> {
    let text = Some(String::deserialize(from)?).filter(|text| !text.is_empty());
    text.ok_or_else(|| D::Error::custom("must not be empty"))
}
