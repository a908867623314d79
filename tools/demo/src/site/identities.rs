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
        let file = folder.password()?;
        let password = password(&file)?;
        let user = User {
            name: ENGINEER.to_owned(),
            password: password.clone().try_into().map_err(at(&file))?,
            role: Role::Administrator,
        };
        let cuc = open(CUC_ID, cuc, &folder.part(Part::Cuc)?, &user);
        let mut opening = Vec::new();
        for (name, listen) in stations {
            let home = folder.node(Part::Stations, name)?;
            opening.push(open(name, listen, &home, &user));
        }
        let engineer = open(ENGINEER, LOOPBACK, &home, &user);
        let engineer = engineer.await.into_diagnostic()??.pki;
        let cuc = cuc.await.into_diagnostic()??;
        let trust_at_cuc = |peer: &Pki, role| cuc.pki.trust_as(peer.certificate(), role);
        // The stations may get each other's ports, so their roles are assigned anew.
        cuc.pki.enable_roles(&[], |_| false).into_diagnostic()?;
        trust_at_cuc(&engineer, PeerRole::Client).into_diagnostic()?;
        let cuc_server = cuc.pki.for_server(&cuc.server.reachable_at());
        trust(&engineer, &cuc_server.into_diagnostic()?)?;
        let mut stations = Vec::new();
        for station in opening {
            let station = station.await.into_diagnostic()??;
            trust(&station.pki, &engineer)?;
            trust(&engineer, &station.pki)?;
            trust_at_cuc(&station.pki, PeerRole::Station).into_diagnostic()?;
            stations.push(station);
        }
        Ok(Self {
            engineer,
            password,
            cuc,
            stations,
        })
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
    let text = fs::read_to_string(file).map_err(at(file))?;
    Ok(text.trim().to_owned())
}
