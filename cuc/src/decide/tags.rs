//! The VLAN tag that one end of a stream goes by. A bridge may add it, remove it or raise its priority.

use itertools::chain;
use uni_model::uni::{InterfaceConfig, InterfaceId, Stream, VlanTag};
use uni_model::{Pcp, VlanId};

use super::intent::StreamCase;

pub(super) struct Tag {
    pub vlan: VlanId,
    pub priority: Pcp,
    /// The end's frames have no VLAN id.
    pub is_absent: bool,
}

/// The CNC gives a tag only to a station that can take one, in its `own` configuration.
pub(super) fn of_end(
    case: &StreamCase,
    held: &Stream,
    interface: &InterfaceId,
    own: Option<&InterfaceConfig>,
) -> Option<Tag> {
    let whole = |tag: VlanTag| VlanId::new(tag.vlan_id?).zip(tag.priority_code_point);
    let told = |configuration: &InterfaceConfig| whole(configuration.vlan_tag()?);
    let of_listeners =
        (held.listener.iter()).flat_map(|group| &group.interface_configuration.interface_list);
    let mut all = chain(
        &held.talker.interface_configuration.interface_list,
        of_listeners,
    );
    let between_bridges = (held.outcome.reservation.as_ref()).and_then(|it| whole(it.network_tag?));
    let (own, stated) = (own.and_then(told), held.talker.stated_tag());
    let known = between_bridges
        .or(own)
        .or_else(|| all.find_map(told))
        .or(stated);
    let tag = |(vlan, priority), is_absent| Tag {
        vlan,
        priority,
        is_absent,
    };
    // An agent sends what bridges would make of its frames, as its gates go by that priority.
    if is_agent(case, interface) {
        return known.map(|it| tag(it, false));
    }
    let is_unable = !takes_tag(held, interface);
    match (own, stated) {
        (None, None) if is_unable || between_bridges.is_some() => {
            // A standard CNC need not tell the tag to anyone. The priority then only names the class for the talker's gates.
            let asked = case.talker.and_then(|end| end.declaration.priority);
            Some(tag(
                known.unwrap_or((VlanId::MIN, asked.unwrap_or(Pcp::MAX))),
                true,
            ))
        }
        (None, Some(fixed @ (vlan, Pcp::MIN))) if known.is_some_and(|it| it.0 == vlan) => {
            Some(tag(fixed, false))
        }
        _ => own.or(known).map(|it| tag(it, false)),
    }
}

fn is_agent(case: &StreamCase, interface: &InterfaceId) -> bool {
    let talkers = case
        .ends
        .talkers
        .iter()
        .map(|end| (end.interface, end.is_on_agent()));
    let listeners = case
        .ends
        .listeners
        .iter()
        .map(|end| (end.interface, end.is_on_agent()));
    chain(talkers, listeners).any(|(own, is_agent)| own == interface && is_agent)
}

fn takes_tag(held: &Stream, interface: &InterfaceId) -> bool {
    let mut listeners = held.listener.iter();
    let listener = listeners.find(|it| it.end_station_interfaces.contains(interface));
    (listener.map_or(&held.talker.interface_capabilities, |it| {
        &it.interface_capabilities
    }))
    .takes_vlan_tag()
}
