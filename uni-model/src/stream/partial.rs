//! Some of a stream's keys, as a table of a settings file or a stored document gives them.

use serde::de::{DeserializeSeed, Error, MapAccess};
use serde::{Deserialize, Deserializer};

use super::{KEYS, Key, StreamSpec, Value};
use crate::Invalid;

/// The keys that were given, each with a value of its type.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct PartialSpec {
    given: Vec<&'static Key>,
    values: StreamSpec,
}

impl PartialSpec {
    /// Reads a table that has a stream's keys and some of its `own`, whose values `read_own` takes.
    ///
    /// This is what `#[serde(flatten)]` would do, but an error keeps its line and its key.
    pub fn read<'de, A: MapAccess<'de>>(
        mut table: A,
        own: &[&'static str],
        mut read_own: impl FnMut(&str, &mut A) -> Result<(), A::Error>,
    ) -> Result<Self, A::Error> {
        let mut read = Self::default();
        while let Some(name) = table.next_key_seed(KnownName { own })? {
            match Key::named(name).filter(|_| !own.contains(&name)) {
                Some(key) => {
                    let spec = &mut read.values;
                    table.next_value_seed(ValueOf { key, spec })?;
                    read.given.push(key);
                }
                None => read_own(name, &mut table)?,
            }
        }
        Ok(read)
    }

    /// Each key that was given, with its value.
    pub fn entries(&self) -> impl Iterator<Item = (&'static Key, Value)> {
        self.given.iter().map(|key| (*key, key.get(&self.values)))
    }

    /// The keys that were given, with the defaults for the others.
    pub fn values(&self) -> &StreamSpec {
        &self.values
    }

    /// Finds a value that no CNC could be asked for, whatever the other keys turn out to be.
    pub fn check_for_uni(&self) -> Result<(), Invalid> {
        self.given.iter().try_for_each(|key| {
            key.check(&self.values)?;
            key.check_fits_uni(&self.values)
        })
    }

    /// Puts the keys that were given in the place of the stream's own.
    pub fn apply_to(&self, spec: &mut StreamSpec) {
        for key in &self.given {
            key.copy(&self.values, spec);
        }
    }

    /// The whole stream, which is yet to be checked, or else a required key that is missing.
    pub fn complete(self) -> Result<StreamSpec, &'static Key> {
        let is_missing = |key: &&Key| key.is_required && !self.given.contains(key);
        KEYS.iter().find(is_missing).map_or(Ok(self.values), Err)
    }
}

struct KnownName<'a> {
    own: &'a [&'static str],
}

impl<'de> DeserializeSeed<'de> for KnownName<'_> {
    type Value = &'static str;

    fn deserialize<D: Deserializer<'de>>(self, from: D) -> Result<Self::Value, D::Error> {
        let name = String::deserialize(from)?;
        let known = || (self.own.iter().copied()).chain(KEYS.iter().map(|key| key.name));
        known().find(|known| *known == name).ok_or_else(|| {
            // These are serde's own words, in which the reader of settings files looks for a suggestion.
            let known = Vec::from_iter(known()).join("`, `");
            D::Error::custom(format!("unknown field `{name}`, expected one of `{known}`"))
        })
    }
}

struct ValueOf<'a> {
    key: &'static Key,
    spec: &'a mut StreamSpec,
}

impl<'de> DeserializeSeed<'de> for ValueOf<'_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, from: D) -> Result<(), D::Error> {
        let value = Value::deserialize(from)?;
        self.key.set(self.spec, &value).map_err(D::Error::custom)
    }
}
