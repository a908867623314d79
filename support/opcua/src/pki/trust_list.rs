//! The trust list, as a person reads and changes it.

use std::fs;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use itertools::Itertools;
use opcua::crypto::{CertificateStore, X509};
use settings::{Error, at};

use super::roles::Roles;
use super::{Certificate, Claim, PeerRole, Pki, TrustEntry, TrustError};

// async-opcua reads these places itself.
pub(super) const TRUSTED: &str = "trusted";
pub(super) const REJECTED: &str = "rejected";
/// Fewer digits of a thumbprint would be easy to forge.
const MIN_THUMBPRINT_DIGITS: usize = 8;
/// Any peer can get a certificate put there, so the list is bounded. This is twice the stations that a CUC
/// discovers.
pub(super) const MAX_REJECTED: usize = 2_000;

impl Pki {
    /// Whether this very certificate is on the trust list just now, in whichever role.
    pub fn trusts(&self, peer: &Certificate) -> bool {
        let listed = |list| self.path_in(list, peer).is_ok_and(|file| file.exists());
        listed(TRUSTED) && !listed(REJECTED)
    }

    /// Whether it is trusted as what it claims to be. In a folder without roles, the list alone decides.
    pub fn admits(&self, peer: &Certificate, claim: Claim) -> Result<(), TrustError> {
        match self.roles.read() {
            Ok(roles) if self.trusts(peer) => roles.map_or(Ok(()), |it| it.admits(peer, claim)),
            Ok(_) | Err(_) => Err(TrustError::Unlisted),
        }
    }

    /// Like `admits`, for a peer that has proved its key. The first use fixes its role, and binds a listed
    /// station to it.
    pub(crate) fn record_use(&self, peer: &Certificate, claim: Claim) -> Result<(), TrustError> {
        self.admits(peer, claim)?;
        let roles = self.roles.read().ok().flatten();
        if roles.is_some_and(|it| !it.is_use_recorded(peer, claim))
            && let Err(error) = self.roles.change(|roles| roles.record_use(peer, claim))
        {
            tracing::error!(%error, "the role of {} could not be stored", peer.thumbprint());
        }
        self.admits(peer, claim)
    }

    /// Makes an inherited certificate a station's, unless it has got a role or been revoked meanwhile.
    pub fn confirm_station(&self, peer: &Certificate) -> Result<(), Error> {
        let confirm = |roles: &mut Roles| self.trusts(peer).then(|| roles.confirm_station(peer));
        self.roles.change(confirm).map(drop)
    }

    /// Makes the folder distinguish stations from clients, and drops the bindings of stations that are not
    /// `listed`. If it had no roles, `may_be_found` picks the trusted certificates that may belong to
    /// discovered stations.
    pub fn enable_roles(
        &self,
        listed: &[&str],
        may_be_found: impl Fn(&Certificate) -> bool,
    ) -> Result<(), Error> {
        self.roles.create(|| {
            let peers = self.peers()?;
            let inherits = |peer: &&Certificate| self.trusts(peer) && may_be_found(peer);
            Ok(Roles::inheriting(peers.iter().filter(inherits)))
        })?;
        self.roles.change(|roles| roles.retain_urls(listed))?;
        Ok(())
    }

    /// Whether the folder distinguishes stations from clients.
    pub fn has_roles(&self) -> Result<bool, Error> {
        Ok(self.roles.read()?.is_some())
    }

    /// What a peer is trusted as, and what it has tried to be. `None` in a folder without roles.
    pub fn trust_entry(&self, peer: &Certificate) -> Result<Option<TrustEntry>, Error> {
        Ok(self.roles.read()?.map(|roles| roles.of(peer)))
    }

    /// Every trusted or rejected certificate, in the order of their names.
    pub fn peers(&self) -> Result<Vec<Certificate>, Error> {
        let files = [self.files(TRUSTED)?, self.files(REJECTED)?].concat();
        let peers = (files.iter().filter_map(|it| Certificate::read(it).ok()))
            .sorted_by(|a, b| (a.name(), a.thumbprint()).cmp(&(b.name(), b.thumbprint())));
        Ok(peers.dedup().collect())
    }

