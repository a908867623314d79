//! What a port has counted.

use std::collections::BTreeMap;

use uni_model::TrafficClass;

/// Those that its bridge reports. Any of them may wrap, or start again from zero.
pub type PortCounters = BTreeMap<PortCounter, u64>;

/// One of a port's counters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum PortCounter {
    /// The frames that it has received.
    InFrames,
    /// Those that it has sent.
    OutFrames,
    /// The frames that came in damaged.
    InErrors,
    /// Those that came in whole and were dropped, mostly because they were not wanted.
    InDiscards,
    /// The frames that it failed to send.
    OutErrors,
    /// Those that it dropped instead of sending them, mostly for want of room.
    OutDiscards,
    /// How often a frame of this class was still being sent when its gate closed.
    Overruns(TrafficClass),
}
