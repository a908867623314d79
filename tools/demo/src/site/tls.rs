//! A throw-away certificate authority for RESTCONF, and the three identities that it signs.

use std::net::SocketAddr;
use std::path::{Path, PathBuf};

use miette::{IntoDiagnostic, Result};
use pki::{Authority, Subject};
use restconf_client::{CncUrls, ConnectionFile};
use settings::at;

use super::folder::{Folder, Part};
use super::{CUC_ID, DOMAIN, ENGINEER};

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

    /// How the engineer reaches a CNC at this address.
    pub fn connection(&self, cnc: SocketAddr) -> Result<ConnectionFile> {
        Ok(ConnectionFile {
            restconf: restconf_url(cnc)?,
            domain: DOMAIN.to_owned(),
            ca: self.authority.clone(),
            cert: self.engineer.certificate.clone(),
            key: self.engineer.key.clone(),
        })
    }

    fn create(&self) -> Result<()> {
        let (authority, own) =
            Authority::create("Tactus demo authority", None).into_diagnostic()?;
        let hosts = ["127.0.0.1", "localhost"].map(String::from);
        for (identity, name, subject) in [
            (&self.cnc, "cnc", Subject::Server(&hosts)),
            (&self.cuc, CUC_ID, Subject::Client),
            (&self.engineer, ENGINEER, Subject::Client),
        ] {
            let issued = authority.issue(name, subject, None).into_diagnostic()?;
            issued.store(&identity.certificate, &identity.key)?;
        }
        // Written last, it marks the set as complete.
        let written = settings::write_atomically(&self.authority, own.certificate);
        Ok(written.map_err(at(&self.authority))?)
    }
}

pub fn restconf_url(cnc: SocketAddr) -> Result<CncUrls> {
    CncUrls::new([format!("https://{cnc}/restconf")]).map_err(miette::Report::msg)
}

impl Identity {
    fn within(folder: &Path) -> Self {
        Self {
            certificate: folder.join("cert.pem"),
            key: folder.join("key.pem"),
        }
    }
}
