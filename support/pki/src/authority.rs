//! A certificate authority for RESTCONF.

use std::path::Path;
use std::time::{Duration, SystemTime};

use rcgen::{
    BasicConstraints, CertificateParams, CertificateRevocationListParams, DistinguishedName,
    DnType, Error, ExtendedKeyUsagePurpose as Purpose, IsCa, Issuer, KeyIdMethod, KeyPair,
    KeyUsagePurpose, RevokedCertParams, SerialNumber,
};
use settings::at;

/// A machine whose clock is a little behind must still accept a new certificate.
const BACKDATING: Duration = Duration::from_secs(24 * 3600);

/// What signs certificates and revocation lists.
pub struct Authority {
    issuer: Issuer<'static, KeyPair>,
}

/// A certificate and its key, in PEM.
pub struct Issued {
    /// The certificate.
    pub certificate: String,
    /// Its private key.
    pub key: String,
}

impl Issued {
    /// Only its owner can read the key's file.
    pub fn store(&self, certificate: &Path, key: &Path) -> Result<(), settings::Error> {
        settings::write_private(key, &self.key).map_err(at(key))?;
        settings::write_atomically(certificate, &self.certificate).map_err(at(certificate))
    }
}

/// Whom a certificate is for.
pub enum Subject<'a> {
    /// A server, with the names and addresses that its clients connect to.
    Server(&'a [String]),
    /// A client.
    Client,
}

impl Authority {
    /// A new authority, with its own certificate. Without `lifetime`, that never expires.
    pub fn create(name: &str, lifetime: Option<Duration>) -> Result<(Self, Issued), Error> {
        let (params, key) = (Self::params(name, lifetime)?, KeyPair::generate()?);
        let own = Issued {
            certificate: params.self_signed(&key)?.pem(),
            key: key.serialize_pem(),
        };
        let issuer = Issuer::new(params, key);
        Ok((Self { issuer }, own))
    }

    /// The authority that has this name and this key.
    pub fn resume(name: &str, key: &str) -> Result<Self, Error> {
        let issuer = Issuer::new(Self::params(name, None)?, KeyPair::from_pem(key)?);
        Ok(Self { issuer })
    }

    /// A new key, and a certificate for it with `name` as its common name.
    pub fn issue(
        &self,
        name: &str,
        subject: Subject,
        lifetime: Option<Duration>,
    ) -> Result<Issued, Error> {
        let (hosts, purpose) = match subject {
            Subject::Server(hosts) => (hosts, Purpose::ServerAuth),
            Subject::Client => (&[][..], Purpose::ClientAuth),
        };
        let mut params = named(name, hosts, lifetime)?;
        params.is_ca = IsCa::ExplicitNoCa;
        params.use_authority_key_identifier_extension = true;
        params.key_usages = vec![KeyUsagePurpose::DigitalSignature];
        params.extended_key_usages = vec![purpose];
        let key = KeyPair::generate()?;
        Ok(Issued {
            certificate: params.signed_by(&key, &self.issuer)?.pem(),
            key: key.serialize_pem(),
        })
    }

    /// A CRL in PEM, with each of these serial numbers as revoked since its time.
    pub(crate) fn revocation_list(
        &self,
        revoked: &[(Vec<u8>, SystemTime)],
        lifetime: Duration,
    ) -> Result<String, Error> {
        let entry = |(serial, since): &(Vec<u8>, SystemTime)| RevokedCertParams {
            serial_number: SerialNumber::from_slice(serial),
            revocation_time: (*since).into(),
            reason_code: None,
            invalidity_date: None,
        };
        let now = SystemTime::now();
        let elapsed = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
        let list = CertificateRevocationListParams {
            this_update: (now - BACKDATING).into(),
            next_update: (now + lifetime).into(),
            crl_number: u64::try_from(elapsed.as_millis())
                .unwrap_or(u64::MAX)
                .into(),
            issuing_distribution_point: None,
            revoked_certs: revoked.iter().map(entry).collect(),
            key_identifier_method: KeyIdMethod::Sha256,
        };
        list.signed_by(&self.issuer)?.pem()
    }

    fn params(name: &str, lifetime: Option<Duration>) -> Result<CertificateParams, Error> {
        let mut params = named(name, &[], lifetime)?;
        params.is_ca = IsCa::Ca(BasicConstraints::Constrained(0));
        params.key_usages = vec![KeyUsagePurpose::KeyCertSign, KeyUsagePurpose::CrlSign];
        Ok(params)
    }
}

fn named(
    name: &str,
    hosts: &[String],
    lifetime: Option<Duration>,
) -> Result<CertificateParams, Error> {
    let mut params = CertificateParams::new(hosts)?;
    params.distinguished_name = DistinguishedName::new();
    params.distinguished_name.push(DnType::CommonName, name);
    if let Some(lifetime) = lifetime {
        let now = SystemTime::now();
        (params.not_before, params.not_after) =
            ((now - BACKDATING).into(), (now + lifetime).into());
    }
    Ok(params)
}
