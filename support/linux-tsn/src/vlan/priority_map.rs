//! The priority that a VLAN link writes into each frame's tag.

use std::fmt;

use uni_model::{Pcp, TrafficClass};

/// The PCP of each traffic class. By default they are equal.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct PriorityMap([Pcp; 8]);

impl Default for PriorityMap {
    fn default() -> Self {
        let mut map = Self::BEST_EFFORT;
        for pcp in Pcp::all() {
            map.0[usize::from(pcp.get())] = pcp;
        }
        map
    }
}

impl PriorityMap {
    /// What a new link starts with: PCP 0 for all.
    pub(crate) const BEST_EFFORT: Self = Self([Pcp::MIN; 8]);

    /// Tags the frames of that class with that PCP.
    pub fn set(&mut self, class: TrafficClass, pcp: Pcp) {
        self.0[usize::from(class.get())] = pcp;
    }

    /// The same, by the socket priority that leads to each class. Where several classes have one, the lowest counts.
    pub(crate) fn with_priorities(self, of: impl Fn(TrafficClass) -> TrafficClass) -> Self {
        let mut map = Self::default();
        for class in TrafficClass::all().rev() {
            map.set(of(class), self.0[usize::from(class.get())]);
        }
        map
    }

    /// Each class with its PCP.
    pub fn iter(self) -> impl Iterator<Item = (TrafficClass, Pcp)> {
        TrafficClass::all().zip(self.0)
    }
}

/// As `ip link` takes it: `0:0 1:1 …`.
impl fmt::Display for PriorityMap {
    fn fmt(&self, to: &mut fmt::Formatter<'_>) -> fmt::Result {
        let pairs = self.iter().map(|(class, pcp)| format!("{class}:{pcp}"));
        to.write_str(&Vec::from_iter(pairs).join(" "))
    }
}
