//! An OPC UA application's identity and the peers that it trusts, kept in one folder.

mod certificate;
#[cfg(test)]
mod tests;

use std::fmt::Display;
use std::fs;
use std::io::ErrorKind;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

pub use certificate::Certificate;
use opcua::crypto::{CertificateStore, PrivateKey, X509};

// async-opcua reads these places itself.
const CERTIFICATE: &str = "own/cert.der";
const KEY: &str = "private/private.pem";
const TRUSTED: &str = "trusted";
const REJECTED: &str = "rejected";

/// A certificate, key or trust folder that cannot be used.
#[derive(Debug, thiserror::Error)]
#[error("{}: {cause}", path.display())]
pub struct PkiError {
    path: PathBuf,
    cause: String,
}

impl PkiError {
    fn at<E: Display>(path: &Path) -> impl FnOnce(E) -> Self {
        move |cause| Self {
            path: path.to_owned(),
            cause: cause.to_string(),
        }
    }
}

/// A folder with `own/cert.der`, `private/private.pem`, `trusted/` and `rejected/`.
#[derive(Clone, Debug)]
pub struct Pki {
    folder: PathBuf,
    certificate: Certificate,
}

impl Pki {
    /// Opens the folder. If it has no certificate yet, makes one for the application `name`,
    /// reachable at `hosts`; that blocks for a fraction of a second.
    pub fn open_or_create(folder: &Path, name: &str, hosts: &[String]) -> Result<Self, PkiError> {
        let folder = std::path::absolute(folder).map_err(PkiError::at(folder))?;
        for part in ["own", "private", TRUSTED, REJECTED] {
            let part = folder.join(part);
            fs::create_dir_all(&part).map_err(PkiError::at(&part))?;
        }
        let (certificate_file, key_file) = (folder.join(CERTIFICATE), folder.join(KEY));
        if !certificate_file.exists() {
            let (der, key) = certificate::generate(name, hosts).map_err(PkiError::at(&folder))?;
            // The certificate comes last: it marks the identity as complete.
            settings::write_private(&key_file, key.as_bytes()).map_err(PkiError::at(&key_file))?;
            settings::write_atomically(&certificate_file, &der)
                .map_err(PkiError::at(&certificate_file))?;
        }
        let certificate = Certificate::read(&certificate_file)?;
        check_key(&key_file, &certificate)?;
        let pki = Self {
            folder,
            certificate,
        };
        pki.adopt_trusted_files()?;
        Ok(pki)
    }

    /// The folder itself, as an absolute path.
    pub fn folder(&self) -> &Path {
        &self.folder
    }

    /// The application's own certificate.
    pub fn certificate(&self) -> &Certificate {
        &self.certificate
    }

    /// Where its certificate is, in DER.
    pub fn certificate_file(&self) -> PathBuf {
        self.folder.join(CERTIFICATE)
    }

    /// Where its private key is, in PEM.
    pub fn key_file(&self) -> PathBuf {
        self.folder.join(KEY)
    }

    /// Trusts a peer from now on, also one that was turned away before.
    pub fn trust(&self, peer: &Certificate) -> Result<(), PkiError> {
        let trusted = self.place(TRUSTED, peer)?;
        if fs::read(&trusted).ok().as_deref() != Some(peer.der()) {
            settings::write_atomically(&trusted, peer.der()).map_err(PkiError::at(&trusted))?;
        }
        let rejected = self.place(REJECTED, peer)?;
        match fs::remove_file(&rejected) {
            Err(error) if error.kind() != ErrorKind::NotFound => {
                Err(PkiError::at(&rejected)(error))
            }
            _ => Ok(()),
        }
    }

    pub(crate) fn trusts(&self, peer: &Certificate) -> bool {
        let listed = |list| self.place(list, peer).is_ok_and(|file| file.exists());
        listed(TRUSTED) && !listed(REJECTED)
    }

    /// Keeps a stranger's certificate where a person can look at it, and says where that is.
    pub(crate) fn set_aside(&self, peer: &Certificate) -> Result<PathBuf, PkiError> {
        let file = self.place(REJECTED, peer)?;
        if !file.exists() {
            fs::write(&file, peer.der()).map_err(PkiError::at(&file))?;
        }
        Ok(file)
    }

    /// async-opcua looks a peer up by a file name made of its common name and thumbprint.
    fn place(&self, list: &str, peer: &Certificate) -> Result<PathBuf, PkiError> {
        let list = self.folder.join(list);
        let parsed = X509::from_der(peer.der())
            .map_err(|_| PkiError::at(&list)("the certificate does not follow RFC 5280"))?;
        Ok(list.join(CertificateStore::cert_file_name(&parsed)))
    }

    /// Gives the files that a person copied into `trusted/` the names by which they are looked up.
    fn adopt_trusted_files(&self) -> Result<(), PkiError> {
        let trusted = self.folder.join(TRUSTED);
        let entries = fs::read_dir(&trusted).and_then(Iterator::collect::<Result<Vec<_>, _>>);
        for entry in entries.map_err(PkiError::at(&trusted))? {
            let file = entry.path();
            match Certificate::read(&file) {
                Ok(peer) => {
                    self.trust(&peer)?;
                    if file != self.place(TRUSTED, &peer)? {
                        fs::remove_file(&file).map_err(PkiError::at(&file))?;
                    }
                }
                Err(error) => tracing::warn!("not trusted: {error}"),
            }
        }
        Ok(())
    }
}

fn check_key(file: &Path, certificate: &Certificate) -> Result<(), PkiError> {
    let metadata = fs::metadata(file).map_err(PkiError::at(file))?;
    if metadata.permissions().mode() & 0o077 != 0 {
        return Err(PkiError::at(file)(
            "other users may read this private key; run chmod 600 on it",
        ));
    }
    let cause = match PrivateKey::read_pem_file(file) {
        Ok(key) if certificate.is_for(&key) => return Ok(()),
        Ok(_) => "this is not the key of own/cert.der",
        Err(_) => "this is not an unencrypted RSA private key in PEM",
    };
    Err(PkiError::at(file)(cause))
}
