//! What a bridge knows a stream's frames by (802.1CB): their address and VLAN, the port that they come in by,
//! and where that is not enough, their IP flow.

use uni_model::{Identification, IpFlow};

use super::{Record, VerifiedPlan};
use crate::{
    NodeId,
    sharing::{confusion, is_forwarded_by},
};

/// A stream, and the branch that brings it to a bridge.
pub(super) type Member<'a> = (&'a Record, usize);

/// The streams on one link that the bridge behind it takes for one.
pub(super) struct Identity<'a> {
    flow: Option<IpFlow>,
    pub members: Vec<Member<'a>>,
}

impl VerifiedPlan {
    /// What a bridge knows a running stream by, on the ports that it comes in by. An IP flow is used only where it
    /// is needed, since frames of no flow then pass all filters.
    pub fn identification(&self, name: &str, bridge: &str) -> Option<Identification> {
        let (record, bridge) = (self.record_named(name)?, self.network.node_named(bridge)?);
        let (destination, vlan) = record.address()?;
        let flow = match record
            .ports()
            .position(|it| self.network.far_node(it) == bridge)
        {
            Some(branch) => self.identity_behind(record, branch).ok()?.flow,
            None => self.flow_on_all_ports(record, bridge).ok()?,
        };
        Some(Identification(destination, vlan, flow))
    }

    /// The error says why the bridge behind this branch can have no filter for the stream.
    pub(super) fn identity_behind<'a>(
        &'a self,
        record: &'a Record,
        branch: usize,
    ) -> Result<Identity<'a>, String> {
        let link = record.tree[branch].port;
        let (bridge, own) = (self.network.far_node(link), (record, branch));
        let on_link = |other: &'a Record| Some((other, other.ports().position(|it| it == link)?));
        let device = &self.network.node(bridge).device;
        let is_taken_for_another = !device.multicast_policing
            && self
                .sharers_at(record, bridge)
                .any(|other| on_link(other).is_none());
        // Copies are eliminated on the way out, where the port that they came in by is not known.
        if record.stream.seamless_trees > 1 || is_taken_for_another {
            let limit = if is_taken_for_another {
                ", and without multicast-policing it polices an address at one port only"
            } else {
                ""
            };
            let flow = self
                .flow_on_all_ports(record, bridge)
                .map_err(|cause| cause + limit)?;
            return Ok(Identity {
                flow,
                members: vec![own],
            });
        }
        let mut members = vec![own];
        members.extend(self.sharers(record).filter_map(on_link));
        let identity = match members.len() > 1 && device.ip_identification {
            true => narrowed_by_ip(members),
            false => Identity {
                flow: None,
                members,
            },
        };
        match identity
            .members
            .iter()
            .find(|(it, _)| it.stream.seamless_trees > 1)
        {
            Some((other, _)) => Err(taken_for(other, "no IP address or port tells them apart")),
            None => Ok(identity),
        }
    }

    /// What tells it from all other streams at a bridge, whichever ports they use.
    fn flow_on_all_ports(&self, record: &Record, bridge: NodeId) -> Result<Option<IpFlow>, String> {
        let mut flow = None;
        for other in self.sharers_at(record, bridge) {
            if let Some(cause) = confusion(&self.network, bridge, &record.stream, &other.stream) {
                return Err(taken_for(other, &cause));
            }
            flow = record.stream.ip_flow();
        }
        Ok(flow)
    }

    /// The sharers that a bridge forwards too.
    fn sharers_at<'a>(
        &'a self,
        record: &'a Record,
        bridge: NodeId,
    ) -> impl Iterator<Item = &'a Record> {
        self.sharers(record).filter(move |other| {
            is_forwarded_by(&self.network, &other.stream, other.ports(), bridge)
        })
    }
}

/// The identity of the first of these streams. Flows that overlap become one, since no standard says which
/// of two identities takes a frame that both match.
fn narrowed_by_ip(members: Vec<Member<'_>>) -> Identity<'_> {
    let flows = members.iter().map(|(record, _)| record.stream.ip_flow());
    let Some(flows) = flows.collect::<Option<Vec<_>>>() else {
        return Identity {
            flow: None,
            members,
        };
    };
    let mut apart = Vec::<(IpFlow, Vec<Member<'_>>)>::new();
    for (mut flow, member) in flows.into_iter().zip(members).rev() {
        let mut alike = vec![member];
        while let Some(place) = apart
            .iter()
            .position(|(other, _)| !flow.is_apart_from(other))
        {
            let (other, more) = apart.swap_remove(place);
            flow = flow.widened_to(&other);
            alike.extend(more);
        }
        apart.push((flow, alike));
    }
    let (flow, members) = apart.pop().unzip();
    Identity {
        flow,
        members: members.unwrap_or_default(),
    }
}

fn taken_for(other: &Record, cause: &str) -> String {
    let name = &other.stream.name;
    format!("no filter can tell it from {name}, which has the same address and VLAN, as {cause}")
}
