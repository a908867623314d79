//! What the kernel has counted on an interface and in its queues.

use std::collections::BTreeMap;

use rtnetlink::packet_route::RouteNetlinkMessage as Message;
use rtnetlink::packet_route::link::{LinkAttribute, LinkMessage};

use crate::Error;
use crate::netlink::tc::{self, Listed, Location};
use crate::netlink::{Nest, Netlink, Raw};

const ATTR_STATS: u16 = 7;
const STATS_QUEUE: u16 = 3;
const STATS_OWN: u16 = 4;
/// Among taprio's own, since Linux 6.5: the frames that a NIC has dropped for want of a window.
const WINDOW_DROPS: u16 = 2;

/// Each counts from when the interface was made, but the drops in its queues from when its root qdisc was.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct LinkCounters {
    /// The frames that it has received.
    pub received: u64,
    /// Those that it has sent.
    pub sent: u64,
    /// The frames that came in damaged.
    pub receive_errors: u64,
    /// Those that came in whole, and that the NIC or the kernel dropped.
    pub receive_drops: u64,
    /// The frames that it failed to send.
    pub send_errors: u64,
    /// Those that its driver or its queues dropped.
    pub send_drops: u64,
}

impl LinkCounters {
    /// Those of the interfaces that are wanted, by name. It needs no privileges.
    pub fn read(is_wanted: impl Fn(&str) -> bool) -> Result<BTreeMap<String, Self>, Error> {
        let (mut netlink, mut all) = (Netlink::open()?, BTreeMap::new());
        let failed = |failure| Error::during("read the counters", failure);
        let links = netlink
            .dump(&Message::GetLink(LinkMessage::default()))
            .map_err(failed)?;
        let qdiscs = netlink
            .dump(&Location::default().bare(libc::RTM_GETQDISC))
            .map_err(failed)?;
        for (interface, name, mut counters) in links
            .into_iter()
            .filter_map(of_link)
            .filter(|it| is_wanted(&it.1))
        {
            let root = qdiscs.iter().find_map(|message| {
                let Listed { location, kind, .. } = Listed::decode(message)?;
                (location.interface == interface && location.parent == tc::ROOT)
                    .then_some((message, kind))
            });
            let mut dropped = root
                .as_ref()
                .and_then(|(message, _)| drops(message))
                .unwrap_or(0);
            // Unlike mq and mqprio, taprio leaves what its queues drop out of its own count.
            if let Some((message, _)) = root.filter(|(_, kind)| kind == "taprio") {
                let of_link = Location {
                    interface,
                    ..Location::default()
                };
                let classes = netlink
                    .dump(&of_link.bare(libc::RTM_GETTCLASS))
                    .map_err(failed)?;
                dropped = (classes
                    .iter()
                    .filter_map(drops)
                    .chain(window_drops(message)))
                .fold(dropped, u64::saturating_add);
            }
            counters.send_drops = counters.send_drops.saturating_add(dropped);
            all.insert(name, counters);
        }
        Ok(all)
    }
}

fn of_link(message: Message) -> Option<(u32, String, LinkCounters)> {
    let Message::NewLink(link) = message else {
        return None;
    };
    let (mut name, mut counters) = (None, None);
    for attribute in link.attributes {
        match attribute {
            LinkAttribute::IfName(text) => name = Some(text),
            LinkAttribute::Stats64(counted) => {
                counters = Some(LinkCounters {
                    received: counted.rx_packets,
                    sent: counted.tx_packets,
                    receive_errors: counted.rx_errors,
                    receive_drops: counted.rx_dropped.saturating_add(counted.rx_missed_errors),
                    send_errors: counted.tx_errors,
                    send_drops: counted.tx_dropped,
                });
            }
            _ => {}
        }
    }
    Some((link.header.index, name?, counters?))
}

fn statistics(message: &Raw) -> Option<Nest> {
    message.split::<20>()?.1.nest(ATTR_STATS)
}

/// Of a qdisc or a class.
fn drops(message: &Raw) -> Option<u64> {
    let [_, _, drops] = statistics(message)?.words(STATS_QUEUE)?;
    Some(drops.cast_unsigned().into())
}

fn window_drops(taprio: &Raw) -> Option<u64> {
    let own = statistics(taprio)?.nest(STATS_OWN)?;
    own.fixed(WINDOW_DROPS).map(u64::from_ne_bytes)
}
