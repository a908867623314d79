//! The verifier. It shares no scheduling code with the solvers, and reads only what devices are told:
//! routes, offsets, classes and gate lists.
//!
//! It allows for clock error, talker jitter, the range of bridge delays, and lost and short frames.

mod apply;
mod backlog;
mod best_effort;
mod budgets;
mod compare;
mod cross_stream;
mod device;
mod disjoint;
mod filters;
mod gate;
mod gate_list;
mod isolation;
mod order;
mod promise;
mod queueing;
mod redundancy;
mod shapers;
#[cfg(test)]
mod tests;
mod timing;
mod trace;
mod tree;
mod unscheduled;
mod violation;
mod wire;

use std::{
    collections::{BTreeMap, BTreeSet, HashMap, HashSet},
    ops::RangeInclusive,
    sync::Arc,
};

pub use order::{Loop, LoopStage};
pub use trace::{FrameTimes, Trace};
use uni_model::{MacAddress, Meter, Plan, PortName, PortPlan, StreamPlan, VlanId};
pub use violation::{Fault, Unsound, Violation};

pub(crate) use self::unscheduled::slopes;
use self::{gate_list::Gates, isolation::Occupancy, promise::Finishes, tree::Branch, wire::Bounds};
use crate::{
    Change, Network, Stream, arithmetic::Ns, bound::Bound, network::PortId, stream::Paced,
};

/// A plan that the verifier has found sound. Nothing else can make one.
#[derive(Debug, Clone)]
pub struct VerifiedPlan {
    network: Arc<Network>,
    records: Vec<Option<Record>>,
    free: Vec<usize>,
    by_name: HashMap<String, usize>,
    ports: Vec<PortRecord>,
    by_address: HashMap<(MacAddress, VlanId), Vec<usize>>,
    /// By a stream's name: those that follow it.
    followers: HashMap<String, Vec<usize>>,
    /// The admitted streams that have no windows.
    unscheduled: BTreeSet<usize>,
    /// By name: the best-effort streams that could lose frames, and why.
    starved: BTreeMap<String, Violation>,
    /// Some streams can delay each other, so that no change can be checked by itself.
    has_interference: bool,
    answers_given: u64,
}

#[derive(Debug, Clone)]
struct Record {
    stream: Arc<Stream>,
    answer: Arc<StreamPlan>,
    /// Its place in the order of first answers.
    serial: u64,
    tree: Vec<Branch>,
    occupancies: Vec<Occupancy>,
    finishes: Finishes,
    /// For a message without windows.
    paced: Option<Paced>,
    /// For a shaped or priority stream.
    bound: Option<Arc<Bound>>,
    /// For a policed stream without windows.
    meter: Option<Meter>,
}

impl Record {
    fn ports(&self) -> impl Iterator<Item = PortId> {
        self.tree.iter().map(|branch| branch.port)
    }

    /// When a scheduled stream's frames start on a branch, counted from the start of their interval.
    fn starts_on(&self, branch: usize) -> Option<Bounds> {
        let cadence = self.stream.cadence();
        let occupancies = self.occupancies.iter().filter(|it| it.branch == branch);
        let starts = (0..).zip(occupancies).map(|(interval, occupancy)| Bounds {
            earliest: occupancy.start - cadence.start(interval),
            latest: occupancy.last_start - cadence.start(interval),
        });
        starts.reduce(Bounds::or)
    }
}

#[derive(Debug, Clone, Default)]
struct PortRecord {
    plan: Option<Arc<PortPlan>>,
    gates: Option<Arc<Gates>>,
    /// Each record that leaves by it, with the branch.
    users: Vec<(usize, usize)>,
}

impl VerifiedPlan {
    /// The plan with no streams.
    pub fn empty(network: Arc<Network>) -> Self {
        Self {
            ports: network.port_ids().map(|_| PortRecord::default()).collect(),
            network,
            records: Vec::new(),
            free: Vec::new(),
            by_name: HashMap::new(),
            by_address: HashMap::new(),
            followers: HashMap::new(),
            unscheduled: BTreeSet::new(),
            starved: BTreeMap::new(),
            has_interference: false,
            answers_given: 0,
        }
    }

