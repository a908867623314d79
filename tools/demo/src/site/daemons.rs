//! Each daemon's settings, with its files in the state folder.

use std::collections::BTreeMap;
use std::net::SocketAddr;
use std::path::Path;

use devices::Profile;
use miette::Result;
use netconf::PrivateKey;
use planner::{Network, Node, NodeId, Role};
use plant::Access;
use settings::at;

use super::{
    Application, CUC_ID, DOMAIN, Declarations, ENGINEER, Folder, LOOPBACK, Part, Tls, restconf_url,
};

const NETCONF_USER: &str = "tactus";

/// The CNC's SSH key, made if it is missing.
fn netconf_key(folder: &Folder) -> Result<std::path::PathBuf> {
    let file = folder.part(Part::Cnc)?.join("netconf-key");
    PrivateKey::load_or_generate(&file)?;
    Ok(file)
}

/// A virtual bridge, which may be that of a bridged station. Its SSH key and the CNC's are made if they are missing.
pub fn bridge(
    folder: &Folder,
    network: &Network,
    id: NodeId,
    listen: SocketAddr,
) -> Result<bridge_agent::Settings> {
    let node = network.node(id);
    let home = folder.node(Part::Bridges, &node.name)?;
    let (key, host_key) = (netconf_key(folder)?, home.join("host-key"));
    PrivateKey::load_or_generate(&host_key)?;
    let port = bridge_agent::PortSettings::new;
    let ports = network.ports_of(id);
    let mut ports: Vec<_> =
        (ports.map(|(own, _)| port(own.name.interface(), own.link.speed))).collect();
    let station = station_address(node);
    ports.extend(network.internal_port(id).map(|internal| {
        let mut internal = port(internal.interface(), uni_model::Rate::GIGABIT);
        internal.peer = Some(bridge_agent::Peer {
            port: None,
            mac: station,
            netconf: None,
        });
        internal
    }));
    // A plant names only the ports that have a cable, and a bridge needs one port at least.
    if ports.is_empty() {
        ports.push(port("p1", uni_model::Rate::GIGABIT));
    }
    let mut settings = bridge_agent::Settings::new(&node.name, listen, NETCONF_USER, host_key);
    settings.authorized_keys = Some(key.with_added_extension("pub"));
    settings.state_file = Some(home.join("running.xml"));
    (settings.gate_list_max, settings.tick) = (node.device.gate_list_max, node.device.tick);
    (settings.ports, settings.station) = (ports, station);
    Ok(settings)
}

pub fn station_address(node: &Node) -> Option<uni_model::MacAddress> {
    match node.role {
        Role::Station(mac) => Some(mac),
        Role::Bridge => None,
    }
}

/// What a bridge's `device` is for this profile. A user's own is copied to the bridge's folder.
pub fn device(home: &Path, profile: &Profile) -> Result<String> {
    if devices::named(&profile.name).is_ok_and(|built_in| *built_in == *profile) {
        return Ok(profile.name.clone());
    }
    let file = home.join("device.toml");
    settings::write_atomically(&file, profile.to_toml()).map_err(at(&file))?;
    Ok(file.display().to_string())
}

/// How the CNC reaches such a bridge.
pub fn access(bridge: &bridge_agent::Settings) -> Access {
    let host_key = (bridge.host_key.clone().unwrap_or_default()).with_added_extension("pub");
    let host = bridge.listen.ip().to_string();
    let mut access = Access::new(host, bridge.user.clone(), host_key);
    access.port = bridge.listen.port();
    access.key = (bridge.authorized_keys.as_ref()).map(|it| it.with_extension(""));
    access
}

/// `bridges` take the place of any real addresses in the plant file.
pub fn cnc(
    folder: &Folder,
    tls: &Tls,
    bridges: BTreeMap<String, Access>,
    listen: SocketAddr,
) -> Result<cnc::Settings> {
    let store = folder.part(Part::Cnc)?.join("store.sqlite");
    let (certificate, key) = (tls.cnc.certificate.clone(), tls.cnc.key.clone());
    let files = cnc::Tls::new(certificate, key, tls.authority.clone());
    let mut settings = cnc::Settings::new(listen, folder.plant(), store, DOMAIN, files);
    settings.clients.administrators.insert(ENGINEER.to_owned());
    settings.bridges = bridges;
    let allowed = vec![LOOPBACK.ip().into()];
    let login = cnc::Login::new(NETCONF_USER, netconf_key(folder)?, allowed);
    settings.logins.insert(DOMAIN.to_owned(), login);
    Ok(settings)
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
) -> Result<cuc::Settings> {
    let access = restconf_client::CncAccess {
        url: restconf_url(cnc)?,
        domain: DOMAIN.to_owned(),
        ca: tls.authority.clone(),
        certificate: tls.cuc.certificate.clone(),
        key: tls.cuc.key.clone(),
    };
    let mut settings = cuc::Settings::new(CUC_ID, own.server.clone(), access);
    settings.registry = Some(own.server.pki.with_file_name("registry.json"));
    let urls = stations.filter_map(|url| url.as_ref().to_owned().try_into().ok());
    settings.stations = urls.map(cuc::ListedStation::new).collect();
    Ok(settings)
}
