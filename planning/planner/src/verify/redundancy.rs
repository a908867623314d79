//! Where a sound plan has bridges replicate and eliminate frames (FRER, 802.1CB).

use uni_model::{Recovery, Redundancy};

use super::VerifiedPlan;
use crate::{
    arithmetic::{Ns, nanos, round_up, signed},
    network::PortId,
};

/// What stands in for the spread of a stream that has no bound.
const BEST_EFFORT_SPREAD: Ns = 10_000_000;
/// Bridges count a recovery's timeout in these.
const MILLISECOND: Ns = 1_000_000;

impl VerifiedPlan {
    /// Where the frames of a running stream with two trees are numbered and eliminated.
    pub fn redundancy(&self, name: &str) -> Option<Redundancy> {
        let record = self
            .record_named(name)
            .filter(|it| it.stream.seamless_trees > 1)?;
        let (stream, port_name) = (&record.stream, |port: PortId| {
            self.network.port(port).name.clone()
        });
        let merges = record
            .tree
            .iter()
            .enumerate()
            .filter(|(_, branch)| branch.second.is_some());
        let recoveries = merges.map(|(place, branch)| {
            let occupancies = record.occupancies.iter().filter(|it| it.branch == place);
            let spread = (occupancies.map(|it| it.last_start - it.queued).max())
                .or(record.bound.as_ref().map(|it| it.spreads[place]));
            let (spread, interval) = (
                spread.unwrap_or(BEST_EFFORT_SPREAD),
                signed(stream.interval),
            );
            // While the slower copy is under way, the quicker tree may bring this many more.
            let bursts = (spread + 2 * signed(stream.jitter)) / interval + 2;
            Recovery {
                port: port_name(branch.port),
                history: (bursts * Ns::from(stream.frames))
                    .try_into()
                    .unwrap_or(u16::MAX),
                reset: nanos(round_up(spread + 2 * interval, MILLISECOND)),
            }
        });
        let shared = record
            .tree
            .iter()
            .map(|it| it.port)
            .filter(|it| !self.network.is_trunk(*it));
        Some(Redundancy {
            numbered_at: port_name(record.tree.first()?.port.peer()),
            recoveries: recoveries.collect(),
            shared: shared.map(port_name).collect(),
        })
    }
}
