//! 802.1Q links on top of an interface.

mod priority_map;
mod step;

use rtnetlink::packet_core::{NLM_F_CREATE, NLM_F_EXCL};
use rtnetlink::packet_route::RouteNetlinkMessage as Message;
use rtnetlink::packet_route::link::{
    InfoData, InfoKind, InfoVlan, LinkAttribute, LinkFlags, LinkInfo, LinkMessage, VlanProtocol,
    VlanQosMapping,
};
use uni_model::{Pcp, TrafficClass, VlanId};

pub use priority_map::PriorityMap;
pub(crate) use step::{Step, steps};

use crate::netlink::Netlink;
use crate::{Error, MARK, link};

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
pub(crate) fn on(netlink: &mut Netlink, parent: u32) -> Result<Vec<Vlan>, Error> {
    Ok(link::all(netlink)?
        .iter()
        .filter_map(|link| decode(link, parent))
        .collect())
}

fn decode(link: &LinkMessage, parent: u32) -> Option<Vlan> {
    let (mut name, mut settings) = (None, None);
    for attribute in &link.attributes {
        match attribute {
            LinkAttribute::IfName(found) => name = Some(found),
            // Its parent is in another namespace, where the same index is another interface.
            LinkAttribute::LinkNetNsId(_) => return None,
            LinkAttribute::LinkInfo(infos) => {
                settings = infos.iter().find_map(|info| match info {
                    LinkInfo::Data(InfoData::Vlan(settings)) => Some(settings),
                    _ => None,
                });
            }
            _ => {}
        }
    }
    let (mut id, mut priorities) = (None, PriorityMap::BEST_EFFORT);
    for setting in settings.filter(|_| link.attributes.contains(&LinkAttribute::Link(parent)))? {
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
        index: link.header.index,
        name: name?.clone(),
        id: id?,
        priorities,
        is_up: link.header.flags.contains(LinkFlags::Up),
        is_ours: link.attributes.contains(&LinkAttribute::Group(MARK.into())),
    })
}

fn decode_mapping(mapping: &VlanQosMapping) -> Option<(TrafficClass, Pcp)> {
    let &VlanQosMapping::Mapping(priority, pcp) = mapping else {
        return None;
    };
    Some((
        TrafficClass::new(priority.try_into().ok()?)?,
        Pcp::new(pcp.try_into().ok()?)?,
    ))
}

/// Carries out one step on the interface with that name and index.
pub(crate) fn perform(
    netlink: &mut Netlink,
    parent: (&str, u32),
    step: &Step,
) -> Result<(), Error> {
    let (action, message, flags) = match *step {
        Step::Create { id, priorities } => {
            let mut link = raised(priorities, Some(id));
            link.attributes.extend([
                LinkAttribute::IfName(name(parent, id)),
                LinkAttribute::Link(parent.1),
                LinkAttribute::Group(MARK.into()),
            ]);
            (
                "add a VLAN link",
                Message::NewLink(link),
                NLM_F_CREATE | NLM_F_EXCL,
            )
        }
        Step::Update { index, priorities } => {
            let mut link = raised(priorities, None);
            link.header.index = index;
            ("change a VLAN link", Message::NewLink(link), 0)
        }
        Step::Delete { index } => {
            let mut link = LinkMessage::default();
            link.header.index = index;
            ("remove a VLAN link", Message::DelLink(link), 0)
        }
    };
    match netlink.request(message, flags) {
        Ok(_) => Ok(()),
        Err(failure) if failure.text.as_deref() == Some("Unknown device type") => {
            Err(Error::KernelLacks {
                feature: "VLAN links",
                module: "8021q",
                option: "CONFIG_VLAN_8021Q",
            })
        }
        Err(failure) => Err(Error::during(action, failure)),
    }
}

/// `eth0.10`, or `tsn2.10` by the parent's index where that would be too long.
fn name((parent, index): (&str, u32), id: VlanId) -> String {
    Some(format!("{parent}.{id}"))
        .filter(|name| name.len() <= link::MAX_NAME_LEN)
        .unwrap_or_else(|| format!("tsn{index}.{id}"))
}

fn raised(priorities: PriorityMap, id: Option<VlanId>) -> LinkMessage {
    let mapping = |(class, pcp): (TrafficClass, Pcp)| {
        VlanQosMapping::Mapping(class.get().into(), pcp.get().into())
    };
    let mut settings = vec![InfoVlan::EgressQos(
        priorities.iter().map(mapping).collect(),
    )];
    settings.extend(id.map(|id| InfoVlan::Id(id.get())));
    let mut link = LinkMessage::default();
    link.header.flags = LinkFlags::Up;
    link.header.change_mask = LinkFlags::Up;
    link.attributes.push(LinkAttribute::LinkInfo(vec![
        LinkInfo::Kind(InfoKind::Vlan),
        LinkInfo::Data(InfoData::Vlan(settings)),
    ]));
    link
}
