//! The event queue: a tournament tree over a fixed set of slots, each with at most one time.

use crate::time::{NEVER, Ns};

const IDLE: u64 = u64::MAX;

/// A key holds the time above the slot, so that one comparison orders both.
pub struct EventQueue {
    tree: Vec<u64>,
    slot_bits: u32,
    origin: Ns,
}

impl EventQueue {
    /// Nothing may be set before `origin`.
    pub fn new(slots: usize, origin: Ns) -> Self {
        let leaves = slots.next_power_of_two();
        Self {
            tree: vec![IDLE; 2 * leaves],
            slot_bits: leaves.trailing_zeros(),
            origin,
        }
    }

    /// Times from this one on never come.
    pub fn horizon(&self) -> Ns {
        self.origin + (NEVER >> self.slot_bits)
    }

    pub fn set(&mut self, slot: usize, time: Ns) {
        let mut key = if time < self.horizon() {
            (time - self.origin).cast_unsigned() << self.slot_bits | slot as u64
        } else {
            IDLE
        };
        let mut node = self.tree.len() / 2 + slot;
        if self.tree[node] == key {
            return;
        }
        while node > 1 {
            self.tree[node] = key;
            key = key.min(self.tree[node ^ 1]);
            node /= 2;
        }
        self.tree[1] = key;
    }

    /// The earliest time, with the lowest slot that has it. It stays until that slot is set again.
    pub fn first(&self) -> Option<(Ns, usize)> {
        let key = self.tree[1];
        let slot = usize::try_from(key & ((1 << self.slot_bits) - 1)).ok()?;
        (key != IDLE).then(|| ((key >> self.slot_bits).cast_signed() + self.origin, slot))
    }
}
