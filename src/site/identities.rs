//! The OPC UA applications of a demo or a lab, and who trusts whom.

use std::fs;
use std::net::SocketAddr;
use std::path::Path;

use miette::{IntoDiagnostic, Result, miette};
use station_model::{Pki, Role, ServerSettings, User};
use tokio::task::{JoinHandle, spawn_blocking};

use super::folder::{Folder, Part, at};
use super::{CUC_ID, LOOPBACK};

const ENGINEER: &str = "engineer";

/// An application with a server.
pub struct Application {
    pub server: ServerSettings,
    pub pki: Pki,
}

/// The CUC and each station trust one another, and all of them trust the engineer.
pub struct Identities {
    pub engineer: Pki,
    pub user: User,
    pub cuc: Application,
    pub stations: Vec<Application>,
}

impl Identities {
    /// Makes those that an earlier run did not, side by side, since RSA keys take their time.
    pub async fn open_or_create(
        folder: &Folder,
        cuc: SocketAddr,
        stations: impl Iterator<Item = (&str, SocketAddr)>,
    ) -> Result<Self> {
        let home = folder.part(Part::Engineer)?;
        let user = User {
            name: ENGINEER.to_owned(),
            password: password(&home.join("password"))?,
            role: Role::Engineer,
        };
        let cuc = open((CUC_ID, cuc), &folder.part(Part::Cuc)?, &user);
        let stations = stations.map(|it| Ok(open(it, &folder.node(Part::Stations, it.0)?, &user)));
        let stations = stations.collect::<Result<Vec<_>>>()?;
        let engineer = open((ENGINEER, LOOPBACK), &home, &user)
            .await
            .into_diagnostic()??
            .pki;
        let mut identities = Self {
            engineer,
            user,
            cuc: cuc.await.into_diagnostic()??,
            stations: Vec::new(),
        };
        trust(&identities.cuc.pki, &identities.engineer)?;
        let hosts = identities.cuc.server.reachable_at();
        let desk = identities.cuc.pki.for_server(&hosts).into_diagnostic()?;
        trust(&identities.engineer, &desk)?;
        for station in stations {
            let station = station.await.into_diagnostic()??;
            trust(&station.pki, &identities.engineer)?;
            trust(&identities.cuc.pki, &station.pki)?;
            identities.stations.push(station);
        }
        Ok(identities)
    }
}

fn open(
    (name, listen): (&str, SocketAddr),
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
        let mut octets = [0; 16];
        #[expect(
            deprecated,
            reason = "ring is the one provider that the workspace builds; it lacks post-quantum key exchange"
        )]
        let random = rustls::crypto::ring::default_provider().secure_random;
        random
            .fill(&mut octets)
            .map_err(|_| miette!("the system gives no random numbers"))?;
        let password = format!("{:032x}\n", u128::from_ne_bytes(octets));
        settings::write_private(file, password).map_err(at(file))?;
    }
    Ok(fs::read_to_string(file)
        .map_err(at(file))?
        .trim()
        .to_owned())
}
