//! A talker and a listener with two cables between them, and programs that know nothing of that.

use std::net::{Ipv4Addr, UdpSocket};
use std::thread::sleep;
use std::time::Duration;

use linux_tsn::frames::{Receiver, SendOutcome, Sender};
use linux_tsn::{
    FilterAction, Frer, FrerFunction, Interface, InterfaceConfig, Pacer, PriorityMap, Selector,
};
use test_support::{Capture, shell};
use uni_model::{IpFlow, Nanos, Pcp, TrafficClass};

use super::{
    ADDRESS, HERE, OWN_TYPE, RECOVERY, STREAM, VLAN, config, counted, install, received, set_link,
    submit,
};

const GROUP: Ipv4Addr = Ipv4Addr::new(239, 0, 0, 1);
/// In frames.
const MESSAGE: u64 = 1500;

pub fn any_program_sends_and_receives_by_two_ports() {
    shell(
        "for n in 0 1; do
             ip link add cable$n up type bridge mcast_snooping 0
             for end in t l; do
                 ip link add $end$n up type veth peer name $end$n-p; ip link set $end$n-p master cable$n up
             done
         done",
    );
    let class = TrafficClass::new(5).unwrap();
    let mut wanted = InterfaceConfig {
        vlans: [(VLAN, PriorityMap::default())].into(),
        ..InterfaceConfig::default()
    };
    let set =
        |port, wanted: &InterfaceConfig| drop(Interface::new(port).reconcile(wanted).unwrap());
    ["l0", "l1"].into_iter().for_each(|port| set(port, &wanted));
    // The stream's class has another socket priority on the second port.
    let mut second = wanted.clone();
    (second.vlans.values_mut())
        .for_each(|map| map.set(TrafficClass::new(2).unwrap(), Pcp::new(5).unwrap()));
    set("t1", &second);
    let selector = Selector {
        payload: Some(IpFlow::to(GROUP.into()).into()),
        ..Selector::default()
    };
    let action = FilterAction::Stream {
        class,
        vlan: VLAN,
        pcp: Pcp::new(5).unwrap(),
        destination: ADDRESS,
    };
    wanted.filters.insert(selector, action);
    set("t0", &wanted);

    let (talker, listener) = (Frer::new(["t0", "t1"]), Frer::new(["l0", "l1"]));
    let splitting = |is_paced| {
        let split = FrerFunction::Split {
            ports: ["t0", "t1"].map(String::from),
            priorities: [5, 2],
            is_paced,
        };
        config([(STREAM, split)])
    };
    let merge = FrerFunction::Merge {
        ports: ["l0", "l1"].map(String::from),
        recovery: RECOVERY,
    };
    let merging = config([(STREAM, merge)]);
    let dry_run = talker.commands(&splitting(false)).unwrap();
    let last = &dry_run.last().unwrap().text;
    assert!(last.starts_with("# The agent loads eBPF programs to split 03-00-00-00-00-01"));
    shell(
        "ip addr add 192.0.2.1/24 dev t0; ip addr add 198.51.100.2/24 dev l0.100
         echo 1 >/proc/sys/net/ipv4/conf/l0.100/accept_local; sleep 1.2",
    );

    let sender = Sender::open("t0.100", ADDRESS, OWN_TYPE, 5).unwrap();
    let receiver = Receiver::open("l0.100", ADDRESS, OWN_TYPE).unwrap();
    let frames_arrive_once = || {
        for number in 0..10_u16 {
            let outcome = sender.send(&number.to_be_bytes(), None);
            assert_eq!(outcome, Ok(SendOutcome::Queued));
        }
        assert_eq!(received(&receiver, 0), Vec::from_iter(0..10));
    };
    let [from, to] = ["192.0.2.1:0", "0.0.0.0:4840"].map(|it| UdpSocket::bind(it).unwrap());
    (to.join_multicast_v4(&GROUP, &[198, 51, 100, 2].into()))
        .and_then(|()| to.set_read_timeout(Some(Duration::from_millis(20))))
        .and_then(|()| from.set_multicast_loop_v4(false))
        .unwrap();
    let datagrams_arrive_once = || {
        for number in 0..10 {
            from.send_to(&[number], (GROUP, 4840)).unwrap();
        }
        let mut datagram = [0];
        let all = std::iter::from_fn(|| to.recv(&mut datagram).ok().map(|_| datagram[0]));
        assert_eq!(Vec::from_iter(all), Vec::from_iter(0..10));
    };
    let programs: [(&dyn Fn(), _); 2] = [
        (&frames_arrive_once, OWN_TYPE),
        (&datagrams_arrive_once, 0x0800),
    ];
    for (each_arrives_once, ether_type) in programs {
        install(&talker, &splitting(false));
        install(&listener, &merging);
        let captures = ["l0", "l1"].map(|port| Capture::start(HERE, port));
        each_arrives_once();
        captures
            .into_iter()
            .for_each(|it| submit(&it.stop(), ether_type));
        for end in ["t0-p", "t1-p", "l0-p", "l1-p"] {
            set_link(end, "down");
            each_arrives_once();
            set_link(end, "up");
        }
        let counts = counted(&listener, &merging);
        assert_eq!((counts.passed, counts.discarded, counts.rogue), (50, 10, 0));
        install(&talker, &config([]));
        install(&listener, &config([]));
    }

    let pacer = Pacer {
        spacing: Nanos::from_millis(2),
        jitter: Nanos::ZERO,
    };
    for (port, wanted) in [("t0", &mut wanted), ("t1", &mut second)] {
        wanted.pacers.insert(VLAN, [(ADDRESS, pacer)].into());
        set(port, wanted);
    }
    install(&talker, &splitting(true));
    install(&listener, &merging);
    for end in ["t0-p", "t1-p"] {
        set_link(end, "down");
        a_message_longer_than_a_queue_loses_no_frame(&sender);
        set_link(end, "up");
    }
    assert_eq!(counted(&listener, &merging).passed, 2 * MESSAGE);
}

/// The pacer's queue holds 1000, so the socket must hold its sender back.
fn a_message_longer_than_a_queue_loses_no_frame(sender: &Sender) {
    for _ in 0..MESSAGE {
        while sender.send(&[0; 1400], None) == Ok(SendOutcome::Dropped) {
            sleep(Duration::from_millis(20));
        }
    }
    sleep(Duration::from_secs(3));
}
