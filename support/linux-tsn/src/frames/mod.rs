//! Ethernet frames of one type, sent at a launch time and received with a timestamp.

mod socket;

use std::time::Duration;

use uni_model::{MacAddress, Nanos, TaiInstant};

use self::socket::{Packet, Socket};
use crate::netlink::Netlink;
use crate::{Error, clock, link};

const ADDRESSES: usize = 12;
const TAG_TYPE: [u8; 2] = [0x81, 0x00];
const TAG_LEN: usize = 4;
/// Room for a burst of full-size frames while the reader is held up.
const RECEIVE_BUFFER: libc::c_int = 4 << 20;

/// A frame, with the time at which it passed the driver or the NIC.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stamped {
    /// Where it was sent to.
    pub destination: MacAddress,
    /// The first octets after its EtherType.
    pub payload: Vec<u8>,
    /// When.
    pub time: TaiInstant,
    /// Whether that is by the NIC's clock.
    pub is_hardware_time: bool,
}

/// What became of a frame that was handed to the kernel.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum TxStatus {
    /// The driver took it.
    Sent(Stamped),
    /// Its launch time passed while it waited. This is how its payload starts.
    Missed(Vec<u8>),
}

/// Whether the kernel took a frame.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[must_use]
pub enum SendOutcome {
    /// It is queued.
    Queued,
    /// A qdisc dropped it at once: its queue is full, or its launch time has passed or is in no window.
    Dropped,
}

/// Sends frames, and learns when they left. It needs `CAP_NET_RAW`.
#[derive(Debug)]
pub struct Sender {
    socket: Socket,
    header: Vec<u8>,
    tai_offset: i32,
}

/// Receives the frames of one type. It needs `CAP_NET_RAW`.
#[derive(Debug)]
pub struct Receiver {
    socket: Socket,
    tai_offset: i32,
}

impl Sender {
    /// `priority` picks the traffic class.
    pub fn open(
        interface: &str,
        destination: MacAddress,
        ether_type: u16,
        priority: u8,
    ) -> Result<Self, Error> {
        let (index, source) = find(interface)?;
        let socket = Socket::bound(index, 0).map_err(failed("open a packet socket"))?;
        let flags = libc::SOF_TIMESTAMPING_TX_SOFTWARE | libc::SOF_TIMESTAMPING_SOFTWARE;
        (socket.set(libc::SOL_SOCKET, libc::SO_PRIORITY, &i32::from(priority)))
            .and_then(|()| socket.set(libc::SOL_SOCKET, libc::SO_TIMESTAMPING, &flags))
            .and_then(|()| socket.set(libc::SOL_SOCKET, libc::SO_RCVBUF, &RECEIVE_BUFFER))
            .map_err(|cause| Error::during("set the socket's priority", cause.into()))?;
        let addresses = [destination.octets(), source.octets()];
        Ok(Self {
            socket,
            header: [addresses.as_flattened(), &ether_type.to_be_bytes()].concat(),
            tai_offset: clock::tai_offset(),
        })
    }

    /// Sets `SO_TXTIME` on `CLOCK_TAI`, which needs `CAP_NET_ADMIN`. From then on, every frame must have a launch time.
    pub fn with_launch_times(self) -> Result<Self, Error> {
        let option = [
            libc::CLOCK_TAI.cast_unsigned(),
            libc::SOF_TXTIME_REPORT_ERRORS,
        ];
        (self.socket.set(libc::SOL_SOCKET, libc::SO_TXTIME, &option))
            .map_err(|cause| Error::during("use launch times", cause.into()))
            .map(|()| self)
    }

    /// Hands over one frame, and never waits.
    pub fn send(&self, payload: &[u8], launch: Option<TaiInstant>) -> Result<SendOutcome, Error> {
        let frame = [&self.header, payload].concat();
        let launch = launch.map(|it| it.since_epoch().get());
        match self.socket.send(&frame, launch) {
            Ok(()) => Ok(SendOutcome::Queued),
            Err(cause) if matches!(cause.raw_os_error(), Some(libc::ENOBUFS | libc::EAGAIN)) => {
                Ok(SendOutcome::Dropped)
            }
            Err(cause) => Err(failed("send")(cause)),
        }
    }

