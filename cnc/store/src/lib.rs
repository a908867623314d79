//! Where a CNC keeps what must outlive the process: checksummed rows of JSON, in SQLite or in
//! PostgreSQL, and the lease that lets one CNC at a time write them. What the rows mean is the
//! business of `cnc-core`.

mod address;
mod backend;
mod claim;
mod error;
mod postgres;
mod rows;
mod sqlite;

use std::ops::RangeInclusive;

pub use self::address::{Postgres, Settings, StoreAddress};
use self::backend::Backend;
pub use self::claim::{Addresses, Claim, Claimant, Owner, Ownership, OwnershipGuard};
use self::error::{Cause, damaged};
pub use self::error::{Error, Fallible};
pub use self::rows::{Kind, Row, Writes, number, numbered};

/// Written only to see whether a store that has failed works again.
const PROBE: Kind = "probe";
/// That of the tables, and of the JSON in them. Format 2 has only added members, so a store of format 1
/// needs no more than the new number, which keeps older builds out.
const FORMAT: i32 = 2;

/// What a file is opened for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Access {
    /// It must exist.
    Read,
    /// As a new backup, which stays one file and can be read on any medium.
    Copy,
    /// As a CNC's store, with a write-ahead log. It is made if it is missing.
    Serve,
}

/// Its methods block.
pub struct Store {
    backend: Box<dyn Backend>,
    place: String,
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

    fn new(backend: impl Backend + 'static, place: impl ToString) -> Self {
        Self {
            backend: Box::new(backend),
            place: place.to_string(),
        }
    }

    /// All rows of these kinds, as of one moment.
    pub fn all(&mut self, kinds: &[Kind]) -> Result<Vec<Row>, Error> {
        self.backend.all(kinds).map_err(|cause| self.error(cause))
    }

    /// Of the rows whose keys are these numbers, those with the highest, newest first.
    pub fn newest(
        &mut self,
        kind: Kind,
        numbers: RangeInclusive<u64>,
        most: u32,
    ) -> Result<Vec<Row>, Error> {
        let keys = numbered(*numbers.start(), *numbers.end());
        (self.backend.newest(kind, keys, most)).map_err(|cause| self.error(cause))
    }

    /// Makes all of the writes durable before it returns, or none of them.
    pub fn write(&mut self, writes: &Writes) -> Result<(), Error> {
        self.backend.write(writes)
    }

    /// Fails if there is no room for more, as far as that shows without a write.
    pub fn check_room(&mut self) -> Result<(), Error> {
        self.backend.check_room()
    }

    /// Makes a write that means nothing.
    pub fn probe(&mut self) -> Result<(), Error> {
        self.check_room()?;
        let row = Row::new(PROBE, String::new(), &std::time::SystemTime::now());
        self.backend.write(&Writes {
            puts: vec![row.map_err(|it| Error::new(&self.place, it))?],
            ..Writes::default()
        })
    }

    /// Puts the rows that `replacement` makes of the present ones in their place, in one transaction.
    /// This ends the term of any CNC that runs on the store.
    pub fn replace(
        &mut self,
        replacement: impl FnOnce(Vec<Row>) -> Fallible<Vec<Row>>,
    ) -> Result<(), Error> {
        (self.backend.replace(Box::new(replacement))).map_err(|cause| self.error(cause))
    }

    /// An error that names this store.
    pub fn error(&self, cause: impl ToString) -> Error {
        Error::new(&self.place, cause)
    }
}

fn check_format(version: i32) -> Fallible<()> {
    match version {
        1..=FORMAT => Ok(()),
        _ => Err(format!(
            "its format has version {version}, and this build knows version {FORMAT}; run the newer Tactus that wrote it"
        )
        .into()),
    }
}
