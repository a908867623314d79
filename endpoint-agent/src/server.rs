//! Who may configure the station.

use opcua_support::{Certificate, Pki, PkiError};

use crate::Settings;

/// The certificates of the station's CUC.
pub(crate) struct CucAuth {
    pki: Pki,
    certificates: Vec<Certificate>,
}

impl CucAuth {
    /// As yet nobody.
    pub fn new(pki: Pki) -> Self {
        let certificates = Vec::new();
        Self { pki, certificates }
    }

    pub fn certificates_in(settings: &Settings) -> Result<Vec<Certificate>, PkiError> {
        let files = settings.cuc_certificates.iter();
        files.map(|file| Certificate::read(file)).collect()
    }

    /// Trusts only those that are new, so that a reload does not undo a revocation.
    pub fn change_to(&mut self, certificates: Vec<Certificate>) -> Result<(), PkiError> {
        let mut new = certificates.iter().filter(|it| !self.holds(it));
        new.try_for_each(|it| self.pki.trust(it))?;
        self.certificates = certificates;
        Ok(())
    }

    pub fn holds(&self, certificate: &Certificate) -> bool {
        self.certificates.contains(certificate)
    }
}
