//! Rows of JSON, each with a checksum.

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::error::{Fallible, damaged};

/// What sort of thing a row holds.
pub type Kind = &'static str;

/// One thing in a store.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Row {
    /// What sort of thing it is.
    pub kind: String,
    /// Empty for a kind that has one row.
    pub key: String,
    /// The thing, in JSON.
    pub document: String,
    /// Neither database notices a changed digit by itself.
    pub checksum: i64,
}

/// No row is both put and deleted.
#[derive(Default)]
pub struct Writes {
    /// The rows to make or replace.
    pub puts: Vec<Row>,
    /// From the first key to the last.
    pub deletions: Vec<(Kind, [String; 2])>,
    /// It may use the room that the store holds in reserve.
    pub is_repair: bool,
}

impl Row {
    /// With its checksum.
    pub fn new(kind: Kind, key: String, value: &impl Serialize) -> Fallible<Self> {
        let mut row = Self {
            kind: kind.to_owned(),
            key,
            document: serde_json::to_string(value)?,
            checksum: 0,
        };
        row.checksum = row.sum();
        Ok(row)
    }

    /// What it holds, unless it is damaged.
    pub fn value<T: DeserializeOwned>(&self) -> Fallible<T> {
        self.check()?;
        serde_json::from_str(&self.document).map_err(|it| damaged(format!("{self}: {it}")))
    }

    /// Fails if it does not match its checksum.
    pub fn check(&self) -> Fallible<()> {
        match self.checksum == self.sum() {
            true => Ok(()),
            false => Err(damaged(format!("{self} does not match its checksum"))),
        }
    }

    fn sum(&self) -> i64 {
        let mut sum = crc32fast::Hasher::new();
        for part in [&self.kind, "\n", &self.key, "\n", &self.document] {
            sum.update(part.as_bytes());
        }
        sum.finalize().into()
    }
}

impl std::fmt::Display for Row {
    fn fmt(&self, to: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(to, "the {} row {:?}", self.kind, self.key)
    }
}

impl Writes {
    /// Whether there is nothing to write.
    pub fn is_empty(&self) -> bool {
        self.puts.is_empty() && self.deletions.is_empty()
    }
}

/// A key that sorts as its number does.
pub fn number(value: u64) -> String {
    format!("{value:020}")
}

/// The keys from one number to another.
pub fn numbered(first: u64, last: u64) -> [String; 2] {
    [first, last].map(number)
}
