//! The names and revisions of the modules that come with a dialect or a feature.

use bridge_model::Features;
use netconf::namespace::{LLDP, NETCONF, PTP};
use uni_model::Dialect;
use yang_tree::library::Entry;

pub(super) const DELAYS: &str = "urn:tactus:yang:tactus-bridge-delays";

pub(super) fn module(
    name: &'static str,
    revision: &'static str,
    features: &[&'static str],
) -> Entry {
    let namespace = match name {
        "ietf-netconf" => NETCONF.to_owned(),
        "ieee802-dot1ab-lldp" => LLDP.to_owned(),
        "ieee1588-ptp-tt" => PTP.to_owned(),
        "tactus-bridge-delays" => DELAYS.to_owned(),
        _ if name.starts_with("ieee") => format!("urn:ieee:std:802.1Q:yang:{name}"),
        _ => format!("urn:ietf:params:xml:ns:yang:{name}"),
    };
    Entry {
        name,
        revision,
        namespace,
        features: features.to_vec(),
        location: None,
    }
}

/// Of `ietf-interfaces`, and of IEEE's bridge, sched, dot1q-types and types.
pub(super) fn revisions(dialect: Dialect) -> [&'static str; 5] {
    match dialect {
        Dialect::Draft2018 => [
            "2014-05-08",
            "2018-03-07",
            "2018-09-10",
            "2018-03-07",
            "2018-03-07",
        ],
        Dialect::Draft202002 => ["2018-02-20", "2018-03-07", "", "2018-03-07", "2019-03-07"],
        Dialect::Draft2020 => [
            "2018-02-20",
            "2020-11-24",
            "2020-07-07",
            "2020-10-23",
            "2020-10-23",
        ],
        Dialect::Published => [
            "2018-02-20",
            "2023-10-26",
            "2023-10-22",
            "2023-10-26",
            "2023-10-22",
        ],
    }
}

/// Those that are implemented, and those that are only imported.
pub(super) fn of_features(has: Features) -> (Vec<Entry>, Vec<Entry>) {
    let identifies = has.identifies_streams();
    let implemented = [
        (
            has.shaping,
            "ieee802-dot1q-cbsa-bridge",
            "2024-08-07",
            &["credit-based-shaper-algorithm"][..],
        ),
        (
            has.preemption,
            "ieee802-dot1q-preemption-bridge",
            "2023-10-26",
            &["frame-preemption"],
        ),
        (
            has.policing,
            "ieee802-dot1q-psfp-bridge",
            "2023-10-26",
            &["psfp"],
        ),
        (has.policing, "ieee802-dot1q-psfp", "2023-10-26", &["psfp"]),
        (has.redundancy, "ieee802-dot1cb-frer", "2021-12-08", &[]),
        (
            identifies,
            "ieee802-dot1cb-stream-identification",
            "2021-12-08",
            &[],
        ),
    ];
    let imported = [
        (has.shaping, "ieee802-dot1q-cbsa", "2024-08-07"),
        (has.preemption, "ieee802-dot1q-preemption", "2023-10-26"),
        (
            has.policing,
            "ieee802-dot1q-stream-filters-gates",
            "2023-07-03",
        ),
        (has.redundancy, "ieee802-dot1cb-frer-types", "2021-12-08"),
        (
            identifies,
            "ieee802-dot1cb-stream-identification-types",
            "2021-12-09",
        ),
    ];
    let implemented = (implemented.iter().filter(|it| it.0)).map(|it| module(it.1, it.2, it.3));
    let imported = (imported.iter().filter(|it| it.0)).map(|it| module(it.1, it.2, &[]));
    (implemented.collect(), imported.collect())
}