    /// The next report on an earlier frame, if there is one yet.
    pub fn tx_status(&self) -> Result<Option<TxStatus>, Error> {
        let read = || self.socket.receive(libc::MSG_ERRQUEUE);
        while let Some(packet) = read().map_err(failed("read the timestamps"))? {
            // A frame that was refused at once is reported here as well.
            match packet.error {
                Some(libc::ECANCELED) => {
                    let payload = payload(&packet.frame).unwrap_or_default();
                    return Ok(Some(TxStatus::Missed(payload)));
                }
                Some(libc::ENOMSG) => {
                    if let Some(frame) = stamped(&packet, self.tai_offset) {
                        return Ok(Some(TxStatus::Sent(frame)));
                    }
                }
                _ => {}
            }
        }
        Ok(None)
    }
}

impl Receiver {
    /// Also has the NIC let `destination` through.
    pub fn open(interface: &str, destination: MacAddress, ether_type: u16) -> Result<Self, Error> {
        let (index, _) = find(interface)?;
        let flags = libc::SOF_TIMESTAMPING_RX_SOFTWARE
            | libc::SOF_TIMESTAMPING_SOFTWARE
            | libc::SOF_TIMESTAMPING_RX_HARDWARE
            | libc::SOF_TIMESTAMPING_RAW_HARDWARE;
        let open = || {
            let socket = Socket::bound(index, ether_type)?;
            socket.set(libc::SOL_SOCKET, libc::SO_TIMESTAMPING, &flags)?;
            socket.set(libc::SOL_SOCKET, libc::SO_RCVBUF, &RECEIVE_BUFFER)?;
            if destination.is_multicast() {
                socket.join(index, destination)?;
            }
            Ok(socket)
        };
        Ok(Self {
            socket: open().map_err(failed("open a packet socket"))?,
            tai_offset: clock::tai_offset(),
        })
    }

    /// How many frames arrived since the last call, and were dropped because they were not read in time.
    pub fn overruns(&self) -> Result<u32, Error> {
        self.socket.overruns().map_err(failed("count the frames"))
    }

    /// The next frame, if one comes in that time.
    pub fn receive(&self, timeout: Duration) -> Result<Option<Stamped>, Error> {
        Self::wait([self], timeout)?;
        self.take()
    }

    /// The next frame, if one is there.
    pub fn take(&self) -> Result<Option<Stamped>, Error> {
        let packet = self.socket.receive(0).map_err(failed("receive"))?;
        Ok(packet.and_then(|packet| stamped(&packet, self.tai_offset)))
    }

    /// Returns when one of them has a frame, or the time is up.
    pub fn wait<'a>(
        all: impl IntoIterator<Item = &'a Self>,
        timeout: Duration,
    ) -> Result<(), Error> {
        Socket::wait(all.into_iter().map(|it| &it.socket), timeout).map_err(failed("receive"))
    }
}

fn payload(frame: &[u8]) -> Option<Vec<u8>> {
    let mut rest = frame.get(ADDRESSES..)?;
    if rest.starts_with(&TAG_TYPE) {
        rest = rest.get(TAG_LEN..)?;
    }
    Some(rest.get(TAG_TYPE.len()..)?.to_vec())
}

fn stamped(packet: &Packet, tai_offset: i32) -> Option<Stamped> {
    // The system's clock runs on UTC, and a NIC's on TAI.
    let in_software = (packet.software_time)
        .map(|time| time.saturating_add(i64::from(tai_offset) * 1_000_000_000));
    let time = u64::try_from(packet.hardware_time.or(in_software)?).ok()?;
    Some(Stamped {
        destination: MacAddress::new(*packet.frame.first_chunk()?),
        payload: payload(&packet.frame)?,
        time: TaiInstant::after_epoch(Nanos::new(time)),
        is_hardware_time: packet.hardware_time.is_some(),
    })
}

fn find(name: &str) -> Result<(i32, MacAddress), Error> {
    let links = link::all(&mut Netlink::open()?)?;
    let link = link::named(&links, name)?;
    let address = link.address.unwrap_or(MacAddress::new([0; 6]));
    Ok((link.index.cast_signed(), address))
}

fn failed(action: &'static str) -> impl Fn(std::io::Error) -> Error {
    move |cause| Error::needing("CAP_NET_RAW", action, cause.into())
}
