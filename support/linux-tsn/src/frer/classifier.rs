//! A program as a `bpf` filter. The numbers are those of `linux/pkt_cls.h`.
//!
//! Only `CAP_SYS_ADMIN` may read a program back. So the filter's name tells its function, the fingerprint of
//! its instructions and the id of its map.

use std::os::fd::AsRawFd;

use rtnetlink::packet_core::NLM_F_CREATE;

use crate::Error;
use crate::bpf::{self, Map, Program};
use crate::link::Link;
use crate::netlink::action::STREAM_CHAIN;
use crate::netlink::tc::{self, Listed, Location};
use crate::netlink::{MARK, Nest, Netlink, Raw, attribute, nest, text};

const KIND: &str = "bpf";
const ATTR_CHAIN: u16 = 11;
const ATTR_DESCRIPTOR: u16 = 6;
const ATTR_NAME: u16 = 7;
const ATTR_FLAGS: u16 = 8;
/// What the program returns is the verdict.
const DIRECT_ACTION: u32 = 1;
const NAME_START: &str = "tactus: ";

/// When a program sees a link's frames.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Stage {
    /// After the policers, so that a frame which they drop takes no number.
    Ingress,
    /// Before the filters that choose its class.
    Egress,
    /// Once a filter has made it a frame of a stream.
    MadeStream,
}

/// One of ours that the kernel holds.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Installed {
    pub(super) link: String,
    location: Location,
    pub(super) stage: Stage,
    pub(super) function: String,
    pub(super) fingerprint: u64,
    pub(super) map: u32,
}

/// One that is wanted.
#[derive(Debug, Clone)]
pub(super) struct Classifier<'a> {
    pub link: &'a Link,
    pub stage: Stage,
    pub program: Program,
}

impl Stage {
    const ALL: [Self; 3] = [Self::Ingress, Self::Egress, Self::MadeStream];

    fn location(self, interface: u32, handle: u32) -> Location {
        let (parent, preference) = match self {
            Self::Ingress => (tc::INGRESS, MARK + 1),
            Self::Egress | Self::MadeStream => (tc::EGRESS, MARK - 1),
        };
        Location {
            interface,
            handle,
            parent,
            info: tc::handle(preference, tc::ALL_PROTOCOLS.to_be()),
        }
    }

    fn chain(self) -> u32 {
        match self {
            Self::Ingress | Self::Egress => 0,
            Self::MadeStream => STREAM_CHAIN.into(),
        }
    }

    fn in_chain(self, mut request: Raw) -> Raw {
        let chain = attribute(ATTR_CHAIN, self.chain().to_ne_bytes());
        request.body.extend(nest(&[chain]));
        request
    }
}

pub(crate) fn read(netlink: &mut Netlink, link: &Link) -> Result<Vec<Installed>, Error> {
    let mut all = Vec::new();
    for stage in [Stage::Ingress, Stage::Egress] {
        let request = stage.location(link.index, 0).bare(libc::RTM_GETTFILTER);
        let listed =
            (netlink.dump(&request)).map_err(|it| Error::during("list the filters", it))?;
        all.extend(listed.iter().filter_map(|it| Installed::decode(it, link)));
    }
    Ok(all)
}

impl Installed {
    fn decode(message: &Raw, link: &Link) -> Option<Self> {
        let listed = Listed::decode(message).filter(|it| it.kind == KIND)?;
        let chain = message.split::<20>()?.1.u32(ATTR_CHAIN).unwrap_or(0);
        let location = listed.location;
        let is_there = |stage: &Stage| {
            (stage.location(link.index, location.handle), stage.chain()) == (location, chain)
        };
        let name = Nest::parse(&listed.options)?.text(ATTR_NAME)?;
        let (rest, map) = name.strip_prefix(NAME_START)?.rsplit_once(", map ")?;
        let (function, fingerprint) = rest.rsplit_once(", code ")?;
        Some(Self {
            link: link.name.clone(),
            location,
            stage: Stage::ALL.into_iter().find(is_there)?,
            function: function.to_owned(),
            fingerprint: u64::from_str_radix(fingerprint, 16).ok()?,
            map: map.parse().ok()?,
        })
    }

    pub(super) fn remove(&self, netlink: &mut Netlink) -> Result<(), Error> {
        let request = self.location.holding(libc::RTM_DELTFILTER, KIND, None);
        (netlink.request(self.stage.in_chain(request), 0))
            .map_err(|failure| Error::during("remove an eBPF program", failure))
    }

    /// The command that does the same.
    pub(super) fn removal(&self) -> String {
        let way = match self.stage {
            Stage::Ingress => "ingress",
            Stage::Egress | Stage::MadeStream => "egress",
        };
        format!(
            "tc filter del dev {} {way} chain {} pref {} handle {} {KIND}",
            self.link,
            self.stage.chain(),
            tc::major(self.location.info),
            self.location.handle
        )
    }
}

impl Classifier<'_> {
    pub fn takes_place_of(&self, installed: &Installed) -> bool {
        (self.link.index, self.stage) == (installed.location.interface, installed.stage)
    }

    /// Each frame meets either `earlier` or this.
    pub fn install(
        &self,
        netlink: &mut Netlink,
        function: &str,
        map: &Map,
        earlier: Option<&Installed>,
    ) -> Result<(), Error> {
        let (program, fingerprint) = (bpf::load(&self.program, map)?, self.program.fingerprint());
        let name = format!(
            "{NAME_START}{function}, code {fingerprint:x}, map {}",
            map.id
        );
        let options = nest(&[
            attribute(ATTR_DESCRIPTOR, program.as_raw_fd().to_ne_bytes()),
            text(ATTR_NAME, &name),
            attribute(ATTR_FLAGS, DIRECT_ACTION.to_ne_bytes()),
        ]);
        let handle = earlier.map_or(0, |it| it.location.handle);
        let location = self.stage.location(self.link.index, handle);
        let request = location.holding(libc::RTM_NEWTFILTER, KIND, Some(options));
        let outcome = netlink.request(self.stage.in_chain(request), NLM_F_CREATE);
        outcome.map_err(|failure| match failure.says("classifier not found") {
            true => Error::kernel_lacks("the bpf filter", "cls_bpf"),
            false => Error::during("install an eBPF program", failure),
        })
    }
}
