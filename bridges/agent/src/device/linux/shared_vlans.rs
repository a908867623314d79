//! Streams in VLANs that were made outside NETCONF. Only their entries are added, and only those are removed.

use std::collections::BTreeSet;

use linux_tsn::{Bridge, Outcome, Relay};

use super::owned_vlans::OwnedVlans;

/// Refuses ports that `next` adds and that are no tagged members, as Linux queues by the tag.
pub(super) fn check_members(name: &str, next: &Relay, running: &Relay) -> Result<(), String> {
    for (vlan, ports) in &next.vlans {
        let is_new = |port: &&String| !running.vlans.get(vlan).is_some_and(|it| it.contains(*port));
        for port in ports.iter().filter(is_new) {
            let is_member = Bridge::open(name).and_then(|mut it| it.is_tagged_member(port, *vlan));
            if !is_member.map_err(|cause| format!("{name}: {cause}"))? {
                return Err(format!(
                    "{name}: Tactus did not make VLAN {vlan} and leaves it as it is, but {port} is not a tagged member"
                ));
            }
        }
    }
    Ok(())
}

pub(super) fn reconcile(
    bridge: &mut Bridge,
    wanted: &Relay,
    owned: &mut OwnedVlans,
) -> Result<Outcome, String> {
    let keys = BTreeSet::from_iter(wanted.forwarding.keys().copied());
    if keys.is_empty() && owned.entries().is_empty() {
        return Ok(Outcome::Unchanged);
    }
    let in_use = bridge
        .addresses_in_use()
        .map_err(|cause| cause.to_string())?;
    if let Some((address, vlan)) = (&keys - owned.entries()).intersection(&in_use).next() {
        return Err(format!(
            "{address} has an entry in VLAN {vlan}, and Tactus did not make it"
        ));
    }
    owned.set_entries(owned.entries() | &keys)?;
    let outcome = bridge.reconcile_entries(wanted, owned.entries());
    let outcome = outcome.map_err(|cause| cause.to_string())?;
    owned.set_entries(keys).map(|()| outcome)
}
