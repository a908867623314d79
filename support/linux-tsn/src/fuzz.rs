//! For the fuzz targets in `tests/fuzz`: the kernel's replies, played through a pair of local sockets.

use std::os::fd::{FromRawFd, IntoRawFd};
use std::os::unix::net::UnixDatagram;

use rtnetlink::sys::Socket;
use uni_model::{ClassSet, GateEntry, GateList, MacAddress, Meter, Nanos, Pcp, Rate};
use uni_model::{TrafficClass, VlanId, Window};

use crate::filter::{self, ATTR_ACTIONS, Rule};
use crate::netlink::MARK;
use crate::netlink::tc::{self, Location};
use crate::netlink::{Netlink, Raw, attribute, nest, text};
use crate::policer::{self, actions::Actions};
use crate::qdisc::taprio::{self, List, Mode, Taprio};
use crate::qdisc::{self, ClassMap, QueueMap, cbs, etf};
use crate::{FilterAction, Transport, bridge, link, vlan};
use crate::{Flow, Payload, Policer, QueueOrder, Schedule, Selector, Shaper};

/// Parts the messages of one input, so that a change to one need not mend its header.
const NEXT: &[u8] = b"\xfe\xed";
const DONE: u16 = 3;
const INTERFACE: u32 = 2;
const QDISCS: u8 = 0;
const FILTERS: u8 = 1;
const POLICERS: u8 = 2;
const BRIDGE: u8 = 3;
const LINKS: u8 = 4;
const DATAGRAM: u8 = 5;

/// The first byte says what was asked for, and the rest is the answer.
pub fn replies(input: &[u8]) {
    let (Some((asked, answer)), Ok((ours, kernel))) = (input.split_first(), UnixDatagram::pair())
    else {
        return;
    };
    let _ = ours.set_nonblocking(true);
    // A bridge takes three dumps.
    for sequence in 1..=if *asked == BRIDGE { 3 } else { 1 } {
        let _ = match *asked {
            DATAGRAM => kernel.send(answer),
            _ => kernel.send(&dump(answer, sequence)),
        };
    }
    #[expect(
        unsafe_code,
        reason = "the socket has no safe constructor from a descriptor"
    )]
    // SAFETY: the descriptor is open, and nothing else owns it.
    let socket = unsafe { Socket::from_raw_fd(ours.into_raw_fd()) };
    let netlink = &mut Netlink {
        socket,
        sequence: 0,
    };
    match *asked {
        FILTERS => _ = filter::read(netlink, INTERFACE),
        POLICERS => _ = policer::read(netlink, policers()),
        BRIDGE => _ = bridge::read::entries(netlink, INTERFACE),
        LINKS => _ = link::all(netlink).map(|it| vlan::on(&it, INTERFACE)),
        _ => {
            let installed = qdisc::Installed::read(netlink, INTERFACE);
            if let Some(list) = installed.as_ref().ok().and_then(qdisc::Installed::running) {
                let _ = (list.phase(u64::MAX), list.schedule(class_map()));
            }
        }
    }
    if let Some((read, _)) = Taprio::decode(answer) {
        assert_eq!(Taprio::decode(&read.encode()).map(|it| it.0), Some(read));
    }
}

fn dump(mut bodies: &[u8], sequence: u32) -> Vec<u8> {
    let message = |kind: u16, body: &[u8]| {
        let length = u32::try_from(crate::netlink::HEADER_LEN + body.len()).unwrap_or_default();
        let header = [length, kind.into(), sequence, 0].map(u32::to_ne_bytes);
        let mut message = [header.as_flattened(), body].concat();
        message.resize(message.len().next_multiple_of(4), 0);
        message
    };
    let mut datagram = Vec::new();
    while !bodies.is_empty() {
        let end = bodies.windows(NEXT.len()).position(|it| it == NEXT);
        let (body, rest) = bodies.split_at(end.unwrap_or(bodies.len()));
        datagram.extend(message(libc::RTM_NEWLINK, body));
        bodies = rest.get(NEXT.len()..).unwrap_or_default();
    }
    [datagram, message(DONE, &[0; 4])].concat()
}

/// What we send to set things, which is much what the kernel answers when it lists them.
pub fn seeds() -> Vec<Vec<u8>> {
    let seed = |asked, messages: &[Raw]| {
        let bodies = Vec::from_iter(messages.iter().map(|it| it.body.as_slice()));
        [vec![asked], bodies.join(NEXT)].concat()
    };
    let code = (-libc::EINVAL).to_ne_bytes();
    let refusal = [&code[..], &[0; 16], &nest(&[text(1, "no")])].concat();
    let mut error = dump(&refusal, 1);
    error[4] = 2;
    let mut seeds = vec![[vec![DATAGRAM], error].concat()];
    seeds.extend(qdiscs().map(|it| seed(QDISCS, &it)));
    seeds.extend(filters().map(|it| seed(FILTERS, &it)));
    seeds.extend(policer().map(|it| seed(POLICERS, &[it])));
    seeds.extend([seed(BRIDGE, &links()), seed(LINKS, &links()[..1])]);
    seeds
}

