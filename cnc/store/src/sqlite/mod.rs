//! The store as one SQLite file.

mod claimant;
mod reserve;

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use rusqlite::{Connection, ErrorCode, OpenFlags, Params, TransactionBehavior, ffi, params};

pub use self::claimant::{Claimant, is_locked};
use self::reserve::Reserve;
use super::backend::{Access, Backend, FORMAT, Replacement, check_format};
use super::error::{Cause, Error, Fallible, damaged};
use super::rows::{Kind, Row, Writes};

/// "TCNC", by which SQLite's header tells our files from others.
const APPLICATION_ID: i32 = 0x5443_4E43;
const SELECT: &str = "SELECT kind, key, document, checksum FROM entry";
const FULL: &str = "its disk is full";
const EMPTY: &str = "nothing is in it";

pub struct Sqlite {
    connection: Connection,
    path: PathBuf,
    /// As it was when the file was opened.
    term: i64,
    reserve: Reserve,
}

impl Sqlite {
    /// A file that is damaged, not ours, or newer than we know, stays as it is.
    pub fn open(path: &Path, access: Access) -> Fallible<Self> {
        let being_made = marker_of_new(path);
        if access == Access::Serve && !path.try_exists()? {
            path.parent().map(fs::create_dir_all).transpose()?;
            File::create(&being_made)?;
        }
        let may_create = match access {
            Access::Read => false,
            Access::Copy => true,
            Access::Serve => being_made.exists(),
        };
        // SQLite would delete the log of such a file.
        if !may_create && fs::metadata(path)?.len() == 0 {
            return Err(broken(EMPTY));
        }
        let flags = OpenFlags::default() - OpenFlags::SQLITE_OPEN_URI;
        let mut connection = Connection::open_with_flags(path, flags)?;
        let is_empty = check(&connection).map_err(readable)?;
        if is_empty && !may_create {
            return Err(broken(EMPTY));
        }
        connection.execute_batch("PRAGMA synchronous = FULL")?;
        if access == Access::Serve {
            connection.execute_batch("PRAGMA journal_mode = WAL")?;
        }
        if is_empty {
            let transaction = connection.transaction()?;
            transaction.execute_batch(include_str!("schema.sql"))?;
            transaction.pragma_update(None, "application_id", APPLICATION_ID)?;
            transaction.pragma_update(None, "user_version", FORMAT)?;
            transaction.commit()?;
        }
        if access == Access::Serve {
            if connection.pragma_query_value(None, "user_version", |row| row.get(0)) != Ok(FORMAT) {
                connection.pragma_update(None, "user_version", FORMAT)?;
            }
            let _gone_unless_it_was_new = fs::remove_file(being_made);
        }
        Ok(Self {
            term: term(&connection).map_err(damaged)?,
            connection,
            path: path.to_owned(),
            reserve: Reserve::of(path),
        })
    }

    /// With all that is still in its log.
    fn size(&self) -> u64 {
        let number =
            |name| (self.connection).pragma_query_value(None, name, |row| row.get::<_, u32>(0));
        let sizes = number("page_count").ok().zip(number("page_size").ok());
        sizes.map_or(0, |(pages, each)| u64::from(pages) * u64::from(each))
    }

    fn without_room(&self, cause: std::io::Error) -> Error {
        let cause = match cause.kind() {
            std::io::ErrorKind::StorageFull => FULL.to_owned(),
            _ => format!("it cannot keep room in reserve: {cause}"),
        };
        Error::new(self.path.display(), cause)
    }

    fn write_once(&mut self, writes: &Writes) -> Result<(), Error> {
        match self.try_write(writes) {
            Ok(true) => Ok(()),
            Ok(false) => Err(Error::Deposed),
            Err(cause) => Err(unwritten(&self.path, cause)),
        }
    }

    /// Returns whether the term still lasts.
    fn try_write(&mut self, writes: &Writes) -> rusqlite::Result<bool> {
        let transaction =
            (self.connection).transaction_with_behavior(TransactionBehavior::Immediate)?;
        if term(&transaction)? != self.term {
            return Ok(false);
        }
        for (kind, [first, last]) in &writes.deletions {
            let delete = "DELETE FROM entry WHERE kind = ? AND key BETWEEN ? AND ?";
            (transaction.prepare_cached(delete)?).execute(params![kind, first, last])?;
        }
        put(&transaction, &writes.puts)?;
        transaction.commit().map(|()| true)
    }
}

impl Backend for Sqlite {
    fn all(&mut self, kinds: &[Kind]) -> Fallible<Vec<Row>> {
        let filter = "WHERE kind IN (SELECT value FROM json_each(?))";
        select(&self.connection, filter, [serde_json::to_string(kinds)?])
    }

    fn newest(&mut self, kind: Kind, [first, last]: [String; 2], most: u32) -> Fallible<Vec<Row>> {
        let filter = "WHERE kind = ? AND key BETWEEN ? AND ? ORDER BY key DESC LIMIT ?";
        select(&self.connection, filter, params![kind, first, last, most])
    }

