//! The daemons, each started from settings like those of its own command.

use std::collections::BTreeMap;
use std::path::Path;

use cnc::BridgeAccess;
use miette::{Context, IntoDiagnostic, Result};
use netconf::PrivateKey;
use planner::{Network, NodeId, Role};
use station_model::StationAddress;
use tokio::task::JoinSet;

use super::declarations::Declarations;
use super::folder::{Folder, Part, save_settings};
use super::identities::{Application, Identities};
use super::tls::Tls;
use super::{CUC_ID, DOMAIN, LOOPBACK};

const NETCONF_USER: &str = "tactus";

/// Every daemon of the demo. They know each other by address alone.
pub struct Chain {
    pub bridges: Bridges,
    pub cnc: cnc::Running,
    pub agents: Agents,
    pub cuc: cuc::Running,
}

pub type Bridges = BTreeMap<String, (bridge_agent::Running, BridgeAccess)>;
pub type Agents = Vec<(String, endpoint_agent::Running)>;

impl Chain {
    /// Each daemon stops before those that it talks to, so that none takes their going for a fault.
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

pub fn restconf_url(cnc: &cnc::Running) -> String {
    format!("https://{}/restconf", cnc.address())
}

pub async fn start_bridges(folder: &Folder, network: &Network) -> Result<Bridges> {
    let key = folder.part(Part::Cnc)?.join("netconf-key");
    PrivateKey::load_or_generate(&key)?;
    let mut bridges = Bridges::new();
    for (id, node) in network
        .nodes()
        .filter(|(_, node)| node.role == Role::Bridge)
    {
        let bridge =
            start_bridge(&folder.node(Part::Bridges, &node.name)?, network, id, &key).await;
        bridges.insert(
            node.name.clone(),
            bridge.with_context(|| format!("bridge {}", node.name))?,
        );
    }
    Ok(bridges)
}

async fn start_bridge(
    home: &Path,
    network: &Network,
    id: NodeId,
    key: &Path,
) -> Result<(bridge_agent::Running, BridgeAccess)> {
    let node = network.node(id);
    let ports = network
        .ports_of(id)
        .map(|(port, _)| bridge_agent::PortSettings {
            name: port.name.interface().to_owned(),
            speed: port.link.speed,
        });
    let mut settings = bridge_agent::Settings {
        name: node.name.clone(),
        listen: LOOPBACK,
        user: NETCONF_USER.to_owned(),
        host_key: home.join("host-key"),
        authorized_keys: key.with_added_extension("pub"),
        state_file: Some(home.join("running.xml")),
        gate_list_max: node.device.gate_list_max,
        tick: node.device.tick,
        ports: ports.collect(),
    };
    // A plant names only the ports that have a cable, and a bridge needs one port at least.
    if settings.ports.is_empty() {
        settings.ports.push(bridge_agent::PortSettings {
            name: "p1".to_owned(),
            speed: uni_model::Rate::GIGABIT,
        });
    }
    PrivateKey::load_or_generate(&settings.host_key)?;
    let running = bridge_agent::start(settings.clone())
        .await
        .into_diagnostic()?;
    settings.listen = running.address();
    save_settings(home, &settings)?;
    let access = BridgeAccess {
        host: settings.listen.ip().to_string(),
        port: settings.listen.port(),
        user: settings.user,
        key: key.to_owned(),
        host_key: settings.host_key.with_added_extension("pub"),
    };
    Ok((running, access))
}

pub async fn start_cnc(folder: &Folder, tls: &Tls, bridges: &Bridges) -> Result<cnc::Running> {
    let home = folder.part(Part::Cnc)?;
    let mut settings = cnc::Settings {
        listen: LOOPBACK,
        plant: folder.plant(),
        store: home.join("store.sqlite"),
        domain: DOMAIN.to_owned(),
        tls: cnc::Tls {
            certificate: tls.cnc.certificate.clone(),
            key: tls.cnc.key.clone(),
            client_ca: tls.authority.clone(),
        },
        timing: cnc::Timing::default(),
        // These take the place of any real addresses in the plant file.
        bridges: bridges
            .iter()
            .map(|(name, (_, access))| (name.clone(), access.clone()))
            .collect(),
    };
    let running = cnc::start(settings.clone())
        .await
        .into_diagnostic()
        .context("the CNC")?;
    settings.listen = running.address();
    save_settings(&home, &settings).map(|()| running)
}

pub async fn start_agents(
    folder: &Folder,
    identities: &Identities,
    stations: Vec<Declarations>,
) -> Result<Agents> {
    // Each builds the whole standard address space, so they start side by side.
    let mut starting = Vec::new();
    for (station, Application { server, .. }) in stations.into_iter().zip(&identities.stations) {
        let home = folder.node(Part::Stations, &station.name)?;
        let settings = endpoint_agent::Settings {
            name: station.name,
            state: home.join("state.json"),
            cuc_certificate: identities.cuc.pki.certificate_file(),
            backend: endpoint_agent::Backend::Memory,
            opcua: server.clone(),
            interfaces: station.interfaces,
            talkers: station.talkers,
            listeners: station.listeners,
        };
        let started = tokio::spawn(endpoint_agent::start(settings.clone()));
        starting.push((started, home, settings));
    }
    let mut agents = Agents::new();
    for (started, home, mut settings) in starting {
        let running = started.await.into_diagnostic()?.into_diagnostic();
        let running = running.with_context(|| format!("station {}", settings.name))?;
        settings.opcua.listen = running.address();
        save_settings(&home, &settings)?;
        agents.push((settings.name, running));
    }
    Ok(agents)
}

pub async fn start_cuc(
    folder: &Folder,
    tls: &Tls,
    own: &Application,
    cnc: &cnc::Running,
    agents: &Agents,
) -> Result<cuc::Running> {
    let mut settings = cuc::Settings {
        id: CUC_ID.to_owned(),
        opcua: own.server.clone(),
        cnc: cuc::CncAccess {
            url: restconf_url(cnc),
            domain: DOMAIN.to_owned(),
            ca: tls.authority.clone(),
            certificate: tls.cuc.certificate.clone(),
            key: tls.cuc.key.clone(),
        },
        timing: cuc::Timing::default(),
        stations: agents
            .iter()
            .map(|(_, agent)| StationAddress::new(agent.url()))
            .collect(),
    };
    let running = cuc::start(settings.clone())
        .await
        .into_diagnostic()
        .context("the CUC")?;
    settings.opcua.listen = running.address();
    save_settings(&folder.part(Part::Cuc)?, &settings).map(|()| running)
}
