//! Frames that wait together in an interface's qdisc, and the order in which they leave it.
//!
//! A virtual link is never busy, so no frame would wait. Each interface here is a macvlan on one
//! veth, whose filter turns a trigger frame into a burst and hands that back to the interface. Its
//! qdisc is still sending the trigger then, so it queues the whole burst before it picks from it.

use linux_tsn::frames::{SendOutcome, Sender};
use test_support::{Capture, shell};

use crate::harness::eventually;

const TRIGGER: &str = "02:00:00:00:00:f0";
const BEST_EFFORT: &str = "02:00:00:00:00:be";
const ETHER_TYPE: u16 = 0x88b5;
/// The frames of best effort before each stream's frame, and after the last.
const BETWEEN: usize = 3;

/// How a frame of a stream comes to the interface.
#[derive(Clone, Debug)]
pub struct Stream {
    /// In lower case, with colons.
    pub destination: String,
    pub vlan: u64,
    pub pcp: u64,
    pub socket_priority: u64,
}

/// The veth, and what must arrive at its far end.
pub struct Wire {
    capture: Capture,
    /// The name of each burst, and the destinations of its frames.
    expected: Vec<(String, Vec<String>)>,
}

impl Wire {
    pub fn new() -> Self {
        shell(
            "ip netns add wire; ip link add wire up type veth peer name far netns wire
             ip -n wire link set far up; tc qdisc add dev wire clsact",
        );
        Self {
            capture: Capture::start("wire", "far"),
            expected: Vec::new(),
        }
    }

    pub fn add_interface(name: &str, queues: u8) {
        shell(&format!(
            "ip link add {name} link wire up numtxqueues {queues} type macvlan"
        ));
    }

    /// The streams are queued from the lowest to the highest, and must leave before all else from the highest.
    pub fn expect_strict(&mut self, name: &str, interface: &str, streams: &[Stream]) {
        let first = streams.iter().rev().map(|it| it.destination.clone());
        let rest = vec![BEST_EFFORT.to_owned(); BETWEEN * (streams.len() + 1)];
        self.queue(interface, streams);
        (self.expected).push((name.to_owned(), first.chain(rest).collect()));
    }

    /// They must leave as they came.
    pub fn expect_unsorted(&mut self, name: &str, interface: &str, streams: &[Stream]) {
        let mut order = vec![BEST_EFFORT.to_owned(); BETWEEN];
        for stream in streams {
            order.push(stream.destination.clone());
            order.extend_from_within(..BETWEEN);
        }
        self.queue(interface, streams);
        self.expected.push((name.to_owned(), order));
    }

    fn queue(&self, interface: &str, streams: &[Stream]) {
        let hand_back = format!(" action mirred egress mirror dev {interface}");
        let best_effort = format!(
            " action vlan pop action skbmod set dmac {BEST_EFFORT} action skbedit priority 0{}",
            hand_back.repeat(BETWEEN)
        );
        let then = |stream: &Stream| {
            format!(
                " action vlan push id {} priority {} action skbmod set dmac {} action skbedit priority {}{hand_back}{best_effort}",
                stream.vlan, stream.pcp, stream.destination, stream.socket_priority
            )
        };
        let rest: String = streams.iter().map(then).collect();
        shell(&format!(
            "tc filter replace dev wire egress pref 1 handle 1 protocol all flower dst_mac {TRIGGER}{best_effort}{rest} action drop"
        ));
        let sender = Sender::open(interface, TRIGGER.parse().unwrap(), ETHER_TYPE, 0).unwrap();
        let burst = u8::try_from(self.expected.len()).unwrap();
        assert_eq!(sender.send(&[burst; 46], None), Ok(SendOutcome::Queued));
        eventually(|| {
            let shown = shell(&format!("tc -s qdisc show dev {interface} root"));
            shown.contains("backlog 0b 0p").then_some(()).ok_or(shown)
        });
    }

    /// Checks every burst against what tcpdump saw.
    pub fn judge(self) {
        let frames = self.capture.stop();
        let mut wrong = Vec::new();
        for (burst, (name, expected)) in (0..).zip(self.expected) {
            let own =
                (frames.iter()).filter(|it| it.ether_type == ETHER_TYPE && it.payload[0] == burst);
            let seen: Vec<_> = own.map(|frame| frame.destination.clone()).collect();
            wrong.extend((seen != expected).then(|| format!("{name}: {seen:?}")));
        }
        assert!(wrong.is_empty(), "{wrong:#?}");
    }
}
