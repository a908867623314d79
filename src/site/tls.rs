//! A throw-away certificate authority for RESTCONF, and the three identities that it vouches for.

use std::path::{Path, PathBuf};

use miette::{IntoDiagnostic, Result};
use rcgen::{
    BasicConstraints, CertificateParams, CertifiedIssuer, DistinguishedName, DnType,
    ExtendedKeyUsagePurpose as Purpose, IsCa, KeyPair, KeyUsagePurpose,
};

use super::folder::{Folder, Part, at};
use super::{CUC_ID, ENGINEER};

/// A certificate and its key, in PEM.
pub struct Identity {
    pub certificate: PathBuf,
    pub key: PathBuf,
}

pub struct Tls {
    pub authority: PathBuf,
    pub cnc: Identity,
    pub cuc: Identity,
    pub engineer: Identity,
}

impl Tls {
    /// Makes the files unless an earlier run did. The authority's key is never stored.
    pub fn open_or_create(folder: &Folder) -> Result<Self> {
        let tls = Self {
            authority: folder.part(Part::Engineer)?.join("ca.pem"),
            cnc: Identity::within(&folder.part(Part::Cnc)?),
            cuc: Identity::within(&folder.part(Part::Cuc)?),
            engineer: Identity::within(&folder.part(Part::Engineer)?),
        };
        if !tls.authority.exists() {
            tls.create()?;
        }
        Ok(tls)
    }

    fn create(&self) -> Result<()> {
        let authority = authority().into_diagnostic()?;
        for (identity, name, purpose) in [
            (&self.cnc, "cnc", Purpose::ServerAuth),
            (&self.cuc, CUC_ID, Purpose::ClientAuth),
            (&self.engineer, ENGINEER, Purpose::ClientAuth),
        ] {
            let (certificate, key) = issue(&authority, name, purpose).into_diagnostic()?;
            settings::write_private(&identity.key, key).map_err(at(&identity.key))?;
            settings::write_atomically(&identity.certificate, certificate)
                .map_err(at(&identity.certificate))?;
        }
        // Written last, it marks the set as complete.
        settings::write_atomically(&self.authority, authority.pem()).map_err(at(&self.authority))
    }
}

impl Identity {
    fn within(folder: &Path) -> Self {
        Self {
            certificate: folder.join("cert.pem"),
            key: folder.join("key.pem"),
        }
    }
}

type Authority = CertifiedIssuer<'static, KeyPair>;

fn authority() -> Result<Authority, rcgen::Error> {
    let mut params = named("Tactus demo authority", &[])?;
    params.is_ca = IsCa::Ca(BasicConstraints::Constrained(0));
    params.key_usages = vec![KeyUsagePurpose::KeyCertSign];
    CertifiedIssuer::self_signed(params, KeyPair::generate()?)
}

fn issue(
    authority: &Authority,
    name: &str,
    purpose: Purpose,
) -> Result<(String, String), rcgen::Error> {
    let hosts: &[&str] = if purpose == Purpose::ServerAuth {
        &["127.0.0.1", "localhost"]
    } else {
        &[]
    };
    let mut params = named(name, hosts)?;
    params.is_ca = IsCa::ExplicitNoCa;
    params.use_authority_key_identifier_extension = true;
    params.key_usages = vec![KeyUsagePurpose::DigitalSignature];
    params.extended_key_usages = vec![purpose];
    let key = KeyPair::generate()?;
    Ok((
        params.signed_by(&key, authority)?.pem(),
        key.serialize_pem(),
    ))
}

fn named(name: &str, hosts: &[&str]) -> Result<CertificateParams, rcgen::Error> {
    let mut params =
        CertificateParams::new(hosts.iter().map(ToString::to_string).collect::<Vec<_>>())?;
    params.distinguished_name = DistinguishedName::new();
    params.distinguished_name.push(DnType::CommonName, name);
    Ok(params)
}
