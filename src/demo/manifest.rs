//! `demo.json`: where a running demo listens, and how to be let in.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde::Serialize;

use super::chain::Chain;
use crate::site::daemons::restconf_url;
use crate::site::{CUC_ID, DOMAIN, ENGINEER, Identities, Tls, at};

#[derive(Serialize)]
pub struct Manifest {
    pub restconf: String,
    /// It logs in. A browser sends no fragment, so the password is in no request line.
    pub web: String,
    pub ca: PathBuf,
    pub cert: PathBuf,
    pub key: PathBuf,
    pub domain: &'static str,
    pub cuc: Cuc,
    pub bridges: BTreeMap<String, Bridge>,
    pub stations: BTreeMap<String, Station>,
}

/// The CUC's address, and an OPC UA identity that it and the stations trust.
#[derive(Serialize)]
pub struct Cuc {
    pub id: &'static str,
    pub url: String,
    pub user: String,
    pub password: String,
    pub cert: PathBuf,
    pub key: PathBuf,
    pub application_uri: String,
}

#[derive(Serialize)]
pub struct Bridge {
    pub host: String,
    pub port: u16,
    pub user: String,
    pub key: PathBuf,
    pub host_key: PathBuf,
}

#[derive(Serialize)]
pub struct Station {
    pub url: String,
}

impl Manifest {
    pub fn new(
        chain: &Chain,
        tls: Tls,
        Identities {
            engineer, password, ..
        }: Identities,
    ) -> Self {
        let station = |agent: &endpoint_agent::Running| Station {
            url: agent.url().to_owned(),
        };
        let console = chain.cnc.console_address().unwrap_or(chain.cnc.address());
        Self {
            restconf: restconf_url(chain.cnc.address()),
            web: format!("https://{console}/#login={ENGINEER}:{password}"),
            ca: tls.authority,
            cert: tls.engineer.certificate,
            key: tls.engineer.key,
            domain: DOMAIN,
            cuc: Cuc {
                id: CUC_ID,
                url: chain.cuc.url().to_owned(),
                user: ENGINEER.to_owned(),
                password,
                cert: engineer.certificate_file(),
                key: engineer.key_file(),
                application_uri: engineer.certificate().application_uri().to_owned(),
            },
            bridges: chain
                .bridges
                .iter()
                .map(|(name, (_, access))| (name.clone(), access.into()))
                .collect(),
            stations: chain
                .agents
                .iter()
                .map(|(name, agent)| (name.clone(), station(agent)))
                .collect(),
        }
    }

    /// Whoever finds the file finds it whole. It holds a password, so it is private.
    pub fn write(&self, file: &Path) -> miette::Result<()> {
        let text = serde_json::to_string_pretty(self).map_err(at(file))?;
        settings::write_private(file, text + "\n").map_err(at(file))
    }
}

impl From<&plant::Access> for Bridge {
    fn from(access: &plant::Access) -> Self {
        Self {
            host: access.host.clone(),
            port: access.port,
            user: access.user.clone(),
            key: access.key.clone().unwrap_or_default(),
            host_key: access.host_key.clone(),
        }
    }
}
