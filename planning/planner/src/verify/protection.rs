//! What follows from a sound plan for redundancy, who must be policed, and whether budgets are kept.

use std::collections::BTreeMap;

use uni_model::{Nanos, Recovery, Redundancy};

use super::{Fault, Record, VerifiedPlan, Violation};
use crate::{
    Kind, Network, Policing, Stream,
    arithmetic::{Ns, nanos, round_up, signed},
    bound::is_policed,
    network::PortId,
};

/// What stands in for the spread of a stream that has no bound.
const BEST_EFFORT_SPREAD: Ns = 10_000_000;
/// Bridges count a recovery's timeout in these.
const MILLISECOND: Ns = 1_000_000;

impl VerifiedPlan {
    /// The transit that is proved for a shaped or priority stream just now. Its promise may leave more room.
    pub fn bound(&self, name: &str) -> Option<Nanos> {
        Some(nanos(self.record_named(name)?.bound.as_ref()?.transit()))
    }

    /// Bridges know a stream by its address and VLAN, so one's filter or recovery would drop the other's frames.
    pub(super) fn check_sharing(&self, one: &Record, other: &Record) -> Result<(), Violation> {
        [(&one.stream, &other.stream), (&other.stream, &one.stream)]
            .iter()
            .try_for_each(|(stream, other)| {
                let need = match insists_on_policing(&self.network, stream) {
                    _ if stream.seamless_trees > 1 => {
                        "its copies are to be eliminated (802.1CB)".into()
                    }
                    Some(who) => format!("{who} needs it policed (802.1Qci)"),
                    None => return Ok(()),
                };
                Err(Fault::Forwarding.because(format!(
                    "{} has the address and VLAN of {}, and must have its own, since {need}",
                    stream.name, other.name
                )))
            })
    }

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
            .filter(|(_, it)| it.second.is_some());
        let recoveries = merges.map(|(place, branch)| {
            let stays = record.stays.iter().filter(|it| it.branch == place);
            let spread = (stays.map(|it| it.last_start - it.queued).max())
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

    pub(super) fn check_budgets(&self) -> Vec<Violation> {
        let policy = self.network.policy();
        let mut spent = BTreeMap::<&str, u64>::new();
        for record in (self.records.iter().flatten())
            .filter(|it| !policy.budgets().is_empty() && !it.tree.is_empty())
        {
            for budget in policy.budgets_from(record.stream.budget.as_deref()) {
                let sum = spent.entry(&budget.name).or_default();
                *sum = sum.saturating_add(record.stream.rate());
            }
        }
        let checked = policy.budgets().iter().map(|budget| {
            let (name, sum) = (&budget.name, spent.get(&*budget.name).copied().unwrap_or(0));
            Fault::Limit.unless(sum <= budget.rate.bits_per_second(), || {
                format!(
                    "the streams of budget {name} take {sum} bit/s, over its {}",
                    budget.rate
                )
            })
        });
        checked.filter_map(Result::err).collect()
    }
}

/// Why a stream that leaves by this port cannot be policed, if it must be.
pub(crate) fn unpoliced(network: &Network, stream: &Stream, first: PortId) -> Option<String> {
    let who =
        insists_on_policing(network, stream).filter(|_| !is_policed(network, stream, first))?;
    Some(format!(
        "{who} needs it policed (802.1Qci), which {} cannot do",
        network.node(network.far_node(first)).name
    ))
}

/// Who does, if anyone.
fn insists_on_policing(network: &Network, stream: &Stream) -> Option<String> {
    let is_required =
        network.policy().policing == Policing::Required && stream.kind != Kind::BestEffort;
    let budget = stream.budget.as_ref().map(|it| format!("its budget {it}"));
    budget.or_else(|| is_required.then(|| "the plant".into()))
}
