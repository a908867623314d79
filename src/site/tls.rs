//! A throw-away certificate authority for RESTCONF, and the three identities that it vouches for.

use std::path::{Path, PathBuf};

use miette::{IntoDiagnostic, Result};

use super::folder::{Folder, Part, at};
use super::{CUC_ID, ENGINEER};
use crate::authority::{Authority, Holder};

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
        let (authority, own) =
            Authority::create("Tactus demo authority", None).into_diagnostic()?;
        let hosts = ["127.0.0.1", "localhost"].map(String::from);
        for (identity, name, holder) in [
            (&self.cnc, "cnc", Holder::Server(&hosts)),
            (&self.cuc, CUC_ID, Holder::Client),
            (&self.engineer, ENGINEER, Holder::Client),
        ] {
            let issued = authority.issue(name, holder, None).into_diagnostic()?;
            issued.store(&identity.certificate, &identity.key)?;
        }
        // Written last, it marks the set as complete.
        settings::write_atomically(&self.authority, own.certificate).map_err(at(&self.authority))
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
