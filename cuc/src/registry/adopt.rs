//! Ends that were given by their address before the agent with that address had answered.

use super::{Entry, Registry};
use crate::{Snapshot, StationKind};

impl Registry {
    /// The registry in which those are their agent's, if there are any. No I/O.
    pub fn adopted(&self, known: &Snapshot) -> Option<Self> {
        let mut places = (self.talkers.values().map(|it| &it.place))
            .chain(self.listeners.iter().map(|it| &it.place));
        if !places.any(|it| it.is_set_by_hand) {
            return None;
        }
        let mut next = self.clone();
        next.talkers
            .values_mut()
            .for_each(|it| adopt(it, known, |it| &mut it.interface));
        next.listeners
            .iter_mut()
            .for_each(|it| adopt(it, known, |it| &mut it.interface));
        (next != *self).then_some(next)
    }
}

fn adopt<D>(
    Entry { place, declaration }: &mut Entry<D>,
    known: &Snapshot,
    interface: fn(&mut D) -> &mut Option<String>,
) {
    let agents = known
        .stations
        .iter()
        .filter(|it| it.kind == Some(StationKind::Agent));
    let mut ports = agents.flat_map(|agent| agent.interfaces.iter().map(move |it| (agent, it)));
    if let Some((agent, port)) =
        ports.find(|(_, it)| place.is_set_by_hand && it.mac_address == place.interface.mac_address)
    {
        (place.name, place.interface) = (agent.name.clone().unwrap_or_default(), port.clone());
        (place.is_set_by_hand, *interface(declaration)) =
            (false, Some(port.interface_name.clone()));
    }
}
