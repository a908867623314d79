//! A raw packet socket, with the control messages of `SO_TXTIME` and `SO_TIMESTAMPING`.
#![expect(unsafe_code, reason = "the standard library has no packet sockets")]

use std::os::fd::{AsRawFd, FromRawFd, OwnedFd};
use std::time::Duration;
use std::{io, mem};

use uni_model::MacAddress;

use crate::clock;

/// Of a jumbo frame, the start is all that is read.
const FRAME_START: usize = 1536;
/// The control message that carries a `struct sock_extended_err`.
const PACKET_TX_TIMESTAMP: libc::c_int = 16;
/// Room for control messages, aligned as they must be.
type Control = [u64; 32];

#[derive(Debug)]
pub(super) struct Socket(OwnedFd);

#[derive(Default)]
pub(super) struct Packet {
    pub frame: Vec<u8>,
    pub software_time: Option<i64>,
    pub hardware_time: Option<i64>,
    /// Of a frame from the error queue. It is `ENOMSG` for a mere timestamp.
    pub error: Option<i32>,
}

impl Socket {
    /// With an EtherType of 0, it receives nothing.
    pub fn bound(interface: i32, ether_type: u16) -> io::Result<Self> {
        let kind = libc::SOCK_RAW | libc::SOCK_CLOEXEC | libc::SOCK_NONBLOCK;
        // SAFETY: the call takes no pointers, and nothing else owns the descriptor that it returns.
        let socket = unsafe {
            let descriptor = checked(libc::socket(libc::AF_PACKET, kind, 0))?;
            OwnedFd::from_raw_fd(descriptor)
        };
        let address = libc::sockaddr_ll {
            sll_family: narrow(libc::AF_PACKET),
            sll_protocol: ether_type.to_be(),
            sll_ifindex: interface,
            sll_hatype: 0,
            sll_pkttype: 0,
            sll_halen: 0,
            sll_addr: [0; 8],
        };
        let length = narrow(size_of_val(&address));
        // SAFETY: `address` has that length, and outlives the call.
        checked(unsafe { libc::bind(socket.as_raw_fd(), (&raw const address).cast(), length) })?;
        Ok(Self(socket))
    }

    pub fn set<T: Copy>(&self, level: libc::c_int, name: libc::c_int, value: &T) -> io::Result<()> {
        let (value, length) = (std::ptr::from_ref(value).cast(), narrow(size_of::<T>()));
        // SAFETY: `value` has that length, outlives the call, and is only read.
        checked(unsafe { libc::setsockopt(self.0.as_raw_fd(), level, name, value, length) })?;
        Ok(())
    }

    /// How many frames found no room since the last call.
    pub fn overruns(&self) -> io::Result<u32> {
        let mut counts = [0_u32; 2];
        let (socket, mut length) = (self.0.as_raw_fd(), narrow(size_of_val(&counts)));
        let (name, value) = (libc::PACKET_STATISTICS, counts.as_mut_ptr().cast());
        // SAFETY: `counts` has that length and the layout of `struct tpacket_stats`.
        checked(unsafe { libc::getsockopt(socket, libc::SOL_PACKET, name, value, &mut length) })?;
        Ok(counts[1])
    }

    pub fn join(&self, interface: i32, group: MacAddress) -> io::Result<()> {
        let [a, b, c, d, e, f] = group.octets();
        let membership = libc::packet_mreq {
            mr_ifindex: interface,
            mr_type: narrow(libc::PACKET_MR_MULTICAST),
            mr_alen: 6,
            mr_address: [a, b, c, d, e, f, 0, 0],
        };
        self.set(libc::SOL_PACKET, libc::PACKET_ADD_MEMBERSHIP, &membership)
    }

