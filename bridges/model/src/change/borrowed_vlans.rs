//! VLANs that others have made, and that stations are fixed to.
//!
//! Only entries are added to them. A new member could close a loop, or let a station into a network that it is kept out of.

use std::collections::BTreeSet;

use uni_model::VlanId;

use super::{Comparison, Conflict};
use crate::config::FixedVlan;
use crate::state::{PortNumber, Registration};

/// Whether the streams that come in or go out by these `ports` get through as the VLAN is.
pub(super) fn check(
    comparison: &Comparison,
    vid: VlanId,
    ports: &BTreeSet<String>,
    needs: &FixedVlan,
) -> Result<(), Conflict> {
    let unfit = |reason| Err(Conflict::BorrowedVlan(vid, reason));
    if let Some(address) = needs.intrusive {
        return unfit(format!(
            "an entry for {address}, which is no listener's own address, would take frames away from others"
        ));
    }
    let rows = || (comparison.held.relay.registrations.iter()).filter(|it| it.vids.contains(vid));
    let all = |members: fn(&Registration) -> &BTreeSet<PortNumber>| {
        BTreeSet::from_iter(rows().flat_map(members).copied())
    };
    let (tagged, untagged) = (all(|it| &it.tagged), all(|it| &it.untagged));
    for port in ports {
        let number = comparison.numbers(&[port.clone()].into())?;
        if number.is_subset(&untagged) && needs.tagged.contains(port) {
            return unfit(format!(
                "port {port} sends its frames without their tag and priority; make it a tagged member"
            ));
        } else if !number.is_subset(&untagged) && !number.is_subset(&tagged) {
            return unfit(format!(
                "port {port} is not among its static members; add it as a tagged one"
            ));
        }
    }
    Ok(())
}
