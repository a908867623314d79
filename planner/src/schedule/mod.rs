//! The streams that a network has room for, kept from one request to the next.

mod addresses;
mod admit;
mod answer;
mod resume;
mod roster;

use std::{collections::BTreeSet, sync::Arc};

use rayon::prelude::*;
pub use resume::ResumeError;
use uni_model::{PortName, PortPlan};

use self::{addresses::Addresses, roster::Roster};
use crate::{
    Change, Move, Network, Options, Replan, Stream, Watch,
    arithmetic::nanos,
    network::PortId,
    solve::{
        Router,
        demand::Index,
        gates::{self, Gates, Limit},
        layout::Layout,
        timetable::{Facts, Timetable},
    },
};

/// Fewer gate lists than this are built sooner than other threads wake.
const LISTS_PER_THREAD: usize = 64;

/// The admitted streams of one network, with their places.
#[derive(Debug, Clone)]
pub struct Schedule {
    layout: Arc<Layout>,
    roster: Roster,
    table: Timetable,
    addresses: Addresses,
    /// By port: the list last handed out.
    gates: Vec<Option<Arc<Gates>>>,
    router: Router,
}

impl Schedule {
    /// A schedule with no streams.
    pub fn new(network: Arc<Network>) -> Self {
        let layout = Arc::new(Layout::new(network, &BTreeSet::new()));
        let table = Timetable::new(&layout);
        let gates = vec![None; table.ports.len()];
        Self {
            layout,
            roster: Roster::default(),
            table,
            addresses: Addresses::default(),
            gates,
            router: Router::default(),
        }
    }

    /// Answers each stream, and leaves running ones where they are unless one of rank 0 displaces them.
    /// A stream with the name of a running one replaces it, whatever the answer.
    pub fn admit(
        &mut self,
        streams: impl IntoIterator<Item = impl Into<Arc<Stream>>>,
        options: &Options,
        watch: &dyn Watch,
    ) -> Change {
        self.request(
            streams.into_iter().map(Into::into).collect(),
            false,
            options,
            watch,
        )
    }

    /// Keeps new routes off the links of these ports, and of no others. Running streams stay.
    pub fn avoid<'a>(&mut self, ports: impl IntoIterator<Item = &'a PortName>) {
        let network = self.layout.network.clone();
        let closed = ports.into_iter().filter_map(|it| network.port_named(it));
        let closed = closed.collect();
        self.layout = Arc::new(Layout::new(network, &closed));
    }

    /// Frees the places of these streams. No other moves.
    pub fn remove(&mut self, names: impl IntoIterator<Item = impl Into<String>>) -> Change {
        let (mut change, mut touched) = (Change::default(), BTreeSet::new());
        for name in names.into_iter().map(Into::into) {
            if let Some(stream) = self.roster.find(&name) {
                self.dismiss(stream, &mut touched);
            }
            change.removed.push(name);
        }
        let lists = self.build_lists(&touched);
        self.publish(lists, &mut change);
        change
    }

    /// Builds every list anew, which drops windows that a resumed plan kept for streams that it no longer has.
    pub fn tidy(&mut self) -> Change {
        let mut change = Change::default();
        let lists = self.build_lists(&self.layout.network.port_ids().collect());
        self.publish(lists, &mut change);
        change
    }

    /// Works out what moving running streams would gain: room for these new ones, or the objective.
    /// No running stream loses its place but to one of rank 0, and this schedule stays as it is.
    pub fn replan(
        &self,
        streams: impl IntoIterator<Item = impl Into<Arc<Stream>>>,
        options: &Options,
        watch: &dyn Watch,
    ) -> Replan {
        let mut schedule = self.clone();
        let change = schedule.request(
            streams.into_iter().map(Into::into).collect(),
            true,
            options,
            watch,
        );
        let moved = change.streams.iter().filter_map(|(_, answer)| {
            let (from, to) = (
                self.reservation(self.roster.find(&answer.name)?)?,
                answer.reservation()?.clone(),
            );
            (from != to).then(|| Move {
                name: answer.name.clone(),
                from,
                to,
            })
        });
        Replan {
            moves: moved.collect(),
            schedule,
            change,
        }
    }

    fn facts(&self) -> Facts<'_> {
        Facts {
            layout: &self.layout,
            demands: self.roster.demands(),
        }
    }

    /// Forgets a stream, noting the ports that it used.
    fn dismiss(&mut self, stream: Index, touched: &mut BTreeSet<PortId>) {
        self.unplace(stream, touched);
        self.addresses.release(stream);
        self.roster.remove(stream);
    }

    fn unplace(&mut self, stream: Index, touched: &mut BTreeSet<PortId>) {
        let facts = Facts {
            layout: &self.layout,
            demands: self.roster.demands(),
        };
        if let Some(placement) = self.table.release(facts, stream) {
            touched.extend(placement.timing.route.iter().map(|leg| leg.port));
        }
    }

    /// A list for each port, or none where no stream is left.
    fn build_lists(&self, ports: &BTreeSet<PortId>) -> Vec<(PortId, Option<Result<Gates, Limit>>)> {
        let build = |port: PortId| {
            let table = self.table.port(port);
            (
                port,
                (!table.lanes.is_empty()).then(|| gates::build(self.layout.port(port), table)),
            )
        };
        if ports.len() < 2 * LISTS_PER_THREAD {
            return ports.iter().copied().map(build).collect();
        }
        Vec::from_iter(ports.iter().copied())
            .into_par_iter()
            .with_min_len(LISTS_PER_THREAD)
            .map(build)
            .collect()
    }

    /// A list can fail to build only where streams have just left; the old one then stays.
    fn publish(&mut self, lists: Vec<(PortId, Option<Result<Gates, Limit>>)>, change: &mut Change) {
        for (port, list) in lists {
            let (before, name) = (
                self.gates[port.index()].take(),
                self.layout.network.port(port).name.clone(),
            );
            let kept = || {
                before
                    .as_deref()
                    .map(|gates| gates::trimmed(gates, self.table.port(port)))
            };
            let after = list
                .and_then(|built| built.ok().or_else(kept))
                .map(Arc::new);
            match &after {
                _ if after == before => {}
                Some(gates) => change.ports.push(PortPlan::new(
                    name,
                    nanos(gates.cycle),
                    gates.entries.clone(),
                )),
                None => change.cleared.push(name),
            }
            self.gates[port.index()] = after;
        }
    }
}
