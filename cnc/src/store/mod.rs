//! What must outlive the process: the intent, the network, the committed plan with those before
//! it, at most one pending plan, and the audit log.
//!
//! All of it is `rows` of JSON. A `backend` only keeps those, in SQLite or in PostgreSQL.

mod address;
mod backend;
mod batch;
mod claim;
mod merge;
mod postgres;
mod rows;
mod sqlite;
#[cfg(test)]
mod tests;

pub use self::address::{Postgres, StoreAddress};
use self::backend::{Backend, Fallible};
pub use self::batch::{Batch, Contents, PlanStep};
pub use self::claim::{Claim, Claimant, Holding, Owner, Tenure};
use self::rows::{AUDIT, Kind, PROBE, Row, UNDO, Writes};
use crate::deployment::Delta;
use crate::{Settings, audit};

/// That of the tables, and of the JSON in them.
const FORMAT: i32 = 1;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("the store {place}: {cause}")]
    Failed { place: String, cause: String },
    /// The write may have been made or not. Only reading the store again tells.
    #[error("the store {place} did not confirm the change: {cause}")]
    Unconfirmed { place: String, cause: String },
    #[error("this CNC no longer owns the domain")]
    Deposed,
    #[error("the CNC is stopping")]
    Closed,
    #[error("writing to the store was interrupted: {0}")]
    Interrupted(#[from] tokio::task::JoinError),
}

impl Error {
    fn new(place: impl ToString, cause: impl ToString) -> Self {
        Self::Failed {
            place: place.to_string(),
            cause: cause.to_string(),
        }
    }
}

/// How many plans and audit entries are kept.
#[derive(Debug, Clone, Copy)]
pub struct Retention {
    pub plans: u16,
    pub audit: u32,
}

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

/// All rows of a store as of one moment, each found whole.
pub struct Snapshot(Vec<Row>);

impl Store {
    /// For a backup or a restore, beside any CNC that runs.
    pub async fn visit(settings: &Settings, access: Access) -> Result<Self, Error> {
        match &settings.store {
            StoreAddress::File(path) => Self::file(path, access),
            StoreAddress::Postgres(_) => postgres::visit(settings).await,
        }
    }

    pub fn file(path: &std::path::Path, access: Access) -> Result<Self, Error> {
        let opened = sqlite::Sqlite::open(path, access);
        Ok(Self::new(
            opened.map_err(|it| Error::new(path.display(), it))?,
            path.display(),
        ))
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

    pub fn load(&mut self) -> Result<Contents, Error> {
        self.read(|backend| {
            let mut found = backend.all(rows::STATE)?;
            found.extend(backend.newest(AUDIT, rows::numbered(0, u64::MAX), 1)?);
            rows::contents(&found)
        })
    }

    /// Makes all of the batch durable before it returns, or none of it. Returns whether there was anything to write.
    pub fn write(
        &mut self,
        batch: &Batch,
        noted: Option<&audit::Entry>,
        keep: Retention,
    ) -> Result<bool, Error> {
        let writes = rows::writes(batch, noted, keep).map_err(|it| Error::new(&self.place, it))?;
        match writes.is_empty() {
            true => Ok(false),
            false => self.backend.write(&writes).map(|()| true),
        }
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

    /// What takes the committed plan back to the one with this number, in order.
    pub fn undos_after(&mut self, plan: u32) -> Result<Vec<Delta>, Error> {
        self.newest(UNDO, (u64::from(plan) + 1, u64::MAX), u32::MAX)
    }

    /// Newest first.
    pub fn audit(&mut self, before: u64, most: u32) -> Result<Vec<audit::Entry>, Error> {
        self.newest(AUDIT, (0, before.saturating_sub(1)), most)
    }

    pub fn snapshot(&mut self) -> Result<(Snapshot, Contents), Error> {
        self.read(|backend| {
            let found = backend.all(&[rows::STATE, &[UNDO, AUDIT]].concat())?;
            let contents = rows::contents(&found)?;
            Ok((Snapshot(found), contents))
        })
    }

    /// Puts a snapshot in the place of what is stored. A CNC that runs on the store starts over from it.
    /// `bridges` are those that the CNC will serve. `noted` makes the audit log's entry, given its number.
    pub fn restore(
        &mut self,
        Snapshot(backup): Snapshot,
        may_replace: bool,
        bridges: &[String],
        noted: impl FnOnce(u64) -> Option<audit::Entry>,
    ) -> Result<(), Error> {
        let merge = |present| merge::restored(present, backup, may_replace, bridges, noted);
        (self.backend.replace(Box::new(merge))).map_err(|it| Error::new(&self.place, it))
    }

    fn newest<T: serde::de::DeserializeOwned>(
        &mut self,
        kind: Kind,
        (first, last): (u64, u64),
        most: u32,
    ) -> Result<Vec<T>, Error> {
        self.read(|backend| {
            let found = backend.newest(kind, rows::numbered(first, last), most)?;
            found.iter().map(Row::value).collect()
        })
    }

    fn read<T>(&mut self, read: impl FnOnce(&mut dyn Backend) -> Fallible<T>) -> Result<T, Error> {
        read(&mut *self.backend).map_err(|cause| Error::new(&self.place, cause))
    }
}

fn check_format(version: i32) -> Fallible<()> {
    match version {
        FORMAT => Ok(()),
        _ => Err(format!(
            "its format has version {version}, and this build knows version {FORMAT}; run the newer Tactus that wrote it"
        )
        .into()),
    }
}

fn damaged(cause: impl std::fmt::Display) -> Box<dyn std::error::Error + Send + Sync> {
    format!("it is damaged ({cause}); `tactus restore` puts a backup in its place").into()
}
