//! The lab's nodes and cables, with their namespaces and addresses.

use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::path::PathBuf;

use miette::{Result, bail};
use planner::{Network, NodeId, Role};
use uni_model::MacAddress;

use crate::site::{Folder, Part};

/// The controllers have a namespace to themselves, so their ports are free.
pub const CNC: SocketAddr = SocketAddr::new(IpAddr::V4(Ipv4Addr::LOCALHOST), 8443);
pub const CUC: SocketAddr = SocketAddr::new(IpAddr::V4(Ipv4Addr::LOCALHOST), 4840);
/// The controllers' address on the management network. It and the plant's own network are ranges
/// that are set aside for documentation, and exist only within the lab.
pub const CONTROLLERS: Ipv4Addr = Ipv4Addr::new(192, 0, 2, 254);
pub const MANAGEMENT_PORT: &str = "mgmt0";
pub const BRIDGE: &str = "br0";
const MOST_NODES: usize = 250;
/// Linux allows 15 octets.
const LONGEST_NAME: usize = 15;

pub struct Layout {
    pub controllers: String,
    pub nodes: Vec<Node>,
    pub cables: Vec<Cable>,
}

pub struct Node {
    pub id: NodeId,
    pub name: String,
    pub namespace: String,
    /// A bridge has none.
    pub mac: Option<MacAddress>,
    pub ports: Vec<String>,
    pub home: PathBuf,
    /// From 1. It ends the node's addresses.
    number: u8,
}

pub struct Cable {
    /// Each as an index among the nodes, and a port.
    pub ends: [(usize, String); 2],
    /// No spanning tree runs, so best effort is kept off such a cable. Streams may use it.
    pub closes_a_loop: bool,
}

impl Layout {
    pub fn of(network: &Network, folder: &Folder) -> Result<Self> {
        if network.nodes().count() > MOST_NODES {
            bail!("the lab has room for {MOST_NODES} bridges and stations");
        }
        // Two labs, or one that was killed, do not get in each other's way.
        let prefix = format!("tactus{}", std::process::id());
        let (mut nodes, mut cables) = (Vec::new(), Vec::new());
        for ((id, node), number) in network.nodes().zip(1..) {
            if node.is_bridged_station() {
                bail!(
                    "{} is a bridged station, which the lab cannot run; `tactus demo` can",
                    node.name
                );
            }
            let (part, mac) = match node.role {
                Role::Station(mac) => (Part::Stations, Some(mac)),
                Role::Bridge => (Part::Bridges, None),
            };
            let home = folder.node(part, &node.name)?;
            let (name, ports) = (node.name.clone(), network.ports_of(id));
            let ports = Vec::from_iter(ports.map(|(own, _)| own.name.interface().to_owned()));
            if ports.is_empty() {
                bail!("{name} has no link, and the lab runs only what is cabled");
            }
            if let Some(port) = ports.iter().find(|port| !suits_linux(port)) {
                bail!("{name}:{port} cannot be the name of an interface in the lab");
            }
            let namespace = format!(
                "{prefix}-{}",
                home.file_name().unwrap_or_default().display()
            );
            nodes.push(Node {
                id,
                name,
                namespace,
                mac,
                ports,
                home,
                number,
            });
        }
        // Each node starts as a connected component of its own. Stations forward nothing, so they join none.
        let mut components: Vec<_> = (0..nodes.len()).collect();
        for (near, node) in nodes.iter().enumerate() {
            let links = network.ports_of(node.id);
            for (own, other) in links.filter(|(own, other)| own.name < other.name) {
                let far = nodes.iter().position(|it| it.id == other.node);
                let far = far.unwrap_or(near);
                let is_trunk = node.mac.or(nodes[far].mac).is_none();
                let (here, there) = (components[near], components[far]);
                for component in components.iter_mut().filter(|it| is_trunk && **it == there) {
                    *component = here;
                }
                cables.push(Cable {
                    ends: [(near, own), (far, other)]
                        .map(|(place, port)| (place, port.name.interface().into())),
                    closes_a_loop: is_trunk && here == there,
                });
            }
        }
        Ok(Self {
            controllers: prefix,
            nodes,
            cables,
        })
    }

    pub fn stations(&self) -> impl Iterator<Item = &Node> {
        self.nodes.iter().filter(|node| node.mac.is_some())
    }

    pub fn bridges(&self) -> impl Iterator<Item = &Node> {
        self.nodes.iter().filter(|node| node.mac.is_none())
    }

    pub fn is_grandmaster(&self, node: &Node) -> bool {
        let first = self.bridges().chain(&self.nodes).next();
        first.is_some_and(|first| first.id == node.id)
    }
}

impl Node {
    /// Where its agent listens, on the management network.
    pub fn address(&self) -> SocketAddr {
        let port = if self.mac.is_some() { 4840 } else { 830 };
        (Ipv4Addr::new(192, 0, 2, self.number), port).into()
    }

    /// A station's address for best effort, on its first port.
    pub fn plant_address(&self) -> Ipv4Addr {
        Ipv4Addr::new(198, 51, 100, self.number)
    }

    pub fn status_file(&self) -> PathBuf {
        self.home.join("status.json")
    }
}

fn suits_linux(port: &str) -> bool {
    let is_plain = |letter: char| letter.is_ascii_alphanumeric() || "-_.".contains(letter);
    port.len() <= LONGEST_NAME
        && port.chars().all(is_plain)
        && ![MANAGEMENT_PORT, BRIDGE, "lo", ".", ".."].contains(&port)
}
