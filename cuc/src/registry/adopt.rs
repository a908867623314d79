//! Hands ends over to an agent, if they were added by its address before it had answered.

use super::{Entry, Registry};
use crate::{Snapshot, StationKind};

impl Registry {
    /// The registry with those ends handed over, or `None` if there are none. No I/O.
    pub fn adopted(&self, known: &Snapshot) -> Option<Self> {
        let mut places = (self.talkers.values().map(|it| &it.place))
            .chain(self.listeners.iter().map(|it| &it.place));
        if !places.any(|it| it.is_set_by_hand) {
            return None;
        }
        let mut next = self.clone();
        next.talkers
            .values_mut()
            .for_each(|talker| adopt(talker, known, |it| &mut it.interface));
        next.listeners
            .iter_mut()
            .for_each(|listener| adopt(listener, known, |it| &mut it.interface));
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
    if let Some((agent, port)) = ports
        .find(|(_, port)| place.is_set_by_hand && port.mac_address == place.interface.mac_address)
    {
        (place.name, place.interface) = (agent.name.clone().unwrap_or_default(), port.clone());
        (place.is_set_by_hand, *interface(declaration)) =
            (false, Some(port.interface_name.clone()));
    }
}
