//! The headers that the network must take as the talker sends them, since a station cannot change them.

use uni_model::uni;
use uni_model::{FailureCode, MacAddress, Pcp, VlanId};

use crate::deployment::Booking;
use crate::intent::{Refusal, stations};

const CODE: FailureCode = FailureCode::NO_STREAM_TRANSFORMATION;

/// The talker's own tag, unless every station can use one that the CNC chooses.
pub fn fixed_tag(request: &uni::Stream) -> Result<Option<(VlanId, Pcp)>, Refusal> {
    let Some((unable, _)) = stations(request).find(|(_, can)| !can.takes_vlan_tag()) else {
        return Ok(None);
    };
    let asked = &request.request;
    let reason = match (request.talker.stated_tag(), asked.priority, asked.vlan) {
        (Some((_, own)), Some(asked), _) if own != asked => format!("is not vlan-tag-capable, so priority {own} cannot become {asked}"),
        (Some((own, _)), _, Some(asked)) if own != asked => format!("is not vlan-tag-capable, so VLAN {own} cannot become {asked}"),
        (Some(tag), ..) => return Ok(Some(tag)),
        (None, ..) => "is not vlan-tag-capable, and the data-frame-specification states no VLAN id and priority".into(),
    };
    Err(Refusal::blaming(unable, CODE, &reason))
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