    pub fn send(&self, frame: &[u8], launch: Option<u64>) -> io::Result<()> {
        let mut part = libc::iovec {
            iov_base: frame.as_ptr().cast_mut().cast(),
            iov_len: frame.len(),
        };
        let mut control = Control::default();
        let mut message = message(&mut part, &mut control);
        let length = narrow(size_of::<u64>());
        // SAFETY: `control` has room for one message of that length. It, `part` and `frame` outlive
        // the call, which only reads them.
        checked(unsafe {
            message.msg_controllen = narrow(launch.map_or(0, |_| libc::CMSG_SPACE(length)));
            if let Some(launch) = launch {
                let header = libc::CMSG_FIRSTHDR(&message);
                (*header).cmsg_level = libc::SOL_SOCKET;
                (*header).cmsg_type = libc::SCM_TXTIME;
                (*header).cmsg_len = narrow(libc::CMSG_LEN(length));
                libc::CMSG_DATA(header)
                    .cast::<u64>()
                    .write_unaligned(launch);
            }
            libc::sendmsg(self.0.as_raw_fd(), &message, 0)
        })?;
        Ok(())
    }

    /// Returns when a frame is at one of the sockets, or the time is up.
    pub fn wait<'a>(sockets: impl Iterator<Item = &'a Self>, timeout: Duration) -> io::Result<()> {
        let mut watched = Vec::from_iter(sockets.map(|socket| libc::pollfd {
            fd: socket.0.as_raw_fd(),
            events: libc::POLLIN,
            revents: 0,
        }));
        let milliseconds = timeout.as_millis().try_into().unwrap_or(libc::c_int::MAX);
        // SAFETY: `watched` has so many entries, and outlives the call.
        match checked(unsafe {
            libc::poll(watched.as_mut_ptr(), narrow(watched.len()), milliseconds)
        }) {
            Err(cause) if cause.kind() != io::ErrorKind::Interrupted => Err(cause),
            _ => Ok(()),
        }
    }

    pub fn receive(&self, flags: libc::c_int) -> io::Result<Option<Packet>> {
        let mut frame = vec![0; FRAME_START];
        let mut part = libc::iovec {
            iov_base: frame.as_mut_ptr().cast(),
            iov_len: frame.len(),
        };
        let mut control = Control::default();
        let mut message = message(&mut part, &mut control);
        // SAFETY: `message` gives the true lengths of `frame` and `control`, which outlive the call.
        match checked(unsafe { libc::recvmsg(self.0.as_raw_fd(), &mut message, flags) }) {
            Ok(length) => frame.truncate(length.unsigned_abs()),
            Err(cause) if cause.kind() == io::ErrorKind::WouldBlock => return Ok(None),
            Err(cause) => return Err(cause),
        }
        let mut packet = Packet {
            frame,
            ..Packet::default()
        };
        // SAFETY: the kernel has filled `control` with whole messages, as it has room for all that we
        // asked for. Each type is read as the structure that it carries.
        unsafe {
            let mut header = libc::CMSG_FIRSTHDR(&message);
            while !header.is_null() {
                let data = libc::CMSG_DATA(header);
                match ((*header).cmsg_level, (*header).cmsg_type) {
                    (libc::SOL_SOCKET, libc::SCM_TIMESTAMPING) => {
                        let times = data.cast::<[libc::timespec; 3]>().read_unaligned();
                        let times =
                            times.map(|time| Some(clock::to_nanos(time)).filter(|it| *it > 0));
                        [packet.software_time, _, packet.hardware_time] = times;
                    }
                    (libc::SOL_PACKET, PACKET_TX_TIMESTAMP) => {
                        packet.error = Some(data.cast::<i32>().read_unaligned());
                    }
                    _ => {}
                }
                header = libc::CMSG_NXTHDR(&message, header);
            }
        }
        Ok(Some(packet))
    }
}

fn message(part: &mut libc::iovec, control: &mut Control) -> libc::msghdr {
    // SAFETY: all zeros is a valid `msghdr`.
    let mut message: libc::msghdr = unsafe { mem::zeroed() };
    message.msg_iov = part;
    message.msg_iovlen = 1;
    message.msg_controllen = narrow(size_of_val(control));
    message.msg_control = control.as_mut_ptr().cast();
    message
}

/// For small constants, whose C types differ from one C library to the next.
fn narrow<Wide: TryInto<Narrow>, Narrow: Default>(value: Wide) -> Narrow {
    value.try_into().unwrap_or_default()
}

fn checked<Status: Default + PartialOrd>(status: Status) -> io::Result<Status> {
    if status < Status::default() {
        return Err(io::Error::last_os_error());
    }
    Ok(status)
}
