//! The attributes that the netlink library leaves to its callers, such as a qdisc's options.

use rtnetlink::packet_core::{DefaultNla, Emitable, NlasIterator};
use uni_model::VlanId;

/// Lays attributes end to end, as the value of a nest.
pub(crate) fn nest(attributes: &[DefaultNla]) -> Vec<u8> {
    let mut bytes = vec![0; attributes.buffer_len()];
    attributes.emit(&mut bytes);
    bytes
}

/// One attribute.
pub(crate) fn attribute(kind: u16, value: impl Into<Vec<u8>>) -> DefaultNla {
    DefaultNla::new(kind, value.into())
}

/// An attribute that holds a C string.
pub(crate) fn text(kind: u16, value: &str) -> DefaultNla {
    attribute(kind, format!("{value}\0"))
}

/// A C structure whose members are all 32 bits wide.
pub(crate) fn words(members: &[i32]) -> Vec<u8> {
    members.iter().flat_map(|word| word.to_ne_bytes()).collect()
}

/// The member of a C structure that starts at this offset.
pub(crate) fn field<const SIZE: usize>(structure: &[u8], offset: usize) -> Option<[u8; SIZE]> {
    structure.get(offset..)?.first_chunk().copied()
}

/// The attributes of one nest, by kind and value.
pub(crate) struct Nest(Vec<(u16, Vec<u8>)>);

impl Nest {
    pub fn parse(bytes: &[u8]) -> Option<Self> {
        let own =
            NlasIterator::new(bytes).map(|it| it.ok().map(|it| (it.kind(), it.value().to_vec())));
        own.collect::<Option<_>>().map(Self)
    }

    pub fn all(&self, kind: u16) -> impl Iterator<Item = &[u8]> {
        let of_kind = self.0.iter().filter(move |(found, _)| *found == kind);
        of_kind.map(|(_, value)| value.as_slice())
    }

    pub fn find(&self, kind: u16) -> Option<&[u8]> {
        self.all(kind).next()
    }

    /// The value of an attribute, if it has this very size.
    pub fn fixed<const SIZE: usize>(&self, kind: u16) -> Option<[u8; SIZE]> {
        self.find(kind)?.try_into().ok()
    }

    /// The value of an attribute of 32 bits.
    pub fn u32(&self, kind: u16) -> Option<u32> {
        self.fixed(kind).map(u32::from_ne_bytes)
    }

    /// The value of an attribute that holds a VLAN id.
    pub fn vlan(&self, kind: u16) -> Option<VlanId> {
        VlanId::new(u16::from_ne_bytes(self.fixed(kind)?))
    }

    /// The members of a structure that [`words`] would make.
    pub fn words<const COUNT: usize>(&self, kind: u16) -> Option<[i32; COUNT]> {
        let (members, _) = self.find(kind)?.as_chunks();
        Some(members.first_chunk()?.map(i32::from_ne_bytes))
    }

    pub fn text(&self, kind: u16) -> Option<String> {
        let text = String::from_utf8_lossy(self.find(kind)?);
        Some(text.trim_end_matches('\0').to_owned())
    }

    pub fn nest(&self, kind: u16) -> Option<Self> {
        Self::parse(self.find(kind)?)
    }

    /// The nests within, of any kind.
    pub fn nests(&self) -> impl Iterator<Item = Self> {
        self.0.iter().filter_map(|(_, value)| Self::parse(value))
    }

    pub fn kinds(&self) -> impl Iterator<Item = u16> {
        self.0.iter().map(|(kind, _)| *kind)
    }
}
