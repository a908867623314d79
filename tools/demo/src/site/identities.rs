//! The OPC UA applications of a demo or a lab, and who trusts whom.

use std::fs;
use std::net::SocketAddr;
use std::path::Path;

use accounts::Role;
use miette::{IntoDiagnostic, Result};
use opcua_support::{PeerRole, Pki, ServerSettings, User};
use settings::at;
use tokio::task::{JoinHandle, spawn_blocking};

use super::folder::{Folder, Part};
use super::{CUC_ID, ENGINEER, LOOPBACK};

/// An application with a server.
pub struct Application {
    pub server: ServerSettings,
    pub pki: Pki,
}

/// The CUC, the engineer and each station trust one another, each in its own role.
pub struct Identities {
    pub engineer: Pki,
    /// The engineer's.
    pub password: String,
    pub cuc: Application,
    pub stations: Vec<Application>,
}

impl Identities {
    /// Makes those that an earlier run did not, in parallel, since RSA keys are slow to make.
    pub async fn open_or_create(
        folder: &Folder,
        cuc: SocketAddr,
        stations: impl Iterator<Item = (&str, SocketAddr)>,
    ) -> Result<Self> {
        let home = folder.part(Part::Engineer)?;
        let password = password(&folder.password()?)?;
        let user = User {
            name: ENGINEER.to_owned(),
            password: password
                .clone()
                .try_into()
                .map_err(at(&folder.password()?))?,
            role: Role::Administrator,
        };
        let cuc = open(CUC_ID, cuc, &folder.part(Part::Cuc)?, &user);
        let stations = stations.map(|(name, listen)| {
            Ok(open(
                name,
                listen,
                &folder.node(Part::Stations, name)?,
                &user,
            ))
        });
        let stations = stations.collect::<Result<Vec<_>>>()?;
        let engineer = open(ENGINEER, LOOPBACK, &home, &user)
            .await
            .into_diagnostic()??
            .pki;
        let mut identities = Self {
            engineer,
            password,
            cuc: cuc.await.into_diagnostic()??,
            stations: Vec::new(),
        };
        let at_cuc = identities.cuc.pki.clone();
        // The stations may get each other's ports, so their roles are assigned anew.
        at_cuc.enable_roles(&[], |_| false).into_diagnostic()?;
        (at_cuc.trust_as(identities.engineer.certificate(), PeerRole::Client)).into_diagnostic()?;
        let hosts = identities.cuc.server.reachable_at();
        let cuc_server = identities.cuc.pki.for_server(&hosts).into_diagnostic()?;
        trust(&identities.engineer, &cuc_server)?;
        for station in stations {
            let station = station.await.into_diagnostic()??;
            trust(&station.pki, &identities.engineer)?;
            trust(&identities.engineer, &station.pki)?;
            (at_cuc.trust_as(station.pki.certificate(), PeerRole::Station)).into_diagnostic()?;
            identities.stations.push(station);
        }
        Ok(identities)
    }
}

fn open(
    name: &str,
    listen: SocketAddr,
    home: &Path,
    user: &User,
) -> JoinHandle<Result<Application>> {
    let server = ServerSettings {
        listen,
        pki: home.join("pki"),
        hosts: Vec::new(),
        users: vec![user.clone()],
    };
    let name = name.to_owned();
    spawn_blocking(move || {
        let pki = server.open_pki(&name).into_diagnostic()?;
        Ok(Application { server, pki })
    })
}

fn trust(application: &Pki, peer: &Pki) -> Result<()> {
    application.trust(peer.certificate()).into_diagnostic()
}

fn password(file: &Path) -> Result<String> {
    if !file.exists() {
        let password = accounts::random_token().into_diagnostic()?;
        settings::write_private(file, password + "\n").map_err(at(file))?;
    }
    Ok(fs::read_to_string(file)
        .map_err(at(file))?
        .trim()
        .to_owned())
}
