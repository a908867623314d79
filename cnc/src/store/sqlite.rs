//! The store as one SQLite file.

use std::fs::{File, TryLockError};
use std::path::{Path, PathBuf};

use rusqlite::{Connection, OptionalExtension, Row, params};
use serde::de::DeserializeOwned;

use super::{Batch, Contents, Error, PlanStep, Store};
use crate::intent::{Edit, Owner};

const SCHEMA_VERSION: u32 = 1;
/// "TCNC", by which SQLite's header tells our files from others.
const APPLICATION_ID: u32 = 0x5443_4E43;

type Fallible<T> = Result<T, Box<dyn std::error::Error>>;

pub struct Sqlite {
    connection: Connection,
    path: PathBuf,
    /// Two CNCs on one store would undo each other's work on the bridges.
    _lock: File,
}

impl Sqlite {
    /// Opens the file, or makes it. One that is not ours, or newer than we know, stays as it is.
    pub fn open(path: &Path) -> Result<Self, Error> {
        let open = || -> Fallible<Self> {
            let lock = lock(path)?;
            let mut connection = Connection::open(path)?;
            let is_new = check_format(&connection)?;
            connection.execute_batch(
                "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON",
            )?;
            if is_new {
                let transaction = connection.transaction()?;
                transaction.execute_batch(include_str!("schema.sql"))?;
                transaction.pragma_update(None, "application_id", APPLICATION_ID)?;
                transaction.pragma_update(None, "user_version", SCHEMA_VERSION)?;
                transaction.commit()?;
            }
            Ok(Self {
                connection,
                path: path.to_owned(),
                _lock: lock,
            })
        };
        open().map_err(|cause| Error::new(path, cause))
    }
}

impl Store for Sqlite {
    fn load(&mut self) -> Result<Contents, Error> {
        load(&self.connection)
            .map_err(|cause| Error::new(&self.path, format!("it is damaged: {cause}")))
    }

    fn write(&mut self, batch: &Batch) -> Result<(), Error> {
        write(&mut self.connection, batch).map_err(|cause| Error::new(&self.path, cause))
    }
}

fn lock(store: &Path) -> Fallible<File> {
    let path = store.with_added_extension("lock");
    if let Some(folder) = path.parent() {
        std::fs::create_dir_all(folder)?;
    }
    let file = File::options().create(true).append(true).open(path)?;
    match file.try_lock() {
        Ok(()) => Ok(file),
        Err(TryLockError::WouldBlock) => Err("another CNC is using it".into()),
        Err(TryLockError::Error(error)) => Err(error.into()),
    }
}

/// Returns whether the file is still empty.
fn check_format(connection: &Connection) -> Fallible<bool> {
    let number = |query| connection.query_row(query, [], |row| row.get::<_, i64>(0));
    if number("SELECT count(*) FROM sqlite_schema")? == 0 {
        return Ok(true);
    }
    if number("PRAGMA application_id")? != i64::from(APPLICATION_ID) {
        return Err("it is another program's database".into());
    }
    match number("PRAGMA user_version")? {
        version if version == i64::from(SCHEMA_VERSION) => Ok(false),
        version => Err(format!(
            "its schema has version {version}, and this build knows version {SCHEMA_VERSION}; run the newer Tactus that wrote it"
        )
        .into()),
    }
}

fn load(connection: &Connection) -> Fallible<Contents> {
    let mut contents = Contents::default();
    let mut replay = |query: &str, edit: fn(&Row) -> Fallible<Edit>| -> Fallible<()> {
        for edit in connection.prepare(query)?.query_and_then([], edit)? {
            contents.intent.apply(edit?);
        }
        Ok(())
    };
    replay("SELECT id, enabled FROM domain", |row| {
        Ok(Edit::Domain {
            id: row.get(0)?,
            enabled: row.get(1)?,
        })
    })?;
    replay("SELECT domain, id FROM cuc", |row| {
        Ok(Edit::Cuc(Owner {
            domain: row.get(0)?,
            cuc: row.get(1)?,
        }))
    })?;
    replay("SELECT record FROM stream", |row| {
        Ok(Edit::Stream(json(row, 0)?))
    })?;
    replay(
        "SELECT value FROM counter WHERE name = 'issued-ids'",
        |row| Ok(Edit::IssuedIds(row.get(0)?)),
    )?;

    let plan = |role: &str| {
        let query = "SELECT document FROM plan WHERE role = ?";
        connection
            .query_row(query, [role], |row| row.get::<_, String>(0))
            .optional()
    };
    if let Some(document) = plan("committed")? {
        contents.committed = serde_json::from_str(&document)?;
    }
    contents.has_pending = plan("pending")?.is_some();
    contents.footprints = connection
        .prepare("SELECT name, footprint FROM bridge")?
        .query_and_then([], |row| -> Fallible<_> {
            Ok((row.get(0)?, json(row, 1)?))
        })?
        .collect::<Fallible<_>>()?;
    Ok(contents)
}

fn json<T: DeserializeOwned>(row: &Row, column: usize) -> Fallible<T> {
    Ok(serde_json::from_str(row.get_ref(column)?.as_str()?)?)
}

fn write(connection: &mut Connection, batch: &Batch) -> Fallible<()> {
    let transaction = connection.transaction()?;
    for edit in &batch.edits {
        write_edit(&transaction, edit)?;
    }
    if let Some(step) = &batch.plan {
        write_plan(&transaction, step)?;
    }
    for (name, footprint) in &batch.footprints {
        transaction.execute(
            "REPLACE INTO bridge VALUES (?, ?)",
            [name, &serde_json::to_string(footprint)?],
        )?;
    }
    Ok(transaction.commit()?)
}

fn write_edit(connection: &Connection, edit: &Edit) -> Fallible<usize> {
    Ok(match edit {
        Edit::Domain { id, enabled } => connection.execute(
            "INSERT INTO domain VALUES (?1, ?2) ON CONFLICT DO UPDATE SET enabled = ?2",
            params![id, enabled],
        ),
        Edit::Cuc(Owner { domain, cuc }) => {
            connection.execute("INSERT INTO cuc VALUES (?, ?)", [domain, cuc])
        }
        Edit::Stream(record) => connection.execute(
            "REPLACE INTO stream VALUES (?, ?)",
            [record.id().to_string(), serde_json::to_string(record)?],
        ),
        Edit::RemoveStream(id) => {
            connection.execute("DELETE FROM stream WHERE id = ?", [id.to_string()])
        }
        Edit::RemoveCuc(Owner { domain, cuc }) => {
            connection.execute("DELETE FROM cuc WHERE domain = ? AND id = ?", [domain, cuc])
        }
        Edit::RemoveDomain(id) => connection.execute("DELETE FROM domain WHERE id = ?", [id]),
        Edit::IssuedIds(count) => {
            connection.execute("REPLACE INTO counter VALUES ('issued-ids', ?)", [count])
        }
    }?)
}

fn write_plan(connection: &Connection, step: &PlanStep) -> Fallible<()> {
    let changed = match step {
        PlanStep::Propose(plan) => connection.execute(
            "REPLACE INTO plan VALUES ('pending', ?)",
            [serde_json::to_string(plan.document())?],
        )?,
        PlanStep::Commit(_) => connection.execute(
            "UPDATE OR REPLACE plan SET role = 'committed' WHERE role = 'pending'",
            [],
        )?,
        PlanStep::Abandon => connection.execute("DELETE FROM plan WHERE role = 'pending'", [])?,
    };
    match (step, changed) {
        (PlanStep::Commit(_), 0) => Err("there is no pending plan to commit".into()),
        _ => Ok(()),
    }
}
