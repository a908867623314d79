//! A connection to the database, made anew whenever it has ended.

use std::error::Error as _;
use std::sync::Arc;
use std::time::Duration;

use rustls::pki_types::CertificateDer;
use rustls::pki_types::pem::PemObject;
use rustls::{ClientConfig, RootCertStore};
use tokio::task::JoinSet;
use tokio_postgres::config::{Host, SslMode};
use tokio_postgres::{Client, Config};
use tokio_postgres_rustls::MakeRustlsConnect;

use crate::backend::{FORMAT, check_format};
use crate::error::Cause;
use crate::{Error, Fallible, Settings};

const CONNECT_DEADLINE: Duration = Duration::from_secs(5);
/// Any number. It keeps two CNCs from making the tables at once.
const SETUP_LOCK: i64 = 0x5443_4E43;

pub struct Connection {
    config: Config,
    pub settings: Settings,
    /// The task carries the connection, and ends with this.
    open: Option<(Client, JoinSet<()>)>,
}

impl Connection {
    pub fn new(settings: &Settings) -> Result<Self, Error> {
        Ok(Self {
            config: configure(settings).map_err(|cause| Error::new(&settings.store, cause))?,
            settings: settings.clone(),
            open: None,
        })
    }

    /// An error that names the database.
    pub fn error(&self, cause: impl ToString) -> Error {
        Error::new(&self.settings.store, cause)
    }

    /// Another connection of the same holder.
    pub fn another(&self) -> Self {
        Self {
            config: self.config.clone(),
            settings: self.settings.clone(),
            open: None,
        }
    }

    /// What tells this process from any other, in the lease and in `pg_stat_activity`.
    pub fn holder(&self) -> String {
        (self.config.get_application_name().unwrap_or_default()).to_owned()
    }

    pub fn disconnect(&mut self) {
        self.open = None;
    }

    /// With the domain, whose lease has a row.
    pub async fn open(&mut self) -> Fallible<(&mut Client, &str)> {
        let open = match self.open.take().filter(|it| !it.0.is_closed()) {
            Some(open) => open,
            None => {
                let (mut client, task) = self.connect().await?;
                set_up(&mut client, &self.settings.domain).await?;
                (client, task)
            }
        };
        Ok((&mut self.open.insert(open).0, &self.settings.domain))
    }

    /// The files are read each time, so a new password or authority needs no restart.
    async fn connect(&self) -> Fallible<(Client, JoinSet<()>)> {
        let (mut config, mut roots) = (self.config.clone(), RootCertStore::empty());
        if let Some(file) = &self.settings.postgres.password_file {
            config.password(settings::password_in(file)?);
        }
        if let Some(file) = &self.settings.postgres.ca {
            for authority in authorities_in(file)? {
                roots.add(authority)?;
            }
        }
        let tls = ClientConfig::builder_with_provider(Arc::new(provider()))
            .with_safe_default_protocol_versions()?
            .with_root_certificates(roots)
            .with_no_client_auth();
        // The library's own deadline covers neither TLS nor the login.
        let deadline = CONNECT_DEADLINE * u32::try_from(config.get_hosts().len() + 1)?;
        let connected = tokio::time::timeout(deadline, config.connect(MakeRustlsConnect::new(tls)));
        let connected = (connected.await).map_err(|_| format!("no answer within {deadline:?}"))?;
        let ((client, connection), mut task) = (connected.map_err(readable)?, JoinSet::new());
        task.spawn(async { drop(connection.await) });
        Ok((client, task))
    }
}

#[expect(
    deprecated,
    reason = "ring is the one provider that the workspace builds"
)]
fn provider() -> rustls::crypto::CryptoProvider {
    rustls::crypto::ring::default_provider()
}

fn authorities_in(file: &std::path::Path) -> Result<Vec<CertificateDer<'static>>, settings::Error> {
    let about = |cause: String| settings::Error::about(file.display(), cause);
    let pem = std::fs::read(file).map_err(|cause| about(cause.to_string()))?;
    match CertificateDer::pem_slice_iter(&pem).collect::<Result<Vec<_>, _>>() {
        Ok(none) if none.is_empty() => Err(about("holds no PEM certificate".into())),
        read => read.map_err(|cause| about(format!("no usable PEM certificate: {cause}"))),
    }
}

fn configure(settings: &Settings) -> Fallible<Config> {
    let url = String::from(settings.store.clone());
    if !url.starts_with("postgres://") && !url.starts_with("postgresql://") {
        return Err("a store is a file, or a URL that starts with postgres://".into());
    }
    // The library knows only `require`, and we verify in full whenever there is TLS.
    let url = (url.replace("sslmode=verify-full", "sslmode=require"))
        .replace("sslmode=verify-ca", "sslmode=require");
    let mut config: Config = url.parse().map_err(readable)?;
    let is_socket = |host: &Host| matches!(host, Host::Unix(_));
    if config.get_hosts().iter().all(is_socket) && config.get_hostaddrs().is_empty() {
        config.ssl_mode(SslMode::Disable);
    } else if config.get_ssl_mode() == SslMode::Disable {
        tracing::warn!(store = %settings.store, "sslmode=disable: the store is reached without TLS");
    } else if settings.postgres.ca.is_none() {
        return Err("set postgres.ca to the authority of its certificate, or add ?sslmode=disable to do without TLS".into());
    } else {
        config.ssl_mode(SslMode::Require);
    }
    config.application_name(format!("tactus-{}", accounts::random_token()?));
    config.connect_timeout(CONNECT_DEADLINE);
    Ok(config)
}

async fn set_up(client: &mut Client, domain: &str) -> Fallible<()> {
    // An acknowledged request must be on the disk, whatever the server's default.
    let durable = "SET default_transaction_isolation = 'read committed';
        SET idle_in_transaction_session_timeout = '30s';
        SELECT set_config('synchronous_commit', 'on', false) WHERE current_setting('synchronous_commit') = 'off'";
    let make_tables = format!(
        "DO $make$ BEGIN
            PERFORM pg_advisory_xact_lock({SETUP_LOCK});
            IF NOT EXISTS (SELECT FROM pg_tables WHERE tablename = 'tactus_format' AND schemaname = ANY (current_schemas(false))) THEN
                {}
                INSERT INTO tactus_format VALUES ({FORMAT});
            END IF;
        END $make$",
        include_str!("schema.sql")
    );
    let version = async {
        client.batch_execute(durable).await?;
        client.batch_execute(&make_tables).await?;
        let look = "SELECT version FROM tactus_format";
        client.query_one(look, &[]).await?.try_get(0)
    };
    check_format(version.await.map_err(readable)?)?;
    let enter = "INSERT INTO tactus_lease (domain) SELECT $1
        WHERE NOT EXISTS (SELECT FROM tactus_lease WHERE domain = $1) ON CONFLICT DO NOTHING";
    client.execute(enter, &[&domain]).await.map_err(readable)?;
    Ok(())
}

/// The library's own words say little: the cause is below them.
pub fn readable(error: tokio_postgres::Error) -> Cause {
    match (error.as_db_error(), error.source()) {
        (Some(said), _) => said.message().into(),
        (None, Some(cause)) => format!("{error}: {cause}").into(),
        (None, None) => error.into(),
    }
}
