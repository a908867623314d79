//! What the kernel does not keep for us: how the link stood when its gates were last known to run,
//! and why they are not offloaded.

use std::fs;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::View;
use crate::Error;
use crate::qdisc::{History, Hook};

/// A clock that is set back by more leaves the gates standing for as long. In nanoseconds.
const HARMLESS_STEP: u64 = 1_000_000;

#[derive(Debug)]
pub(super) struct Memory {
    file: Option<PathBuf>,
    /// Whether the interface will be looked at again.
    pub is_tended: bool,
    note: Note,
    saved: Note,
}

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
struct Note {
    running: Option<Standing>,
    offload_refusal: Option<String>,
}

/// A change of any of these stops taprio's timer, or strands it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
struct Standing {
    index: u32,
    carrier_changes: u32,
    is_up: bool,
    queue_length: u32,
    has_hook: bool,
    clock_lead: i64,
}

impl Standing {
    fn of(view: &View) -> Self {
        Self {
            index: view.link.index,
            carrier_changes: view.link.carrier_changes,
            is_up: view.link.is_up(),
            queue_length: view.link.queue_length,
            has_hook: view.qdiscs.hook != Hook::Absent,
            clock_lead: view.clock_lead,
        }
    }

    fn since(self, earlier: Self) -> History {
        let clock_lead = earlier.clock_lead;
        if self.clock_lead.abs_diff(clock_lead) > HARMLESS_STEP {
            return History::Lost;
        }
        match (Self { clock_lead, ..self }) == earlier {
            true => History::Unbroken,
            false => History::Reset,
        }
    }
}

impl Memory {
    pub fn none() -> Self {
        Self {
            file: None,
            is_tended: false,
            note: Note::default(),
            saved: Note::default(),
        }
    }

    /// A note that is lost costs one restart of the gates, and no more.
    pub fn load(file: PathBuf, is_tended: bool) -> Self {
        let text = fs::read(&file).unwrap_or_default();
        let note: Note = serde_json::from_slice(&text).unwrap_or_default();
        Self {
            file: Some(file),
            is_tended,
            saved: note.clone(),
            note,
        }
    }

    pub fn history(&self, view: &View) -> History {
        match self.note.running {
            Some(earlier) => Standing::of(view).since(earlier),
            None if self.is_tended => History::Reset,
            None => History::Unknown,
        }
    }

    /// For a single change, a fallback that runs is taken to have had its reason.
    pub fn has_tried_offload(&self) -> bool {
        !self.is_tended || self.note.offload_refusal.is_some()
    }

    pub fn offload_refusal(&self) -> Option<String> {
        self.note.offload_refusal.clone()
    }

    pub fn note_offload(&mut self, refusal: Option<Error>, is_best: bool) {
        if is_best || refusal.is_some() {
            self.note.offload_refusal = refusal.map(|cause| cause.to_string());
        }
    }

    /// Notes that the gates run now, and saves the note if it has changed.
    pub fn note_running(&mut self, view: &View) {
        let Some(file) = &self.file else { return };
        if self.history(view) != History::Unbroken {
            self.note.running = Some(Standing::of(view));
        }
        let save = |text| fs::write(file, text).is_ok();
        if self.note != self.saved && serde_json::to_vec(&self.note).is_ok_and(save) {
            self.saved = self.note.clone();
        }
    }
}
