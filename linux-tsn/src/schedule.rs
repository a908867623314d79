//! A gate list with the instant at which it starts.

use uni_model::{GateList, Nanos, TaiInstant};

/// What taprio runs, on `CLOCK_TAI`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Schedule {
    /// The start of one cycle. If it has passed, the list takes over within a cycle.
    pub base_time: TaiInstant,
    /// The gates, by traffic class.
    pub gates: GateList,
}

impl Schedule {
    /// The kernel reports the running list and the next in one message of 32 KiB, at 36 octets an entry.
    /// It would run a longer one, but then nobody could read it back.
    pub const MAX_ENTRIES: usize = 400;
    /// The kernel keeps the cycle within a signed 32-bit number.
    pub const MAX_CYCLE: Nanos = Nanos::new(i32::MAX as u64);

    /// The list with its cycles counted from the TAI epoch, as every plan has them.
    pub fn from_epoch(gates: GateList) -> Self {
        Self {
            base_time: TaiInstant::EPOCH,
            gates,
        }
    }
}
