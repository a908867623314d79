//! Agents that have come back with other MAC addresses, because their devices were swapped.

use std::collections::{BTreeMap, BTreeSet};

use uni_model::MacAddress;
use uni_model::uni::InterfaceId;

use crate::registry::Registry;
use crate::stations::StationView;

/// By station and interface: every address that an agent has shown there.
#[derive(Default)]
pub(super) struct Swaps(BTreeMap<(String, String), BTreeSet<MacAddress>>);

impl Swaps {
    /// The addresses of the devices that have been replaced. Nobody needs to wait for those to answer.
    pub fn replaced(&mut self, stations: &[StationView]) -> BTreeSet<MacAddress> {
        let mut replaced = BTreeSet::new();
        for (station, interface) in agents_interfaces(stations) {
            let key = (station.to_owned(), interface.interface_name.clone());
            let shown = self.0.entry(key).or_default();
            shown.insert(interface.mac_address);
            replaced.extend(shown.iter().filter(|it| **it != interface.mac_address));
        }
        replaced
    }
}

/// The registry with the added ends of such agents at their new addresses, or `None` if there are none.
pub(super) fn followed(registry: &Registry, stations: &[StationView]) -> Option<Registry> {
    let (mut present, mut in_use) = (BTreeMap::new(), BTreeSet::new());
    for (station, interface) in agents_interfaces(stations) {
        present.insert((station, &*interface.interface_name), interface.mac_address);
        in_use.insert(interface.mac_address);
    }
    let on_agents = registry.places().filter(|(_, place)| !place.is_set_by_hand);
    let moves = on_agents.filter_map(|(_, place)| {
        let former = Some(place.interface.mac_address).filter(|it| !in_use.contains(it))?;
        Some((
            former,
            *present.get(&(&*place.name, &*place.interface.interface_name))?,
        ))
    });
    let moves = BTreeMap::from_iter(moves);
    let mut next = (!moves.is_empty()).then(|| registry.clone())?;
    let talkers = next.talkers.values_mut().map(|it| &mut it.place);
    for place in talkers.chain(next.listeners.iter_mut().map(|it| &mut it.place)) {
        let address = &mut place.interface.mac_address;
        *address = *moves.get(address).unwrap_or(address);
    }
    next.unconfirmed
        .retain(|(_, address)| !moves.contains_key(address));
    Some(next)
}

/// Those of the agents that answer, each with its station's name.
fn agents_interfaces(stations: &[StationView]) -> impl Iterator<Item = (&str, &InterfaceId)> {
    let agents = stations
        .iter()
        .filter(|it| it.is_connected() && it.report.is_agent());
    let agents = agents.filter_map(|it| it.station.as_deref());
    agents.flat_map(|station| station.ports.iter().map(|port| (&*station.name, &port.id)))
}
