//! From a filter in the configuration to frames that the kernel drops, and back to their count.

use bridge_model::driver::Session;
use bridge_model::{BridgeConfig, Counters, StreamConfig};
use linux_tsn::frames::{SendOutcome, Sender};
use netconf::Bridge;
use test_support::{Capture, shell};
use uni_model::{Filter, Meter, Nanos, Window};

use super::eventually;
use crate::features::key;
use crate::fixture::deploy;

/// `plain` is what the bridge holds, before and after.
pub async fn a_babbler_is_held_to_its_meter(bridge: &mut Bridge, plain: &BridgeConfig) {
    let can = bridge.read().await.unwrap().ports["p1"].capabilities();
    let has = [can.shaping, can.policing, can.redundancy, can.preemption];
    assert_eq!(has, [false, true, false, false].map(Some));

    let mut policed = plain.clone();
    let [cycle, start, length] = [2000, 1500, 1000].map(Nanos::from_millis);
    for (number, window) in [
        (1, None),
        (
            2,
            Some(Window {
                intervals: 1,
                cycle,
                start,
                length,
            }),
        ),
    ] {
        // Three frames, and the next only after more than a minute.
        let meter = Meter {
            rate: 12,
            burst: 3 * 122,
        };
        let filter = Some(Filter {
            port: "sw1:p1".parse().unwrap(),
            max_frame_size: 100,
            meter,
            window,
        });
        let stream = StreamConfig {
            filter,
            ..StreamConfig::default()
        };
        policed.streams.insert(key(number).into(), stream);
    }
    deploy(bridge, plain, &policed).await;
    let shown = async || shell("tc filter show dev p1 ingress");
    assert!(
        shown().await.contains("base-time 1.5s"),
        "{}",
        shown().await
    );
    shell("tc filter del dev p1 ingress");
    eventually(shown, |it| it.matches("dst_mac").count() == 2).await;

    let capture = Capture::start("p2", "eth0");
    let sender = Sender::open("in", key(1).0, 0x8100, 0).unwrap();
    for payload in [101, 100, 100, 100, 100, 100] {
        let frame = [&[7 << 5, 100, 0x88, 0xb5], &vec![0; payload][..]].concat();
        assert_eq!(sender.send(&frame, None), Ok(SendOutcome::Queued));
    }
    assert_eq!(
        capture.stop().iter().filter(|it| it.tag.is_some()).count(),
        3
    );
    let counters = bridge.read().await.unwrap().counters[&key(1).into()];
    assert_eq!(
        counters,
        Counters {
            matching: 6,
            dropped: 3
        }
    );

    deploy(bridge, &policed, plain).await;
    assert_eq!(shown().await.trim(), "");
}
