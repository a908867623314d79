//! Hands ends over to an agent, if they were added by its address before it had answered.

use super::{Place, Registry};
use crate::Snapshot;

impl Registry {
    /// The registry with those ends handed over, or `None` if there are none. No I/O.
    pub fn adopted(&self, known: &Snapshot) -> Option<Self> {
        self.places().find(|(_, place)| place.is_set_by_hand)?;
        let mut next = self.clone();
        for talker in next.talkers.values_mut() {
            adopt(&mut talker.place, &mut talker.declaration.interface, known);
        }
        for listener in &mut next.listeners {
            adopt(
                &mut listener.place,
                &mut listener.declaration.interface,
                known,
            );
        }
        (next != *self).then_some(next)
    }
}

fn adopt(place: &mut Place, declared: &mut Option<String>, known: &Snapshot) {
    let address = place.interface.mac_address;
    let mut ports = known.interfaces().filter(|(station, _)| station.is_agent());
    if place.is_set_by_hand
        && let Some((agent, port)) = ports.find(|(_, port)| port.mac_address == address)
    {
        (*place, *declared) = (Place::on(agent, port), Some(port.interface_name.clone()));
    }
}
