//! The CNC's settings file.

use std::{
    collections::BTreeMap,
    net::SocketAddr,
    path::{Path, PathBuf},
};

use serde::{Deserialize, Serialize};
use uni_model::Nanos;

/// All that a CNC needs to start.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub struct Settings {
    /// Where RESTCONF listens. Port 0 picks a free one.
    pub listen: SocketAddr,
    /// The plant file that gives the topology. Its streams are ignored.
    pub plant: PathBuf,
    /// The SQLite file, made if it is missing.
    pub store: PathBuf,
    /// A configuration domain to create, enabled, if the store lacks it at start.
    pub domain: String,
    /// The server's identity, and whom it trusts.
    pub tls: Tls,
    /// Deadlines and periods.
    #[serde(default)]
    pub timing: Timing,
    /// How to reach bridges, by name, in place of what the plant file says.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub bridges: BTreeMap<String, BridgeAccess>,
}

/// PEM files for mutual TLS.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub struct Tls {
    /// The server's certificate, then any that link it to its authority.
    pub certificate: PathBuf,
    /// Its private key.
    pub key: PathBuf,
    /// The authorities whose clients are let in.
    pub client_ca: PathBuf,
}

/// Deadlines and periods, each written with a unit.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields, default)]
pub struct Timing {
    /// How long the planner may search for one change.
    #[serde(with = "positive")]
    pub time_limit: Nanos,
    /// How long a bridge may take over one step.
    #[serde(with = "positive")]
    pub bridge_deadline: Nanos,
    /// How far ahead a change's switch-over instant lies, beyond the time that the bridges need to take it.
    #[serde(with = "positive")]
    pub switch_over_lead: Nanos,
    /// How often each bridge is compared with the committed plan.
    #[serde(with = "positive")]
    pub reconcile_interval: Nanos,
}

/// A bridge's NETCONF server.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub struct BridgeAccess {
    /// Its name or address.
    pub host: String,
    /// Its SSH port.
    #[serde(default = "netconf_port")]
    pub port: u16,
    /// Whom to log in as.
    pub user: String,
    /// The file of that user's private key.
    pub key: PathBuf,
    /// The file of the public key that the bridge must show.
    pub host_key: PathBuf,
}

impl Settings {
    /// Reads a TOML file. Relative paths in it start at its folder.
    pub fn load(file: &Path) -> Result<Self, settings::Error> {
        let mut loaded: Self = settings::load_toml(file)?;
        let Tls {
            certificate,
            key,
            client_ca,
        } = &mut loaded.tls;
        let keys = (loaded.bridges.values_mut())
            .flat_map(|bridge| [&mut bridge.key, &mut bridge.host_key]);
        let paths = [
            &mut loaded.plant,
            &mut loaded.store,
            certificate,
            key,
            client_ca,
        ];
        for path in paths.into_iter().chain(keys) {
            *path = settings::relative_to(file, path);
        }
        Ok(loaded)
    }
}

impl Default for Timing {
    fn default() -> Self {
        Self {
            time_limit: Nanos::from_millis(10_000),
            bridge_deadline: Nanos::from_millis(10_000),
            switch_over_lead: Nanos::from_millis(200),
            reconcile_interval: Nanos::from_millis(5_000),
        }
    }
}

const fn netconf_port() -> u16 {
    830
}

mod positive {
    use serde::{Deserializer, de::Error};
    use uni_model::Nanos;
    pub use uni_model::as_text::serialize;

    pub fn deserialize<'de, D: Deserializer<'de>>(from: D) -> Result<Nanos, D::Error> {
        match uni_model::as_text::deserialize(from)? {
            Nanos::ZERO => Err(D::Error::custom("this time cannot be zero")),
            time => Ok(time),
        }
    }
}