    /// Judges anyone's plan for these streams. Best effort has no promise to break, so a plan that
    /// [starves](Self::starved) some is sound.
    pub fn check(
        network: Arc<Network>,
        streams: impl IntoIterator<Item = impl Into<Arc<Stream>>>,
        plan: Plan,
    ) -> Result<Self, Unsound> {
        let streams: Vec<Arc<Stream>> = streams.into_iter().map(Into::into).collect();
        let mut unanswered: HashMap<_, _> = streams.iter().map(|it| (&*it.name, it)).collect();
        let (mut change, mut violations) = (Change::default(), Vec::new());
        for answer in plan.streams {
            match unanswered.remove(answer.name.as_str()) {
                Some(stream) => change.streams.push((stream.clone(), answer)),
                None => violations.push(Fault::Answer.because(format!(
                    "the plan answers {} twice, or the plant has no such stream",
                    answer.name
                ))),
            }
        }
        let missing = (streams.iter()).filter(|stream| unanswered.contains_key(&*stream.name));
        violations.extend(missing.map(|stream| {
            Fault::Answer.because(format!("the plan leaves {} unanswered", stream.name))
        }));
        let mut seen = HashSet::new();
        let twice = plan.ports.iter().filter(|port| !seen.insert(&port.port));
        violations.extend(twice.map(|port| {
            Fault::GateList.because(format!("the plan has two gate lists for {}", port.port))
        }));
        Unsound::if_any(violations)?;
        change.ports = plan.ports;
        Self::empty(network).check_change(change)
    }

    /// The network that it is for.
    pub fn network(&self) -> &Arc<Network> {
        &self.network
    }

    /// Each stream with its answer, in the order that they were first answered.
    pub fn streams(&self) -> impl Iterator<Item = (&Arc<Stream>, &StreamPlan)> {
        let mut records: Vec<&Record> = self.records.iter().flatten().collect();
        records.sort_by_key(|record| record.serial);
        records.into_iter().map(|it| (&it.stream, &*it.answer))
    }

    /// The answer for one stream.
    pub fn stream(&self, name: &str) -> Option<&StreamPlan> {
        self.record_named(name).map(|record| &*record.answer)
    }

    /// Each port that has gates, shapers or preemption.
    pub fn ports(&self) -> impl Iterator<Item = &PortPlan> {
        self.ports.iter().filter_map(|port| port.plan.as_deref())
    }

    /// The configuration of one port.
    pub fn port(&self, name: &PortName) -> Option<&PortPlan> {
        self.plan_at(self.network.port_named(name)?)
    }

    /// A copy to write out.
    pub fn to_plan(&self) -> Plan {
        Plan {
            streams: self.streams().map(|(_, answer)| answer.clone()).collect(),
            ports: self.ports().cloned().collect(),
        }
    }

    /// Whether a scheduled stream's frames start within these times on a port, in every interval.
    pub(crate) fn leaves_within(
        &self,
        name: &str,
        port: PortId,
        allowed: RangeInclusive<Ns>,
    ) -> bool {
        self.record_named(name).is_some_and(|record| {
            let branch = record.tree.iter().position(|branch| branch.port == port);
            let starts = branch.and_then(|branch| record.starts_on(branch));
            starts.is_none_or(|it| allowed.contains(&it.earliest) && allowed.contains(&it.latest))
        })
    }

    fn plan_at(&self, port: PortId) -> Option<&PortPlan> {
        self.ports[port.index()].plan.as_deref()
    }

    /// Each record that leaves by a port, with the branch.
    fn users_of(&self, port: PortId) -> impl Iterator<Item = (&Record, usize)> {
        let users = self.ports[port.index()].users.iter();
        users.filter_map(|(user, branch)| Some((self.record(*user)?, *branch)))
    }

    fn record_named(&self, name: &str) -> Option<&Record> {
        self.record(*self.by_name.get(name)?)
    }

    fn record(&self, index: usize) -> Option<&Record> {
        self.records.get(index)?.as_ref()
    }
}
