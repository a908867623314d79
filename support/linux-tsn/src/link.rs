//! Links as the kernel lists them.

use rtnetlink::packet_route::RouteNetlinkMessage as Message;
use rtnetlink::packet_route::link::{InfoData, LinkAttribute, LinkFlags, LinkInfo, LinkMessage};
use uni_model::MacAddress;

use crate::Error;
use crate::netlink::Netlink;

/// The kernel keeps one more octet for the final NUL.
pub(crate) const MAX_NAME_LEN: usize = libc::IFNAMSIZ - 1;

#[derive(Debug, Clone, Default)]
pub(crate) struct Link {
    pub index: u32,
    pub name: String,
    pub address: Option<MacAddress>,
    pub flags: LinkFlags,
    pub group: u32,
    /// The link that it is stacked on, if that is in this namespace.
    pub parent: Option<u32>,
    /// The bridge that it is a port of.
    pub master: Option<u32>,
    /// The switch chip that it is a port of.
    pub switch_id: Option<Vec<u8>>,
    /// How many transmit queues the driver has room for.
    pub allocated_queues: u32,
    pub carrier_changes: u32,
    pub queue_length: u32,
    /// The settings of its kind, such as a VLAN's.
    pub details: Option<InfoData>,
}

impl Link {
    pub fn is_up(&self) -> bool {
        self.flags.contains(LinkFlags::Up)
    }

    pub fn has_carrier(&self) -> bool {
        self.flags.contains(LinkFlags::Up | LinkFlags::LowerUp)
    }

    fn decode(message: LinkMessage) -> Self {
        let mut link = Self {
            index: message.header.index,
            flags: message.header.flags,
            allocated_queues: 1,
            ..Self::default()
        };
        // In another namespace, the same index is another interface.
        let mut parent_is_elsewhere = false;
        for attribute in message.attributes {
            match attribute {
                LinkAttribute::IfName(name) => link.name = name,
                LinkAttribute::Address(octets) => {
                    link.address = octets.try_into().ok().map(MacAddress::new);
                }
                LinkAttribute::Group(group) => link.group = group,
                LinkAttribute::Link(parent) => link.parent = Some(parent),
                LinkAttribute::LinkNetNsId(_) => parent_is_elsewhere = true,
                LinkAttribute::Controller(master) => link.master = Some(master),
                LinkAttribute::PhysSwitchId(switch) => {
                    link.switch_id = switch.id.get(..switch.len).map(<[u8]>::to_vec);
                }
                LinkAttribute::NumTxQueues(queues) => link.allocated_queues = queues,
                LinkAttribute::TxQueueLen(length) => link.queue_length = length,
                LinkAttribute::CarrierChanges(count) => link.carrier_changes = count,
                LinkAttribute::LinkInfo(infos) => {
                    link.details = infos.into_iter().find_map(|info| match info {
                        LinkInfo::Data(details) => Some(details),
                        _ => None,
                    });
                }
                _ => {}
            }
        }
        link.parent.take_if(|_| parent_is_elsewhere);
        link
    }
}

pub(crate) fn all(netlink: &mut Netlink) -> Result<Vec<Link>, Error> {
    let replies = netlink
        .dump(&Message::GetLink(LinkMessage::default()))
        .map_err(|failure| Error::during("list the links", failure))?;
    let links = replies.into_iter().filter_map(|answer| match answer {
        Message::NewLink(link) => Some(Link::decode(link)),
        _ => None,
    });
    Ok(links.collect())
}

pub(crate) fn named<'a>(links: &'a [Link], name: &str) -> Result<&'a Link, Error> {
    let found = links.iter().find(|link| link.name == name);
    found.ok_or(Error::NoInterface)
}

/// An address as `ip` and `tc` write it.
pub(crate) fn with_colons(address: MacAddress) -> String {
    address.to_string().replace('-', ":").to_lowercase()
}
