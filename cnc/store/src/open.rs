//! Opening the kind of store that the settings name.

use crate::{Access, Addresses, Claim, Error, Settings, Store, StoreAddress, postgres, sqlite};

/// One CNC, as it asks for its domain.
pub enum Claimant {
    /// By a lock on the file.
    File(sqlite::Claimant),
    /// By a lease in the database.
    Postgres(Box<postgres::Claimant>),
}

impl Claimant {
    /// Nothing is claimed yet.
    pub fn new(settings: &Settings, addresses: Addresses) -> Result<Self, Error> {
        Ok(match &settings.store {
            StoreAddress::File(path) => Self::File(sqlite::Claimant::new(path)?),
            StoreAddress::Postgres(_) => {
                Self::Postgres(Box::new(postgres::Claimant::new(settings, addresses)?))
            }
        })
    }

    /// Asks once. A preferred CNC also has the present owner hand the domain over.
    pub async fn claim(&mut self, is_preferred: bool) -> Result<Claim, Error> {
        match self {
            Self::File(claimant) => claimant.claim().await,
            Self::Postgres(claimant) => claimant.claim(is_preferred).await,
        }
    }
}

impl Store {
    /// For a backup or a restore, beside any CNC that runs.
    pub async fn open(settings: &Settings, access: Access) -> Result<Self, Error> {
        match &settings.store {
            StoreAddress::File(path) => Self::file(path, access),
            StoreAddress::Postgres(_) => postgres::open(settings).await,
        }
    }

    /// A SQLite file, beside any CNC that runs on it.
    pub fn file(path: &std::path::Path, access: Access) -> Result<Self, Error> {
        let backend =
            sqlite::Sqlite::open(path, access).map_err(|it| Error::new(path.display(), it))?;
        Ok(Self::new(backend, path.display()))
    }

    /// Whether a CNC runs on this file.
    pub fn is_in_use(path: &std::path::Path) -> bool {
        sqlite::is_locked(path)
    }

    /// Whether a start was cut short before it had made this file a store.
    pub fn is_being_made(path: &std::path::Path) -> bool {
        sqlite::marker_of_new(path).exists()
    }

    /// Whether a CNC runs on the store of these settings.
    pub async fn is_served(settings: &Settings) -> Result<bool, Error> {
        match &settings.store {
            StoreAddress::File(path) => Ok(Self::is_in_use(path)),
            StoreAddress::Postgres(_) => postgres::is_served(settings).await,
        }
    }
}
