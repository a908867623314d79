//! The trust list, as a person reads and changes it.

use std::fs;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use opcua::crypto::{CertificateStore, X509};

use super::roles::Roles;
use super::{Certificate, Claim, PeerRole, Pki, PkiError, TrustEntry, TrustError};

// async-opcua reads these places itself.
pub(super) const TRUSTED: &str = "trusted";
pub(super) const REJECTED: &str = "rejected";
/// Fewer digits of a thumbprint would be easy to forge.
const SHORTEST_THUMBPRINT: usize = 8;
/// Anybody can have a certificate put there. This is twice the stations that a CUC finds.
pub(super) const MOST_REJECTED: usize = 2_000;

impl Pki {
    /// Whether this very certificate is on the trust list just now, in whichever role.
    pub fn trusts(&self, peer: &Certificate) -> bool {
        let listed = |list| self.place(list, peer).is_ok_and(|file| file.exists());
        listed(TRUSTED) && !listed(REJECTED)
    }

    /// Whether it is trusted as what it claims to be. In a folder without roles, the list alone decides.
    pub fn admits(&self, peer: &Certificate, claim: Claim) -> Result<(), TrustError> {
        match self.roles.read() {
            Ok(roles) if self.trusts(peer) => roles.map_or(Ok(()), |it| it.admits(peer, claim)),
            Ok(_) | Err(_) => Err(TrustError::Unlisted),
        }
    }

    /// The same for a peer that has proved its key. Its first use fixes its role, and ties a listed station to it.
    pub(crate) fn settle(&self, peer: &Certificate, claim: Claim) -> Result<(), TrustError> {
        self.admits(peer, claim)?;
        let roles = self.roles.read().ok().flatten();
        if roles.is_some_and(|it| !it.is_settled(peer, claim))
            && let Err(error) = self.roles.change(|roles| roles.settle(peer, claim))
        {
            tracing::error!(%error, "the role of {} could not be stored", peer.thumbprint());
        }
        self.admits(peer, claim)
    }

    /// Makes an inherited certificate a station's, unless it has got a role or been revoked meanwhile.
    pub fn confirm_station(&self, peer: &Certificate) -> Result<(), PkiError> {
        let confirm = |roles: &mut Roles| self.trusts(peer).then(|| roles.confirm_station(peer));
        self.roles.change(confirm).map(drop)
    }

    /// Has the folder tell stations from clients, and forgets the ties of stations that are not `listed`.
    /// If it did not do so before, `may_be_found` picks the trusted certificates that may be found stations'.
    pub fn enable_roles(
        &self,
        listed: &[&str],
        may_be_found: impl Fn(&Certificate) -> bool,
    ) -> Result<(), PkiError> {
        self.roles.create(|| {
            let peers = self.peers()?;
            let inherits = |peer: &&Certificate| self.trusts(peer) && may_be_found(peer);
            Ok(Roles::inheriting(peers.iter().filter(inherits)))
        })?;
        self.roles.change(|roles| roles.keep_ties(listed)).map(drop)
    }

    /// Whether the folder tells stations from clients.
    pub fn has_roles(&self) -> Result<bool, PkiError> {
        Ok(self.roles.read()?.is_some())
    }

    /// What a peer is trusted as, and what it has tried to be. `None` in a folder without roles.
    pub fn trust_entry(&self, peer: &Certificate) -> Result<Option<TrustEntry>, PkiError> {
        Ok(self.roles.read()?.map(|roles| roles.of(peer)))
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

    /// Trusts a peer from now on, in the role that it has or has tried for, or that of the certificate which it renews.
    pub fn trust(&self, peer: &Certificate) -> Result<(), PkiError> {
        self.accept(peer, None)?;
        self.list_as_trusted(peer)
    }

    /// Trusts a peer in this role, beside any in which it is trusted already.
    pub fn trust_as(&self, peer: &Certificate, role: PeerRole) -> Result<(), PkiError> {
        self.accept(peer, Some(role))?;
        self.list_as_trusted(peer)
    }

    fn accept(&self, peer: &Certificate, role: Option<PeerRole>) -> Result<(), PkiError> {
        let accept = |roles: &mut Roles| roles.accept(peer, role, self.trusts(peer));
        let accepted = self.roles.change(accept)?.unwrap_or(Ok(()));
        accepted.map_err(PkiError::at(&self.folder))
    }

    fn list_as_trusted(&self, peer: &Certificate) -> Result<(), PkiError> {
        self.put(TRUSTED, peer)?;
        remove(&self.place(REJECTED, peer)?)
    }

    /// Turns a peer away from now on.
    pub fn revoke(&self, peer: &Certificate) -> Result<(), PkiError> {
        self.put(REJECTED, peer)?;
        remove(&self.place(TRUSTED, peer)?)
    }

    /// Keeps a stranger's certificate, and what it has claimed, where a person can look at it.
    pub(crate) fn record_rejected(&self, peer: &Certificate, claim: Claim) -> Result<(), PkiError> {
        let is_stranger = !self.trusts(peer);
        // The file comes first, since an entry is forgotten only together with its file.
        self.keep_file(peer)?;
        let is_noted = |roles: &Roles| {
            roles.has_tried(peer, claim) && (!is_stranger || roles.of(peer).was_stranger)
        };
        if (self.roles.read()?).is_some_and(|roles| !is_noted(&roles)) {
            self.roles.change(|roles| match is_stranger {
                true => roles.note_stranger(peer, claim),
                false => roles.note_try(peer, claim),
            })?;
        }
        Ok(())
    }

    fn keep_file(&self, peer: &Certificate) -> Result<(), PkiError> {
        // Somebody may be accepting it at this moment.
        if self.place(TRUSTED, peer)?.exists() || self.place(REJECTED, peer)?.exists() {
            return Ok(());
        }
        // One that is forgotten here is no more trusted for that, and comes back when it tries again.
        let mut others = self.files(REJECTED)?;
        if let Some(surplus) = (others.len() + 1).checked_sub(MOST_REJECTED) {
            others.sort_by_cached_key(|it| it.metadata().and_then(|it| it.modified()).ok());
            for file in &others[..surplus] {
                if let Ok(oldest) = Certificate::read(file) {
                    self.roles.change(|roles| roles.forget_stranger(&oldest))?;
                }
                remove(file)?;
            }
        }
        self.put(REJECTED, peer)
    }

    /// Gives the files that a person copied into `trusted/` the names by which they are looked up,
    /// and those that were moved there from `rejected/` the role that they have tried for.
    pub(super) fn adopt_trusted_files(&self) -> Result<(), PkiError> {
        for file in self.files(TRUSTED)? {
            let read = Certificate::read(&file);
            let Ok(peer) = read.inspect_err(|error| tracing::warn!("not trusted: {error}")) else {
                continue;
            };
            let was_moved = (self.trust_entry(&peer)?).is_some_and(|it| it.awaits_role());
            if !self.trusts(&peer) || was_moved {
                if let Err(error) = self.accept(&peer, None) {
                    tracing::warn!("{} has no role yet: {error}", file.display());
                }
                self.list_as_trusted(&peer)?;
            }
            if file != self.place(TRUSTED, &peer)? {
                remove(&file)?;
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
