//! Each daemon's settings, with its files in the state folder.

use std::collections::BTreeMap;
use std::net::SocketAddr;

use cnc::BridgeAccess;
use miette::Result;
use netconf::PrivateKey;
use planner::{Network, NodeId};
use station_model::StationAddress;

use super::{Application, CUC_ID, DOMAIN, Declarations, Folder, Part, Tls};

const NETCONF_USER: &str = "tactus";

pub fn restconf_url(cnc: SocketAddr) -> String {
    format!("https://{cnc}/restconf")
}

/// A virtual bridge. Its SSH key and the CNC's are made if they are missing.
pub fn bridge(
    folder: &Folder,
    network: &Network,
    id: NodeId,
    listen: SocketAddr,
) -> Result<bridge_agent::Settings> {
    let node = network.node(id);
    let home = folder.node(Part::Bridges, &node.name)?;
    let (key, host_key) = (
        folder.part(Part::Cnc)?.join("netconf-key"),
        home.join("host-key"),
    );
    PrivateKey::load_or_generate(&key)?;
    PrivateKey::load_or_generate(&host_key)?;
    let port = |name: &str, speed| bridge_agent::PortSettings {
        name: name.to_owned(),
        speed,
    };
    let ports = network.ports_of(id);
    let mut ports: Vec<_> =
        (ports.map(|(it, _)| port(it.name.interface(), it.link.speed))).collect();
    // A plant names only the ports that have a cable, and a bridge needs one port at least.
    if ports.is_empty() {
        ports.push(port("p1", uni_model::Rate::GIGABIT));
    }
    Ok(bridge_agent::Settings {
        name: node.name.clone(),
        listen,
        user: NETCONF_USER.to_owned(),
        host_key,
        authorized_keys: key.with_added_extension("pub"),
        state_file: Some(home.join("running.xml")),
        gate_list_max: node.device.gate_list_max,
        tick: node.device.tick,
        linux: None,
        ports,
    })
}

/// How the CNC reaches such a bridge.
pub fn access(bridge: &bridge_agent::Settings) -> BridgeAccess {
    BridgeAccess {
        host: bridge.listen.ip().to_string(),
        port: bridge.listen.port(),
        user: bridge.user.clone(),
        key: bridge.authorized_keys.with_extension(""),
        host_key: bridge.host_key.with_added_extension("pub"),
    }
}

/// `bridges` take the place of any real addresses in the plant file.
pub fn cnc(
    folder: &Folder,
    tls: &Tls,
    bridges: BTreeMap<String, BridgeAccess>,
    listen: SocketAddr,
) -> Result<cnc::Settings> {
    Ok(cnc::Settings {
        listen,
        plant: folder.plant(),
        store: folder.part(Part::Cnc)?.join("store.sqlite"),
        domain: DOMAIN.to_owned(),
        tls: cnc::Tls {
            certificate: tls.cnc.certificate.clone(),
            key: tls.cnc.key.clone(),
            client_ca: tls.authority.clone(),
        },
        timing: cnc::Timing::default(),
        bridges,
    })
}

pub fn agent(
    folder: &Folder,
    station: &Declarations,
    own: &Application,
    cuc: &Application,
) -> Result<endpoint_agent::Settings> {
    let home = folder.node(Part::Stations, &station.name)?;
    let (state, trusted) = (home.join("state.json"), cuc.pki.certificate_file());
    Ok(endpoint_agent::Settings {
        status: Some(home.join("status.json")),
        interfaces: station.interfaces.clone(),
        talkers: station.talkers.clone(),
        listeners: station.listeners.clone(),
        ..endpoint_agent::Settings::new(&station.name, state, trusted, own.server.clone())
    })
}

pub fn cuc(
    tls: &Tls,
    own: &Application,
    cnc: SocketAddr,
    stations: impl Iterator<Item = impl AsRef<str>>,
) -> cuc::Settings {
    cuc::Settings {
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
        stations: (stations.map(|url| StationAddress::new(url.as_ref()))).collect(),
    }
}
