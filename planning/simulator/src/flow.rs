//! A stream as it runs: its talker, and what each hop does to its frames.

use std::ops::Range;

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
    /// The talker's own comes first.
    pub hops: Range<usize>,
    pub is_adversarial: bool,
    pub counters: usize,
    pub sequence: u16,
    pub departure: Departure,
    pub forwarded_until: Ns,
    pub label: Label,
}

/// The burst that has last begun to leave a talker.
pub struct Departure {
    /// The event that it is for.
    pub event: Ns,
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
    /// In `Engine::branches`: the hops that the far bridge sends its frames on.
    pub onward: Range<usize>,
}
