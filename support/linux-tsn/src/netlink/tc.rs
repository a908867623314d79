//! `struct tcmsg`, which names a qdisc or a filter.

use rtnetlink::packet_core::DefaultNla;

use super::{Nest, Raw, attribute, field, text, words};

pub(crate) const ROOT: u32 = 0xffff_ffff;
/// The parent of `clsact` and of `ingress`.
pub(crate) const HOOK: u32 = 0xffff_fff1;
/// The parent of the filters that see frames as they come in.
pub(crate) const INGRESS: u32 = 0xffff_fff2;
/// The parent of the filters that see frames as they leave.
pub(crate) const EGRESS: u32 = 0xffff_fff3;

const ATTR_KIND: u16 = 1;
const ATTR_OPTIONS: u16 = 2;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Location {
    pub interface: u32,
    pub handle: u32,
    pub parent: u32,
    /// A filter's preference and protocol.
    pub info: u32,
}

/// A qdisc or a filter, as the kernel lists it.
pub(crate) struct Listed {
    pub location: Location,
    pub kind: String,
    pub options: Vec<u8>,
}

pub(crate) fn handle(major: u16, minor: u16) -> u32 {
    u32::from(major) << 16 | u32::from(minor)
}

pub(crate) fn major(handle: u32) -> u16 {
    u16::try_from(handle >> 16).unwrap_or_default()
}

pub(crate) fn minor(handle: u32) -> u16 {
    u16::try_from(handle & 0xffff).unwrap_or_default()
}

impl Location {
    /// A request that names the place alone.
    pub fn bare(self, request: u16) -> Raw {
        self.message(request, &[])
    }

    /// A request that puts something here.
    pub fn holding(self, request: u16, kind: &str, options: Option<Vec<u8>>) -> Raw {
        let mut attributes = vec![text(ATTR_KIND, kind)];
        attributes.extend(options.map(|options| attribute(ATTR_OPTIONS, options)));
        self.message(request, &attributes)
    }

    fn message(self, request: u16, attributes: &[DefaultNla]) -> Raw {
        let header = [0, self.interface, self.handle, self.parent, self.info];
        Raw::new(request, &words(&header.map(u32::cast_signed)), attributes)
    }
}

impl Listed {
    pub fn decode(message: &Raw) -> Option<Self> {
        let (header, attributes): ([u8; 20], Nest) = message.split()?;
        let word = |offset| field(&header, offset).map(u32::from_ne_bytes);
        Some(Self {
            location: Location {
                interface: word(4)?,
                handle: word(8)?,
                parent: word(12)?,
                info: word(16)?,
            },
            kind: attributes.text(ATTR_KIND)?,
            options: attributes.find(ATTR_OPTIONS).unwrap_or_default().to_vec(),
        })
    }
}