    fn write(&mut self, writes: &Writes) -> Result<(), Error> {
        if !writes.is_repair {
            let kept = self.reserve.keep(self.size());
            kept.map_err(|it| self.without_room(it))?;
            return self.write_once(writes);
        }
        match self.write_once(writes) {
            Err(Error::Failed { .. }) if self.reserve.release() => {
                // After a checkpoint the log is written from its start again, and need not grow.
                let _it_only_saves_room =
                    (self.connection).execute_batch("PRAGMA wal_checkpoint(PASSIVE)");
                let written = self.write_once(writes);
                let _what_is_left_is_taken_back = self.check_room();
                written
            }
            outcome => outcome,
        }
    }

    fn check_room(&mut self) -> Result<(), Error> {
        let size = self.size();
        self.reserve.check(size).map_err(|it| self.without_room(it))
    }

    fn replace(&mut self, replacement: Replacement) -> Fallible<()> {
        let transaction =
            (self.connection).transaction_with_behavior(TransactionBehavior::Immediate)?;
        let rows = replacement(select(&transaction, "", [])?)?;
        transaction.execute_batch("DELETE FROM entry; UPDATE term SET number = number + 1")?;
        put(&transaction, &rows)?;
        Ok(transaction.commit()?)
    }
}

/// Only this file tells a store whose making was cut short from one that has lost its contents.
pub fn marker_of_new(store: &Path) -> PathBuf {
    store.with_added_extension("new")
}

/// Returns whether the file is still empty.
fn check(connection: &Connection) -> Fallible<bool> {
    let number = |query| connection.query_row(query, [], |row| row.get::<_, i32>(0));
    if number("SELECT count(*) FROM sqlite_schema")? == 0 {
        return Ok(true);
    }
    if number("PRAGMA application_id")? != APPLICATION_ID {
        return Err("it is another program's database".into());
    }
    check_format(number("PRAGMA user_version")?)?;
    let finding: String =
        connection.query_row("PRAGMA integrity_check(1)", [], |row| row.get(0))?;
    match finding.lines().last() {
        Some("ok") => Ok(false),
        flaw => Err(broken(flaw.unwrap_or_default())),
    }
}

/// If only the sync has failed, the change is in the log, and may be found there after a crash.
fn unwritten(path: &Path, error: rusqlite::Error) -> Error {
    let code = error.sqlite_extended_error_code();
    let place = path.display().to_string();
    let cause = readable(error.into()).to_string();
    match code {
        Some(ffi::SQLITE_IOERR_FSYNC) => Error::Unconfirmed { place, cause },
        _ => Error::Failed { place, cause },
    }
}

fn readable(error: Cause) -> Cause {
    match (error.downcast_ref()).and_then(rusqlite::Error::sqlite_error_code) {
        Some(ErrorCode::DatabaseCorrupt) => broken(error),
        Some(ErrorCode::DiskFull) => FULL.into(),
        Some(ErrorCode::SystemIoFailure) => {
            format!("{error}; its disk may be full, or failing").into()
        }
        _ => error,
    }
}

/// Not even a restore can write to such a file.
fn broken(cause: impl std::fmt::Display) -> Cause {
    format!("{} once you have moved it away", damaged(cause)).into()
}

fn term(connection: &Connection) -> rusqlite::Result<i64> {
    (connection.prepare_cached("SELECT number FROM term")?).query_row([], |row| row.get(0))
}

fn select(connection: &Connection, filter: &str, values: impl Params) -> Fallible<Vec<Row>> {
    let mut statement = connection.prepare_cached(&format!("{SELECT} {filter}"))?;
    let rows = statement.query_map(values, |row| {
        Ok(Row {
            kind: row.get(0)?,
            key: row.get(1)?,
            document: row.get(2)?,
            checksum: row.get(3)?,
        })
    })?;
    rows.collect::<Result<_, _>>().map_err(broken)
}

fn put(connection: &Connection, rows: &[Row]) -> rusqlite::Result<()> {
    let mut statement = connection.prepare_cached("REPLACE INTO entry VALUES (?, ?, ?, ?)")?;
    (rows.iter()).try_for_each(|row| {
        (statement.execute(params![row.kind, row.key, row.document, row.checksum])).map(drop)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_failed_sync_leaves_a_change_in_doubt() {
        let is_in_doubt = |code| {
            let error = rusqlite::Error::SqliteFailure(ffi::Error::new(code), None);
            matches!(unwritten(Path::new("a"), error), Error::Unconfirmed { .. })
        };
        let codes = [
            ffi::SQLITE_IOERR_FSYNC,
            ffi::SQLITE_IOERR_WRITE,
            ffi::SQLITE_FULL,
        ];
        assert_eq!(codes.map(is_in_doubt), [true, false, false]);
    }
}
