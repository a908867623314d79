//! For the fuzz targets in `tests/fuzz`: what is read of a peer's chunks before it is trusted.

use std::pin::pin;
use std::task::{Context, Waker};

use opcua::core::comms::security_header::AsymmetricSecurityHeader;
use opcua::crypto::SecurityPolicy;
use opcua::types::{
    BinaryDecodable, BinaryEncodable, ContextOwned, SimpleBinaryEncodable, Variant,
};
use tokio::io::AsyncReadExt;

use super::channel::newcomer;
use crate::pki::sample_certificate;
use crate::transport::SizeLimited;

/// The opening of a channel with each kind of security, and a message after it.
pub fn seeds() -> Vec<Vec<u8>> {
    let opening = |policy: SecurityPolicy| {
        let header = AsymmetricSecurityHeader {
            security_policy_uri: policy.to_uri().into(),
            sender_certificate: sample_certificate().into(),
            ..AsymmetricSecurityHeader::none()
        };
        let header = SimpleBinaryEncodable::encode_to_vec(&header);
        let size = u32::try_from(12 + header.len()).unwrap_or_default();
        let after = b"MSGC\x09\0\0\0xMSGF\x08\0\0\0";
        [&b"OPNF"[..], &size.to_le_bytes(), &[0; 4], &header, after].concat()
    };
    [SecurityPolicy::None, SecurityPolicy::Basic256Sha256]
        .map(opening)
        .into()
}

/// The limit holds however the bytes are cut, and a channel may show its own certificate again.
pub fn chunks(input: &[u8]) {
    let is_taken = |cut: usize| {
        let (first, rest) = input.split_at(cut);
        let (mut reader, mut read) = (SizeLimited::new(first.chain(rest)), Vec::new());
        let outcome =
            pin!(reader.read_to_end(&mut read)).poll(&mut Context::from_waker(Waker::noop()));
        outcome.map(|it| it.is_ok() && read == input)
    };
    assert_eq!(is_taken(0), is_taken(input.len() / 3));
    if let Ok(Some(shown)) = newcomer(input, None) {
        assert_eq!(newcomer(input, Some(&shown)), Ok(None));
    }
}

/// A value in OPC UA's binary encoding.
pub fn encoded(value: &Variant) -> Vec<u8> {
    value.encode_to_vec(&ContextOwned::default().context())
}

/// Takes such a value off the front of the input.
pub fn next_value(input: &mut &[u8]) -> Option<Variant> {
    Variant::decode(input, &ContextOwned::default().context()).ok()
}
