//! The VLANs of a device that forwards by them alone, and whose ports can join one and never leave.

use std::collections::{BTreeMap, BTreeSet};

use devices::Ways;
use uni_model::VlanId;

use super::{Comparison, Conflict, VlanChange};
use crate::config::VLAN_NAME;
use crate::state::Standing;

/// What is no longer wanted stays, since nothing can remove it.
pub(super) fn changes(comparison: &Comparison) -> Result<BTreeMap<VlanId, VlanChange>, Conflict> {
    let (relay, wanted) = (&comparison.held.relay, comparison.wanted);
    for ((address, vid), ports) in &wanted.forwarding {
        // A frame leaves by every member but the one that it came in by.
        if (wanted.vlans.get(vid)).is_none_or(|members| members.len() != ports.len() + 1) {
            let (feature, user) = (
                "static forwarding",
                format!("the stream to {address} in VLAN {vid}"),
            );
            return Err(Conflict::Lacks { feature, user });
        }
    }
    let mut changes = BTreeMap::new();
    for (&vid, members) in &wanted.vlans {
        let name = relay.vlans.get(&vid).and_then(|it| it.name.as_deref());
        if vid.get() == 1 || name.is_some_and(|name| name != VLAN_NAME) {
            return Err(Conflict::ForeignVlan(vid));
        }
        let is_stray = |((own, port), standing): &(&(VlanId, String), &Standing)| {
            *own == vid && **standing == Standing::Current && !members.contains(port)
        };
        if let Some(((_, port), _)) = relay.lasting_members.iter().find(is_stray) {
            return Err(Conflict::LastingMember(vid, port.clone()));
        }
        if let Some(odd) = members.iter().find(|port| !Ways::is_interface_name(port)) {
            return Err(Conflict::beyond_limits(
                odd,
                "that is not the name of a Linux interface",
            ));
        }
        let missing = members.iter().filter(|port| !relay.is_current(vid, port));
        let ports = BTreeSet::from_iter(missing.cloned());
        changes.extend((!ports.is_empty()).then_some((vid, VlanChange::Join { ports })));
    }
    Ok(changes)
}
