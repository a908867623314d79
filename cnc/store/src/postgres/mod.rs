//! The store as one domain's rows in a PostgreSQL database.

mod claimant;
mod connection;

use std::time::Duration;

use tokio::runtime::Handle;
use tokio_postgres::GenericClient;
use tokio_postgres::types::ToSql;

pub use self::claimant::Claimant;
use self::connection::{Connection, readable};
use super::backend::{Backend, FORMAT, Replacement};
use super::rows::{Kind, Row, Writes};
use super::{Error, Fallible, Ownership, Store};
use crate::Settings;

/// For one read or write, which may hold a whole plant.
const DEADLINE: Duration = Duration::from_secs(60);
const SELECT: &str = "SELECT kind, key, document, checksum FROM tactus_entry WHERE domain = $1";
/// Whoever is about to write keeps older builds out first.
const UPGRADE: &str = "UPDATE tactus_format SET version = $1 WHERE version < $1";
/// One statement, so that a writer that is paused leaves no transaction open.
const WRITE: &str = "
    WITH held AS (SELECT FROM tactus_lease WHERE domain = $1 AND term = $2 FOR KEY SHARE),
    gone AS (
        DELETE FROM tactus_entry WHERE EXISTS (SELECT FROM held) AND ctid = ANY (ARRAY(
            SELECT found.ctid FROM unnest($3::text[], $4::text[], $5::text[]) AS span (kind, first, last),
            LATERAL (
                SELECT ctid FROM tactus_entry
                WHERE domain = $1 AND kind = span.kind AND key BETWEEN span.first AND span.last OFFSET 0
            ) AS found
        ))
    ),
    put AS (
        INSERT INTO tactus_entry
        SELECT $1, * FROM unnest($6::text[], $7::text[], $8::text[], $9::bigint[])
        WHERE EXISTS (SELECT FROM held)
        ON CONFLICT (domain, kind, key) DO UPDATE SET document = excluded.document, checksum = excluded.checksum
    )
    SELECT EXISTS (SELECT FROM held)";

struct Postgres {
    connection: Connection,
    /// None for a backup or a restore.
    term: Option<i64>,
    ownership: Ownership,
    runtime: Handle,
}

pub async fn open(settings: &Settings) -> Result<Store, Error> {
    let mut connection = Connection::new(settings)?;
    let opened = connection.open().await.map(drop);
    opened.map_err(|cause| connection.error(cause))?;
    Ok(store(connection, None, Ownership::default()))
}

/// Whether a CNC holds the domain's lease.
pub async fn is_served(settings: &Settings) -> Result<bool, Error> {
    let mut connection = Connection::new(settings)?;
    let asked = async {
        let (client, domain) = connection.open().await?;
        let look = "SELECT expires > clock_timestamp() FROM tactus_lease WHERE domain = $1";
        let found = client.query_one(look, &[&domain]).await;
        found.and_then(|it| it.try_get(0)).map_err(readable)
    };
    (asked.await).map_err(|cause| connection.error(cause))
}

fn store(connection: Connection, term: Option<i64>, ownership: Ownership) -> Store {
    let (place, runtime) = (connection.settings.store.clone(), Handle::current());
    let backend = Postgres {
        connection,
        term,
        ownership,
        runtime,
    };
    Store::new(backend, place)
}

impl Postgres {
    fn wait<T>(&mut self, work: impl AsyncFnOnce(&mut Connection) -> Fallible<T>) -> Fallible<T> {
        let (connection, lost) = (&mut self.connection, &self.ownership.lost);
        let waited = self.runtime.block_on(async {
            let limited = tokio::time::timeout(DEADLINE, work(connection));
            lost.run_until_cancelled(limited).await
        });
        match waited {
            Some(Ok(outcome)) => outcome,
            Some(Err(_)) => Err(format!("no answer within {DEADLINE:?}").into()),
            None => Err(Error::Deposed.into()),
        }
    }
}

impl Backend for Postgres {
    fn all(&mut self, kinds: &[Kind]) -> Fallible<Vec<Row>> {
        self.wait(async |connection| {
            let (client, domain) = connection.open().await?;
            select(client, "AND kind = ANY ($2)", &[&domain, &kinds]).await
        })
    }

