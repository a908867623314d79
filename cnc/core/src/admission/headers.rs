//! The headers that the network must take as the talker sends them, since a station cannot change them.

use uni_model::uni::{self, Field, InterfaceCapabilities, InterfaceId};
use uni_model::{FailureCode, MacAddress, Pcp, VlanId};

use crate::deployment::Booking;
use crate::intent::Refusal;

/// In a data frame specification, the address that stands for any.
const ANY_ADDRESS: MacAddress = MacAddress::new([0xFF; 6]);

/// The talker's own tag, unless every station can use one that the CNC chooses.
pub fn fixed_tag(request: &uni::Stream) -> Result<Option<(VlanId, Pcp)>, Refusal> {
    let Some((unable, _)) = stations(request).find(|(_, can)| !can.takes_vlan_tag()) else {
        return Ok(None);
    };
    let stated = stated_fields(request).find_map(|field| match field {
        Field::VlanTag(tag) => tag
            .vlan_id
            .and_then(VlanId::new)
            .zip(tag.priority_code_point),
        _ => None,
    });
    let reason = match (stated, request.request.priority) {
        (Some((_, own)), Some(asked)) if own != asked => format!("is not vlan-tag-capable, so priority {own} cannot become {asked}"),
        (Some(tag), _) => return Ok(Some(tag)),
        (None, _) => "is not vlan-tag-capable, and the data-frame-specification states no VLAN id and priority".into(),
    };
    Err(Refusal::blaming(
        unable,
        FailureCode::NO_STREAM_TRANSFORMATION,
        &reason,
    ))
}

/// The talker's own destination address, unless every station can use one that the CNC chooses.
pub fn fixed_destination(booking: &Booking) -> Result<Option<MacAddress>, Refusal> {
    let request = &booking.request;
    let Some((unable, _)) = stations(request).find(|(_, can)| !can.takes_destination_mac()) else {
        return Ok(None);
    };
    let stated = stated_fields(request).find_map(|field| match field {
        Field::MacAddresses(addresses) => addresses.destination_mac_address,
        _ => None,
    });
    match (
        stated.filter(|address| *address != ANY_ADDRESS),
        booking.listeners.as_slice(),
    ) {
        (Some(address), _) => Ok(Some(address)),
        (None, [only]) => Ok(Some(only.interface.mac_address)),
        (None, _) => {
            let reason = "cannot be given a destination address, and the data-frame-specification states none";
            Err(Refusal::blaming(
                unable,
                FailureCode::NO_STREAM_TRANSFORMATION,
                reason,
            ))
        }
    }
}

fn stated_fields(request: &uni::Stream) -> impl Iterator<Item = &Field> {
    let entries = request.talker.data_frame_specification.iter();
    entries.filter_map(|entry| entry.field.as_ref())
}

fn stations(
    request: &uni::Stream,
) -> impl Iterator<Item = (&[InterfaceId], &InterfaceCapabilities)> {
    let talker = (
        &request.talker.end_station_interfaces[..],
        &request.talker.interface_capabilities,
    );
    let listeners = request.listener.iter().map(|listener| {
        (
            &listener.end_station_interfaces[..],
            &listener.interface_capabilities,
        )
    });
    [talker].into_iter().chain(listeners)
}
