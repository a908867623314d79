//! Pacing on a VLAN link: htb, with a class for each destination address.
//!
//! There it comes before the interface's own qdiscs, so it suits any gates, shapers and offload. Frames that
//! no filter picks take htb's direct queue, and never wait.

use std::collections::BTreeMap;

use rtnetlink::packet_core::{NLM_F_CREATE, NLM_F_EXCL};
use uni_model::{MacAddress, Nanos};

use crate::error::Failure;
use crate::link::with_colons;
use crate::netlink::tc::{self, Listed, Location};
use crate::netlink::{MARK, Nest, Netlink, attribute, field, nest, words};
use crate::{Error, Selector, filter};

const KIND: &str = "htb";
const ATTR_PARMS: u16 = 1;
const ATTR_INIT: u16 = 2;
const ATTR_RATE64: u16 = 6;
const ATTR_CEIL64: u16 = 7;
const FLOWER_CLASS: u16 = 1;
const ALL_PROTOCOLS: u16 = 0x0003;
/// htb counts every frame as this many octets, so that its rate is one of frames.
const FRAME: u16 = 10_000;
/// `PSCHED_SHIFT` makes a tick this many nanoseconds.
const TICK: u64 = 64;
const SECOND: u64 = 1_000_000_000;

/// Lets one frame after another go, however fast a program writes them.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Pacer {
    /// The time from one frame to the next.
    pub spacing: Nanos,
    /// So much of a frame's lateness is made up for by those after it.
    pub jitter: Nanos,
}

/// By the destination address of the frames.
pub type Pacers = BTreeMap<MacAddress, Pacer>;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Class {
    /// In octets a second.
    rate: u64,
    /// In ticks.
    buffer: u32,
}

/// What one link holds.
#[derive(Default)]
pub(crate) struct Installed {
    /// Its kind and handle, unless it is the kernel's own.
    root: Option<(String, u16)>,
    /// By their numbers. `None` is one that we would not set.
    classes: BTreeMap<u16, Option<Class>>,
    /// Each with the address that it picks and the number of its class, if it is as we would set it.
    filters: Vec<(Location, Option<(MacAddress, u16)>)>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Step {
    AddRoot,
    SetClass(u16, Class),
    AddFilter(MacAddress, u16),
    RemoveFilter(Location),
    RemoveClass(u16),
}

impl Class {
    fn new(Pacer { spacing, jitter }: Pacer) -> Self {
        Self {
            rate: (u64::from(FRAME) * SECOND / spacing.get().max(1)).max(1),
            buffer: (jitter.get() / TICK).try_into().unwrap_or(u32::MAX),
        }
    }

    /// `struct tc_htb_opt`, with its rate as its ceiling.
    fn parameters(self) -> Vec<u8> {
        const ETHERNET: u8 = 1;
        let rate = u32::try_from(self.rate).unwrap_or(u32::MAX).to_ne_bytes();
        let rate = [&[0, ETHERNET, 0, 0, 0, 0], &FRAME.to_ne_bytes()[..], &rate].concat();
        let buffer = self.buffer.cast_signed();
        [
            &rate[..],
            &rate,
            &words(&[buffer, buffer, FRAME.into(), 0, 0]),
        ]
        .concat()
    }

    fn encode(self) -> Vec<u8> {
        nest(&[
            attribute(ATTR_PARMS, self.parameters()),
            attribute(ATTR_RATE64, self.rate.to_ne_bytes()),
            attribute(ATTR_CEIL64, self.rate.to_ne_bytes()),
        ])
    }

    fn decode(options: &[u8]) -> Option<Self> {
        let options = Nest::parse(options)?;
        let parameters = options.find(ATTR_PARMS)?;
        let word = |offset| field(parameters, offset).map(u32::from_ne_bytes);
        let long = options.fixed(ATTR_RATE64).map(u64::from_ne_bytes);
        let class = Self {
            rate: long.unwrap_or(word(8)?.into()),
            buffer: word(24)?,
        };
        (class.parameters() == parameters).then_some(class)
    }
}

impl Installed {
    pub fn read(netlink: &mut Netlink, interface: u32) -> Result<Self, Error> {
        let failed = |failure| Error::during("list the pacers", failure);
        let mut list = |request| {
            let whole = Location {
                interface,
                ..Location::default()
            };
            let all = netlink.dump(&whole.bare(request)).map_err(failed)?;
            let all = all.iter().filter_map(Listed::decode);
            Ok::<_, Error>(Vec::from_iter(
                all.filter(|it| it.location.interface == interface),
            ))
        };
        let is_root = |it: &Listed| it.location.parent == tc::ROOT && it.location.handle != 0;
        let root = list(libc::RTM_GETQDISC)?.into_iter().find(is_root);
        let mut installed = Self {
            root: root.map(|it| (it.kind, tc::major(it.location.handle))),
            ..Self::default()
        };
        if installed.root != Some((KIND.into(), MARK)) {
            return Ok(installed);
        }
        for Listed {
            location, options, ..
        } in list(libc::RTM_GETTCLASS)?
        {
            (installed.classes).insert(tc::minor(location.handle), Class::decode(&options));
        }
        let filters = filter::list(netlink, under_root(interface)).map_err(failed)?;
        installed.filters = Vec::from_iter(filters.iter().map(|it| (it.location, target(it))));
        Ok(installed)
    }

