//! FRER with real frames. tshark judges the R-TAGs, and the kernel's own IP stack what is left without them.

mod bridges;
mod recovery;
mod stations;

use std::fs;
use std::path::Path;
use std::process::Command;
use std::time::Duration;

use linux_tsn::frames::{Receiver, SendOutcome, Sender};
use linux_tsn::{Frer, FrerConfig, FrerFunction, Outcome, RecoveryCounters, VectorRecovery};
use test_support::{Frame, need, on_virtual_time, output_of, program, shell};
use uni_model::{Identification, MacAddress, Nanos, VlanId};

use crate::NO_IPV6;
use crate::qdiscs::is_written_by;

const ADDRESS: MacAddress = MacAddress::new([3, 0, 0, 0, 0, 1]);
const VLAN: VlanId = VlanId::new(100).unwrap();
const STREAM: Identification = Identification(ADDRESS, VLAN, None);
const OWN_TYPE: u16 = 0x88b5;
const RECOVERY: VectorRecovery = VectorRecovery {
    history: 8,
    reset: Nanos::from_millis(600_000),
};
/// A name for the namespace that the test runs in.
const HERE: &str = "here";

#[test]
fn no_frame_is_lost_or_doubled_when_either_path_is_cut() {
    let (tshark, _) = (need!(program("tshark")), need!(program("tcpdump")));
    let cases = |_: &Path| {
        shell(&format!(
            "{NO_IPV6}; ip netns attach {HERE} 1; mount -t bpf bpf /sys/fs/bpf"
        ));
        keep_only_an_agent_s_capabilities();
        assert_eq!(Frer::check_kernel(), Ok(()));
        recovery::each_number_is_judged_as_the_standard_says();
        recovery::any_number_is_taken_after_the_reset_timeout();
        recovery::flows_to_one_address_are_told_apart();
        bridges::two_bridges_carry_a_stream_over_two_cables();
        stations::any_program_sends_and_receives_by_two_ports();
        let all = ["j1", "out", "t0", "t1", "l0", "l1"];
        install(&Frer::new(all), &config([]));
        assert_eq!(shell("ls /sys/fs/bpf/tactus"), "");
    };
    on_virtual_time(|_| (), cases, |said| tshark_reads_the_r_tags(&tshark, said));
}

/// The verifier is stricter without `CAP_PERFMON`, and maps are found in another way without `CAP_SYS_ADMIN`.
/// The commands that the test runs are root's again.
#[expect(unsafe_code, reason = "the standard library cannot set capabilities")]
fn keep_only_an_agent_s_capabilities() {
    let [net_admin, net_raw, bpf] = [1 << 12, 1 << 13, 1 << (39 - 32)];
    let (mut header, [low, high]) = ([0x2008_0522_u32, 0], [net_admin | net_raw, bpf]);
    let sets: [u32; 6] = [low, low, 0, high, high, 0];
    // SAFETY: both have the layout that this version of the call takes.
    let status = unsafe { libc::syscall(libc::SYS_capset, header.as_mut_ptr(), sets.as_ptr()) };
    assert_eq!(status, 0);
}

/// Has the host's tshark decode these frames, which must carry `inner` and count from 0.
fn submit(frames: &[Frame], inner: u16) {
    let tagged = frames.iter().filter(|it| it.tag.is_some());
    for (number, frame) in tagged.enumerate() {
        let (vlan, pcp) = frame.tag.unwrap();
        let payload = String::from_iter(frame.payload.iter().map(|it| format!("{it:02x}")));
        let (tag, outer) = (pcp << 13 | vlan, frame.ether_type);
        println!(
            "\nframe 030000000001020000000001\
             8100{tag:04x}{outer:04x}{payload} 100,5,{number:#06x},{inner:#06x}"
        );
    }
}

