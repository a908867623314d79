//! A file belongs to the CNC that has locked it. Only a restore ends that one's term.

use std::fs::{File, TryLockError};
use std::path::{Path, PathBuf};
use std::time::Duration;

use rusqlite::{Connection, OpenFlags};
use tokio::task::spawn_blocking;

use super::{Reserve, Sqlite, term};
use crate::{Access, Claim, Error, Fallible, Ownership, OwnershipGuard, Store};

const LOOK_FOR_RESTORE: Duration = Duration::from_millis(500);

pub struct Claimant {
    path: PathBuf,
    /// Two CNCs on one store would undo each other's work on the bridges.
    lock: File,
}

impl Claimant {
    pub fn new(path: &Path) -> Result<Self, Error> {
        Ok(Self {
            lock: lock(path).map_err(|cause| Error::new(path.display(), cause))?,
            path: path.to_owned(),
        })
    }

    pub async fn claim(&self) -> Result<Claim, Error> {
        let path = self.path.clone();
        let open = move || -> Fallible<_> {
            // Opening a file takes a little room too.
            let backend = match Sqlite::open(&path, Access::Serve) {
                Err(_) if Reserve::of(&path).release() => Sqlite::open(&path, Access::Serve)?,
                opened => opened?,
            };
            let reader = Connection::open_with_flags(path, OpenFlags::SQLITE_OPEN_READ_WRITE)?;
            Ok((backend, reader))
        };
        let opened = spawn_blocking(open).await?;
        let (backend, reader) = opened.map_err(|it| Error::new(self.path.display(), it))?;
        let (own, ownership) = (backend.term, Ownership::default());
        let lost = ownership.lost.clone();
        let renewal = async move {
            // With a write-ahead log a reader never waits, and this row is in memory.
            while !term(&reader).is_ok_and(|it| it != own) {
                let pause = tokio::time::sleep(LOOK_FOR_RESTORE);
                if lost.run_until_cancelled(pause).await.is_none() {
                    return;
                }
            }
            tracing::info!("the store has been restored from a backup");
            lost.cancel();
        };
        let store = Store::new(backend, self.path.display());
        Ok(Claim::Won(store, OwnershipGuard::new(ownership, renewal)))
    }
}

impl Drop for Claimant {
    /// Closing the file would not do while a child process that has just been forked has it too.
    fn drop(&mut self) {
        let _it_ends_with_the_process = self.lock.unlock();
    }
}

pub fn is_locked(store: &Path) -> bool {
    let file = File::open(store.with_added_extension("lock"));
    file.is_ok_and(|it| matches!(it.try_lock_shared(), Err(TryLockError::WouldBlock)))
}

fn lock(store: &Path) -> Fallible<File> {
    let path = store.with_added_extension("lock");
    path.parent().map(std::fs::create_dir_all).transpose()?;
    let file = File::options().create(true).append(true).open(path)?;
    match file.try_lock() {
        Ok(()) => Ok(file),
        Err(TryLockError::WouldBlock) => Err("another CNC is using it".into()),
        Err(TryLockError::Error(error)) => Err(error.into()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_one_cnc_at_a_time_has_a_file() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("cnc.sqlite");
        let _first = Claimant::new(&path).unwrap();
        let second = Claimant::new(&path).err().unwrap();
        assert!(second.to_string().contains("another CNC"));
    }
}
