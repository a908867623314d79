//! The CNC's settings file.

use std::collections::BTreeMap;
use std::net::SocketAddr;
use std::path::{Path, PathBuf};

use cnc_core::Timing;
use cnc_restconf::config::{Clients, Console, Tls};
use cnc_store::{Postgres, StoreAddress};
use ipnet::IpNet;
use plant::{Access, Plant};
use serde::{Deserialize, Serialize};
use uni_model::{Nanos, StreamId};

/// With less, a busy CNC would lose its domain again and again.
const SHORTEST_LEASE: Nanos = Nanos::from_millis(1_000);

/// All that a CNC needs to start.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
#[non_exhaustive]
pub struct Settings {
    /// Where RESTCONF listens. Port 0 picks a free one.
    pub listen: SocketAddr,
    /// The plant file that gives the topology. Its streams are ignored.
    pub plant: PathBuf,
    /// A SQLite file, or the URL of a PostgreSQL database.
    pub store: StoreAddress,
    /// A configuration domain to create, enabled, if the store lacks it at start. In a database, the
    /// CNCs that name the same one stand in for each other.
    pub domain: String,
    /// The YANG modules of the bridges that do not hand out their own.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub yang_dir: Option<PathBuf>,
    /// How many plans the history holds.
    #[serde(default = "default_history")]
    pub history: u16,
    /// How many entries the audit log holds.
    #[serde(default = "default_audit")]
    pub audit: u32,
    /// The first and the last id that `request_free_stream_id` gives out.
    #[serde(default = "default_stream_ids")]
    pub stream_ids: [StreamId; 2],
    /// Whether it offers `tactus-uni`. Without that, a CUC sees what another maker's CNC would show.
    #[serde(default = "yes")]
    pub uni_augment: bool,
    /// The server's identity, and whom it trusts.
    pub tls: Tls,
    /// What each client may do.
    #[serde(default)]
    pub clients: Clients,
    /// The web console. Without this table there is none.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub console: Option<Console>,
    /// Health, readiness and metrics. Without this table there are none.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub monitor: Option<monitor::Settings>,
    /// For a store in PostgreSQL.
    #[serde(default, skip_serializing_if = "Postgres::is_default")]
    pub postgres: Postgres,
    /// Deadlines and periods.
    #[serde(default)]
    pub timing: Timing,
    /// How to reach bridges, by name, in place of what the plant file says.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub bridges: BTreeMap<String, Access>,
    /// By name: the ways to log in that a bridge which is added over RESTCONF may choose from.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub logins: BTreeMap<String, Login>,
}

/// A user of bridges, and where its secret may be shown.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
#[non_exhaustive]
pub struct Login {
    /// Whom to log in as, over SSH.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub user: Option<String>,
    /// The file with the certificate to log in with, over TLS.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub certificate: Option<PathBuf>,
    /// The file with the authorities that may have issued the bridges' certificates.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub ca: Option<PathBuf>,
    /// The file with the private key of that user or that certificate.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub key: Option<PathBuf>,
    /// The file with that user's password, in place of a key.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub password_file: Option<PathBuf>,
    /// The addresses that it may be used at.
    pub networks: Vec<IpNet>,
    /// Also offer SHA-1 and CBC, which old switches need.
    #[serde(default)]
    pub legacy_ssh: bool,
}

impl Login {
    /// With a key.
    pub fn new(user: &str, key: PathBuf, networks: Vec<IpNet>) -> Self {
        Self {
            user: Some(user.to_owned()),
            certificate: None,
            ca: None,
            key: Some(key),
            password_file: None,
            networks,
            legacy_ssh: false,
        }
    }

    fn flaw(&self) -> Option<&'static str> {
        let has_ssh_keys = self.user.is_some() || self.password_file.is_some() || self.legacy_ssh;
        match self.certificate {
            Some(_) if has_ssh_keys => Some(
                "user, password-file and legacy-ssh are for SSH, and `certificate` chooses TLS",
            ),
            None if self.user.is_none() => Some("give `user` for SSH, or `certificate` for TLS"),
            None if self.ca.is_some() => Some("ca is for TLS, which needs a `certificate`"),
            Some(_) | None => None,
        }
    }
}

impl Settings {
    /// With every default, and as yet without engineers or addresses of bridges.
    pub fn new(listen: SocketAddr, plant: PathBuf, store: PathBuf, domain: &str, tls: Tls) -> Self {
        Self {
            listen,
            plant,
            store: StoreAddress::File(store),
            domain: domain.to_owned(),
            yang_dir: None,
            history: default_history(),
            audit: default_audit(),
            stream_ids: default_stream_ids(),
            uni_augment: true,
            tls,
            clients: Clients::default(),
            console: None,
            monitor: None,
            postgres: Postgres::default(),
            timing: Timing::default(),
            bridges: BTreeMap::new(),
            logins: BTreeMap::new(),
        }
    }

