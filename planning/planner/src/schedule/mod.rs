//! Admission control: the streams that a network has room for, kept from one request to the next.

mod addresses;
mod advice;
mod attempt;
mod best_effort;
mod classes;
mod confinement;
mod modes;
mod overload;
mod port_plans;
mod register;
mod replan;
mod request;
mod reservation;
mod resets;
mod resume;
mod running_plan;
mod shared_trees;
mod stream_table;
#[cfg(test)]
mod tests;
mod unscheduled;

use std::{
    collections::{BTreeMap, BTreeSet},
    sync::Arc,
};

pub use replan::Replan;
pub use resume::ResumeError;
pub use running_plan::{AdoptError, RunningPlan, Vacated};
use uni_model::{PortName, Reservation};

use self::{
    addresses::Addresses, confinement::Members, request::Terms, resets::Stopping,
    stream_table::StreamTable,
};
use crate::{
    Change, Deadline, Network, Options, Stream,
    bound::{AdjacentPlan, Slopes},
    network::PortId,
    solve::{
        Router,
        demand::StreamIndex,
        gate_lists::GateControlList,
        route::Route,
        timetable::{Inputs, Timetable},
        topology::Topology,
    },
};

/// The admitted streams of one network, with their places.
#[derive(Debug, Clone)]
pub struct Schedule {
    topology: Arc<Topology>,
    streams: StreamTable,
    timetable: Timetable,
    addresses: Addresses,
    /// The members of VLANs that bridges without static forwarding have, and cannot be rid of.
    lasting_members: Arc<Members>,
    /// By port: the list last handed out.
    gates: Vec<Option<Arc<GateControlList>>>,
    /// For each port that a shaped or priority stream leaves by.
    slopes: BTreeMap<PortId, Slopes>,
    mode: Option<String>,
    /// By name: the streams of other modes, with their places.
    standby: BTreeMap<String, (Arc<Stream>, Reservation)>,
    /// During a change: the plan that it replaces.
    outgoing: Option<Arc<AdjacentPlan>>,
    router: Router,
}

impl Schedule {
    /// A schedule with no streams.
    pub fn new(network: Arc<Network>) -> Self {
        let topology = Arc::new(Topology::new(network, &BTreeSet::new()));
        Self {
            timetable: Timetable::new(&topology),
            gates: vec![None; topology.network.port_ids().count()],
            topology,
            streams: StreamTable::default(),
            addresses: Addresses::default(),
            lasting_members: Arc::default(),
            slopes: BTreeMap::new(),
            mode: None,
            standby: BTreeMap::new(),
            outgoing: None,
            router: Router::default(),
        }
    }

    /// Answers each stream, and leaves running ones where they are unless one of rank 0 displaces them.
    /// A stream with the name of a running one replaces it, whatever the answer.
    pub fn admit(
        &mut self,
        streams: impl IntoIterator<Item = impl Into<Arc<Stream>>>,
        options: &Options,
        deadline: &dyn Deadline,
    ) -> Change {
        let streams = streams.into_iter().map(Into::into).collect();
        self.request(streams, Terms::new(options, deadline))
    }

    /// Keeps new routes off the links of these ports, and of no others. Running streams stay.
    pub fn avoid<'a>(&mut self, ports: impl IntoIterator<Item = &'a PortName>) {
        let network = self.topology.network.clone();
        let closed = ports.into_iter().filter_map(|it| network.port_named(it));
        let closed = closed.collect();
        self.topology = Arc::new(Topology::new(network, &closed));
    }

    /// Frees the places of these streams. No other moves.
    pub fn remove(&mut self, names: impl IntoIterator<Item = impl Into<String>>) -> Change {
        let names = Vec::from_iter(names.into_iter().map(Into::into));
        self.in_transition(&[], Stopping::Named(&names), |schedule| {
            let (mut change, mut touched) = (Change::default(), BTreeSet::new());
            let starved = schedule.starved();
            for name in &names {
                if let Some(stream) = schedule.streams.find(name) {
                    schedule.forget(stream, &mut touched);
                }
                schedule.drop_standby(name);
            }
            change.removed.clone_from(&names);
            schedule.rebuild_after_removal(&touched, &starved, &mut change);
            schedule.keep_meters(&mut change);
            change
        })
    }

    /// Builds every list anew, which drops windows that a resumed plan kept for streams that it no longer has.
    pub fn tidy(&mut self) -> Change {
        self.in_transition(&[], Stopping::Named(&[]), |schedule| {
            let (mut change, ports) = (Change::default(), schedule.topology.network.port_ids());
            schedule.rebuild_after_removal(&ports.collect(), &schedule.starved(), &mut change);
            schedule.keep_meters(&mut change);
            change
        })
    }

    fn network(&self) -> &Network {
        &self.topology.network
    }

    fn inputs(&self) -> Inputs<'_> {
        self.streams.inputs(&self.topology)
    }

    fn gates_at(&self, port: PortId) -> Option<&GateControlList> {
        self.gates[port.index()].as_deref()
    }

    /// That of a running stream of any kind.
    fn route_of(&self, stream: StreamIndex) -> Option<&Route> {
        let scheduled = self.timetable.placement(stream).map(|it| &it.timing.route);
        scheduled.or_else(|| Some(&self.streams.unscheduled.get(&stream)?.route))
    }

    fn slopes_at(&self, port: PortId) -> Slopes {
        self.slopes.get(&port).copied().unwrap_or_default()
    }

    /// Forgets a stream, noting the ports that it used.
    fn forget(&mut self, stream: StreamIndex, touched: &mut BTreeSet<PortId>) {
        self.unplace(stream, touched);
        self.addresses.release(stream);
        self.streams.remove(stream);
    }

    fn unplace(&mut self, stream: StreamIndex, touched: &mut BTreeSet<PortId>) {
        let inputs = self.streams.inputs(&self.topology);
        if let Some(placement) = self.timetable.release(inputs, stream) {
            touched.extend(placement.timing.ports());
        }
    }
}
