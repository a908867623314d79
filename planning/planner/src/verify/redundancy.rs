//! Where a sound plan has bridges replicate and eliminate frames (FRER, 802.1CB).

use uni_model::{Recovery, Redundancy};

use super::VerifiedPlan;
use crate::arithmetic::{Ns, nanos, round_up, signed};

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
        let merges = (record.tree.iter().enumerate()).filter(|(_, branch)| branch.second.is_some());
        let recoveries = merges.map(|(place, branch)| {
            let occupancies = record.occupancies.iter().filter(|it| it.branch == place);
            let spread = (occupancies.map(|it| it.last_start - it.queued).max())
                .or(record.bound.as_ref().map(|it| it.spreads[place]));
            let spread = spread.unwrap_or(BEST_EFFORT_SPREAD);
            let interval = signed(stream.interval);
            // While the slower copy is under way, the quicker tree may bring this many more.
            let bursts = (spread + 2 * signed(stream.jitter)) / interval + 2;
            let history = bursts * Ns::from(stream.frames);
            Recovery {
                port: port_name(branch.port),
                history: history.try_into().unwrap_or(u16::MAX),
                reset: nanos(round_up(spread + 2 * interval, MILLISECOND)),
            }
        });
        let shared = record.ports().filter(|port| !self.network.is_trunk(*port));
        Some(Redundancy {
            numbered_at: port_name(record.tree.first()?.port.peer()),
            recoveries: recoveries.collect(),
            shared: shared.map(port_name).collect(),
        })
    }
}