fn tshark_reads_the_r_tags(tshark: &Path, said: &str) {
    let submitted = (said.lines()).filter_map(|it| it.strip_prefix("frame ")?.split_once(' '));
    let (frames, expected): (Vec<_>, Vec<_>) = submitted.unzip();
    assert_eq!(frames.len(), 2 * 20 + 2 * 10 + 2 * 10);
    // A pcap file of Ethernet frames.
    let words = |words: &[u32]| Vec::from_iter(words.iter().flat_map(|it| it.to_le_bytes()));
    let mut file = words(&[0xa1b2_c3d4, 0x0004_0002, 0, 0, 0xffff, 1]);
    for frame in frames {
        let length = u32::try_from(frame.len() / 2).unwrap();
        file.extend(words(&[0, 0, length, length]));
        let digits = (0..frame.len()).step_by(2).map(|at| &frame[at..at + 2]);
        file.extend(digits.map(|it| u8::from_str_radix(it, 16).unwrap()));
    }
    let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join("r-tags.pcap");
    fs::write(&path, file).unwrap();
    let fields = "-T fields -E separator=, -e vlan.id -e vlan.priority -e ieee8021cb.seq -e ieee8021cb.etype";
    let decoded = output_of(
        Command::new(tshark)
            .args(fields.split(' '))
            .arg("-r")
            .arg(path),
    );
    assert_eq!(Vec::from_iter(decoded.lines()), expected);
}

fn config(functions: impl IntoIterator<Item = (Identification, FrerFunction)>) -> FrerConfig {
    FrerConfig {
        functions: functions.into_iter().collect(),
        ..FrerConfig::default()
    }
}

fn transmit(port: &str, recovery: Option<VectorRecovery>, is_tagged: bool) -> FrerFunction {
    FrerFunction::Transmit {
        port: port.into(),
        recovery,
        is_tagged,
    }
}

/// The second pass must write nothing.
fn install(frer: &Frer, wanted: &FrerConfig) {
    assert_eq!(frer.reconcile(wanted), Ok(Outcome::Changed));
    let again = || assert_eq!(frer.reconcile(wanted), Ok(Outcome::Unchanged));
    assert!(!is_written_by(again));
    assert_eq!(frer.commands(wanted), Ok(Vec::new()));
}

/// Of the one recovery that there is.
fn counted(frer: &Frer, config: &FrerConfig) -> RecoveryCounters {
    let all = frer.counters(config).unwrap();
    assert_eq!(all.len(), 1);
    all.into_values().next().unwrap()
}

/// A bridge whose ports are veths, with `NAME-p` as their peers unless they exist already.
fn bridge(name: &str, ports: &[&str]) -> Frer {
    shell(&format!(
        "ip link add name {name} up type bridge vlan_filtering 1 vlan_default_pvid 0 mcast_snooping 0
         for port in {}; do
             [ -e /sys/class/net/$port ] || {{ ip link add name $port type veth peer name $port-p; ip link set dev $port-p up; }}
             ip link set dev $port master {name} up; bridge vlan add dev $port vid 100
         done",
        ports.join(" ")
    ));
    Frer::new(ports.iter().copied())
}

/// Sends frames with the stream's address and VLAN tag, and then these 16-bit words.
fn send_tagged(link: &str, frames: impl IntoIterator<Item = Vec<u16>>) {
    let sender = Sender::open(link, ADDRESS, 0x8100, 0).unwrap();
    for words in frames {
        let words = [5 << 13 | 100].into_iter().chain(words);
        let frame = Vec::from_iter(words.flat_map(u16::to_be_bytes));
        assert_eq!(sender.send(&frame, None), Ok(SendOutcome::Queued));
    }
}

/// The frames that have come, each by the word at this place in its payload.
fn received(receiver: &Receiver, place: usize) -> Vec<u16> {
    let next = || receiver.receive(Duration::from_millis(20)).unwrap();
    let frames = std::iter::from_fn(next);
    (frames.map(|it| u16::from_be_bytes(it.payload.as_chunks().0[place]))).collect()
}

/// The kernel takes up to a second to act on a change of carrier.
fn set_link(link: &str, state: &str) {
    shell(&format!("ip link set dev {link} {state}; sleep 1.2"));
}
