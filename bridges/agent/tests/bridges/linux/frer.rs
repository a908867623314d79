//! From the FRER tables to frames that the kernel numbers and eliminates, and back to their count.

use bridge_model::driver::Session;
use bridge_model::{BridgeConfig, StreamConfig};
use linux_tsn::frames::{SendOutcome, Sender};
use netconf::Bridge;
use netconf::namespace::FRER;
use test_support::{Capture, Yanglint, shell};
use uni_model::{Filter, Meter, Nanos, Recovery};
use yang_tree::xml::Element;

use super::eventually;
use crate::features::key;
use crate::fixture::deploy;
use crate::outside_clients::edit_running;
use crate::yanglint::text;

/// Copies of the frames 1 to 3 with 100 octets each, and then one that is too large.
const SECOND_TREE: &str = "import socket
s = socket.socket(socket.AF_PACKET, socket.SOCK_RAW); s.bind(('eth0', 0))
for n in range(1, 5):
    s.send(bytes.fromhex('91e0f0000001 020000000003 8100e064 f1c10000 000%d 88b5' % n) + bytes(100 + n // 4))";

fn filter(port: &str) -> Option<Filter> {
    Some(Filter {
        port: format!("sw1:{port}").parse().unwrap(),
        max_frame_size: 100,
        meter: Meter {
            rate: 1 << 20,
            burst: 1 << 12,
        },
        window: None,
    })
}

/// By `p1`, with these octets between the VLAN tag and the payload.
fn send(header: &[u8]) {
    let sender = Sender::open("in", key(1).0, 0x8100, 0).unwrap();
    let frame = [&[7 << 5, 100], header, &[0; 100]].concat();
    assert_eq!(sender.send(&frame, None), Ok(SendOutcome::Queued));
}

/// The EtherType of each of the stream's frames, and the number that an R-TAG would have.
fn seen(capture: Capture) -> Vec<(u16, u8)> {
    let frames = capture.stop().into_iter().filter(|it| it.tag.is_some());
    frames.map(|it| (it.ether_type, it.payload[3])).collect()
}

/// `plain` is what the bridge holds, before and after.
pub async fn a_stream_is_split_and_merged(
    bridge: &mut Bridge,
    plain: &BridgeConfig,
    ask: impl AsyncFn(&str) -> Element,
    yanglint: &Yanglint,
) {
    let mut split = plain.clone();
    (split.forwarding).insert(key(1), ["p2".into(), "p3".into()].into());
    let stream = StreamConfig {
        filter: filter("p1"),
        numbered_at: Some("p1".into()),
        tagged: ["p2".into(), "p3".into()].into(),
        ..StreamConfig::default()
    };
    split.streams.insert(key(1).into(), stream);
    deploy(bridge, plain, &split).await;
    let captures = ["p2", "p3"].map(|port| Capture::start(port, "eth0"));
    send(&[0x88, 0xb5]);
    shell("tc filter del dev p3 egress pref 31430");
    let shown = async || shell("for port in p1 p2 p3; do tc filter show dev $port egress; done");
    eventually(shown, |it| it.matches("tactus: send").count() == 2).await;
    send(&[0x88, 0xb5]);
    assert_eq!(captures.map(seen), [[(0xf1c1, 0), (0xf1c1, 1)]; 2]);

    let mut merged = plain.clone();
    let stream = StreamConfig {
        filter: filter("p1"),
        other_arrivals: [("p3".into(), filter("p3"))].into(),
        tagged: ["p1".into(), "p3".into()].into(),
        recoveries: vec![Recovery {
            port: "sw1:p2".parse().unwrap(),
            history: 4,
            reset: Nanos::from_millis(600_000),
        }],
        ..StreamConfig::default()
    };
    merged.streams.insert(key(1).into(), stream);
    deploy(bridge, &split, &merged).await;
    let capture = Capture::start("p2", "eth0");
    for number in [0, 1, 9] {
        send(&[0xf1, 0xc1, 0, 0, 0, number, 0x88, 0xb5]);
    }
    shell(&format!("ip netns exec p3 python3 -c \"{SECOND_TREE}\""));
    assert_eq!(seen(capture), [(0x88b5, 0); 4]);
    let counters = bridge.read().await.unwrap().counters;
    let policed = ["p1", "p3"].map(|port| counters[&(key(1).into(), port.into())]);
    assert_eq!(
        policed.map(|it| (it.matching, it.dropped)),
        [(3, 0), (4, 1)]
    );
    let all = text(ask("<get/>").await.children());
    yanglint.judge("published", "data", &all).unwrap();
    for count in [
        "<rx-passed-pkts>4<",
        "<rx-discarded-pkts>1<",
        "<rx-rogue-pkts>1<",
        "<rx-discarded-pkts>2<",
    ] {
        assert!(all.contains(count), "{count}");
    }

    let individual = format!(
        "<frer xmlns='{FRER}'><sequence-recovery><index>9</index><stream>{}</stream><port>p3</port>\
         <reset-timeout>9</reset-timeout><individual-recovery>true</individual-recovery></sequence-recovery></frer>",
        all.split("<handle>")
            .nth(1)
            .unwrap()
            .split('<')
            .next()
            .unwrap()
    );
    let refusal = text(&[ask(&edit_running(&individual)).await]);
    assert!(
        refusal.contains("sequence recovery 9: on a Linux bridge"),
        "{refusal}"
    );

    deploy(bridge, &merged, plain).await;
    assert!(!shown().await.contains("bpf"));
}
