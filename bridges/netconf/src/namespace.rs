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
/// `iecieee60802-bridge`
pub const IA_BRIDGE: &str = "urn:ieee:std:60802:yang:iecieee60802-bridge";
/// `iecieee60802-sched-bridge`
pub const IA_SCHED_BRIDGE: &str = "urn:ieee:std:60802:yang:iecieee60802-sched-bridge";
/// `ieee802-dot1ab-lldp`
pub const LLDP: &str = "urn:ieee:std:802.1AB:yang:ieee802-dot1ab-lldp";
/// `ietf-netconf-monitoring`, the home of `<get-schema>`.
pub const MONITORING: &str = "urn:ietf:params:xml:ns:yang:ietf-netconf-monitoring";
/// `ietf-netconf-nmda`, the home of `<get-data>`.
pub(crate) const NMDA_OPERATIONS: &str = "urn:ietf:params:xml:ns:yang:ietf-netconf-nmda";
/// `ietf-datastores`
pub(crate) const DATASTORE_NAMES: &str = "urn:ietf:params:xml:ns:yang:ietf-datastores";
/// `ieee802-dot1q-qci-augment`, which despite its name is NXP's own.
pub(crate) const NXP_QCI: &str = "urn:ieee:std:802.1Q:yang:ieee802-dot1q-qci-augment";
/// `ieee1588-ptp-tt`
pub const PTP: &str = "urn:ieee:std:1588:yang:ieee1588-ptp-tt";

/// The modules in which a device may report its clock, with their namespaces.
pub(crate) const PTP_MODULES: [(&str, &str); 3] = [
    ("ieee1588-ptp-tt", PTP),
    ("ieee1588-ptp", "urn:ieee:std:1588:yang:ieee1588-ptp"),
    ("ietf-ptp", "urn:ietf:params:xml:ns:yang:ietf-ptp"),
];

/// The modules that our server configures, with the prefixes that it writes in error paths and identities.
pub mod module {
    use yang_tree::Module;

    macro_rules! modules {
        ($($constant:ident $name:literal $prefix:literal,)*) => {
            $(
                #[doc = concat!("`", $name, "`")]
                pub const $constant: &Module = &Module::new($name, $prefix, super::$constant);
            )*
            pub(crate) const ALL: &[&Module] = &[$($constant),*];
        };
    }

    modules! {
        INTERFACES "ietf-interfaces" "if",
        INTERFACE_TYPES "iana-if-type" "ianaift",
        BRIDGE "ieee802-dot1q-bridge" "dot1q",
        SCHED "ieee802-dot1q-sched" "sched",
        SCHED_BRIDGE "ieee802-dot1q-sched-bridge" "sched-bridge",
        DOT1Q_TYPES "ieee802-dot1q-types" "dot1q-types",
        CBSA_BRIDGE "ieee802-dot1q-cbsa-bridge" "cbsa-bridge",
        PREEMPTION_BRIDGE "ieee802-dot1q-preemption-bridge" "preempt-bridge",
        PSFP "ieee802-dot1q-psfp" "psfp",
        PSFP_BRIDGE "ieee802-dot1q-psfp-bridge" "psfp-bridge",
        STREAM_IDENTIFICATION "ieee802-dot1cb-stream-identification" "dot1cb-sid",
        FRER "ieee802-dot1cb-frer" "dot1cb-frer",
    }
}

/// The capability of a bridge whose stream gates check a frame at its last bit. No IEEE module can say that.
pub const POLICES_LAST_BIT: &str = "urn:tactus:netconf:capability:polices-last-bit:1.0";