    /// The root is added if it is `expected` to be needed, and never removed: either change drops the frames
    /// of the link's other streams for a moment.
    pub fn steps(&self, link: &str, wanted: &Pacers, expected: bool) -> Result<Vec<Step>, Error> {
        let mut steps = Vec::new();
        match &self.root {
            None => steps.extend((expected || !wanted.is_empty()).then_some(Step::AddRoot)),
            Some((kind, handle))
                if (kind.as_str(), *handle) != (KIND, MARK) && !wanted.is_empty() =>
            {
                return Err(Error::ForeignQdisc {
                    kind: kind.clone(),
                    handle: *handle,
                    removal: format!("tc qdisc del dev {link} root"),
                });
            }
            Some(_) => {}
        }
        let mut kept = BTreeMap::new();
        for &(location, target) in &self.filters {
            match target.filter(|(address, _)| wanted.contains_key(address)) {
                Some((address, number)) => drop(kept.insert(address, number)),
                None => steps.push(Step::RemoveFilter(location)),
            }
        }
        let is_free = |number: &u16| kept.values().all(|it| it != number);
        let unused = self.classes.keys().copied().filter(is_free);
        steps.extend(unused.map(Step::RemoveClass));
        let mut free = (1..=u16::MAX).filter(is_free);
        for (&address, &pacer) in wanted {
            let (known, class) = (kept.get(&address).copied(), Class::new(pacer));
            let number = known.or_else(|| free.next()).unwrap_or_default();
            if known.is_none() || self.classes.get(&number) != Some(&Some(class)) {
                steps.push(Step::SetClass(number, class));
            }
            steps.extend(known.is_none().then_some(Step::AddFilter(address, number)));
        }
        Ok(steps)
    }
}

impl Step {
    pub fn perform(self, netlink: &mut Netlink, interface: u32) -> Result<(), Error> {
        let at_root = |number| Location {
            interface,
            handle: tc::handle(MARK, number),
            parent: tc::ROOT,
            info: 0,
        };
        let new = NLM_F_CREATE | NLM_F_EXCL;
        let (request, flags) = match self {
            Self::AddRoot => {
                // Its version, and a divisor that no class of ours uses.
                let options = nest(&[attribute(ATTR_INIT, words(&[3, 10, 0, 0, 0]))]);
                (
                    at_root(0).holding(libc::RTM_NEWQDISC, KIND, Some(options)),
                    new,
                )
            }
            Self::SetClass(number, class) => {
                let options = Some(class.encode());
                (
                    at_root(number).holding(libc::RTM_NEWTCLASS, KIND, options),
                    NLM_F_CREATE,
                )
            }
            Self::AddFilter(address, number) => {
                let mut options = selector(address).encode();
                options.push(attribute(
                    FLOWER_CLASS,
                    tc::handle(MARK, number).to_ne_bytes(),
                ));
                let place = Location {
                    info: tc::handle(MARK, ALL_PROTOCOLS.to_be()),
                    ..under_root(interface)
                };
                (
                    place.holding(libc::RTM_NEWTFILTER, filter::KIND, Some(nest(&options))),
                    new,
                )
            }
            Self::RemoveFilter(location) => {
                return filter::remove(netlink, location, "remove a pacer");
            }
            Self::RemoveClass(number) => (at_root(number).bare(libc::RTM_DELTCLASS), 0),
        };
        netlink.request(request, flags).map_err(explain)
    }

    /// The command that does the same.
    pub fn command(self, link: &str) -> String {
        match self {
            Self::AddRoot => format!("tc qdisc add dev {link} root handle {MARK:x}: {KIND}"),
            Self::SetClass(number, Class { rate, buffer }) => {
                let burst =
                    u128::from(rate) * u128::from(u64::from(buffer) * TICK) / u128::from(SECOND);
                // tc takes a burst of 0 for none given.
                let burst = burst.clamp(1, u32::MAX.into());
                format!(
                    "tc class replace dev {link} root classid {MARK:x}:{number:x} {KIND} rate {rate}bps \
                     burst {burst} cburst {burst} mpu {FRAME} quantum {FRAME}"
                )
            }
            Self::AddFilter(address, number) => format!(
                "tc filter add dev {link} parent {MARK:x}: protocol all pref {MARK} flower dst_mac {} \
                 classid {MARK:x}:{number:x}",
                with_colons(address)
            ),
            Self::RemoveFilter(Location { info, handle, .. }) => format!(
                "tc filter del dev {link} parent {MARK:x}: pref {} handle {handle} flower",
                tc::major(info)
            ),
            Self::RemoveClass(number) => {
                format!("tc class del dev {link} classid {MARK:x}:{number:x}")
            }
        }
    }
}

fn under_root(interface: u32) -> Location {
    Location {
        interface,
        parent: tc::handle(MARK, 0),
        ..Location::default()
    }
}

fn selector(address: MacAddress) -> Selector {
    Selector {
        destination: Some(address),
        ..Selector::default()
    }
}

fn target(filter: &Listed) -> Option<(MacAddress, u16)> {
    const DESTINATION: u16 = 4;
    let options = Nest::parse(&filter.options)?;
    let address = MacAddress::new(options.fixed(DESTINATION)?);
    Some((address, tc::minor(options.u32(FLOWER_CLASS)?)))
}

fn explain(failure: Failure) -> Error {
    if failure.says("qdisc kind is unknown") {
        Error::kernel_lacks("a qdisc that paces messages", "sch_htb")
    } else if failure.says("classifier not found") {
        Error::kernel_lacks("the flower filter", "cls_flower")
    } else {
        Error::during("install a pacer", failure)
    }
}
