//! The streams that a network has room for, kept from one request to the next.

mod addresses;
mod admit;
mod advice;
mod answer;
mod best_effort;
mod enrol;
mod events;
mod load;
mod modes;
mod ports;
mod request;
mod resume;
mod roster;
mod running;

use std::{
    collections::{BTreeMap, BTreeSet},
    sync::Arc,
};

pub use resume::ResumeError;
pub use running::{Running, TakeUpError, Vacated};
use uni_model::{PortName, Reservation};

use self::{addresses::Addresses, roster::Roster};
use crate::{
    Change, Move, Network, Options, Replan, Stream, Watch,
    bound::Slopes,
    network::PortId,
    solve::{
        Router,
        demand::Index,
        gates::Gates,
        layout::Layout,
        timetable::{Facts, Timetable},
    },
};

/// The admitted streams of one network, with their places.
#[derive(Debug, Clone)]
pub struct Schedule {
    layout: Arc<Layout>,
    roster: Roster,
    table: Timetable,
    addresses: Addresses,
    /// By port: the list last handed out.
    gates: Vec<Option<Arc<Gates>>>,
    /// For each port that a shaped or priority stream leaves by.
    slopes: BTreeMap<PortId, Slopes>,
    mode: Option<String>,
    /// By name: the streams of other modes, with their places.
    standby: BTreeMap<String, (Arc<Stream>, Reservation)>,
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
            slopes: BTreeMap::new(),
            mode: None,
            standby: BTreeMap::new(),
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
        let starved = self.starved();
        for name in names.into_iter().map(Into::into) {
            if let Some(stream) = self.roster.find(&name) {
                self.dismiss(stream, &mut touched);
            }
            self.drop_standby(&name);
            change.removed.push(name);
        }
        self.relax(&touched, &starved, &mut change);
        self.keep_meters(&mut change);
        change
    }

    /// Builds every list anew, which drops windows that a resumed plan kept for streams that it no longer has.
    pub fn tidy(&mut self) -> Change {
        let (mut change, ports) = (Change::default(), self.layout.network.port_ids());
        self.relax(&ports.collect(), &self.starved(), &mut change);
        self.keep_meters(&mut change);
        change
    }

    /// Works out what moving running streams would gain: room for these new ones, or the objective.
    /// No running stream loses its place but to one of rank 0, and this schedule stays as it is.
    /// Where streams of other modes have their places, none moves.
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
            (!from.is_placed_as(&to)).then(|| Move {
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
}
