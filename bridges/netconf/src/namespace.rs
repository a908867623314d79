//! The XML namespaces of NETCONF and of the YANG modules that configure a bridge.

/// NETCONF's own messages, in 1.0 and 1.1 alike.
pub const NETCONF: &str = "urn:ietf:params:xml:ns:netconf:base:1.0";
/// `ietf-yang-library`
pub const YANG_LIBRARY: &str = "urn:ietf:params:xml:ns:yang:ietf-yang-library";
/// `ietf-interfaces`
pub const INTERFACES: &str = "urn:ietf:params:xml:ns:yang:ietf-interfaces";
/// `iana-if-type`
pub const INTERFACE_TYPES: &str = "urn:ietf:params:xml:ns:yang:iana-if-type";
/// `ieee802-dot1q-bridge`
pub const BRIDGE: &str = "urn:ieee:std:802.1Q:yang:ieee802-dot1q-bridge";
/// `ieee802-dot1q-sched`, the home of the gate operations in every dialect.
pub const SCHED: &str = "urn:ieee:std:802.1Q:yang:ieee802-dot1q-sched";
/// `ieee802-dot1q-sched-bridge`, the home of the gate table in the published dialect.
pub const SCHED_BRIDGE: &str = "urn:ieee:std:802.1Q:yang:ieee802-dot1q-sched-bridge";
/// `ieee802-dot1q-types`, the home of the algorithms that select a class for transmission.
pub const DOT1Q_TYPES: &str = "urn:ieee:std:802.1Q:yang:ieee802-dot1q-types";
/// `ieee802-dot1q-cbsa-bridge`
pub const CBSA_BRIDGE: &str = "urn:ieee:std:802.1Q:yang:ieee802-dot1q-cbsa-bridge";
/// `ieee802-dot1q-preemption-bridge`
pub const PREEMPTION_BRIDGE: &str = "urn:ieee:std:802.1Q:yang:ieee802-dot1q-preemption-bridge";
/// `ieee802-dot1q-psfp`, the home of the stream gates' one operation.
pub const PSFP: &str = "urn:ieee:std:802.1Q:yang:ieee802-dot1q-psfp";
/// `ieee802-dot1q-psfp-bridge`
pub const PSFP_BRIDGE: &str = "urn:ieee:std:802.1Q:yang:ieee802-dot1q-psfp-bridge";
/// `ieee802-dot1cb-stream-identification`
pub const STREAM_IDENTIFICATION: &str =
    "urn:ieee:std:802.1Q:yang:ieee802-dot1cb-stream-identification";
/// `ieee802-dot1cb-frer`
pub const FRER: &str = "urn:ieee:std:802.1Q:yang:ieee802-dot1cb-frer";
/// `ieee802-dot1ab-lldp`
pub const LLDP: &str = "urn:ieee:std:802.1AB:yang:ieee802-dot1ab-lldp";
/// `ietf-netconf-monitoring`, the home of `<get-schema>`.
pub const MONITORING: &str = "urn:ietf:params:xml:ns:yang:ietf-netconf-monitoring";
/// `ieee1588-ptp-tt`
pub const PTP: &str = "urn:ieee:std:1588:yang:ieee1588-ptp-tt";

/// The modules in which a device may report its clock, with their namespaces.
pub(crate) const PTP_MODULES: [(&str, &str); 3] = [
    ("ieee1588-ptp-tt", PTP),
    ("ieee1588-ptp", "urn:ieee:std:1588:yang:ieee1588-ptp"),
    ("ietf-ptp", "urn:ietf:params:xml:ns:yang:ietf-ptp"),
];

/// The prefixes that our server writes in error paths and identities, with their namespaces.
pub const PREFIXES: [(&str, &str); 12] = [
    ("if", INTERFACES),
    ("ianaift", INTERFACE_TYPES),
    ("dot1q", BRIDGE),
    ("sched", SCHED),
    ("sched-bridge", SCHED_BRIDGE),
    ("dot1q-types", DOT1Q_TYPES),
    ("cbsa-bridge", CBSA_BRIDGE),
    ("preempt-bridge", PREEMPTION_BRIDGE),
    ("psfp", PSFP),
    ("psfp-bridge", PSFP_BRIDGE),
    ("dot1cb-sid", STREAM_IDENTIFICATION),
    ("dot1cb-frer", FRER),
];
