//! 802.1Qbv gate control lists.

use std::fmt;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::{Nanos, TrafficClass};

/// A set of traffic classes. In JSON it is a list of numbers.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct ClassSet(u8);

impl ClassSet {
    /// No class.
    pub const NONE: Self = Self(0);
    /// All eight classes.
    pub const ALL: Self = Self(u8::MAX);

    /// The set whose bit N stands for class N, as in YANG and taprio.
    pub const fn from_mask(mask: u8) -> Self {
        Self(mask)
    }

    /// Bit N is set for class N.
    pub const fn mask(self) -> u8 {
        self.0
    }

    /// Whether it has no class.
    pub const fn is_empty(&self) -> bool {
        self.0 == 0
    }

    /// Whether the class is in the set.
    pub const fn contains(self, class: TrafficClass) -> bool {
        self.0 >> class.get() & 1 == 1
    }

    /// The classes, lowest first.
    pub fn iter(self) -> impl DoubleEndedIterator<Item = TrafficClass> {
        TrafficClass::all().filter(move |class| self.contains(*class))
    }
}

impl FromIterator<TrafficClass> for ClassSet {
    fn from_iter<I: IntoIterator<Item = TrafficClass>>(classes: I) -> Self {
        let bits = classes.into_iter().map(|class| 1 << class.get());
        Self(bits.fold(0, |mask, bit| mask | bit))
    }
}

impl fmt::Display for ClassSet {
    fn fmt(&self, to: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_empty() {
            return to.pad("none");
        }
        to.pad(&Vec::from_iter(self.iter().map(|class| class.to_string())).join(","))
    }
}

impl Serialize for ClassSet {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        to.collect_seq(self.iter())
    }
}

impl<'de> Deserialize<'de> for ClassSet {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        Vec::<TrafficClass>::deserialize(from).map(Self::from_iter)
    }
}

/// Which gates stand open, and for how long.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct GateEntry {
    /// The classes that may send.
    pub open: ClassSet,
    /// The time until the next entry.
    #[serde(rename = "ns")]
    pub duration: Nanos,
}

/// Entries that a device can run: at least one, none empty. The cycle is their sum.
#[derive(Debug, Clone, PartialEq, Eq, Hash, Deserialize)]
#[serde(try_from = "Vec<GateEntry>")]
pub struct GateList {
    cycle: Nanos,
    entries: Vec<GateEntry>,
}

/// Why entries do not make a gate list.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum GateListError {
    /// There are no entries.
    #[error("the gate list is empty")]
    Empty,
    /// The entry with this index lasts no time.
    #[error("gate entry {0} lasts no time")]
    EmptyEntry(usize),
    /// The sum overflows.
    #[error("the gate entries are too long to add up")]
    TooLong,
    /// The entries do not fill the stated cycle.
    #[error("the gate entries add up to {sum}, but the cycle is {cycle}")]
    WrongCycle {
        /// What the entries add up to.
        sum: Nanos,
        /// The stated cycle.
        cycle: Nanos,
    },
}

impl GateList {
    /// The list of these entries, in order from the start of the cycle.
    pub fn new(entries: Vec<GateEntry>) -> Result<Self, GateListError> {
        if entries.is_empty() {
            return Err(GateListError::Empty);
        }
        let mut durations = entries.iter().map(|entry| entry.duration);
        if let Some(index) = durations.clone().position(|time| time == Nanos::ZERO) {
            return Err(GateListError::EmptyEntry(index));
        }
        let sum = durations.try_fold(Nanos::ZERO, Nanos::checked_add);
        let cycle = sum.ok_or(GateListError::TooLong)?;
        Ok(Self { cycle, entries })
    }

    /// The same, for entries that come with a cycle of their own.
    pub fn with_cycle(cycle: Nanos, entries: Vec<GateEntry>) -> Result<Self, GateListError> {
        let list = Self::new(entries)?;
        match list.cycle {
            sum if sum == cycle => Ok(list),
            sum => Err(GateListError::WrongCycle { sum, cycle }),
        }
    }

    /// The time after which the list repeats.
    pub fn cycle(&self) -> Nanos {
        self.cycle
    }

    /// The entries, in order.
    pub fn entries(&self) -> &[GateEntry] {
        &self.entries
    }
}

impl TryFrom<Vec<GateEntry>> for GateList {
    type Error = GateListError;

    fn try_from(entries: Vec<GateEntry>) -> Result<Self, GateListError> {
        Self::new(entries)
    }
}

impl Serialize for GateList {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        self.entries.serialize(to)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_list_holds_only_what_a_device_can_run() {
        let read = |json| serde_json::from_str::<GateList>(json).map_err(|error| error.to_string());
        let list = read(r#"[{"open":[7,0],"ns":10},{"open":[],"ns":5}]"#).unwrap();
        assert_eq!(list.cycle(), Nanos::new(15));
        assert_eq!(list.entries()[0].open.mask(), 0x81);
        assert!(read("[]").unwrap_err().contains("empty"));
        assert!(
            read(r#"[{"open":[7],"ns":0}]"#)
                .unwrap_err()
                .contains("no time")
        );
        assert!(
            read(r#"[{"open":[8],"ns":1}]"#)
                .unwrap_err()
                .contains("0 to 7")
        );
        assert!(GateList::with_cycle(Nanos::new(16), list.entries().to_vec()).is_err());
    }
}
