//! Where the bridges hear other neighbours than the topology has. No I/O.
//!
//! Silence proves nothing, and neither does a strange name or address on a station's port. So a difference is told
//! only of a device that is known to belong elsewhere, or of a stranger in the place of a bridge that is known.

use std::collections::{BTreeMap, HashMap};

use bridge_model::{Neighbour, Neighbourhood, System};
use itertools::Itertools;
use planner::{Network, NodeId, Port};
use uni_model::PortName;

use super::Health;

struct Directory<'a> {
    network: &'a Network,
    /// What each bridge tells others of itself.
    own: HashMap<NodeId, &'a System>,
    /// The bridges that tell each chassis id, and each name.
    by_id: HashMap<String, Vec<NodeId>>,
    by_name: HashMap<&'a str, Vec<NodeId>>,
}

/// By port, in words.
pub fn differences(network: &Network, bridges: &[(String, Health)]) -> BTreeMap<PortName, String> {
    let heard = bridges.iter().filter_map(|(name, health)| {
        Some((
            network.node_named(name)?,
            health.heard.as_deref()?,
            &health.status.down,
        ))
    });
    let directory = Directory::of(
        network,
        heard.clone().map(|(id, it, _)| (id, &it.own)).collect(),
    );
    let mut all = BTreeMap::new();
    for (bridge, heard, down) in heard {
        let ports = heard.neighbours.iter().map(|it| &it.heard_on);
        let ports = ports.chain(heard.learned.iter().map(|it| &it.0)).unique();
        for port in ports.filter(|it| !down.contains(*it)) {
            let Ok(name) = format!("{}:{port}", network.node(bridge).name).parse::<PortName>()
            else {
                continue;
            };
            let link = network.ports_of(bridge).find(|(own, _)| own.name == name);
            let expected = link.map(|(_, far)| far);
            if let Some(found) = directory.stranger(bridge, port, heard, expected) {
                let stated = expected.map_or("no cable".to_owned(), |far| far.name.to_string());
                let text = format!("{name} leads to {found}, and the topology has {stated} there");
                all.insert(name, text);
            }
        }
    }
    all
}

/// Devices differ in how they write a MAC address.
fn plain(id: &str) -> String {
    id.to_ascii_uppercase().replace(':', "-")
}

impl<'a> Directory<'a> {
    fn of(network: &'a Network, own: HashMap<NodeId, &'a System>) -> Self {
        let ids = own
            .iter()
            .filter_map(|(node, it)| Some((plain(it.id.as_ref()?), *node)));
        let names = own
            .iter()
            .filter_map(|(node, it)| Some((it.name.as_deref()?, *node)));
        Self {
            network,
            by_id: ids.into_group_map(),
            by_name: names.into_group_map(),
            own,
        }
    }

    /// The nodes that a neighbour may be. Boards may all have one id, or one name.
    fn candidates(&self, neighbour: &Neighbour) -> Vec<NodeId> {
        let System { id, name, .. } = &neighbour.system;
        let station =
            |text: &Option<String>| self.network.station_with(text.as_ref()?.parse().ok()?);
        let by_address = station(id).or(station(&neighbour.port_id));
        let by_id = id.as_deref().and_then(|id| self.by_id.get(&plain(id)));
        let by_name = name.as_deref().and_then(|name| self.by_name.get(name));
        let mut known = by_id
            .into_iter()
            .chain(by_name)
            .sorted_by_key(|it| it.len());
        let named = name
            .as_deref()
            .and_then(|name| self.network.node_named(name));
        // What a bridge says of itself counts for more than what the topology calls it.
        let named = named.filter(|it| self.own.get(it).is_none_or(|own| own.id.is_none()));
        match (by_address, known.next()) {
            (Some(station), _) => vec![station],
            (None, Some(bridges)) => bridges.clone(),
            (None, None) => Vec::from_iter(named),
        }
    }

