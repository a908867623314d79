//! Why an interface could not be read or set.

use std::io;

use uni_model::{Nanos, TrafficClass, VlanId};

use crate::netlink::Failure;
use crate::{PriorityMap, Schedule};

/// Why an interface could not be read or set. The caller knows, and names, the interface.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "the messages say it")]
pub enum Error {
    #[error("there is no such interface")]
    NoInterface,
    #[error("it is down, and its VLAN links cannot come up before it does")]
    Down,
    #[error("not permitted to {action}: run as root, or with the capability CAP_NET_ADMIN")]
    NotPermitted { action: &'static str },
    #[error(
        "this kernel lacks {feature}: load the module {module}, or use a kernel built with {option}"
    )]
    KernelLacks {
        feature: &'static str,
        module: &'static str,
        option: &'static str,
    },
    #[error(
        "too few transmit queues: it has {has}, and a gate for class {class} needs {needs} \
         (`ethtool -L` sets the number; for a veth, `numtxqueues`)"
    )]
    TooFewQueues {
        has: u32,
        needs: u8,
        class: TrafficClass,
    },
    #[error(
        "the gate list is too long: it has {entries} entries, and the kernel can run and report {max} \
         (plan with `gate-list-max = {max}` on this station)",
        max = Schedule::MAX_ENTRIES
    )]
    ListTooLong { entries: usize },
    #[error(
        "the cycle is too long: it lasts {cycle}, and taprio's limit is {}",
        Schedule::MAX_CYCLE
    )]
    CycleTooLong { cycle: Nanos },
    #[error("the base time lies beyond the kernel's clock")]
    BaseTimeTooLate,
    #[error(
        "a gate entry is too short: it lasts {shortest}, and taprio wants time for 60 octets at the \
         link's speed (plan with a larger `gate-entry-min` on this station); the kernel says: {text}"
    )]
    EntryTooShort { shortest: Nanos, text: String },
    #[error(
        "its root qdisc, {kind} {handle:x}:, was not made by Tactus and is left alone \
         (`tc qdisc del dev {interface} root` removes it)"
    )]
    ForeignQdisc {
        interface: String,
        kind: String,
        handle: u16,
    },
    #[error(
        "{link} carries VLAN {id} but is down or has other priorities. It was not made by Tactus and is left alone \
         (`ip link set {link} up type vlan egress-qos-map {wanted}` makes it fit)"
    )]
    ForeignVlan {
        link: String,
        id: VlanId,
        wanted: PriorityMap,
    },
    #[error("the kernel accepted {what}, but reports something else")]
    ReadBack { what: &'static str },
    #[error("cannot {action}: {}{cause}", text.as_ref().map(|text| format!("{text}: ")).unwrap_or_default())]
    Kernel {
        action: &'static str,
        /// The kernel's own words, where it had any.
        text: Option<String>,
        cause: io::Error,
    },
}

impl Error {
    /// `action` completes "cannot …".
    pub(crate) fn during(action: &'static str, failure: Failure) -> Self {
        let Failure { cause, text } = failure;
        match cause.raw_os_error() {
            Some(libc::EPERM) => Self::NotPermitted { action },
            Some(libc::ENODEV) => Self::NoInterface,
            _ => Self::Kernel {
                action,
                text,
                cause,
            },
        }
    }
}
