//! The headers that the network must take as the talker sends them, since a station cannot change them.

use planner::{Network, Stream};
use uni_model::uni;
use uni_model::{FailureCode, Kind, MacAddress, Pcp, VlanId};

use crate::deployment::Booking;
use crate::intent::{Refusal, stations};

const CODE: FailureCode = FailureCode::NO_STREAM_TRANSFORMATION;

/// Holds a stream to the tag that its talker states, unless every station can use one that the CNC chooses.
/// If that has no VLAN id, bridges must add and remove the tag for the stations that cannot.
pub fn fix_tag(
    network: &Network,
    request: &uni::Stream,
    stream: &mut Stream,
) -> Result<(), Refusal> {
    let nodes = [stream.talker]
        .into_iter()
        .chain(stream.listeners.iter().copied());
    let unable = stations(request)
        .zip(nodes)
        .filter(|((_, can), _)| !can.takes_vlan_tag());
    let (interfaces, mut untagged): (Vec<_>, Vec<_>) = unable
        .map(|((interfaces, _), node)| (interfaces, node))
        .unzip();
    if let Some(first) = interfaces.first() {
        let refusal =
            |cause| Refusal::blaming(first, CODE, &format!("is not vlan-tag-capable, {cause}"));
        let (vlan, priority) = own_tag(request).map_err(refusal)?;
        (stream.vlan, stream.priority) = (vlan.or(stream.vlan), priority);
        untagged.retain(|_| vlan.is_none());
    }
    stream.allow_for_untagged_stations(network, &untagged);
    Ok(())
}

/// The error completes "it is not vlan-tag-capable, …".
fn own_tag(request: &uni::Stream) -> Result<(Option<VlanId>, Option<Pcp>), String> {
    let (tag, asked) = (request.talker.tag().unwrap_or_default(), &request.request);
    let number = tag.vlan_id.filter(|number| *number > 0);
    let reserved = |number| format!("and 802.1Q allows no frame to have the VLAN id {number}");
    let vlan = number
        .map(|it| VlanId::new(it).ok_or_else(|| reserved(it)))
        .transpose()?;
    // A bridge that adds the VLAN id can raise a priority of 0 too.
    let own = tag
        .priority_code_point
        .filter(|it| vlan.is_some() || *it != Pcp::MIN);
    if let Some((own, asked)) = own.zip(asked.priority).filter(|(own, asked)| own != asked) {
        return Err(format!("so priority {own} cannot become {asked}"));
    }
    if let Some((own, asked)) = vlan.zip(asked.vlan).filter(|(own, asked)| own != asked) {
        return Err(format!("so VLAN {own} cannot become {asked}"));
    }
    match (vlan, own.or(asked.priority)) {
        (Some(vlan), None) => Err(format!("and the data-frame-specification states no priority for VLAN {vlan}")),
        (Some(_), Some(Pcp::MIN)) if request.kind() != Kind::BestEffort => {
            Err("and its priority 0 waits with best effort, which has no windows and no limit on latency".into())
        }
        tag => Ok(tag),
    }
}

/// The talker's own destination address, unless every station can use one that the CNC chooses.
pub fn fixed_destination(booking: &Booking) -> Result<Option<MacAddress>, Refusal> {
    let request = &booking.request;
    let Some((unable, _)) = stations(request).find(|(_, can)| !can.takes_destination_mac()) else {
        return Ok(None);
    };
    match (request.talker.stated_destination(), &booking.listeners[..]) {
        (Some(address), _) => Ok(Some(address)),
        (None, [only]) => Ok(Some(only.interface.mac_address)),
        (None, _) => {
            let reason = "cannot be given a destination address, and the data-frame-specification states none";
            Err(Refusal::blaming(unable, CODE, reason))
        }
    }
}
