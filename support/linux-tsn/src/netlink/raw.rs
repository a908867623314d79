//! A message whose fixed header and attributes are ours to lay out.

use std::convert::Infallible;

use rtnetlink::packet_core::{
    DefaultNla, NetlinkDeserializable, NetlinkHeader, NetlinkSerializable,
};

use super::{Nest, nest};

/// Left unparsed, a qdisc or filter that somebody else set cannot spoil a whole dump.
#[derive(Debug, Clone)]
pub(crate) struct Raw {
    kind: u16,
    pub body: Vec<u8>,
}

impl Raw {
    pub fn new(kind: u16, header: &[u8], attributes: &[DefaultNla]) -> Self {
        Self {
            kind,
            body: [header, &nest(attributes)].concat(),
        }
    }

    /// The fixed header and the attributes after it.
    pub fn split<const HEADER: usize>(&self) -> Option<([u8; HEADER], Nest)> {
        let (header, attributes) = self.body.split_first_chunk()?;
        Some((*header, Nest::parse(attributes)?))
    }
}

impl NetlinkSerializable for Raw {
    fn message_type(&self) -> u16 {
        self.kind
    }

    fn buffer_len(&self) -> usize {
        self.body.len()
    }

    fn serialize(&self, buffer: &mut [u8]) {
        buffer.copy_from_slice(&self.body);
    }
}

impl NetlinkDeserializable for Raw {
    type Error = Infallible;

    fn deserialize(header: &NetlinkHeader, payload: &[u8]) -> Result<Self, Infallible> {
        Ok(Self {
            kind: header.message_type,
            body: payload.to_vec(),
        })
    }
}
