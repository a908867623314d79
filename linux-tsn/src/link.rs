//! Links as the kernel lists them.

use rtnetlink::packet_route::RouteNetlinkMessage as Message;
use rtnetlink::packet_route::link::{LinkAttribute, LinkMessage};

use crate::Error;
use crate::netlink::Netlink;

/// The kernel keeps one more octet for the final NUL.
pub(crate) const MAX_NAME_LEN: usize = libc::IFNAMSIZ - 1;

pub(crate) fn named(netlink: &mut Netlink, name: &str) -> Result<LinkMessage, Error> {
    let wanted = LinkAttribute::IfName(name.to_owned());
    all(netlink)?
        .into_iter()
        .find(|link| link.attributes.contains(&wanted))
        .ok_or(Error::NoInterface)
}

pub(crate) fn all(netlink: &mut Netlink) -> Result<Vec<LinkMessage>, Error> {
    let answers = netlink
        .dump(&Message::GetLink(LinkMessage::default()))
        .map_err(|failure| Error::during("list the links", failure))?;
    let links = answers.into_iter().filter_map(|answer| match answer {
        Message::NewLink(link) => Some(link),
        _ => None,
    });
    Ok(links.collect())
}

/// How many transmit queues the driver has room for.
pub(crate) fn allocated_queues(link: &LinkMessage) -> u32 {
    let queues = link
        .attributes
        .iter()
        .find_map(|attribute| match attribute {
            LinkAttribute::NumTxQueues(queues) => Some(*queues),
            _ => None,
        });
    queues.unwrap_or(1)
}
