//! What the kernel counts, and what it tells of links.

use bridge_model::Notification;
use bridge_model::driver::{Driver, Session};
use bridge_model::state::PortCounter;
use linux_tsn::frames::Sender;
use netconf::{Bridge, Target};
use test_support::shell;

use super::STREAM;
use crate::notifications::next;

pub async fn drops_are_counted_as_tc_counts_them(bridge: &mut Bridge) {
    // The gate of priority 5 never opens, so its queue overflows. One socket cannot have that many frames queued.
    let frame = [&[5 << 5, 100, 0x88, 0xb5][..], &[0; 46]].concat();
    for _ in 0..6 {
        let sender = Sender::open("in", STREAM.parse().unwrap(), 0x8100, 0).unwrap();
        for _ in 0..200 {
            let _queued_or_dropped = sender.send(&frame, None).unwrap();
        }
    }
    let held = bridge.read().await.unwrap().port_counters;
    let shown = shell("tc -s qdisc show dev p2");
    // What clsact drops is what filters have turned away, and was never queued.
    let figures = (shown.split("qdisc ").filter(|it| !it.starts_with("clsact")))
        .flat_map(|qdisc| qdisc.split("(dropped ").skip(1))
        .map(|it| it.split(',').next().unwrap());
    let dropped: u64 = figures.map(|it| it.parse::<u64>().unwrap()).sum();
    assert!(dropped >= 200, "{shown}");
    assert_eq!(held["p2"][&PortCounter::OutDiscards], dropped, "{shown}");
    assert_eq!(held["p3"][&PortCounter::OutDiscards], 0);
    assert!(held["p1"][&PortCounter::InFrames] >= 1200);
}

pub async fn a_link_that_goes_down_is_told(target: &Target) {
    let mut subscription = target.subscribe().await.unwrap();
    assert!(subscription.topics().links);
    for state in ["down", "up"] {
        shell(&format!("ip link set in {state}"));
        assert_eq!(next(&mut *subscription).await, Notification::Status);
    }
}
