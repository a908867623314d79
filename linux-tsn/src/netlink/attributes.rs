//! The attributes that the netlink library leaves to its callers, such as a qdisc's options.

use rtnetlink::packet_core::{DecodeError, DefaultNla, Emitable, NlasIterator};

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

/// The attributes of one nest, by kind and value.
pub(crate) struct Nest(Vec<(u16, Vec<u8>)>);

impl Nest {
    pub fn parse(bytes: &[u8]) -> Result<Self, DecodeError> {
        NlasIterator::new(bytes)
            .map(|attribute| attribute.map(|it| (it.kind(), it.value().to_vec())))
            .collect::<Result<_, _>>()
            .map(Self)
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
}
