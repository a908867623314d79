//! From a stream's trees to what each node does with its frames.

use std::collections::HashMap;

use planner::NodeId;
use uni_model::Hop;

use super::{flows::Flows, topology::Topology};
use crate::{
    Error, deployment::Deployed, flow::FlowHop, sequence_recovery::SequenceRecovery,
    stream_filter::StreamFilter, time::Span,
};

impl Flows {
    /// A bridge sends a frame out of each port that any tree leaves it by, but the one that it came in by.
    pub(super) fn add_hops(
        &mut self,
        topology: &Topology<'_>,
        deployed: &Deployed,
    ) -> Result<(), Error> {
        let first = self.hops.len();
        let mut hops = Vec::from_iter(deployed.reservation.all_hops());
        let talker = &topology.network.node(deployed.stream.talker).name;
        hops.sort_by_key(|hop| hop.from.node() != talker);
        let mut eliminations = HashMap::new();
        for recovery in deployed
            .redundancy
            .iter()
            .flat_map(|it| &it.listener_recoveries)
        {
            let listener = topology.ends[topology.number(&recovery.port)?].node;
            eliminations.insert(listener, self.eliminations.len());
            self.eliminations.push(SequenceRecovery::new(recovery));
        }
        let mut leaving = HashMap::<_, Vec<usize>>::new();
        for hop in hops {
            let port = topology.number(&hop.from)?;
            let siblings = leaving.entry(topology.ends[port].node).or_default();
            if siblings.iter().all(|hop| self.hops[*hop].port != port) {
                siblings.push(self.hops.len());
                let mut made = self.hop(topology, deployed, hop, port);
                made.elimination = made.listener.and_then(|it| eliminations.get(&it).copied());
                self.hops.push(made);
            }
        }
        for hop in first..self.hops.len() {
            self.branch(topology, hop, &leaving);
        }
        Ok(())
    }

    fn hop(&self, topology: &Topology<'_>, deployed: &Deployed, hop: &Hop, port: usize) -> FlowHop {
        let (redundancy, far) = (deployed.redundancy.as_ref(), topology.ends[port ^ 1].node);
        let mut recoveries = redundancy.iter().flat_map(|it| &it.recoveries);
        let recovery = recoveries.find(|it| it.port == hop.from);
        let filter = (deployed.filter_at(&hop.to)).filter(|_| topology.scenario.policing);
        FlowHop {
            flow: self.flows.len(),
            port,
            ages: Span::EMPTY,
            class: hop.class.get().into(),
            is_tagged: redundancy.is_some_and(|it| !it.shared.contains(&hop.from)),
            sequence_recovery: recovery.map(|it| Box::new(SequenceRecovery::new(it))),
            stream_filter: filter
                .map(|it| Box::new(StreamFilter::new(it.clone(), topology.clock(port ^ 1)))),
            numbers: redundancy.is_some_and(|it| it.numbered_at.as_ref() == Some(&hop.to)),
            listener: deployed.stream.listeners.contains(&far).then_some(far),
            elimination: None,
            onward: 0..0,
            cutting: 0,
        }
    }

    /// Joins a hop to those that leave the node at its end.
    fn branch(
        &mut self,
        topology: &Topology<'_>,
        hop: usize,
        leaving: &HashMap<NodeId, Vec<usize>>,
    ) {
        let (way_in, start) = (self.hops[hop].port ^ 1, self.branches.len());
        let end = topology.ends[way_in];
        let node = topology.network.node(end.node);
        let onward = leaving.get(&end.node).filter(|_| node.forwards());
        let is_other_way = |next: &&usize| self.hops[**next].port != way_in;
        self.branches
            .extend(onward.into_iter().flatten().filter(is_other_way));
        // A faster port would run out of bits.
        let cuts_through = |next: &usize| {
            let speed = topology.ends[self.hops[*next].port].link.speed;
            node.device.cut_through.is_some() && speed <= end.link.speed
        };
        self.branches[start..].sort_by_key(|next| !cuts_through(next));
        self.hops[hop].cutting = self.branches[start..].partition_point(cuts_through);
        self.hops[hop].onward = start..self.branches.len();
    }
}