    /// Reads a TOML file. Relative paths in it start at its folder.
    pub fn load(file: &Path) -> Result<Self, settings::Error> {
        let mut loaded: Self = settings::load_toml(file)?;
        if let Some(flaw) = loaded.flaw().or_else(|| loaded.clients.flaw()) {
            return Err(settings::Error::about(file.display(), flaw));
        }
        loaded.tls.anchor(file);
        loaded.console.iter_mut().for_each(|it| it.anchor(file));
        loaded.bridges.values_mut().for_each(|it| it.anchor(file));
        let secrets = (loaded.logins.values_mut())
            .flat_map(|it| {
                [
                    &mut it.key,
                    &mut it.password_file,
                    &mut it.certificate,
                    &mut it.ca,
                ]
            })
            .flatten();
        let store = match &mut loaded.store {
            StoreAddress::File(path) => Some(path),
            StoreAddress::Postgres(_) => None,
        };
        let files = [&mut loaded.postgres.ca, &mut loaded.postgres.password_file];
        let paths = secrets.chain(files.into_iter().flatten()).chain(store);
        for path in paths.chain([&mut loaded.plant]).chain(&mut loaded.yang_dir) {
            *path = settings::relative_to(file, path);
        }
        Ok(loaded)
    }

    /// Reads the plant file, which must have every bridge that these settings name.
    pub fn plant(&self) -> Result<Plant, settings::Error> {
        let plant = Plant::load(&self.plant)?;
        let nodes = plant.network.nodes().map(|(_, node)| node);
        let bridges = nodes.filter(|node| node.forwards());
        let bridges = Vec::from_iter(bridges.map(|node| node.name.as_str()));
        let is_unknown = |name: &&String| !bridges.contains(&name.as_str());
        let Some(unknown) = self.bridges.keys().find(is_unknown) else {
            return Ok(plant);
        };
        let near = settings::closest(unknown, bridges).map(|it| format!("; did you mean {it}?"));
        let near = near.unwrap_or_default();
        let cause = format!("it has no bridge {unknown}, which the CNC's settings name{near}");
        Err(settings::Error::about(self.plant.display(), cause))
    }

    pub(crate) fn of_store(&self) -> cnc_store::Settings {
        cnc_store::Settings {
            store: self.store.clone(),
            domain: self.domain.clone(),
            postgres: self.postgres.clone(),
            lease: self.timing.lease.into(),
        }
    }

    pub(crate) fn of_server(&self) -> cnc_restconf::config::Settings {
        cnc_restconf::config::Settings {
            listen: self.listen,
            domain: self.domain.clone(),
            stream_ids: self.stream_ids,
            uni_augment: self.uni_augment,
            tls: self.tls.clone(),
            clients: self.clients.clone(),
            console: self.console.clone(),
        }
    }

    fn flaw(&self) -> Option<String> {
        for (name, access) in &self.bridges {
            if let Some((key, cause)) = access.flaw() {
                return Some(format!("bridges.{name}.{key}: {cause}"));
            }
        }
        for (name, login) in &self.logins {
            if let Some(cause) = login.flaw() {
                return Some(format!("logins.{name}: {cause}"));
            }
        }
        let bridges =
            (self.bridges.iter()).map(|(name, it)| ("bridges", name, &it.key, &it.password_file));
        let logins =
            (self.logins.iter()).map(|(name, it)| ("logins", name, &it.key, &it.password_file));
        let mut secrets = bridges.chain(logins);
        if let Some((table, name, ..)) = secrets.find(|it| it.2.is_some() == it.3.is_some()) {
            Some(format!(
                "{table}.{name}: give either `key` or `password-file`"
            ))
        } else if self.timing.lease < SHORTEST_LEASE {
            Some(format!("timing.lease: must be {SHORTEST_LEASE} or more"))
        } else if self.stream_ids[0] > self.stream_ids[1] {
            Some("stream-ids: the first is above the last".into())
        } else {
            (self.domain.is_empty()).then(|| "domain: must not be empty".into())
        }
    }
}

const fn yes() -> bool {
    true
}

const fn default_history() -> u16 {
    100
}

const fn default_audit() -> u32 {
    100_000
}

/// Under locally administered addresses, with "TSN" after the first octet.
fn default_stream_ids() -> [StreamId; 2] {
    [[0, 0, 0, 1], [0xFF; 4]]
        .map(|[a, b, c, d]| StreamId::from_octets([0x02, 0x54, 0x53, 0x4E, a, b, c, d]))
}
