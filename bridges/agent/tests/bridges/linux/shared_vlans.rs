//! A stream in a VLAN that was made with `bridge vlan`.

use bridge_model::BridgeConfig;
use linux_tsn::frames::{SendOutcome, Sender};
use netconf::Bridge;
use test_support::{Capture, shell};
use uni_model::{TaiInstant, VlanId};

use super::{STREAM, held};
use crate::fixture::{change, deploy, make};

const THEIRS: &str = "02-00-00-00-00-66";

pub async fn a_vlan_of_others_gets_and_loses_only_an_entry(
    bridge: &mut Bridge,
    running: &BridgeConfig,
) {
    shell(
        "for port in p1 p2 p3; do bridge vlan add dev $port vid 6; done
         bridge fdb add 02:00:00:00:00:66 dev p3 vlan 6 master static",
    );
    let (before, vlan) = (held(), VlanId::new(6).unwrap());
    let with = |address: &str, port: &str| {
        let mut config = running.clone();
        config.vlans.insert(vlan, ["p1".into(), port.into()].into());
        (config.forwarding).insert((address.parse().unwrap(), vlan), [port.into()].into());
        config
    };
    let wanted = with(STREAM, "p2");
    deploy(bridge, running, &wanted).await;
    let captures = ["p2", "p3"].map(|port| Capture::start(port, "eth0"));
    for (address, pcp) in [(STREAM, 7), ("91-E0-F0-00-00-99", 3), (THEIRS, 2)] {
        let sender = Sender::open("in", address.parse().unwrap(), 0x8100, 0).unwrap();
        let tagged = [&[pcp << 5, 6, 0x88, 0xb5][..], &[0; 46]].concat();
        assert_eq!(sender.send(&tagged, None), Ok(SendOutcome::Queued));
    }
    let priorities = captures.map(|capture| {
        let mut all = Vec::from_iter(capture.stop().iter().filter_map(|it| Some(it.tag?.1)));
        all.sort_unstable();
        all
    });
    assert_eq!(priorities, [[3, 7], [2, 3]]);
    deploy(bridge, &wanted, running).await;
    assert_eq!(held(), before);

    for (config, cause) in [
        (with(STREAM, "narrow"), "narrow is not a tagged member"),
        (with(THEIRS, "p2"), "has an entry in VLAN 6"),
    ] {
        let edit = change(bridge, running, &config).await;
        let refusal = make(bridge, &edit, TaiInstant::EPOCH).await.unwrap_err();
        assert!(refusal.message.contains(cause), "{refusal}");
        assert_eq!(held(), before);
    }
}