    /// Who is on a bridge's port, if that is not the one that is `expected`.
    fn stranger(
        &self,
        bridge: NodeId,
        port: &str,
        heard: &Neighbourhood,
        expected: Option<&Port>,
    ) -> Option<String> {
        let neighbours = heard.neighbours.iter().filter(|it| it.heard_on == port);
        let neighbours = Vec::from_iter(neighbours.map(|it| (it, self.candidates(it))));
        if let Some(far) = expected
            && let Some((neighbour, _)) = neighbours
                .iter()
                .find(|(_, nodes)| nodes.contains(&far.node))
        {
            // A port id need not be an interface's name, so only that of another port of the node is wrong.
            let mut told = [&neighbour.port_id, &neighbour.port_description]
                .into_iter()
                .flatten();
            let is_named = |port: &Port| told.clone().any(|it| it == port.name.interface());
            let other = self
                .network
                .ports_of(far.node)
                .map(|(own, _)| own)
                .find(|it| is_named(it));
            let is_right = told.any(|it| it == far.name.interface());
            return other.filter(|_| !is_right).map(|it| it.name.to_string());
        }
        let name = |node: NodeId| self.network.node(node).name.clone();
        let known = neighbours
            .iter()
            .find_map(|(_, nodes)| nodes.iter().exactly_one().ok());
        let is_known_bridge =
            expected.is_some_and(|far| self.own.get(&far.node).is_some_and(|it| it.id.is_some()));
        match (known, neighbours.first()) {
            // A bridged station hears itself on its internal port.
            (Some(node), _) => (*node != bridge || expected.is_some()).then(|| name(*node)),
            (None, Some((Neighbour { system, .. }, _))) if is_known_bridge => {
                let called = system.name.as_ref().or(system.id.as_ref());
                Some(format!(
                    "a device that calls itself {}",
                    called.map_or("nothing", |it| it)
                ))
            }
            (None, _) if expected.is_some_and(|far| self.network.node(far.node).forwards()) => None,
            (None, _) => {
                let learned = heard
                    .learned
                    .iter()
                    .filter(|(on, it)| on == port && !it.is_multicast());
                let station = self.network.station_with(learned.exactly_one().ok()?.1)?;
                let is_edge = !self.network.node(station).forwards();
                (is_edge && expected.is_none_or(|far| far.node != station)).then(|| name(station))
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;

    const PLANT: &str = r#"
        bridge = [{ name = "a" }, { name = "b" }, { name = "c" }]
        station = [{ name = "plc", mac = "02-00-00-00-00-01" }, { name = "io", mac = "02-00-00-00-00-02" }]
        link = [
          { ends = ["a:p1", "b:p1"] }, { ends = ["b:p2", "c:p1"] },
          { ends = ["a:p2", "plc:eth0"] }, { ends = ["c:p2", "io:eth0"] },
        ]"#;

    fn system(id: &str, name: &str) -> System {
        System {
            id: Some(id.into()),
            name: Some(name.into()),
            ..System::default()
        }
    }

    /// What is said of bridge `a`, whose port has this neighbour or has learned this address. All three call
    /// themselves `board`.
    fn found(port: &str, neighbour: Option<(System, &str)>, learned: &[&str]) -> String {
        let network = plant::Plant::parse(&settings::Source::new("plant", PLANT))
            .unwrap()
            .network;
        let bridges = ["a", "b", "c"].map(|name| {
            let mut heard = Neighbourhood {
                own: system(&format!("00:00:00:00:00:0{name}"), "board"),
                ..Neighbourhood::default()
            };
            if name == "a" {
                heard.learned.extend(
                    learned
                        .iter()
                        .map(|it| (port.to_owned(), it.parse().unwrap())),
                );
                heard
                    .neighbours
                    .extend(neighbour.clone().map(|(system, far)| Neighbour {
                        heard_on: port.into(),
                        system,
                        port_id: Some(far.into()),
                        port_description: None,
                    }));
            }
            (
                name.to_owned(),
                Health {
                    heard: Some(Arc::new(heard)),
                    ..Health::default()
                },
            )
        });
        differences(&network, &bridges).into_values().collect()
    }

    #[test]
    fn a_bridge_is_known_by_its_chassis_id_and_its_port_by_its_name() {
        let hears = |id: &str, name, far| {
            found(
                "p1",
                Some((system(&format!("00-00-00-00-00-{id}"), name), far)),
                &[],
            )
        };
        assert_eq!(hears("0B", "board", "p1"), "");
        assert_eq!(hears("0B", "board", "00-00-00-00-01-0B"), "");
        assert_eq!(
            hears("0B", "board", "p2"),
            "a:p1 leads to b:p2, and the topology has b:p1 there"
        );
        assert_eq!(
            hears("0C", "board", "p1"),
            "a:p1 leads to c, and the topology has b:p1 there"
        );
        assert_eq!(
            hears("99", "office", "7"),
            "a:p1 leads to a device that calls itself office, and the topology has b:p1 there"
        );
    }

    #[test]
    fn only_a_station_that_belongs_elsewhere_is_a_difference() {
        let (plc, io, other) = (
            "02-00-00-00-00-01",
            "02-00-00-00-00-02",
            "02-00-00-00-00-99",
        );
        assert_eq!(found("p2", None, &[plc]), "");
        assert_eq!(
            found("p2", Some((system(other, "pc-17"), "enp3s0")), &[other]),
            ""
        );
        assert_eq!(found("p1", None, &[io]), "");
        assert_eq!(found("p9", None, &[io, other]), "");
        assert_eq!(
            found("p2", None, &[io]),
            "a:p2 leads to io, and the topology has plc:eth0 there"
        );
        assert_eq!(
            found("p9", Some((system(plc, "x"), "eth0")), &[]),
            "a:p9 leads to plc, and the topology has no cable there"
        );
    }
}
