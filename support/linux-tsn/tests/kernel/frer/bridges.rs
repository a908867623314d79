//! The first bridge polices and numbers a stream, and the second eliminates its copies.

use std::ops::Range;

use linux_tsn::frames::{R_TAG_TYPE, Receiver};
use linux_tsn::{Error, Frer, FrerFunction, Ingress, Outcome, Policer, VectorRecovery};
use test_support::{Capture, shell};
use uni_model::Meter;

use super::{
    ADDRESS, HERE, OWN_TYPE, RECOVERY, STREAM, bridge, config, counted, install, received,
    send_tagged, set_link, submit, transmit,
};

pub fn two_bridges_carry_a_stream_over_two_cables() {
    shell("for n in 0 1; do ip link add a$n type veth peer name b$n; done");
    let (near, far) = (
        bridge("a", &["in", "a0", "a1"]),
        bridge("b", &["b0", "b1", "out"]),
    );
    shell(
        "for port in b0 b1; do bridge link set dev $port isolated on; done
         ip link add link out-p name heard up type vlan id 100; sleep 1.2",
    );
    let splitting = config(
        [
            FrerFunction::Generate { port: "in".into() },
            transmit("a0", None, true),
            transmit("a1", None, true),
        ]
        .map(|it| (STREAM, it)),
    );
    let merging = |history| {
        let recovery = VectorRecovery {
            history,
            ..RECOVERY
        };
        config([(STREAM, transmit("out", Some(recovery), false))])
    };
    install(&near, &splitting);
    install(&far, &merging(8));
    let policer = Policer {
        max_frame_size: 100,
        window: None,
        meter: Meter {
            rate: 1 << 30,
            burst: 1 << 20,
        },
    };
    Ingress::new("in")
        .reconcile(&[(STREAM, policer)].into())
        .unwrap();

    let receiver = Receiver::open("heard", ADDRESS, OWN_TYPE).unwrap();
    let each_arrives_once = |numbers: Range<u16>| {
        send_tagged("in-p", numbers.clone().map(|it| vec![OWN_TYPE, it]));
        assert_eq!(received(&receiver, 0), Vec::from_iter(numbers));
    };
    let captures = ["b0", "b1"].map(|port| Capture::start(HERE, port));
    each_arrives_once(0..10);
    // Had these taken numbers, all later frames would be rogue.
    send_tagged("in-p", vec![vec![OWN_TYPE; 60]; 10]);
    each_arrives_once(10..20);
    captures
        .into_iter()
        .for_each(|it| submit(&it.stop(), OWN_TYPE));
    for cable in ["a0", "b1"] {
        set_link(cable, "down");
        each_arrives_once(0..20);
        set_link(cable, "up");
        each_arrives_once(0..20);
    }
    let counts = counted(&far, &merging(8));
    assert_eq!((counts.passed, counts.discarded), (100, 60));

    // New parameters, and a filter that somebody has removed, cost no state.
    install(&far, &merging(9));
    shell("tc filter del dev a0 egress");
    install(&near, &splitting);
    each_arrives_once(0..20);
    // A talker cannot choose its numbers.
    let forged = Receiver::open("heard", ADDRESS, R_TAG_TYPE).unwrap();
    send_tagged("in-p", [vec![R_TAG_TYPE, 0, 30_000, OWN_TYPE, 7]]);
    assert_eq!(received(&forged, 0), [7]);
    let counts = counted(&far, &merging(9));
    let faults = counts.rogue + counts.out_of_order + counts.tagless;
    assert_eq!((counts.passed, counts.resets, faults), (121, 1, 0));

    only_ours_are_removed(&near);
}

fn only_ours_are_removed(frer: &Frer) {
    shell("tc filter add dev a0 egress pref 31430 bpf bytecode '1,6 0 0 0'");
    let wanted = config([
        (STREAM, transmit("a0", None, true)),
        (STREAM, transmit("gone", None, true)),
    ]);
    let link = "gone".into();
    assert_eq!(frer.reconcile(&wanted), Err(Error::NoLink { link }));
    assert_eq!(shell("tc filter show dev a1 egress"), "");
    assert!(shell("tc filter show dev a0 egress").contains("tactus: send 03-00-00-00-00-01"));

    for command in frer.commands(&config([])).unwrap() {
        shell(&command.text);
    }
    assert_eq!(frer.reconcile(&config([])), Ok(Outcome::Unchanged));
    let left = shell("tc filter show dev a0 egress; tc filter show dev in ingress");
    assert!(left.contains("bytecode") && left.contains("police") && !left.contains("tactus"));
}
