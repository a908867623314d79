use std::collections::BTreeMap;
use std::process::Command;

use linux_tsn::{Error, Outcome, PriorityMap};
use test_support::{need, output_of, python, shell};
use uni_model::{Pcp, TrafficClass, VlanId};

use crate::{json, schedule, veth, without_modules};

fn vlans(ids: &[u16], priorities: PriorityMap) -> BTreeMap<VlanId, PriorityMap> {
    ids.iter()
        .map(|id| (VlanId::new(*id).unwrap(), priorities))
        .collect()
}

fn with_class_as(class: u8, pcp: u8) -> PriorityMap {
    let mut map = PriorityMap::default();
    map.set(TrafficClass::new(class).unwrap(), Pcp::new(pcp).unwrap());
    map
}

/// The ids of the VLAN links that `ip` shows to be up on the interface.
fn up_on(parent: &str) -> Vec<u64> {
    let links = json("ip -j -d link show up type vlan");
    let on_parent = links
        .as_array()
        .unwrap()
        .iter()
        .filter(|link| link["link"] == parent);
    on_parent
        .map(|link| link["linkinfo"]["info_data"]["id"].as_u64().unwrap())
        .collect()
}

pub fn a_missing_module_is_named() {
    let mut port = veth("untagged", 1);
    let message = without_modules(|| port.set_vlans(&vlans(&[10], PriorityMap::default())));
    assert!(
        message.contains("lacks VLAN links: load the module 8021q"),
        "{message}"
    );
}

pub fn links_follow_what_is_wanted() {
    let mut port = veth("a-longer-name", 1);
    let first = vlans(&[1, 4094], PriorityMap::default());
    assert_eq!(port.set_vlans(&first).unwrap(), Outcome::Changed);
    assert_eq!(up_on("a-longer-name"), [1, 4094]);
    assert_eq!(port.vlans().unwrap(), first);
    assert_eq!(port.set_vlans(&first).unwrap(), Outcome::Unchanged);

    shell("ip link set a-longer-name.1 down");
    let second = vlans(&[1, 20], with_class_as(7, 0));
    assert_eq!(port.set_vlans(&second).unwrap(), Outcome::Changed);
    assert_eq!(up_on("a-longer-name"), [1, 20]);
    assert_eq!(port.vlans().unwrap(), second);

    shell("ip link set a-longer-name down");
    let third = vlans(&[1, 30], PriorityMap::default());
    assert!(matches!(port.set_vlans(&third), Err(Error::Down)));
    assert_eq!(port.vlans().unwrap(), second);
    port.set_vlans(&BTreeMap::new()).unwrap();
    assert!(port.vlans().unwrap().is_empty());
}

pub fn another_link_is_left_alone() {
    let mut port = veth("used", 1);
    shell("ip link add office link used up type vlan id 5");
    let wanted = vlans(&[5, 6], PriorityMap::default());
    let message = port.set_vlans(&wanted).unwrap_err().to_string();
    assert_eq!(up_on("used"), [5]);

    let advice = message.split('`').nth(1).unwrap();
    shell(advice);
    port.set_vlans(&wanted).unwrap();
    assert_eq!(up_on("used"), [5, 6]);
    port.set_vlans(&BTreeMap::new()).unwrap();
    assert_eq!(up_on("used"), [5]);
}

pub fn frames_leave_by_their_class_with_its_pcp() {
    let python = need!(python());
    let mut port = veth("wire", 8);
    port.set_vlans(&vlans(&[10], with_class_as(6, 4))).unwrap();
    let classes_2_and_5_stay_shut = schedule(&[(0xdb, 10_000_000)]);
    port.set_schedule(&classes_2_and_5_stay_shut).unwrap();

    let script = include_str!("send_by_priority.py");
    let arrived = output_of(Command::new(python).args(["-c", script, "wire.10", "wire-p"]));
    let expected = [0, 1, 3, 4, 6, 7].map(|priority| {
        let pcp = if priority == 6 { 4 } else { priority };
        format!("priority {priority} vlan 10 pcp {pcp}")
    });
    assert_eq!(arrived.lines().collect::<Vec<_>>(), expected);
}
