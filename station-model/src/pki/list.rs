//! The trust list, as a person reads and changes it.

use std::fs;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use opcua::crypto::{CertificateStore, X509};

use super::{Certificate, Pki, PkiError};

// async-opcua reads these places itself.
pub(super) const TRUSTED: &str = "trusted";
pub(super) const REJECTED: &str = "rejected";
/// Fewer digits of a thumbprint would be easy to forge.
const SHORTEST_THUMBPRINT: usize = 8;
/// Anybody can have a certificate put there. This is twice the stations that a CUC finds.
pub(super) const MOST_REJECTED: usize = 2_000;

impl Pki {
    /// Whether this very certificate is trusted just now.
    pub fn trusts(&self, peer: &Certificate) -> bool {
        let listed = |list| self.place(list, peer).is_ok_and(|file| file.exists());
        listed(TRUSTED) && !listed(REJECTED)
    }

    /// Every certificate that is trusted or has been turned away, in the order of their names.
    pub fn peers(&self) -> Result<Vec<Certificate>, PkiError> {
        let files = [self.files(TRUSTED)?, self.files(REJECTED)?].concat();
        let mut peers: Vec<_> =
            (files.iter().filter_map(|it| Certificate::read(it).ok())).collect();
        peers.sort_by(|a, b| (a.name(), a.thumbprint()).cmp(&(b.name(), b.thumbprint())));
        peers.dedup();
        Ok(peers)
    }

    /// The one peer with this name, or whose thumbprint starts so.
    pub fn peer(&self, wanted: &str) -> Result<Certificate, PkiError> {
        let digits = wanted.replace([':', ' '], "").to_lowercase();
        let has_digits = |it: &Certificate| {
            digits.len() >= SHORTEST_THUMBPRINT && it.thumbprint().starts_with(&digits)
        };
        let mut peers = self.peers()?;
        // Anybody can give itself a name, even one that looks like another's thumbprint.
        match peers.iter().any(has_digits) {
            true => peers.retain(has_digits),
            false => peers.retain(|it| it.name() == wanted),
        }
        let cause = match peers.len() {
            1 => return Ok(peers.remove(0)),
            0 => format!(
                "no certificate here has `{wanted}` as its name, or as {SHORTEST_THUMBPRINT} or more digits of its thumbprint"
            ),
            count => format!("`{wanted}` fits {count} certificates; give the thumbprint"),
        };
        Err(PkiError::at(&self.folder)(cause))
    }

    /// Trusts a peer from now on, also one that was turned away before.
    pub fn trust(&self, peer: &Certificate) -> Result<(), PkiError> {
        self.put(TRUSTED, peer)?;
        remove(&self.place(REJECTED, peer)?)
    }

    /// Turns a peer away from now on.
    pub fn revoke(&self, peer: &Certificate) -> Result<(), PkiError> {
        self.put(REJECTED, peer)?;
        remove(&self.place(TRUSTED, peer)?)
    }

    /// Keeps a stranger's certificate where a person can look at it.
    pub(crate) fn set_aside(&self, peer: &Certificate) -> Result<(), PkiError> {
        // Somebody may be accepting it at this moment.
        if self.place(TRUSTED, peer)?.exists() || self.place(REJECTED, peer)?.exists() {
            return Ok(());
        }
        // One that is forgotten here is no more trusted for that, and comes back when it tries again.
        let mut others = self.files(REJECTED)?;
        if let Some(surplus) = (others.len() + 1).checked_sub(MOST_REJECTED) {
            others.sort_by_cached_key(|it| it.metadata().and_then(|it| it.modified()).ok());
            others[..surplus].iter().try_for_each(|it| remove(it))?;
        }
        self.put(REJECTED, peer)
    }

    /// Gives the files that a person copied into `trusted/` the names by which they are looked up.
    pub(super) fn adopt_trusted_files(&self) -> Result<(), PkiError> {
        for file in self.files(TRUSTED)? {
            match Certificate::read(&file) {
                Ok(peer) if file == self.place(TRUSTED, &peer)? => {
                    remove(&self.place(REJECTED, &peer)?)?
                }
                Ok(peer) => self.trust(&peer).and_then(|()| remove(&file))?,
                Err(error) => tracing::warn!("not trusted: {error}"),
            }
        }
        Ok(())
    }

    fn put(&self, list: &str, peer: &Certificate) -> Result<(), PkiError> {
        let file = self.place(list, peer)?;
        if fs::read(&file).ok().as_deref() == Some(peer.der()) {
            return Ok(());
        }
        settings::write_atomically(&file, peer.der()).map_err(PkiError::at(&file))
    }

    /// async-opcua looks a peer up by a file name made of its common name and thumbprint.
    pub(super) fn place(&self, list: &str, peer: &Certificate) -> Result<PathBuf, PkiError> {
        let list = self.folder.join(list);
        let parsed = X509::from_der(peer.der())
            .map_err(|_| PkiError::at(&list)("the certificate does not follow RFC 5280"))?;
        Ok(list.join(CertificateStore::cert_file_name(&parsed)))
    }

    fn files(&self, list: &str) -> Result<Vec<PathBuf>, PkiError> {
        let list = self.folder.join(list);
        let paths = |all: fs::ReadDir| all.map(|it| Ok(it?.path())).collect();
        fs::read_dir(&list)
            .and_then(paths)
            .map_err(PkiError::at(&list))
    }
}

fn remove(file: &Path) -> Result<(), PkiError> {
    match fs::remove_file(file) {
        Err(error) if error.kind() != ErrorKind::NotFound => Err(PkiError::at(file)(error)),
        _ => Ok(()),
    }
}
