//! SSH keys, in the files that OpenSSH reads and writes.

use std::fmt;
use std::path::Path;
use std::str::FromStr;
use std::sync::Arc;

use russh::keys::ssh_key::LineEnding;
use russh::keys::{self, Algorithm, HashAlg};
use settings::{Problem, Source};

/// Why a key cannot be made or understood.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct KeyError(String);

/// The secret half of a key pair. Debug output shows only its fingerprint.
#[derive(Clone, PartialEq, Eq)]
pub struct PrivateKey(pub(crate) Arc<keys::PrivateKey>);

/// The public half of a key pair. As text it is `ssh-ed25519 AAAA…`.
#[derive(Clone)]
pub struct PublicKey(pub(crate) keys::PublicKey);

impl PrivateKey {
    /// A new Ed25519 key.
    pub fn generate() -> Result<Self, KeyError> {
        keys::PrivateKey::random(&mut keys::key::safe_rng(), Algorithm::Ed25519)
            .map(|key| Self(Arc::new(key)))
            .map_err(|cause| KeyError(format!("cannot make an SSH key: {cause}")))
    }

    /// Reads an Ed25519, ECDSA or RSA key that has no passphrase.
    pub fn load(path: &Path) -> Result<Self, settings::Error> {
        let source = Source::read(path)?;
        let key = keys::decode_secret_key(source.text(), None).map_err(|cause| {
            let message = format!("this is not an SSH private key without a passphrase: {cause}");
            settings::Error::about(source.name(), message)
        })?;
        Ok(Self(Arc::new(key)))
    }

    /// Writes the key to a file that only its owner can read.
    pub fn save(&self, path: &Path) -> Result<(), settings::Error> {
        let text = (self.0.to_openssh(LineEnding::LF)).map_err(|cause| unwritten(path, cause))?;
        settings::write_private(path, text.as_bytes()).map_err(|cause| unwritten(path, cause))
    }

    /// Reads the key at `path`. If there is no such file, makes one, with `.pub` beside it.
    pub fn load_or_generate(path: &Path) -> Result<Self, settings::Error> {
        if !matches!(path.try_exists(), Ok(false)) {
            return Self::load(path);
        }
        let key = Self::generate().map_err(|cause| unwritten(path, cause))?;
        // The private file comes last, as it marks the pair as complete.
        key.public_key().save(&path.with_added_extension("pub"))?;
        key.save(path)?;
        Ok(key)
    }

    /// The public half.
    pub fn public_key(&self) -> PublicKey {
        PublicKey(self.0.public_key().clone())
    }
}

impl PublicKey {
    /// Reads a `.pub` file, which holds one key.
    pub fn load(path: &Path) -> Result<Self, settings::Error> {
        match <[Self; 1]>::try_from(Self::load_all(path)?) {
            Ok([key]) => Ok(key),
            Err(keys) => {
                let message = format!("it holds {} keys, where one is needed", keys.len());
                Err(settings::Error::about(path.display(), message))
            }
        }
    }

    /// Reads an `authorized_keys` file. Options such as `from=` are refused rather than ignored.
    pub fn load_all(path: &Path) -> Result<Vec<Self>, settings::Error> {
        let source = Source::read(path)?;
        let mut keys = Vec::new();
        let mut start = 0;
        for line in source.text().split('\n') {
            if line.contains("PRIVATE KEY-----") {
                let message = "this is a private key; give the `.pub` file";
                return Err(settings::Error::about(source.name(), message));
            }
            if !line.trim().is_empty() && !line.trim().starts_with('#') {
                let located = |KeyError(cause)| source.error([Problem::at(start..start, cause)]);
                keys.push(line.parse().map_err(located)?);
            }
            start += line.len() + 1;
        }
        Ok(keys)
    }

    /// Writes a `.pub` file, which also serves as an `authorized_keys` file.
    pub fn save(&self, path: &Path) -> Result<(), settings::Error> {
        (settings::write_atomically(path, format!("{self}\n"))).map_err(|it| unwritten(path, it))
    }

    /// The fingerprint as `ssh-keygen -l` shows it.
    pub fn fingerprint(&self) -> String {
        self.0.fingerprint(HashAlg::Sha256).to_string()
    }
}

fn unwritten(path: &Path, cause: impl fmt::Display) -> settings::Error {
    settings::Error::about(path.display(), format!("cannot write it: {cause}"))
}

impl FromStr for PublicKey {
    type Err = KeyError;

    fn from_str(text: &str) -> Result<Self, KeyError> {
        let without_comment: Vec<_> = text.split_whitespace().take(2).collect();
        let key = keys::PublicKey::from_openssh(&without_comment.join(" "));
        key.map(Self).map_err(|cause| {
            KeyError(format!(
                "this is not a public key such as `ssh-ed25519 AAAA…`: {cause}"
            ))
        })
    }
}

impl PartialEq for PublicKey {
    fn eq(&self, other: &Self) -> bool {
        self.0.key_data() == other.0.key_data()
    }
}

impl Eq for PublicKey {}

impl fmt::Display for PublicKey {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.0.to_openssh().map_err(|_| fmt::Error)?)
    }
}

impl fmt::Debug for PublicKey {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.fingerprint())
    }
}

impl fmt::Debug for PrivateKey {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "the private half of {:?}", self.public_key())
    }
}
