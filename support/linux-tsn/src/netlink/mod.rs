//! Requests to the kernel's routing netlink, and its answers.

pub(crate) mod action;
mod attributes;
mod monitor;
mod raw;
pub(crate) mod tc;

use std::io;

use rtnetlink::packet_core::{
    NLM_F_ACK, NLM_F_DUMP, NLM_F_DUMP_INTR, NLM_F_REQUEST, NetlinkDeserializable, NetlinkHeader,
    NetlinkMessage, NetlinkPayload, NetlinkSerializable,
};
use rtnetlink::sys::{Socket, SocketAddr, protocols::NETLINK_ROUTE};

use crate::error::{Error, Failure};
pub(crate) use attributes::{Nest, attribute, field, nest, text, words};
pub use monitor::ChangeMonitor;
pub(crate) use raw::Raw;

/// A request, and the type of its answers.
pub(crate) trait Message: NetlinkSerializable + NetlinkDeserializable + Clone {}

impl<M: NetlinkSerializable + NetlinkDeserializable + Clone> Message for M {}

/// The kernel sizes the parts of a dump by the buffer that was last offered, up to this.
const DUMP_PART: usize = 32 * 1024;
const DUMP_TRIES: usize = 5;
/// `struct nlmsghdr`, which an error echoes before its own attributes.
pub(crate) const HEADER_LEN: usize = 16;
const NLMSGERR_ATTR_MSG: u16 = 1;

/// A connection to the kernel. It answers within the sending call, so nothing here waits.
#[derive(Debug)]
pub(crate) struct Netlink {
    pub(crate) socket: Socket,
    pub(crate) sequence: u32,
}

impl Netlink {
    pub fn open() -> Result<Self, Error> {
        Self::connect().map_err(|cause| Error::during("open netlink", cause.into()))
    }

    fn connect() -> io::Result<Self> {
        let mut socket = Socket::new(NETLINK_ROUTE)?;
        socket.bind_auto()?;
        socket.connect(&SocketAddr::new(0, 0))?;
        socket.set_non_blocking(true)?;
        socket.set_ext_ack(true)?;
        socket.set_cap_ack(true)?;
        Ok(Self {
            socket,
            sequence: 0,
        })
    }

    /// Sends one request and waits for its acknowledgement.
    pub fn request(&mut self, message: impl Message, flags: u16) -> Result<(), Failure> {
        self.exchange(message, flags | NLM_F_ACK).map(drop)
    }

    /// Lists every object of a kind, and starts over if they change meanwhile.
    pub fn dump<M: Message>(&mut self, message: &M) -> Result<Vec<M>, Failure> {
        for _ in 1..DUMP_TRIES {
            match self.exchange(message.clone(), NLM_F_DUMP) {
                Err(failure) if failure.is(libc::EINTR) => {}
                outcome => return outcome,
            }
        }
        self.exchange(message.clone(), NLM_F_DUMP)
    }

    fn exchange<M: Message>(&mut self, message: M, flags: u16) -> Result<Vec<M>, Failure> {
        self.send(message, flags)?;
        let mut replies = Vec::new();
        let mut interrupted = false;
        loop {
            for reply in self.receive()? {
                interrupted |= reply.header.flags & NLM_F_DUMP_INTR != 0;
                let (code, attributes) = match reply.payload {
                    NetlinkPayload::InnerMessage(answer) => {
                        replies.push(answer);
                        continue;
                    }
                    NetlinkPayload::Done(_) if interrupted => (-libc::EINTR, Vec::new()),
                    NetlinkPayload::Done(done) => (done.code, done.extended_ack),
                    NetlinkPayload::Error(error) => {
                        let attributes = error.header.get(HEADER_LEN..).unwrap_or_default();
                        (error.raw_code(), attributes.to_vec())
                    }
                    _ => continue,
                };
                // A success may carry a warning, so only the code tells.
                if code >= 0 {
                    return Ok(replies);
                }
                let text = Nest::parse(&attributes).and_then(|nest| nest.text(NLMSGERR_ATTR_MSG));
                let cause = io::Error::from_raw_os_error(code.saturating_neg());
                return Err(Failure { cause, text });
            }
        }
    }

    fn send(&mut self, message: impl Message, flags: u16) -> io::Result<()> {
        self.sequence = self.sequence.wrapping_add(1);
        let payload = NetlinkPayload::InnerMessage(message);
        let mut request = NetlinkMessage::new(NetlinkHeader::default(), payload);
        request.header.flags = NLM_F_REQUEST | flags;
        request.header.sequence_number = self.sequence;
        request.finalize();
        let mut bytes = vec![0; request.buffer_len()];
        request.serialize(&mut bytes);
        self.socket.send(&bytes, 0).map(drop)
    }

    /// The messages of one datagram that answer the last request.
    fn receive<M: Message>(&self) -> Result<Vec<NetlinkMessage<M>>, Failure> {
        let mut datagram = Vec::with_capacity(DUMP_PART);
        if self.socket.recv(&mut datagram, libc::MSG_TRUNC)? > datagram.len() {
            return Err(Failure::unreadable("the answer is too long"));
        }
        let mut replies = Vec::new();
        let mut rest = datagram.as_slice();
        while !rest.is_empty() {
            let reply = NetlinkMessage::deserialize(rest).map_err(Failure::unreadable)?;
            let length = (reply.header.length as usize).next_multiple_of(4);
            rest = rest.get(length.max(HEADER_LEN)..).unwrap_or_default();
            if reply.header.sequence_number == self.sequence {
                replies.push(reply);
            }
        }
        Ok(replies)
    }
}

/// The handle of our root qdiscs (`7ac7:`), the first preference of our filters, and the group of our links (31431).
pub(crate) const MARK: u16 = 0x7ac7;