    fn newest(&mut self, kind: Kind, [first, last]: [String; 2], most: u32) -> Fallible<Vec<Row>> {
        let filter = "AND kind = $2 AND key BETWEEN $3 AND $4 ORDER BY key DESC LIMIT $5";
        self.wait(async |connection| {
            let ((client, domain), most) = (connection.open().await?, i64::from(most));
            select(client, filter, &[&domain, &kind, &first, &last, &most]).await
        })
    }

    fn write(&mut self, writes: &Writes) -> Result<(), Error> {
        let (place, term) = (self.connection.settings.store.to_string(), self.term);
        (self.wait(async |connection| connection.open().await.map(drop)))
            .map_err(|it| Error::new(&place, it))?;
        let answer = self.wait(async |connection| {
            let (client, domain) = connection.open().await?;
            Ok(write(client, domain, term, writes).await)
        });
        let is_refusal = |error: &tokio_postgres::Error| {
            let severity = error.as_db_error().and_then(|it| it.parsed_severity());
            severity == Some(tokio_postgres::error::Severity::Error)
        };
        let cause = match answer {
            Ok(Ok(true)) => return Ok(()),
            Ok(Ok(false)) => return Err(Error::Deposed),
            Ok(Err(error)) if is_refusal(&error) => return Err(Error::new(place, readable(error))),
            Ok(Err(error)) => readable(error).to_string(),
            Err(cause) => cause.to_string(),
        };
        Err(Error::Unconfirmed { place, cause })
    }

    /// Only a write tells.
    fn check_room(&mut self) -> Result<(), Error> {
        Ok(())
    }

    fn replace(&mut self, replacement: Replacement) -> Fallible<()> {
        self.wait(async |connection| {
            let (client, domain) = connection.open().await?;
            let transaction = client.transaction().await.map_err(readable)?;
            let depose = "UPDATE tactus_lease SET term = term + 1 WHERE domain = $1 RETURNING term";
            let term = transaction.query_one(depose, &[&domain]).await;
            let term = term.and_then(|it| it.try_get(0)).map_err(readable)?;
            let writes = Writes {
                puts: replacement(select(&transaction, "", &[&domain]).await?)?,
                ..Writes::default()
            };
            let replaced = async {
                transaction.execute(UPGRADE, &[&FORMAT]).await?;
                (transaction.execute("DELETE FROM tactus_entry WHERE domain = $1", &[&domain]))
                    .await?;
                write(&transaction, domain, Some(term), &writes).await?;
                transaction.commit().await
            };
            replaced.await.map_err(readable)
        })
    }
}

async fn select(
    client: &impl GenericClient,
    filter: &str,
    values: &[&(dyn ToSql + Sync)],
) -> Fallible<Vec<Row>> {
    let found = client.query(&format!("{SELECT} {filter}"), values).await;
    let row = |row: tokio_postgres::Row| {
        Ok(Row {
            kind: row.try_get(0)?,
            key: row.try_get(1)?,
            document: row.try_get(2)?,
            checksum: row.try_get(3)?,
        })
    };
    found.map_err(readable)?.into_iter().map(row).collect()
}

/// Returns whether the term still lasts.
async fn write(
    client: &impl GenericClient,
    domain: &str,
    term: Option<i64>,
    writes: &Writes,
) -> Result<bool, tokio_postgres::Error> {
    let (puts, deletions) = (&writes.puts, &writes.deletions);
    let kinds = Vec::from_iter(deletions.iter().map(|it| it.0));
    let [firsts, lasts] = [0, 1].map(|end| Vec::from_iter(deletions.iter().map(|it| &it.1[end])));
    let column = |of: fn(&Row) -> &String| Vec::from_iter(puts.iter().map(of));
    let sums = Vec::from_iter(puts.iter().map(|it| it.checksum));
    let (put_kinds, keys) = (column(|it| &it.kind), column(|it| &it.key));
    let documents = column(|it| &it.document);
    let values: [&(dyn ToSql + Sync); 9] = [
        &domain, &term, &kinds, &firsts, &lasts, &put_kinds, &keys, &documents, &sums,
    ];
    client.query_one(WRITE, &values).await?.try_get(0)
}
