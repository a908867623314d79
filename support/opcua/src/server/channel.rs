//! Which certificate a secure channel belongs to. The library checks that only for a session, and only when
//! that is created.

use opcua::core::comms::security_header::AsymmetricSecurityHeader;
use opcua::crypto::SecurityPolicy;
use opcua::types::{DecodingOptions, SimpleBinaryDecodable, StatusCode};

use crate::Certificate;

/// What a client is told before its connection ends.
#[derive(Debug, PartialEq, Eq)]
pub(super) struct Refusal(pub StatusCode, pub String);

/// The certificate with which this chunk opens a channel, unless the connection has it already as `current`.
///
/// It travels in the clear (OPC 10000-6, 6.7.2.3). Whether the client holds its key shows only later.
pub(super) fn newcomer(
    chunk: &[u8],
    current: Option<&Certificate>,
) -> Result<Option<Certificate>, Refusal> {
    let [b'O', b'P', b'N', ..] = chunk else {
        return Ok(None);
    };
    let (header, _) = split_opening(chunk)?;
    let presented = match SecurityPolicy::from_uri(header.security_policy_uri.as_ref()) {
        // Such a channel can only ask which endpoints there are.
        SecurityPolicy::None => None,
        _ => Some(
            Certificate::from_der(header.sender_certificate.as_ref())
                .map_err(|cause| Refusal(StatusCode::BadCertificateInvalid, cause.into()))?,
        ),
    };
    match current {
        None => Ok(presented),
        Some(_) if presented.as_ref() == current => Ok(None),
        Some(_) => Err(Refusal(
            StatusCode::BadSecurityChecksFailed,
            "a channel keeps its certificate".into(),
        )),
    }
}

/// The security header of a chunk that opens a channel, and the encrypted part that follows it.
pub(super) fn split_opening(chunk: &[u8]) -> Result<(AsymmetricSecurityHeader, &[u8]), Refusal> {
    let mut after_channel_id = chunk.get(12..).unwrap_or_default();
    let header =
        AsymmetricSecurityHeader::decode(&mut after_channel_id, &DecodingOptions::default())
            .map_err(|error| Refusal(error.status(), "the security header is malformed".into()))?;
    Ok((header, after_channel_id))
}

#[cfg(test)]
mod tests {
    use opcua::types::SimpleBinaryEncodable;

    use super::*;
    use crate::Pki;

    fn opening(policy: SecurityPolicy, certificate: &[u8]) -> Vec<u8> {
        let header = AsymmetricSecurityHeader {
            security_policy_uri: policy.to_uri().into(),
            sender_certificate: certificate.into(),
            ..AsymmetricSecurityHeader::none()
        };
        [&b"OPNF\0\0\0\0\0\0\0\0"[..], &header.encode_to_vec()].concat()
    }

    #[test]
    fn a_channel_is_known_by_its_first_certificate_and_keeps_it() {
        let folder = tempfile::tempdir().unwrap();
        let [one, other] = ["one", "other"].map(|name| {
            let pki = Pki::open_or_create(&folder.path().join(name), name, &[]).unwrap();
            pki.certificate().clone()
        });
        let secure = |der| opening(SecurityPolicy::Basic256Sha256, der);
        let plain = opening(SecurityPolicy::None, one.der());
        let status = |chunk: &[u8], current| newcomer(chunk, current).unwrap_err().0;

        assert_eq!(newcomer(&plain, None), Ok(None));
        assert_eq!(newcomer(&secure(one.der()), None), Ok(Some(one.clone())));
        assert_eq!(newcomer(&secure(one.der()), Some(&one)), Ok(None));
        for changed in [plain, secure(other.der())] {
            let refusal = status(&changed, Some(&one));
            assert_eq!(refusal, StatusCode::BadSecurityChecksFailed);
        }
        let refusal = status(&secure(b"hello"), None);
        assert_eq!(refusal, StatusCode::BadCertificateInvalid);
        let whole = secure(one.der());
        assert!((3..whole.len()).all(|cut| newcomer(&whole[..cut], None).is_err()));
    }
}
