//! Where a store is, as the settings say it.

use std::fmt;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

/// All that it takes to reach one domain's store.
#[derive(Debug, Clone)]
pub struct Settings {
    /// The file or the database.
    pub store: StoreAddress,
    /// In a database, whose rows and lease these are.
    pub domain: String,
    /// For a database.
    pub postgres: Postgres,
    /// How long after its last sign of life a CNC loses a domain in a database to another.
    pub lease: std::time::Duration,
}

/// A SQLite file, or a PostgreSQL database. Printing it never shows a password.
#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(from = "String", into = "String")]
pub enum StoreAddress {
    /// For one CNC. It is made if it is missing.
    File(PathBuf),
    /// A `postgres://` URL, for several CNCs that stand in for each other.
    Postgres(String),
}

/// What a CNC needs beside the URL to share a PostgreSQL store.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields, default)]
#[non_exhaustive]
pub struct Postgres {
    /// The authorities that may vouch for the database, in PEM.
    pub ca: Option<PathBuf>,
    /// The file whose first line is the password.
    pub password_file: Option<PathBuf>,
    /// Where the other CNCs reach this one. By default where it listens, or else where the database sees it.
    pub own_host: Option<String>,
    /// It takes the domain over from a CNC that is not preferred.
    pub preferred: bool,
}

impl Postgres {
    /// Whether nothing is set.
    pub fn is_default(&self) -> bool {
        *self == Self::default()
    }
}

impl StoreAddress {
    /// The SQLite file, if it is one.
    pub fn file(&self) -> Option<&Path> {
        match self {
            Self::File(path) => Some(path),
            Self::Postgres(_) => None,
        }
    }
}

impl From<String> for StoreAddress {
    fn from(text: String) -> Self {
        // Another scheme, or libpq's keywords, are refused later, and not taken for the name of a file.
        let signs = ["://", "host=", "password="];
        match signs.iter().any(|it| text.contains(it)) {
            true => Self::Postgres(text),
            false => Self::File(text.into()),
        }
    }
}

impl From<StoreAddress> for String {
    fn from(address: StoreAddress) -> Self {
        match address {
            StoreAddress::File(path) => path.to_string_lossy().into_owned(),
            StoreAddress::Postgres(url) => url,
        }
    }
}

impl fmt::Display for StoreAddress {
    fn fmt(&self, to: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::File(path) => path.display().fmt(to),
            Self::Postgres(url) => {
                // A password stands before the `@`, or after the `?`, and may hold either.
                let Some((scheme, rest)) = url.split_once("://") else {
                    return to.write_str("in the settings");
                };
                let place = rest.split('?').next().unwrap_or_default();
                let is_cut_short = rest[place.len()..].contains('@');
                let place = place.rsplit('@').next().filter(|_| !is_cut_short);
                write!(to, "{scheme}://{}", place.unwrap_or("…"))
            }
        }
    }
}

impl fmt::Debug for StoreAddress {
    fn fmt(&self, to: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, to)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_address_is_shown_without_its_password() {
        for (url, shown) in [
            (
                "postgres://cnc:sesame@db:5432/plant?sslmode=require",
                "postgres://db:5432/plant",
            ),
            ("postgres://db/plant?password=sesame", "postgres://db/plant"),
            ("postgres://cnc:ses?ame@db/plant", "postgres://…"),
            ("host=db password=sesame", "in the settings"),
        ] {
            assert_eq!(format!("{:?}", StoreAddress::from(url.to_owned())), shown);
        }
    }
}
