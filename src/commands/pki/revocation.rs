//! Replacing and revoking certificates. The authority keeps a copy of each in `earlier/` or `revoked/`,
//! and makes its list of the second.

use std::fs;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use miette::{IntoDiagnostic, Result, bail};
use x509_parser::pem::parse_x509_pem;

use super::AUTHORITY_LIFETIME;
use super::folder::{Folder, SERVER};
use crate::daemon::say;
use crate::site::at;

pub const LIST: &str = "crl.pem";
const EARLIER: &str = "earlier";
const REVOKED: &str = "revoked";

/// A certificate's file.
struct Kept {
    file: PathBuf,
    pem: Vec<u8>,
    name: String,
    serial: Vec<u8>,
    /// As OpenSSL and the CNC's audit log show it.
    serial_digits: String,
    written: SystemTime,
}

impl Kept {
    fn read(file: &Path) -> Result<Self> {
        let pem = fs::read(file).map_err(at(file))?;
        let (_, block) = parse_x509_pem(&pem).map_err(at(file))?;
        let parsed = block.parse_x509().map_err(at(file))?;
        let name = parsed.subject().iter_common_name().next();
        Ok(Self {
            file: file.to_owned(),
            name: (name.and_then(|it| it.as_str().ok()).unwrap_or_default()).to_owned(),
            serial: parsed.raw_serial().to_vec(),
            serial_digits: parsed
                .raw_serial_as_string()
                .replace(':', "")
                .to_uppercase(),
            written: (fs::metadata(file).and_then(|it| it.modified())).map_err(at(file))?,
            pem,
        })
    }
}

impl Folder<'_> {
    pub fn renew(&self, name: &str, lifetime: Duration) -> Result<()> {
        let present = self.present(name)?;
        let issued = self.issue(name, lifetime)?;
        if let Some(present) = &present {
            self.keep(present, EARLIER)?;
        }
        self.store(name, &issued)?;
        say(format_args!("Renewed {name}.pem and {name}.key."));
        if present.is_some() {
            say(format_args!(
                "The earlier certificate counts until it expires, or until: tactus pki revoke {} {name} --earlier",
                self.path.display()
            ));
        }
        Ok(())
    }

    pub fn revoke(&self, name: &str, only_earlier: bool) -> Result<()> {
        let present = self.present(name)?.filter(|_| !only_earlier);
        let earlier = self.kept(EARLIER)?.into_iter().filter(|it| it.name == name);
        let revoked = Vec::from_iter(earlier.chain(present));
        (revoked.iter()).try_for_each(|it| self.keep(it, REVOKED))?;
        self.publish_list()?;
        for it in &revoked {
            fs::remove_file(&it.file).map_err(at(&it.file))?;
            say(format_args!(
                "Revoked {name}'s certificate {}.",
                it.serial_digits
            ));
        }
        if revoked.is_empty() {
            say(format_args!("{name} had nothing left to revoke."));
        }
        say(match name {
            SERVER => format!(
                "Append {LIST} to each client's `ca` file, in the place of any earlier list."
            ),
            _ => format!("Give {LIST} to each CNC as its [tls] client-crl, and reload it."),
        });
        if !only_earlier && self.file(name, "hash").exists() {
            say(format_args!(
                "A password is no certificate: take {name} out of [console.users] too."
            ));
        }
        Ok(())
    }

    pub fn publish_list(&self) -> Result<()> {
        let (revoked, file) = (self.kept(REVOKED)?, self.path.join(LIST));
        let entries = revoked.iter().map(|it| (&it.serial[..], it.written));
        let list = self.authority.revocation_list(entries, AUTHORITY_LIFETIME);
        settings::write_atomically(&file, list.into_diagnostic()?).map_err(at(&file))
    }

    /// None if it has been revoked.
    fn present(&self, name: &str) -> Result<Option<Kept>> {
        let file = self.file(name, "pem");
        if name == "ca" || !self.file(name, "key").exists() && !file.exists() {
            let folder = self.path.display();
            bail!("the authority in {folder} has issued no certificate {name}");
        }
        file.exists().then(|| Kept::read(&file)).transpose()
    }

    fn kept(&self, part: &str) -> Result<Vec<Kept>> {
        let folder = self.path.join(part);
        let entries = match fs::read_dir(&folder) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(Vec::new()),
            listed => listed.and_then(Iterator::collect::<Result<Vec<_>, _>>),
        };
        let files = entries
            .map_err(at(&folder))?
            .into_iter()
            .map(|it| it.path());
        let files = files.filter(|it| it.extension().is_some_and(|it| it == "pem"));
        files.map(|it| Kept::read(&it)).collect()
    }

    fn keep(&self, certificate: &Kept, part: &str) -> Result<()> {
        let folder = self.path.join(part);
        let file = folder.join(format!("{}.pem", certificate.serial_digits));
        fs::create_dir_all(&folder).map_err(at(&folder))?;
        settings::write_atomically(&file, &certificate.pem).map_err(at(&file))
    }
}
