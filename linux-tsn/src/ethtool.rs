//! What only the driver knows about an interface.

use std::os::fd::AsRawFd;

const ETHTOOL_GCHANNELS: u32 = 0x3c;

/// `struct ethtool_channels`.
#[repr(C)]
#[derive(Default)]
struct Channels {
    command: u32,
    maxima: [u32; 4],
    receive: u32,
    transmit: u32,
    other: u32,
    combined: u32,
}

/// The transmit queues in use, if the driver tells. Netlink gives only how many it has room for.
#[expect(unsafe_code, reason = "the standard library has no ioctl")]
pub(crate) fn transmit_queues(socket: &impl AsRawFd, interface: &str) -> Option<u32> {
    let mut name = [0; libc::IFNAMSIZ];
    for (slot, octet) in name[..libc::IFNAMSIZ - 1].iter_mut().zip(interface.bytes()) {
        *slot = libc::c_char::from_ne_bytes([octet]);
    }
    let mut channels = Channels {
        command: ETHTOOL_GCHANNELS,
        ..Channels::default()
    };
    let mut request = libc::ifreq {
        ifr_name: name,
        ifr_ifru: libc::__c_anonymous_ifr_ifru {
            ifru_data: (&raw mut channels).cast(),
        },
    };
    // SAFETY: the name ends in NUL, and `channels` has the layout that this command fills in.
    // Both outlive the call.
    let status =
        unsafe { libc::ioctl(socket.as_raw_fd(), libc::SIOCETHTOOL as _, &raw mut request) };
    let queues = channels.transmit.saturating_add(channels.combined);
    (status == 0 && queues > 0).then_some(queues)
}
