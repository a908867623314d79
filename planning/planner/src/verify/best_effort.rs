//! No stream is given a place at the cost of best-effort frames that would have got through.

use std::collections::{BTreeMap, BTreeSet};

use uni_model::Kind;

use super::{Fault, Unsound, VerifiedPlan, Violation};
use crate::{Change, bound::Shortages};

impl VerifiedPlan {
    /// The best-effort streams that could lose frames though every talker keeps to its declaration.
    /// A plan can come with some, but no change that places a stream may add to them.
    pub fn starved(&self) -> impl Iterator<Item = &Violation> {
        self.starved.values()
    }

    /// The streams that are starved already and stay as they are, or `None` if the change places no stream.
    pub(super) fn excused_from_starving(&self, change: &Change) -> Option<BTreeSet<String>> {
        let mut excused = BTreeSet::from_iter(self.starved.keys().cloned());
        let mut places_any = false;
        for (stream, answer) in &change.streams {
            let stays = (self.record_named(&stream.name)).is_some_and(|record| {
                let places = record.answer.place().zip(answer.place());
                record.stream == *stream && places.is_some_and(|(was, is)| was.is_placed_as(is))
            });
            if answer.reservation().is_some() && !stays {
                places_any = true;
                excused.remove(&stream.name);
            }
        }
        places_any.then_some(excused)
    }

    pub(super) fn check_starvation(&self, excused: &BTreeSet<String>) -> Result<(), Unsound> {
        let newly = (self.starved.iter()).filter(|(name, _)| !excused.contains(*name));
        Unsound::if_any(newly.map(|(_, violation)| violation.clone()))
    }

    pub(super) fn starved_by(&self, shortages: &Shortages) -> BTreeMap<String, Violation> {
        let mut starved = BTreeMap::new();
        for (port, shortage) in shortages {
            let cause = shortage.describe(&self.network, *port, "best-effort streams");
            let streams = self.users_of(*port).map(|(record, _)| &record.stream);
            for stream in streams.filter(|stream| stream.kind == Kind::BestEffort) {
                let message = format!("{} could lose frames: {cause}", stream.name);
                (starved.entry(stream.name.clone())).or_insert(Fault::Backlog.because(message));
            }
        }
        starved
    }
}
