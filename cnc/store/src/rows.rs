//! Rows of JSON, each with a checksum.

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::error::{Fallible, damaged};

/// What sort of thing a row holds.
pub type Kind = &'static str;

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Row {
    pub kind: String,
    /// Empty for a kind that has one row.
    pub key: String,
    pub document: String,
    /// Neither database notices a changed digit by itself.
    pub checksum: i64,
}

/// No row is both put and deleted.
#[derive(Default)]
pub struct Writes {
    pub puts: Vec<Row>,
    /// From the first key to the last.
    pub deletions: Vec<(Kind, [String; 2])>,
    pub is_repair: bool,
}

impl Row {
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

    pub fn value<T: DeserializeOwned>(&self) -> Fallible<T> {
        self.check()?;
        serde_json::from_str(&self.document).map_err(|it| damaged(format!("{self}: {it}")))
    }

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
    pub fn is_empty(&self) -> bool {
        self.puts.is_empty() && self.deletions.is_empty()
    }
}

/// A key that sorts as its number does.
pub fn number(value: u64) -> String {
    format!("{value:020}")
}

pub fn numbered(first: u64, last: u64) -> [String; 2] {
    [first, last].map(number)
}
