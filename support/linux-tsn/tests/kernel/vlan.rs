use std::collections::BTreeMap;
use std::process::Command;

use linux_tsn::{Error, Interface, InterfaceConfig, Outcome, PriorityMap};
use test_support::{need, output_of, python, shell};
use uni_model::{Pcp, TrafficClass, VlanId};

use crate::{clear, json, schedule, set, veth, without_modules};

fn vlans(ids: &[u16], priorities: PriorityMap) -> BTreeMap<VlanId, PriorityMap> {
    ids.iter()
        .map(|id| (VlanId::new(*id).unwrap(), priorities))
        .collect()
}

fn set_vlans(
    port: &mut Interface,
    vlans: &BTreeMap<VlanId, PriorityMap>,
) -> Result<Outcome, Error> {
    let wanted = InterfaceConfig {
        vlans: vlans.clone(),
        ..InterfaceConfig::default()
    };
    port.reconcile(&wanted).map(|report| report.outcome)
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
    let message = without_modules(|| set_vlans(&mut port, &vlans(&[10], PriorityMap::default())));
    assert!(
        message.contains("lacks VLAN links: load the module 8021q"),
        "{message}"
    );
}

pub fn links_follow_what_is_wanted() {
    let mut port = veth("a-longer-name", 1);
    let first = vlans(&[1, 4094], PriorityMap::default());
    assert_eq!(set_vlans(&mut port, &first).unwrap(), Outcome::Changed);
    assert_eq!(up_on("a-longer-name"), [1, 4094]);
    assert_eq!(set_vlans(&mut port, &first).unwrap(), Outcome::Unchanged);

    shell("ip link set a-longer-name.1 down");
    let second = vlans(&[1, 20], with_class_as(7, 0));
    assert_eq!(set_vlans(&mut port, &second).unwrap(), Outcome::Changed);
    assert_eq!(up_on("a-longer-name"), [1, 20]);
    let links = shell("ip -d link show a-longer-name.1");
    assert!(
        links.contains("egress-qos-map { 1:1 2:2 3:3 4:4 5:5 6:6 }"),
        "{links}"
    );

    shell("ip link set a-longer-name down");
    let third = vlans(&[1, 30], PriorityMap::default());
    assert!(matches!(set_vlans(&mut port, &third), Err(Error::Down)));
    assert!(
        links.contains("addrgenmode none") && links.contains("ALLMULTI"),
        "{links}"
    );
    let count = || {
        json("ip -j link show group 31431 type vlan")
            .to_string()
            .matches("a-longer-name\"")
            .count()
    };
    assert_eq!(count(), 2);
    set_vlans(&mut port, &BTreeMap::new()).unwrap();
    assert_eq!(count(), 0);
}

pub fn another_link_is_left_alone() {
    let mut port = veth("used", 1);
    shell("ip link add office link used up type vlan id 5");
    let wanted = vlans(&[5, 6], PriorityMap::default());
    let message = set_vlans(&mut port, &wanted).unwrap_err().to_string();
    assert_eq!(up_on("used"), [5]);

    let advice = message.split('`').nth(1).unwrap();
    shell(advice);
    set_vlans(&mut port, &wanted).unwrap();
    assert_eq!(up_on("used"), [5, 6]);
    set_vlans(&mut port, &BTreeMap::new()).unwrap();
    assert_eq!(up_on("used"), [5]);
}

pub fn frames_leave_by_their_class_with_its_pcp() {
    let python = need!(python());
    let mut port = veth("wire", 8);
    set_vlans(&mut port, &vlans(&[10], with_class_as(6, 4))).unwrap();
    let classes_2_and_5_stay_shut = schedule(&[(0xdb, 10_000_000)]);
    set(&mut port, &classes_2_and_5_stay_shut).unwrap();

    let script = include_str!("send_by_priority.py");
    let arrived = output_of(Command::new(python).args(["-c", script, "wire.10", "wire-p"]));
    let expected = [0, 1, 3, 4, 6, 7].map(|priority| {
        let pcp = if priority == 6 { 4 } else { priority };
        format!("priority {priority} vlan 10 pcp {pcp}")
    });
    assert_eq!(arrived.lines().collect::<Vec<_>>(), expected);
    clear(&mut port);
}
