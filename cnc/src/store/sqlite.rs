//! The store as one SQLite file.

use std::fs::{File, TryLockError};
use std::path::{Path, PathBuf};

use rusqlite::{Connection, Row, params};
use serde::Serialize;
use serde::de::{DeserializeOwned, IgnoredAny};
use uni_model::PortPlan;

use super::{Batch, Contents, Error, PlanStep, Store};
use crate::deployment::{Delta, Reserved};
use crate::intent::{Edit, Owner};

const SCHEMA_VERSION: u32 = 1;
/// "TCNC", by which SQLite's header tells our files from others.
const APPLICATION_ID: u32 = 0x5443_4E43;

const SINGLE: (&str, &str) = ("single", "name");

type Fallible<T> = Result<T, Box<dyn std::error::Error>>;

pub struct Sqlite {
    connection: Connection,
    path: PathBuf,
    /// How many plans the history holds.
    history: u16,
    /// Two CNCs on one store would undo each other's work on the bridges.
    _lock: File,
}

impl Sqlite {
    /// Opens the file, or makes it. One that is not ours, or newer than we know, stays as it is.
    pub fn open(path: &Path, history: u16) -> Result<Self, Error> {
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
                history,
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
        write(&mut self.connection, batch, self.history)
            .map_err(|cause| Error::new(&self.path, cause))
    }

    fn undos_after(&mut self, plan: u32) -> Result<Vec<Delta>, Error> {
        let query = format!("SELECT undo FROM history WHERE number > {plan} ORDER BY number DESC");
        documents(&self.connection, &query).map_err(|cause| Error::new(&self.path, cause))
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

    let streams: Vec<Reserved> = documents(connection, "SELECT document FROM reservation")?;
    contents.committed.streams = (streams
        .into_iter()
        .map(|it| (it.booking.request.stream_id, it)))
    .collect();
    let ports: Vec<PortPlan> = documents(connection, "SELECT document FROM port")?;
    contents.committed.ports = ports.into_iter().map(|it| (it.port.clone(), it)).collect();
    contents.history = documents(connection, "SELECT entry FROM history ORDER BY number")?;
    contents.committed.mode = single(connection, "mode")?;
    contents.ground = single(connection, "ground")?.unwrap_or_default();
    contents.has_pending = single::<IgnoredAny>(connection, "pending")?.is_some();
    contents.footprints = connection
        .prepare("SELECT name, footprint FROM bridge")?
        .query_and_then([], |row| -> Fallible<_> {
            Ok((row.get(0)?, json(row, 1)?))
        })?
        .collect::<Fallible<_>>()?;
    Ok(contents)
}

fn single<T: DeserializeOwned>(connection: &Connection, name: &'static str) -> Fallible<Option<T>> {
    let query = format!("SELECT document FROM single WHERE name = '{name}'");
    Ok(documents(connection, &query)?.pop())
}

fn documents<T: DeserializeOwned>(connection: &Connection, query: &str) -> Fallible<Vec<T>> {
    let mut statement = connection.prepare(query)?;
    let rows = statement.query_and_then([], |row| json(row, 0))?;
    rows.collect()
}

fn json<T: DeserializeOwned>(row: &Row, column: usize) -> Fallible<T> {
    Ok(serde_json::from_str(row.get_ref(column)?.as_str()?)?)
}

fn write(connection: &mut Connection, batch: &Batch, history: u16) -> Fallible<()> {
    let transaction = connection.transaction()?;
    for edit in &batch.edits {
        write_edit(&transaction, edit)?;
    }
    if let Some(step) = &batch.plan {
        write_plan(&transaction, step, history)?;
    }
    for (name, footprint) in &batch.footprints {
        set(&transaction, ("bridge", "name"), name, Some(footprint))?;
    }
    if let Some(ground) = &batch.ground {
        set(&transaction, SINGLE, "ground", Some(ground))?;
    }
    Ok(transaction.commit()?)
}

/// Writes or deletes a row in a table of keys and documents. Returns whether there was one to delete.
fn set(
    connection: &Connection,
    (table, column): (&str, &str),
    key: impl ToString,
    document: Option<&impl Serialize>,
) -> Fallible<bool> {
    let changed = match document {
        Some(document) => (connection
            .prepare_cached(&format!("REPLACE INTO {table} VALUES (?, ?)"))?)
        .execute([key.to_string(), serde_json::to_string(document)?]),
        None => (connection.prepare_cached(&format!("DELETE FROM {table} WHERE {column} = ?"))?)
            .execute([key.to_string()]),
    };
    Ok(changed? > 0)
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

fn write_plan(connection: &Connection, step: &PlanStep, history: u16) -> Fallible<()> {
    let pending = |delta: Option<&Delta>| set(connection, SINGLE, "pending", delta);
    let (forward, undo, entry) = match step {
        PlanStep::Keep(_) => return Ok(()),
        PlanStep::Propose(delta) => return pending(Some(delta)).map(drop),
        PlanStep::Abandon => return pending(None).map(drop),
        PlanStep::Commit {
            forward,
            undo,
            entry,
            ..
        } => (forward, undo, entry),
    };
    if !pending(None)? {
        return Err("there is no pending plan to commit".into());
    }
    for (id, reserved) in &forward.streams {
        set(connection, ("reservation", "id"), id, reserved.as_ref())?;
    }
    for (name, port) in &forward.ports {
        set(connection, ("port", "name"), name, port.as_ref())?;
    }
    set(connection, SINGLE, "mode", forward.mode.as_ref())?;
    let row = params![
        entry.number,
        serde_json::to_string(entry)?,
        serde_json::to_string(undo)?
    ];
    connection.execute("INSERT INTO history VALUES (?, ?, ?)", row)?;
    let newest_to_go = entry.number.saturating_sub(history.max(1).into());
    connection.execute("DELETE FROM history WHERE number <= ?", [newest_to_go])?;
    Ok(())
}
