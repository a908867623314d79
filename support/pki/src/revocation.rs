//! Renewing and revoking certificates. The authority keeps a copy of each in `earlier/` or `revoked/`,
//! and makes its CRL from the second.

use std::fs;
use std::io::ErrorKind;

use miette::{IntoDiagnostic, Result, bail};
use settings::at;

use crate::certificate::Certificate;
use crate::folder::{AUTHORITY_DAYS, CRL, Folder, lifetime};

const EARLIER: &str = "earlier";
const REVOKED: &str = "revoked";

impl Folder {
    /// Replaces a certificate and its key. Tells whether the one that it replaces is still valid.
    pub fn renew(&self, name: &str, days: u32) -> Result<bool> {
        let (current, issued) = (self.current(name)?, self.issue(name, days)?);
        if let Some(certificate) = &current {
            self.archive(certificate, EARLIER)?;
        }
        self.store(name, &issued)?;
        Ok(current.is_some())
    }

    /// Puts a name's certificates on the CRL, or only those that were replaced. Gives their serial numbers.
    pub fn revoke(&self, name: &str, only_earlier: bool) -> Result<Vec<String>> {
        let current = self.current(name)?.filter(|_| !only_earlier);
        let mut revoked = self.archived(EARLIER)?;
        revoked.retain(|certificate| certificate.name == name);
        revoked.extend(current);
        for certificate in &revoked {
            self.archive(certificate, REVOKED)?;
        }
        self.publish_crl()?;
        for Certificate { file, .. } in &revoked {
            fs::remove_file(file).map_err(at(file))?;
        }
        Ok(revoked.iter().map(Certificate::serial_digits).collect())
    }

    /// Writes the CRL anew, from the certificates in `revoked/`.
    pub(crate) fn publish_crl(&self) -> Result<()> {
        let mut revoked = Vec::new();
        for Certificate { file, serial, .. } in self.archived(REVOKED)? {
            let since = fs::metadata(&file).and_then(|it| it.modified());
            revoked.push((serial, since.map_err(at(&file))?));
        }
        let crl = (self.authority).revocation_list(&revoked, lifetime(AUTHORITY_DAYS));
        let file = self.path.join(CRL);
        Ok(settings::write_atomically(&file, crl.into_diagnostic()?).map_err(at(&file))?)
    }

    /// The certificates in one subfolder.
    fn archived(&self, subfolder: &str) -> Result<Vec<Certificate>> {
        let folder = self.path.join(subfolder);
        let entries = match fs::read_dir(&folder) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(Vec::new()),
            listed => listed.and_then(Iterator::collect::<Result<Vec<_>, _>>),
        };
        let files = entries.map_err(at(&folder))?.into_iter();
        let files = files.map(|entry| entry.path());
        let files = files.filter(|file| file.extension() == Some("pem".as_ref()));
        files.map(|file| Certificate::read(&file)).collect()
    }

    /// None if it has been revoked.
    fn current(&self, name: &str) -> Result<Option<Certificate>> {
        let file = self.file(name, "pem");
        if name == "ca" || !self.file(name, "key").exists() && !file.exists() {
            let folder = self.path.display();
            bail!("the authority in {folder} has issued no certificate {name}");
        }
        file.exists().then(|| Certificate::read(&file)).transpose()
    }

    fn archive(&self, certificate: &Certificate, subfolder: &str) -> Result<()> {
        let folder = self.path.join(subfolder);
        let file = folder.join(format!("{}.pem", certificate.serial_digits()));
        fs::create_dir_all(&folder).map_err(at(&folder))?;
        Ok(settings::write_atomically(&file, &certificate.pem).map_err(at(&file))?)
    }
}

#[cfg(test)]
mod tests {
    use accounts::Role;
    use x509_parser::{parse_x509_crl, pem::parse_x509_pem};

    use super::*;
    use crate::folder::Site;

    #[test]
    fn the_crl_lists_just_the_revoked_certificates_of_one_name() {
        let place = tempfile::tempdir().unwrap();
        let site = Site::new(vec!["::1".into()], 8443, "cell".into());
        let folder = Folder::create(place.path(), site, 1).unwrap();
        folder
            .add(&["a", "b"].map(|name| (name.to_owned(), Role::Cuc)), 1)
            .unwrap();
        let serial = |name| folder.current(name).unwrap().unwrap().serial_digits();
        let listed = || {
            let (_, pem) = parse_x509_pem(&fs::read(place.path().join(CRL)).unwrap()).unwrap();
            let (_, crl) = parse_x509_crl(&pem.contents).unwrap();
            let serials = crl
                .iter_revoked_certificates()
                .map(|it| it.raw_serial_as_string());
            let mut serials = Vec::from_iter(serials.map(|it| it.replace(':', "").to_uppercase()));
            serials.sort();
            serials
        };
        let first = serial("a");
        assert!(folder.renew("a", 1).unwrap() && folder.renew("b", 1).unwrap());
        let second = serial("a");
        assert!(listed().is_empty());

        assert_eq!(folder.revoke("a", true).unwrap(), [&*first]);
        assert_eq!(listed(), [&*first]);
        assert_eq!(folder.revoke("a", false).unwrap(), [&*second]);
        let mut both = [first, second];
        both.sort();
        assert_eq!(listed(), both);
        assert!(!folder.renew("a", 1).unwrap());
    }
}
