//! Where a sound plan has bridges replicate and eliminate frames (FRER, 802.1CB).

use itertools::Itertools;
use uni_model::{Recovery, Redundancy};

use super::VerifiedPlan;
use crate::{
    arithmetic::{Ns, nanos, round_up, signed},
    forwarding::numbering,
};

/// What stands in for the spread of a stream that has no bound.
const BEST_EFFORT_SPREAD: Ns = 10_000_000;
/// Bridges count a recovery's timeout in these.
const MILLISECOND: Ns = 1_000_000;

impl VerifiedPlan {
    /// Where the frames of a running stream with two trees are numbered and eliminated.
    pub fn redundancy(&self, name: &str) -> Option<Redundancy> {
        let record = self.record_named(name)?;
        let stream = Some(&record.stream).filter(|stream| stream.seamless_trees > 1)?;
        let port_name = |port| self.network.port_name(port).clone();
        let tree = &record.tree;
        let interval = signed(stream.interval.longest());
        // `spread` is how far apart the two copies of a frame can be.
        let recovery = |port, spread: Option<Ns>| {
            let spread = spread.unwrap_or(BEST_EFFORT_SPREAD);
            let sent = record.paced.as_ref().map_or(&**stream, |it| &it.frames);
            // While the slower copy is under way, the quicker tree may bring this many more.
            let bursts = (spread + 2 * signed(stream.jitter)) / sent.cadence().shortest() + 2;
            Recovery {
                port: port_name(port),
                history: (bursts * Ns::from(sent.frames))
                    .try_into()
                    .unwrap_or(u16::MAX),
                reset: nanos(round_up(spread + 2 * interval, MILLISECOND)),
            }
        };
        let merges = (tree.iter().enumerate()).filter(|(_, branch)| branch.second.is_some());
        let recoveries = merges.map(|(place, branch)| {
            let occupancies = record.occupancies.iter().filter(|it| it.branch == place);
            let spread = occupancies.map(|it| it.last_start - it.queued).max();
            recovery(
                branch.port,
                spread.or(record.bound.as_ref().map(|it| it.spreads[place])),
            )
        });
        let tagged = tree
            .iter()
            .filter(|it| it.marks.delivers && it.marks.is_tagged);
        let transit = record.answer.reservation()?.transit.map(signed);
        let at_listeners = (tagged.unique_by(|it| self.network.far_node(it.port)))
            .map(|it| recovery(it.port.peer(), transit));
        let shared = tree.iter().filter(|it| !it.marks.is_tagged);
        Some(Redundancy {
            numbered_at: numbering(tree)
                .first()?
                .map(|it| port_name(tree[it].port.peer())),
            recoveries: recoveries.collect(),
            listener_recoveries: at_listeners.collect(),
            shared: shared.map(|it| port_name(it.port)).collect(),
        })
    }
}
