//! Why an interface could not be read or set.

use std::io;

use uni_model::{MacAddress, Nanos, Rate, TrafficClass, VlanId};

use crate::Schedule;

/// The kernel's own code, which the C library has no words for.
const ENOTSUPP: i32 = 524;

/// Why an interface could not be read or set. The caller knows, and names, the interface.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "the messages say it")]
pub enum Error {
    /// A policer is beyond what the kernel's fields hold.
    #[error("Linux cannot police {address} in VLAN {vlan}: {cause}")]
    UnfitPolicer {
        /// The stream's destination.
        address: MacAddress,
        /// Its VLAN.
        vlan: VlanId,
        /// The limit.
        cause: &'static str,
    },
    /// A policer reads back other than it was written.
    #[error("the kernel accepted a policer, and does not hold it")]
    PolicerReadBack,
    #[error("there is no such interface")]
    NoInterface,
    #[error("it is down, and its VLAN links cannot come up before it does")]
    Down,
    #[error("not permitted to {action}: run as root, or with the capability {capability}")]
    NotPermitted {
        action: String,
        capability: &'static str,
    },
    #[error("this kernel lacks {feature}: load the module {module}, or use a kernel built with it")]
    KernelLacks { feature: String, module: String },
    #[error(
        "too few transmit queues: it has {has}, and class {class} needs {needs} to have one of its own \
         (`ethtool -L` sets the number; for a veth, `numtxqueues`)"
    )]
    TooFewQueues {
        has: u8,
        needs: u8,
        class: TrafficClass,
    },
    #[error(
        "the gate list is too long: it has {entries} entries, and the kernel can run and report {max} \
         (plan with `gate-list-max = {max}` on this node)",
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
         link's speed (plan with a larger `gate-entry-min` on this node){}",
        text.as_ref().map(|text| format!("; the kernel says: {text}")).unwrap_or_default()
    )]
    EntryTooShort {
        shortest: Nanos,
        /// The kernel's own words, if it was asked.
        text: Option<String>,
    },
    #[error("the device does not have a PTP clock")]
    NoHardwareClock,
    #[error("by its profile, the NIC cannot {what}")]
    NicCannot { what: &'static str },
    #[error(
        "the driver runs no gates while it serves its queues in turn (with all of its ports down, \
         `ethtool --set-priv-flags IF p0-rx-ptype-rrobin off` mends that)"
    )]
    RoundRobin,
    #[error("the driver takes no new gate list while one runs")]
    NoChangeInPlace,
    #[error("a shaper beside gates needs launch times or offload: software taprio cannot run it")]
    ShaperUnderTimer,
    #[error("class {class} cannot have both a shaper and launch times")]
    ShapedAndLaunched { class: TrafficClass },
    #[error("a shaper cannot send {rate} on a link of {speed}")]
    ShaperTooFast { rate: Rate, speed: Rate },
    #[error("a shaper needs the speed of the link, and the driver tells none")]
    NoSpeed,
    #[error("offload is required, and the driver refuses it: {0}")]
    OffloadRefused(Box<Self>),
    #[error(
        "its qdisc {kind} {handle:x}: was not made by Tactus and is left alone (`{removal}` removes it)"
    )]
    ForeignQdisc {
        kind: String,
        handle: u16,
        removal: String,
    },
    #[error(
        "{link} carries VLAN {id} but is down or has other priorities. It was not made by Tactus and is left alone \
         (`ip link set {link} up type vlan egress-qos-map {wanted}` makes it fit)"
    )]
    ForeignVlan {
        link: String,
        id: VlanId,
        /// As `ip link` takes it.
        wanted: String,
    },
    #[error("it is not a bridge")]
    NotABridge,
    #[error("it ignores VLANs (`ip link set {bridge} type bridge vlan_filtering 1` mends that)")]
    NoVlanFiltering { bridge: String },
    #[error(
        "it takes the tags of 802.1ad, and so counts streams as untagged \
         (`ip link set {bridge} type bridge vlan_protocol 802.1Q` mends that)"
    )]
    ServiceVlans { bridge: String },
    #[error(
        "its switch chip has not taken {entry}, and would flood those frames; \
         the kernel's log tells whether the chip's table is full"
    )]
    NotOffloaded { entry: String },
    #[error("{port} is not one of its ports (`ip link set {port} master {bridge}` makes it one)")]
    NotAPort { port: String, bridge: String },
    #[error("Linux forwards {address}, an individual address, to one port only")]
    UnicastToMany { address: MacAddress },
    #[error("the kernel accepted the change, but this is still to do: {command}")]
    ReadBack { command: String },
    #[error("{cause}; and the change cannot be undone: {undoing}")]
    NotUndone {
        cause: Box<Self>,
        undoing: Box<Self>,
    },
    #[error("cannot {action}: {}{cause}", text.as_ref().map(|text| format!("{text}: ")).unwrap_or_default())]
    Kernel {
        action: String,
        /// The kernel's own words, where it had any.
        text: Option<String>,
        cause: String,
    },
}

impl Error {
    pub(crate) fn kernel_lacks(feature: &str, module: &str) -> Self {
        let (feature, module) = (feature.to_owned(), module.to_owned());
        Self::KernelLacks { feature, module }
    }

    /// `action` completes "cannot …".
    pub(crate) fn during(action: &str, failure: Failure) -> Self {
        Self::needing("CAP_NET_ADMIN", action, failure)
    }

    /// The same, for an action that takes another capability.
    pub(crate) fn needing(capability: &'static str, action: &str, failure: Failure) -> Self {
        let (Failure { cause, text }, action) = (failure, action.to_owned());
        match cause.raw_os_error() {
            Some(libc::EPERM) => Self::NotPermitted { action, capability },
            Some(libc::ENODEV) => Self::NoInterface,
            code => Self::Kernel {
                action,
                text,
                cause: match code {
                    Some(ENOTSUPP) => "Not supported".to_owned(),
                    _ => cause.to_string(),
                },
            },
        }
    }
}

/// Why a request to the kernel failed.
#[derive(Debug)]
pub(crate) struct Failure {
    pub cause: io::Error,
    /// The kernel's own words, where it had any.
    pub text: Option<String>,
}

impl From<io::Error> for Failure {
    fn from(cause: io::Error) -> Self {
        Self { cause, text: None }
    }
}

impl Failure {
    pub fn is(&self, errno: i32) -> bool {
        self.cause.raw_os_error() == Some(errno)
    }

    pub fn says(&self, words: &str) -> bool {
        self.text.as_ref().is_some_and(|text| text.contains(words))
    }

    pub fn unreadable(what: impl ToString) -> Self {
        io::Error::new(io::ErrorKind::InvalidData, what.to_string()).into()
    }
}
