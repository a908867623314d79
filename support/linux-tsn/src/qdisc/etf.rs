//! Earliest TxTime First: a queue that holds each frame until its launch time.

use crate::netlink::{Nest, attribute, nest, words};

pub(crate) const KIND: &str = "etf";

const ATTR_PARMS: u16 = 1;
const FLAG_OFFLOAD: i32 = 2;
const FLAG_SKIP_SOCK_CHECK: i32 = 4;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Etf {
    /// How long before its launch time a frame goes to the driver, in nanoseconds.
    pub delta: i32,
    pub is_offloaded: bool,
    /// Whether it takes launch times from taprio, and not only from sockets with `SO_TXTIME`.
    pub is_assisted: bool,
}

impl Etf {
    pub fn encode(self) -> Vec<u8> {
        let flags = (i32::from(self.is_offloaded) * FLAG_OFFLOAD)
            | (i32::from(self.is_assisted) * FLAG_SKIP_SOCK_CHECK);
        let parameters = words(&[self.delta, libc::CLOCK_TAI, flags]);
        nest(&[attribute(ATTR_PARMS, parameters)])
    }

    pub fn decode(options: &[u8]) -> Option<Self> {
        let [delta, _, flags] = Nest::parse(options)?.words(ATTR_PARMS)?;
        let etf = Self {
            delta,
            is_offloaded: flags & FLAG_OFFLOAD != 0,
            is_assisted: flags & FLAG_SKIP_SOCK_CHECK != 0,
        };
        (etf.encode() == options).then_some(etf)
    }

    /// As `tc` takes it.
    pub fn arguments(self) -> String {
        let flag = |is_set, word| if is_set { word } else { "" };
        let offload = flag(self.is_offloaded, " offload");
        let check = flag(self.is_assisted, " skip_sock_check");
        format!("clockid CLOCK_TAI delta {}{offload}{check}", self.delta)
    }
}
