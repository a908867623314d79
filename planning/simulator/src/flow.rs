//! A stream as it runs: its talker, and what each hop does to its frames.

use std::ops::Range;

use planner::NodeId;

use crate::{
    pcapng::Label,
    sequence_recovery::SequenceRecovery,
    stream_filter::StreamFilter,
    talker::Talker,
    time::{Ns, Span},
};

/// A stream, for as long as it keeps its route and offset.
pub struct Flow {
    pub talker: Talker,
    /// The talker's own come first.
    pub hops: Range<usize>,
    pub talker_hops: Range<usize>,
    /// Its place in `Loops`.
    pub member: Option<usize>,
    pub is_adversarial: bool,
    /// A scheduled message need not fit its talker's queue.
    pub sends_from_memory: bool,
    pub counters: usize,
    pub sequence: u16,
    pub is_numbered_by_talker: bool,
    pub departure: Departure,
    pub forwarded_until: Ns,
    pub label: Label,
}

/// The message that has last begun to leave a talker.
pub struct Departure {
    pub message: u64,
    pub first_bit: Ns,
}

/// A flow's use of one port.
pub struct FlowHop {
    pub flow: usize,
    pub port: usize,
    /// The least and greatest time from a release to this queue.
    pub ages: Span,
    pub class: usize,
    pub is_tagged: bool,
    pub sequence_recovery: Option<Box<SequenceRecovery>>,
    /// At the far bridge.
    pub stream_filter: Option<Box<StreamFilter>>,
    /// The far bridge gives its frames their sequence numbers.
    pub numbers: bool,
    /// The far node, if that is one of its listeners.
    pub listener: Option<NodeId>,
    /// In `Engine::eliminations`: that listener's own sequence recovery, which all its ports share.
    pub elimination: Option<usize>,
    /// In `Engine::branches`: the hops that the far bridge sends its frames on.
    pub onward: Range<usize>,
    /// The first so many of those cut through.
    pub cutting: usize,
}

impl Flow {
    pub fn next_sequence(&mut self) -> u16 {
        let next = self.sequence.wrapping_add(1);
        std::mem::replace(&mut self.sequence, next)
    }
}

impl Departure {
    /// When the message of a frame that leaves now began to, by any port.
    pub fn note(&mut self, message: u64, first_bit: Ns) -> Ns {
        if message > self.message {
            *self = Self { message, first_bit };
        }
        self.first_bit
    }
}
