//! Frame replication and elimination for reliability (FRER, 802.1CB), as eBPF programs in tc filters.

pub(crate) mod classifier;
mod function;
mod program;
mod step;

use std::collections::{BTreeMap, BTreeSet};

use uni_model::{Identification, MacAddress, Nanos, VlanId};

pub use self::function::{FrerFunction, RecoveryCounters, VectorRecovery};
use crate::bpf::{self, Map};
use crate::netlink::Netlink;
use crate::{Command, Error, Outcome, link};

/// All the FRER of some ports. The default is none.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct FrerConfig {
    /// Of two that differ only in their parameters, the first counts.
    pub functions: BTreeSet<(Identification, FrerFunction)>,
    /// The ports on which streams may be split later. Their VLAN links get the qdisc for that now, as adding it
    /// drops frames.
    pub expects_splits: Vec<String>,
}

/// The ports with these names, and their VLAN links. They are looked up at every call. Writing needs
/// `CAP_NET_ADMIN` and `CAP_BPF`. Calls may block.
#[derive(Debug, Clone, Default)]
pub struct Frer {
    ports: Vec<String>,
}

impl Frer {
    /// Programs on other ports are left alone.
    pub fn new(ports: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self {
            ports: ports.into_iter().map(Into::into).collect(),
        }
    }

    /// An error unless the kernel takes such programs from this process. It installs none.
    pub fn check_kernel() -> Result<(), Error> {
        let recovery = Some(VectorRecovery {
            history: 2,
            reset: Nanos::ZERO,
        });
        let stream = Identification(MacAddress::new([0; 6]), VlanId::MIN, None);
        let map = Map::create(program::state_size(recovery))?;
        bpf::load(&program::transmit(stream, recovery, false), &map).map(drop)
    }

    /// Writes what differs from `wanted`, and reads it back. A function that stays keeps its sequence numbers
    /// and its counts, also if its parameters change. One that fails does not hold up the others.
    pub fn reconcile(&self, wanted: &FrerConfig) -> Result<Outcome, Error> {
        if self.ports.is_empty() {
            return Ok(Outcome::Unchanged);
        }
        let netlink = &mut Netlink::open()?;
        let links = link::all(netlink)?;
        let before = step::installed(netlink, &links, &self.ports)?;
        let mut unused = BTreeSet::from_iter(before.iter().map(|it| it.map));
        let steps = step::steps(netlink, &links, before, wanted)?;
        if steps.is_empty() {
            return Ok(Outcome::Unchanged);
        }
        let outcomes = Vec::from_iter(steps.iter().map(|step| step.perform(netlink)));
        let after = step::installed(netlink, &links, &self.ports)?;
        unused.retain(|map| after.iter().all(|it| it.map != *map));
        unused.into_iter().for_each(Map::release);
        outcomes.into_iter().collect::<Result<(), _>>()?;
        match step::steps(netlink, &links, after, wanted)?.first() {
            Some(left) => Err(Error::ReadBack {
                command: left.command(),
            }),
            None => Ok(Outcome::Changed),
        }
    }

    /// What [`reconcile`](Self::reconcile) would do. `tc` loads programs only from files, so a command stands
    /// in for each that says so.
    pub fn commands(&self, wanted: &FrerConfig) -> Result<Vec<Command>, Error> {
        let netlink = &mut Netlink::open()?;
        let links = link::all(netlink)?;
        let installed = step::installed(netlink, &links, &self.ports)?;
        let steps = step::steps(netlink, &links, installed, wanted)?;
        let commands = steps.iter().map(|step| Command {
            text: step.command(),
            fits_tc: true,
        });
        Ok(commands.collect())
    }

    /// What each recovery of `config` has counted, if it is installed and its map is within reach.
    pub fn counters<'a>(
        &self,
        config: &'a FrerConfig,
    ) -> Result<BTreeMap<&'a (Identification, FrerFunction), RecoveryCounters>, Error> {
        let recoveries = (config.functions.iter()).filter(|(_, it)| it.recovery().is_some());
        let mut counted = BTreeMap::new();
        if self.ports.is_empty() || recoveries.clone().next().is_none() {
            return Ok(counted);
        }
        let netlink = &mut Netlink::open()?;
        let links = link::all(netlink)?;
        let installed = step::installed(netlink, &links, &self.ports)?;
        for key @ (stream, function) in recoveries {
            let name = function.name(*stream);
            let own = installed.iter().find(|it| it.function == name);
            if let Some(map) = own.and_then(|it| Map::open(it.map)) {
                counted.extend(program::counters(&map.read()?).map(|it| (key, it)));
            }
        }
        Ok(counted)
    }
}
