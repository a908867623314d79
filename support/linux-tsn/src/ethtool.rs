//! What only the driver knows about an interface. The layouts are those of `linux/ethtool.h`.

use std::os::fd::AsRawFd;

use uni_model::Rate;

use crate::link::Link;

const GET_SETTINGS: u32 = 0x01;
const GET_DRIVER: u32 = 0x03;
const GET_CHANNELS: u32 = 0x3c;
const GET_TIMESTAMPING: u32 = 0x41;
/// Room for the largest of the answers, the driver's, in words of 32 bits.
type Answer = [u32; 49];

/// The name of the driver.
pub(crate) fn driver(socket: &impl AsRawFd, interface: &str) -> Option<String> {
    let answer = ask(socket, interface, GET_DRIVER)?;
    let name = answer[1..9].iter().flat_map(|word| word.to_ne_bytes());
    String::from_utf8(name.take_while(|octet| *octet != 0).collect()).ok()
}

/// Whether it has a PTP hardware clock at all, which is what taprio asks before it offloads.
pub(crate) fn has_clock(socket: &impl AsRawFd, interface: &str) -> bool {
    let answer = ask(socket, interface, GET_TIMESTAMPING);
    answer.is_some_and(|[_, _, clock, ..]| clock.cast_signed() >= 0)
}

/// The transmit queues in use. Unless the driver tells, they are all that it has room for.
pub(crate) fn transmit_queues(socket: &impl AsRawFd, link: &Link) -> u32 {
    let channels = ask(socket, &link.name, GET_CHANNELS);
    let in_use = channels
        .map(|[_, _, _, _, _, _, transmit, _, combined, ..]| transmit.saturating_add(combined));
    in_use.filter(|it| *it > 0).unwrap_or(link.allocated_queues)
}

/// The speed of the link, if it has one now.
pub(crate) fn speed(socket: &impl AsRawFd, interface: &str) -> Option<Rate> {
    let [_, _, _, low, _, _, _, high, ..] = ask(socket, interface, GET_SETTINGS)?;
    let first_half = |word: u32| {
        let [first, second, ..] = word.to_ne_bytes();
        u32::from(u16::from_ne_bytes([first, second]))
    };
    let megabits = first_half(high) << 16 | first_half(low);
    Rate::new(u64::from(megabits) * 1_000_000).filter(|_| megabits != u32::MAX)
}

/// The number of the PTP hardware clock that stamps its frames, if it has one.
pub(crate) fn hardware_clock(socket: &impl AsRawFd, interface: &str) -> Option<u32> {
    const STAMPS: u32 = libc::SOF_TIMESTAMPING_TX_HARDWARE
        | libc::SOF_TIMESTAMPING_RX_HARDWARE
        | libc::SOF_TIMESTAMPING_RAW_HARDWARE;
    let [_, flags, clock, ..] = ask(socket, interface, GET_TIMESTAMPING)?;
    (flags & STAMPS == STAMPS && clock.cast_signed() >= 0).then_some(clock)
}

#[expect(unsafe_code, reason = "the standard library has no ioctl")]
fn ask(socket: &impl AsRawFd, interface: &str, command: u32) -> Option<Answer> {
    let mut name = [0; libc::IFNAMSIZ];
    for (slot, octet) in name[..libc::IFNAMSIZ - 1].iter_mut().zip(interface.bytes()) {
        *slot = libc::c_char::from_ne_bytes([octet]);
    }
    let mut answer: Answer = [0; _];
    answer[0] = command;
    let mut request = libc::ifreq {
        ifr_name: name,
        ifr_ifru: libc::__c_anonymous_ifr_ifru {
            ifru_data: answer.as_mut_ptr().cast(),
        },
    };
    // SAFETY: the name ends in NUL, and `answer` has room for what each of our commands fills in.
    // Both outlive the call.
    let status =
        unsafe { libc::ioctl(socket.as_raw_fd(), libc::SIOCETHTOOL as _, &raw mut request) };
    (status == 0).then_some(answer)
}