    /// The one peer with this name, or whose thumbprint starts so.
    pub fn peer(&self, wanted: &str) -> Result<Certificate, Error> {
        let digits = wanted.replace([':', ' '], "").to_lowercase();
        let has_digits = |peer: &Certificate| {
            digits.len() >= MIN_THUMBPRINT_DIGITS && peer.thumbprint().starts_with(&digits)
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
                "no certificate here has `{wanted}` as its name, or as {MIN_THUMBPRINT_DIGITS} or more digits of its thumbprint"
            ),
            count => format!("`{wanted}` fits {count} certificates; give the thumbprint"),
        };
        Err(at(&self.folder)(cause))
    }

    /// Trusts a peer from now on, in the role that it has or has tried for, or that of the certificate which it renews.
    pub fn trust(&self, peer: &Certificate) -> Result<(), Error> {
        self.accept(peer, None)?;
        self.list_as_trusted(peer)
    }

    /// Trusts a peer in this role, beside any in which it is trusted already.
    pub fn trust_as(&self, peer: &Certificate, role: PeerRole) -> Result<(), Error> {
        self.accept(peer, Some(role))?;
        self.list_as_trusted(peer)
    }

    fn accept(&self, peer: &Certificate, role: Option<PeerRole>) -> Result<(), Error> {
        let accept = |roles: &mut Roles| roles.accept(peer, role, self.trusts(peer));
        let accepted = self.roles.change(accept)?.unwrap_or(Ok(()));
        accepted.map_err(at(&self.folder))
    }

    fn list_as_trusted(&self, peer: &Certificate) -> Result<(), Error> {
        self.put(TRUSTED, peer)?;
        remove(&self.path_in(REJECTED, peer)?)
    }

    /// Rejects a peer from now on.
    pub fn revoke(&self, peer: &Certificate) -> Result<(), Error> {
        self.put(REJECTED, peer)?;
        remove(&self.path_in(TRUSTED, peer)?)
    }

    /// Stores a rejected certificate and what it claimed to be, for a person to review.
    pub(crate) fn record_rejected(&self, peer: &Certificate, claim: Claim) -> Result<(), Error> {
        let is_untrusted = !self.trusts(peer);
        // The file comes first, since an entry is forgotten only together with its file.
        self.store_rejected(peer)?;
        let is_recorded = |roles: &Roles| {
            roles.has_tried(peer, claim) && (!is_untrusted || roles.of(peer).was_untrusted)
        };
        if (self.roles.read()?).is_some_and(|roles| !is_recorded(&roles)) {
            self.roles.change(|roles| match is_untrusted {
                true => roles.record_untrusted_attempt(peer, claim),
                false => roles.record_attempt(peer, claim),
            })?;
        }
        Ok(())
    }

    fn store_rejected(&self, peer: &Certificate) -> Result<(), Error> {
        // Somebody may be accepting it at this moment.
        if self.path_in(TRUSTED, peer)?.exists() || self.path_in(REJECTED, peer)?.exists() {
            return Ok(());
        }
        // An evicted certificate stays untrusted, and is stored again at its next attempt.
        let mut others = self.files(REJECTED)?;
        if let Some(surplus) = (others.len() + 1).checked_sub(MAX_REJECTED) {
            others.sort_by_cached_key(|file| file.metadata().and_then(|it| it.modified()).ok());
            for file in &others[..surplus] {
                if let Ok(oldest) = Certificate::read(file) {
                    self.roles.change(|roles| roles.forget_untrusted(&oldest))?;
                }
                remove(file)?;
            }
        }
        self.put(REJECTED, peer)
    }

    /// Gives the files that a person copied into `trusted/` the names by which they are looked up,
    /// and those that were moved there from `rejected/` the role that they have tried for.
    pub(super) fn adopt_trusted_files(&self) -> Result<(), Error> {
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
            if file != self.path_in(TRUSTED, &peer)? {
                remove(&file)?;
            }
        }
        Ok(())
    }

    fn put(&self, list: &str, peer: &Certificate) -> Result<(), Error> {
        let file = self.path_in(list, peer)?;
        if fs::read(&file).ok().as_deref() == Some(peer.der()) {
            return Ok(());
        }
        settings::write_atomically(&file, peer.der()).map_err(at(&file))
    }

    /// async-opcua looks a peer up by a file name made of its common name and thumbprint.
    pub(super) fn path_in(&self, list: &str, peer: &Certificate) -> Result<PathBuf, Error> {
        let list = self.folder.join(list);
        let parsed = X509::from_der(peer.der())
            .map_err(|_| at(&list)("the certificate does not follow RFC 5280"))?;
        Ok(list.join(CertificateStore::cert_file_name(&parsed)))
    }

    fn files(&self, list: &str) -> Result<Vec<PathBuf>, Error> {
        let list = self.folder.join(list);
        let paths = |all: fs::ReadDir| all.map(|it| Ok(it?.path())).collect();
        fs::read_dir(&list).and_then(paths).map_err(at(&list))
    }
}

fn remove(file: &Path) -> Result<(), Error> {
    match fs::remove_file(file) {
        Err(error) if error.kind() != ErrorKind::NotFound => Err(at(file)(error)),
        _ => Ok(()),
    }
}