fn class_map() -> ClassMap {
    ClassMap::new(QueueMap::new(8, QueueOrder::LowestFirst), None)
}

fn location(handle: u32, parent: u32, info: u32) -> Location {
    let interface = INTERFACE;
    Location {
        interface,
        handle,
        parent,
        info,
    }
}

fn policers() -> Location {
    location(1, tc::INGRESS, tc::handle(MARK, 0))
}

fn qdiscs() -> Option<[Raw; 3]> {
    let entries = [0x80, 0x7f].map(|mask| GateEntry {
        open: ClassSet::from_mask(mask),
        duration: Nanos::from_micros(100),
    });
    let schedule = Schedule::from_epoch(GateList::new(entries.into()).ok()?);
    let root = Taprio {
        map: QueueMap::new(8, QueueOrder::LowestFirst),
        mode: Mode::Timer,
        list: List::new(&schedule, class_map()).ok()?,
    };
    let shaper = Shaper {
        idle_slope: Rate::new(1 << 20)?,
        max_frame: 100,
        max_interference: 1500,
    };
    let shaper = cbs::Cbs::new(shaper, Rate::GIGABIT, false).ok()?;
    let launcher = etf::Etf {
        delta: 1000,
        is_offloaded: false,
        is_assisted: false,
    };
    let leaf = |queue| location(tc::handle(MARK + queue, 0), tc::handle(MARK, queue), 0);
    Some([
        location(tc::handle(MARK, 0), tc::ROOT, 0).holding(0, taprio::KIND, Some(root.encode())),
        leaf(1).holding(0, cbs::KIND, Some(shaper.encode())),
        leaf(2).holding(0, etf::KIND, Some(launcher.encode())),
    ])
}

fn flower(location: Location, selector: Selector, actions: Vec<u8>) -> Raw {
    let options = [selector.encode(), vec![attribute(ATTR_ACTIONS, actions)]].concat();
    location.holding(0, filter::KIND, Some(nest(&options)))
}

fn stream() -> Selector {
    Selector {
        destination: Some(MacAddress::new([0x91, 0xe0, 0xf0, 0, 0, 1])),
        vlan: VlanId::new(100),
        ..Selector::default()
    }
}

fn filters() -> Option<[Raw; 2]> {
    let flow = Flow {
        dscp: Some(46),
        source: Some([192, 0, 2, 1].into()),
        destination: None,
        transport: Some(Transport {
            protocol: uni_model::Protocol::Udp,
            source_port: None,
            destination_port: Some(4840),
        }),
    };
    let by_flow = Selector {
        payload: Some(Payload::Ipv4(flow)),
        ..Selector::default()
    };
    let tagging = FilterAction::Stream {
        class: TrafficClass::new(7)?,
        vlan: stream().vlan?,
        pcp: Pcp::MAX,
        destination: stream().destination?,
    };
    let filter = |selector, action| {
        let rule = Rule::new(action, |class| (class, Some(class_map().queue(class))));
        flower(policers(), selector, rule.encode())
    };
    Some([
        filter(by_flow, tagging),
        filter(stream(), FilterAction::Drop),
    ])
}

fn policer() -> Option<Raw> {
    let [cycle, start, length] = [1000, 10, 20].map(Nanos::from_micros);
    let policer = Policer {
        max_frame_size: 100,
        window: Some(Window {
            intervals: 1,
            cycle,
            start,
            length,
        }),
        meter: Meter {
            rate: 1 << 20,
            burst: 200,
        },
    };
    let actions = Actions::new(&policer).ok()?.encode();
    Some(flower(policers(), stream(), actions))
}

/// A VLAN link, then a port's membership, a group's entry and an address of a bridge.
fn links() -> [Raw; 4] {
    let (index, vid) = (INTERFACE.to_ne_bytes(), 100_u16.to_ne_bytes());
    let state = libc::NUD_NOARP.to_ne_bytes();
    let header = [&[0; 4][..], &index, &state, &[0; 6]].concat();
    let within = |kind, inner| attribute(kind, nest(&[inner]));
    let details = [text(1, "vlan"), within(2, attribute(1, vid))];
    let link = [
        text(libc::IFLA_IFNAME, "eth0.100"),
        attribute(libc::IFLA_LINK, index),
        attribute(libc::IFLA_LINKINFO, nest(&details)),
    ];
    let member = within(libc::IFLA_AF_SPEC, attribute(2, [[0; 2], vid].concat()));
    let group = [&index[..], &[1, 0], &vid, &[1; 6], &[0; 14]].concat();
    let groups = within(1, within(1, attribute(1, group)));
    let address = [
        attribute(libc::NDA_VLAN, vid),
        attribute(libc::NDA_LLADDR, [2; 6]),
        attribute(9, index),
    ];
    [
        Raw::new(0, &header, &link),
        Raw::new(0, &header, &[member]),
        Raw::new(0, &header[..8], &[groups]),
        Raw::new(0, &header[..12], &address),
    ]
}
