//! The daemons, each started from settings like those of its own command.

use std::collections::BTreeMap;
use std::net::SocketAddr;
use std::path::Path;

use bridge_agent::Peer;
use miette::{Context, IntoDiagnostic, Result};
use plant::{Access, Plant};
use tokio::task::JoinSet;

use crate::site::{
    Application, Declarations, ENGINEER, Folder, Identities, LOOPBACK, Part, Tls, daemons,
    save_settings,
};

/// Every daemon of the demo. They know each other by address alone.
pub struct Chain {
    pub bridges: Bridges,
    pub cnc: cnc::Running,
    pub agents: Agents,
    pub cuc: cuc::Running,
}

pub type Bridges = BTreeMap<String, (bridge_agent::Running, Access)>;
pub type Agents = Vec<(String, endpoint_agent::Running)>;

impl Chain {
    /// Has each bridge read its links and its simulated fault from its settings file again.
    pub fn reload_bridges(&self, folder: &Folder) -> Result<()> {
        self.bridges.iter().try_for_each(|(name, (running, _))| {
            let file = folder.node(Part::Bridges, name)?.join("settings.toml");
            (running.reload(&bridge_agent::Settings::load(&file)?)).into_diagnostic()
        })
    }

    /// Each daemon stops before those that it talks to, so that none reports their absence as a fault.
    pub async fn stop(self) {
        self.cuc.stop().await;
        self.cnc.stop().await;
        let mut devices = JoinSet::new();
        for (_, agent) in self.agents {
            devices.spawn(agent.stop());
        }
        for (bridge, _) in self.bridges.into_values() {
            devices.spawn(bridge.stop());
        }
        devices.join_all().await;
    }
}

/// With `yang_dir`, they hand out its modules as their own.
pub async fn start_bridges(
    folder: &Folder,
    plant: &Plant,
    yang_dir: Option<&Path>,
) -> Result<Bridges> {
    let (network, mut started) = (&plant.network, Vec::new());
    let mut addresses = BTreeMap::new();
    for (id, node) in network.nodes().filter(|(_, it)| it.forwards()) {
        let mut settings = daemons::bridge(folder, network, id, LOOPBACK)?;
        settings.dialect = plant.dialects.get(&node.name).copied().unwrap_or_default();
        settings.yang_dir = yang_dir.map(Path::to_owned);
        let (home, profile) = (
            folder.node(Part::Bridges, &node.name)?,
            plant.profiles.get(&node.name),
        );
        settings.device = profile.map(|it| daemons::device(&home, it)).transpose()?;
        settings.hardware_file = Some(home.join("hardware.json"));
        let running = bridge_agent::start(settings.clone())
            .await
            .into_diagnostic();
        let running = running.with_context(|| format!("bridge {}", node.name))?;
        settings.listen = running.address();
        addresses.insert(id, settings.listen);
        started.push((id, running, settings));
    }
    // Only now is it known where each neighbour listens.

    let mut bridges = Bridges::new();
    for (id, running, mut settings) in started {
        for (port, (_, far)) in settings.ports.iter_mut().zip(network.ports_of(id)) {
            port.peer = Some(Peer {
                port: Some(far.name.clone()),
                mac: daemons::station_address(network.node(far.node)),
                netconf: addresses.get(&far.node).copied(),
            });
        }
        running.reload(&settings).into_diagnostic()?;
        save_settings(&folder.node(Part::Bridges, &settings.name)?, &settings)?;
        bridges.insert(settings.name.clone(), (running, daemons::access(&settings)));
    }
    Ok(bridges)
}

pub async fn start_cnc(folder: &Folder, tls: &Tls, bridges: &Bridges) -> Result<cnc::Running> {
    let access = (bridges.iter()).map(|(name, (_, access))| (name.clone(), access.clone()));
    let mut settings = daemons::cnc(folder, tls, access.collect(), LOOPBACK)?;
    settings.console = Some(cnc::Console::new(LOOPBACK, ENGINEER, folder.password()?));
    let running = cnc::start(settings.clone()).await.into_diagnostic();
    let running = running.context("the CNC")?;
    settings.listen = running.address();
    if let Some((console, address)) = settings.console.as_mut().zip(running.console_address()) {
        console.listen = address;
    }
    save_settings(&folder.part(Part::Cnc)?, &settings).map(|()| running)
}

pub async fn start_agents(
    folder: &Folder,
    identities: &Identities,
    stations: &[Declarations],
) -> Result<Agents> {
    // Each builds the whole standard address space, so they start in parallel.
    let mut starting = Vec::new();
    for (station, own) in stations.iter().zip(&identities.stations) {
        let mut settings = daemons::agent(folder, station, own, &identities.cuc)?;
        settings.backend = endpoint_agent::Backend::Memory;
        let started = tokio::spawn(endpoint_agent::start(settings.clone()));
        starting.push((started, settings));
    }
    let mut agents = Agents::new();
    for (started, mut settings) in starting {
        let running = started.await.into_diagnostic()?.into_diagnostic();
        let running = running.with_context(|| format!("station {}", settings.name))?;
        settings.opcua.listen = running.address();
        save_settings(&folder.node(Part::Stations, &settings.name)?, &settings)?;
        agents.push((settings.name, running));
    }
    Ok(agents)
}

pub async fn start_cuc(
    folder: &Folder,
    tls: &Tls,
    own: &Application,
    cnc: SocketAddr,
    agents: &Agents,
) -> Result<cuc::Running> {
    let stations = agents.iter().map(|(_, agent)| agent.url());
    let mut settings = daemons::cuc(tls, own, cnc, stations)?;
    // Every agent is known to run, and streams that are asked for together fit best.
    let mut patient = settings.clone();
    patient.timing.start_grace = uni_model::Nanos::from_millis(600_000);
    let running = cuc::start(patient).await.into_diagnostic();
    let running = running.context("the CUC")?;
    settings.opcua.listen = running.address();
    save_settings(&folder.part(Part::Cuc)?, &settings).map(|()| running)
}
