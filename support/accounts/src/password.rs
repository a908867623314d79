//! Passwords that are only checked, and so can be kept as hashes.

use std::fmt;

use argon2::password_hash::{PasswordHasher, PasswordVerifier, phc::PasswordHash};
use argon2::{Algorithm, Argon2, Params};
use serde::{Deserialize, Serialize};
use subtle::ConstantTimeEq;

const HASHED: &str = "$argon2";
/// Anybody who tries to log in has this much allocated.
const MOST_KIB: u32 = 256 << 10;

/// A password as it is stored: in the clear, or as an Argon2 hash in the PHC format.
#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String")]
pub struct Password(String);

/// Why a text cannot serve as a password. It never repeats the text.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum PasswordError {
    /// There is no text.
    #[error("the password is empty")]
    Empty,
    /// It starts as a hash does, and is none.
    #[error("the password's hash is damaged; `tactus password` makes one")]
    Damaged,
    /// Checking it would take too much memory.
    #[error("the password's hash needs more than {} MiB", MOST_KIB >> 10)]
    Costly,
    /// No salt or token can be made.
    #[error("the system gives no random numbers")]
    NoRandomness,
}

impl Password {
    /// The text to store in the place of `clear`: Argon2id, with a new salt.
    pub fn hash(clear: &str) -> Result<String, PasswordError> {
        if clear.is_empty() {
            return Err(PasswordError::Empty);
        }
        let hash = Argon2::default().hash_password_with_salt(clear.as_bytes(), &random_octets()?);
        Ok(hash.map_err(|_| PasswordError::Damaged)?.to_string())
    }

    /// Whether it is stored as a hash.
    fn is_hashed(&self) -> bool {
        self.0.starts_with(HASHED)
    }

    /// Whether `given` is the password. For a hash this blocks, for some hundredths of a second.
    fn matches(&self, given: &str) -> bool {
        if !self.is_hashed() {
            return self.0.as_bytes().ct_eq(given.as_bytes()).into();
        }
        PasswordHash::new(&self.0)
            .is_ok_and(|hash| (Argon2::default().verify_password(given.as_bytes(), &hash)).is_ok())
    }

    /// Whether `user` is one of `accounts`, and `given` its password. An unknown user takes as long
    /// as a known one, so that the time does not tell who has an account.
    pub fn admits<'a>(
        accounts: impl Iterator<Item = (&'a str, &'a Self)> + Clone,
        user: &str,
        given: &str,
    ) -> bool {
        let own = accounts.clone().find(|it| it.0 == user);
        let checked = own.or_else(|| accounts.max_by_key(|it| it.1.is_hashed()));
        std::hint::black_box(checked.is_some_and(|it| it.1.matches(given))) && own.is_some()
    }
}

impl TryFrom<String> for Password {
    type Error = PasswordError;

    fn try_from(stored: String) -> Result<Self, PasswordError> {
        if stored.is_empty() {
            return Err(PasswordError::Empty);
        } else if stored.starts_with(HASHED) {
            let hash = PasswordHash::new(&stored).ok();
            let hash =
                hash.filter(|hash| hash.hash.is_some() && Algorithm::new(hash.algorithm).is_ok());
            let params = hash.and_then(|it| Params::try_from(&it).ok());
            if params.ok_or(PasswordError::Damaged)?.m_cost() > MOST_KIB {
                return Err(PasswordError::Costly);
            }
        }
        Ok(Self(stored))
    }
}

impl fmt::Debug for Password {
    fn fmt(&self, to: &mut fmt::Formatter<'_>) -> fmt::Result {
        to.write_str("Password(..)")
    }
}

/// 128 random bits as 32 hexadecimal digits: a new password, or a login's token.
pub fn random_token() -> Result<String, PasswordError> {
    Ok(format!("{:032x}", u128::from_ne_bytes(random_octets()?)))
}

/// What the logs of all daemons know a request by.
pub fn request_id() -> String {
    format!("{:.16}", random_token().unwrap_or_default())
}

fn random_octets() -> Result<[u8; 16], PasswordError> {
    let mut octets = [0; 16];
    getrandom::fill(&mut octets).map_err(|_| PasswordError::NoRandomness)?;
    Ok(octets)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// "password", as the README of Argon2's reference implementation has it.
    const REFERENCE: &str =
        "$argon2i$v=19$m=65536,t=2,p=4$c29tZXNhbHQ$RdescudvJCsgt3ub+b+dWRWJTmaaJObG";

    fn stored(text: &str) -> Result<Password, PasswordError> {
        text.to_owned().try_into()
    }

    #[test]
    fn a_hash_takes_its_password_and_not_itself() {
        let own = Password::hash("password").unwrap();
        assert_ne!(own, Password::hash("password").unwrap());
        for hash in [&own, REFERENCE] {
            let password = stored(hash).unwrap();
            assert!(password.matches("password"));
            assert!(!password.matches("passworD") && !password.matches(hash));
        }
    }

    #[test]
    fn an_unknown_user_does_not_get_in_with_anothers_password() {
        let password = stored("sesame").unwrap();
        let admits = |user, given| Password::admits([("ali", &password)].into_iter(), user, given);
        assert!(admits("ali", "sesame"));
        assert!(!admits("ali", "sesam") && !admits("kasim", "sesame"));
        assert!(!format!("{password:?}").contains("sesame"));
    }

    #[test]
    fn a_damaged_hash_is_not_taken_for_a_password() {
        let (without_digest, _) = REFERENCE.rsplit_once('$').unwrap();
        for text in ["$argon2", without_digest, &REFERENCE.replace("2i", "2x")] {
            assert_eq!(stored(text), Err(PasswordError::Damaged), "{text}");
        }
        assert!(stored(&REFERENCE.replace("65536", "262144")).is_ok());
        let costly = stored(&REFERENCE.replace("65536", "262145"));
        assert_eq!(costly, Err(PasswordError::Costly));
        assert_eq!(stored(""), Err(PasswordError::Empty));
    }
}
