//! 802.1Q links on top of an interface.

mod priority_map;
mod step;

use rtnetlink::packet_core::{NLM_F_CREATE, NLM_F_EXCL};
use rtnetlink::packet_route::RouteNetlinkMessage as Message;
use rtnetlink::packet_route::link::{
    AfSpecInet6, AfSpecUnspec, In6AddrGenMode, InfoData, InfoKind, InfoVlan, LinkAttribute,
    LinkFlags, LinkInfo, LinkMessage, VlanProtocol, VlanQosMapping,
};
use uni_model::{Pcp, TrafficClass, VlanId};

pub use priority_map::PriorityMap;
pub(crate) use step::{Step, steps};

use crate::Error;
use crate::error::Failure;
use crate::link::{self, Link};
use crate::netlink::{MARK, Netlink};

/// A VLAN link that exists.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Vlan {
    pub index: u32,
    pub name: String,
    pub id: VlanId,
    pub priorities: PriorityMap,
    pub is_up: bool,
    pub is_ours: bool,
}

/// The VLAN links on one interface, whoever made them.
pub(crate) fn on(links: &[Link], parent: u32) -> Vec<Vlan> {
    let stacked = links.iter().filter(|link| link.parent == Some(parent));
    stacked.filter_map(decode).collect()
}

fn decode(link: &Link) -> Option<Vlan> {
    let Some(InfoData::Vlan(settings)) = &link.details else {
        return None;
    };
    let (mut id, mut priorities) = (None, PriorityMap::BEST_EFFORT);
    for setting in settings {
        match setting {
            InfoVlan::Id(number) => id = VlanId::new(*number),
            InfoVlan::Protocol(protocol) if *protocol != VlanProtocol::Ieee8021Q => return None,
            InfoVlan::EgressQos(mappings) => {
                for (class, pcp) in mappings.iter().filter_map(decode_mapping) {
                    priorities.set(class, pcp);
                }
            }
            _ => {}
        }
    }
    Some(Vlan {
        index: link.index,
        name: link.name.clone(),
        id: id?,
        priorities,
        is_up: link.is_up(),
        is_ours: link.group == u32::from(MARK),
    })
}

fn decode_mapping(mapping: &VlanQosMapping) -> Option<(TrafficClass, Pcp)> {
    let &VlanQosMapping::Mapping(priority, pcp) = mapping else {
        return None;
    };
    let class = TrafficClass::new(priority.try_into().ok()?);
    class.zip(Pcp::new(pcp.try_into().ok()?))
}

impl Step {
    pub fn perform(&self, netlink: &mut Netlink, parent: &Link) -> Result<(), Error> {
        let mut send = |action, message, flags| {
            (netlink.request(message, flags)).map_err(|it| explain(action, it))
        };
        let mut link = LinkMessage::default();
        match self {
            &Self::Create { id, priorities } => {
                link.attributes = vec![LinkAttribute::IfName(name(parent, id))];
                let mut new = link.clone();
                new.attributes.extend([
                    LinkAttribute::Link(parent.index),
                    LinkAttribute::Group(MARK.into()),
                    settings(priorities, Some(id)),
                ]);
                let flags = NLM_F_CREATE | NLM_F_EXCL;
                send("add a VLAN link", Message::NewLink(new), flags)?;
            }
            Self::Update(vlan) => {
                link.header.index = vlan.index;
                let mut changed = link.clone();
                changed.attributes.push(settings(vlan.priorities, None));
                send("change a VLAN link", Message::NewLink(changed), 0)?;
            }
            Self::Delete(vlan) => {
                link.header.index = vlan.index;
                return send("remove a VLAN link", Message::DelLink(link), 0);
            }
        }
        // With an address of its own, IPv6 would send into the streams' VLAN, and at priority 7.
        let mut quiet = link.clone();
        let inet6 = AfSpecUnspec::Inet6(vec![AfSpecInet6::AddrGenMode(In6AddrGenMode::None)]);
        (quiet.attributes).push(LinkAttribute::AfSpecUnspec(vec![inet6]));
        let _lacks_ipv6 = send("quieten a VLAN link", Message::SetLink(quiet), 0);
        // Streams go to group addresses, which the NIC would keep from a listener that has not joined them.
        link.header.flags = LinkFlags::Up | LinkFlags::Allmulti;
        link.header.change_mask = link.header.flags;
        send("raise a VLAN link", Message::SetLink(link), 0)
    }

    /// The command that does the same.
    pub fn command(&self, parent: &Link) -> String {
        let raise = |name: &str| {
            format!(
                "ip link set dev {name} addrgenmode none\nip link set dev {name} up allmulticast on"
            )
        };
        match self {
            Self::Create { id, priorities } => {
                let (name, parent) = (name(parent, *id), &parent.name);
                format!(
                    "ip link add link {parent} name {name} group {MARK} type vlan id {id} egress-qos-map {priorities}\n{}",
                    raise(&name)
                )
            }
            Self::Update(Vlan {
                name, priorities, ..
            }) => format!(
                "ip link set dev {name} type vlan egress-qos-map {priorities}\n{}",
                raise(name)
            ),
            Self::Delete(vlan) => format!("ip link del dev {}", vlan.name),
        }
    }
}

/// `eth0.10`, or `tsn2.10` by the parent's index where that would be too long.
pub(crate) fn name(parent: &Link, id: VlanId) -> String {
    Some(format!("{}.{id}", parent.name))
        .filter(|name| name.len() <= link::MAX_NAME_LEN)
        .unwrap_or_else(|| format!("tsn{}.{id}", parent.index))
}

fn settings(priorities: PriorityMap, id: Option<VlanId>) -> LinkAttribute {
    let mapping = |(class, pcp): (TrafficClass, Pcp)| {
        VlanQosMapping::Mapping(class.get().into(), pcp.get().into())
    };
    let mappings = priorities.iter().map(mapping).collect();
    let mut settings = vec![InfoVlan::EgressQos(mappings)];
    settings.extend(id.map(|id| InfoVlan::Id(id.get())));
    LinkAttribute::LinkInfo(vec![
        LinkInfo::Kind(InfoKind::Vlan),
        LinkInfo::Data(InfoData::Vlan(settings)),
    ])
}

fn explain(action: &str, failure: Failure) -> Error {
    match failure.says("Unknown device type") {
        true => Error::kernel_lacks("VLAN links", "8021q"),
        false => Error::during(action, failure),
    }
}
