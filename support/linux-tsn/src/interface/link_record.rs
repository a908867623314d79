//! What the kernel does not keep for us: the link's state when taprio was last known to run, and why it is
//! not offloaded.

use std::fs;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::Snapshot;
use crate::Error;
use crate::qdisc::{Continuity, Hook};

/// A clock that is set back by more leaves the gates standing for as long. In nanoseconds.
const HARMLESS_STEP: u64 = 1_000_000;

#[derive(Debug, Default)]
pub(super) struct LinkRecord {
    file: Option<PathBuf>,
    /// Whether the interface will be reconciled again.
    pub is_monitored: bool,
    current: Record,
    saved: Record,
}

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
struct Record {
    running: Option<LinkState>,
    offload_refusal: Option<String>,
}

/// A change of any of these stops taprio's timer, or strands it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
struct LinkState {
    index: u32,
    carrier_changes: u32,
    is_up: bool,
    queue_length: u32,
    has_hook: bool,
    clock_lead: i64,
}

impl LinkState {
    fn of(snapshot: &Snapshot) -> Self {
        Self {
            index: snapshot.link.index,
            carrier_changes: snapshot.link.carrier_changes,
            is_up: snapshot.link.is_up(),
            queue_length: snapshot.link.queue_length,
            has_hook: snapshot.qdiscs.hook != Hook::Absent,
            clock_lead: snapshot.clock_lead,
        }
    }

    fn since(self, earlier: Self) -> Continuity {
        let clock_lead = earlier.clock_lead;
        if self.clock_lead.abs_diff(clock_lead) > HARMLESS_STEP {
            return Continuity::Lost;
        }
        match (Self { clock_lead, ..self }) == earlier {
            true => Continuity::Unbroken,
            false => Continuity::Reset,
        }
    }
}

impl LinkRecord {
    /// A lost record only costs one restart of the gates.
    pub fn load(file: PathBuf, is_monitored: bool) -> Self {
        let text = fs::read(&file).unwrap_or_default();
        let current: Record = serde_json::from_slice(&text).unwrap_or_default();
        Self {
            file: Some(file),
            is_monitored,
            saved: current.clone(),
            current,
        }
    }

    pub fn continuity(&self, snapshot: &Snapshot) -> Continuity {
        match self.current.running {
            Some(earlier) => LinkState::of(snapshot).since(earlier),
            None if self.is_monitored => Continuity::Reset,
            None => Continuity::Unknown,
        }
    }

    /// For a single change, a fallback that runs is taken to have had its reason.
    pub fn has_tried_offload(&self) -> bool {
        !self.is_monitored || self.current.offload_refusal.is_some()
    }

    pub fn offload_refusal(&self) -> Option<String> {
        self.current.offload_refusal.clone()
    }

    pub fn record_offload(&mut self, refusal: Option<Error>, is_best: bool) {
        if is_best || refusal.is_some() {
            self.current.offload_refusal = refusal.map(|cause| cause.to_string());
        }
    }

    /// Records that the gates are running, and saves the record if it has changed.
    pub fn record_running(&mut self, snapshot: &Snapshot) {
        let Some(file) = &self.file else { return };
        if self.continuity(snapshot) != Continuity::Unbroken {
            self.current.running = Some(LinkState::of(snapshot));
        }
        let save = |text| fs::write(file, text).is_ok();
        if self.current != self.saved && serde_json::to_vec(&self.current).is_ok_and(save) {
            self.saved = self.current.clone();
        }
    }
}
