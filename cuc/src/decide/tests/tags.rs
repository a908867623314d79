//! Stations that take no VLAN tag, or only one with priority 0.

use station_model::Choice;
use uni_model::uni::{ConfigValue, Field, InterfaceConfiguration, VlanTag};
use uni_model::{Pcp, VlanId};

use super::harness::{A, B, Harness, id};
use crate::StreamState::Ready;

/// The tags on the links of a talker and a listener of another maker, of which `fixed` takes none from the CNC.
fn tags(fixed: usize, tag: Option<(VlanId, Pcp)>) -> [Option<(u16, u8)>; 2] {
    let mut harness = Harness::new();
    harness.third_party = [A, B].into();
    harness.talk(A, 1);
    harness.listen(B, 1);
    match fixed {
        A => harness.stations[A].talkers[0].headers.tag = Choice::Fixed(tag),
        _ => harness.stations[B].listeners[0].headers.tag = Choice::Fixed(tag),
    }
    assert_eq!(harness.pass(), "put 1, compute [1]");
    let held = harness.held.get_mut(&id(1)).unwrap();
    let (own, capabilities): (&mut InterfaceConfiguration, _) = match fixed {
        A => (
            &mut held.talker.interface_configuration,
            &held.talker.interface_capabilities,
        ),
        _ => {
            let listener = &mut held.listener[0];
            (
                &mut listener.interface_configuration,
                &listener.interface_capabilities,
            )
        }
    };
    assert!(!capabilities.takes_vlan_tag());
    let between_bridges: Option<VlanTag> = own.interface_list[0].vlan_tag();
    (own.interface_list[0].config_list)
        .retain(|it| !matches!(it.value, Some(ConfigValue::Field(Field::VlanTag(_)))));
    held.outcome.reservation.as_mut().unwrap().network_tag = between_bridges;
    harness.settle();
    assert_eq!(harness.states(), [Ready], "{:?}", harness.reports);
    let [a, b, _] = &harness.stations;
    [&a.configuration.talkers, &b.configuration.listeners]
        .map(|ends| ends[&id(1)].assignment.unwrap().tag())
        .map(|tag| tag.map(|(vlan, priority)| (vlan.get(), priority.get())))
}

#[test]
fn only_the_end_that_takes_no_tag_goes_without_one() {
    assert_eq!(tags(A, None), [None, Some((100, 7))]);
    assert_eq!(tags(B, None), [Some((100, 7)), None]);
}

#[test]
fn a_talker_keeps_its_fixed_priority_of_0() {
    let fixed = VlanId::new(100).map(|vlan| (vlan, Pcp::MIN));
    assert_eq!(tags(A, fixed), [Some((100, 0)), Some((100, 7))]);
}
