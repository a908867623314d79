//! The modules that a bridge has, with their revisions and features.

use netconf::namespace::{LLDP, NETCONF, PTP};
use uni_model::Dialect;
use yang_tree::library::{Entry, REVISION};

use super::makers;
use crate::settings::Settings;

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
        "nxp-bridge-vlan-tc-flower" => format!("urn:nxp:dn:storage:yang:{name}"),
        "sysrepo-module-versions" => format!("urn:tttech:yang:{name}"),
        _ if name.starts_with("iecieee60802") => format!("urn:ieee:std:60802:yang:{name}"),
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

/// Those that are implemented, and those that are only imported. `netconf` are NETCONF's own features.
pub(super) fn of(settings: &Settings, netconf: &[&'static str]) -> (Vec<Entry>, Vec<Entry>) {
    let (mut implemented, imported) = match settings.software().is_netopeer2() {
        true => (makers::modules(settings.software(), netconf), Vec::new()),
        false => own(settings, netconf),
    };
    for name in settings.marking_modules() {
        if !implemented.iter().any(|it| it.name == name) {
            // The library holds constants, and is made once for each start.
            implemented.push(module(name.clone().leak(), "", &[]));
        }
    }
    (implemented, imported)
}

fn own(settings: &Settings, netconf: &[&'static str]) -> (Vec<Entry>, Vec<Entry>) {
    let (dialect, has) = (settings.dialect, settings.offered_features());
    let [interfaces, bridge, sched] = match dialect {
        Dialect::Draft2018 => ["2014-05-08", "2018-03-07", "2018-09-10"],
        Dialect::Draft202002 => ["2018-02-20", "2018-03-07", ""],
        Dialect::Draft2020 => ["2018-02-20", "2020-11-24", "2020-07-07"],
        Dialect::Published => ["2018-02-20", "2023-10-26", "2023-10-22"],
    };
    let [dot1q_types, types] = match dialect {
        Dialect::Draft2018 => ["2018-03-07", "2018-03-07"],
        Dialect::Draft202002 => ["2018-03-07", "2019-03-07"],
        Dialect::Draft2020 => ["2020-10-23", "2020-10-23"],
        Dialect::Published => ["2023-10-26", "2023-10-22"],
    };
    let (mut implemented, mut imported) = (Vec::new(), Vec::new());
    let mut implement =
        |name, revision, features: &[_]| implemented.push(module(name, revision, features));
    let mut import = |name, revision| imported.push(module(name, revision, &[]));
    implement("ietf-netconf", "2011-06-01", netconf);
    implement("ietf-yang-library", REVISION, &[]);
    implement("ietf-datastores", "2018-02-14", &[]);
    implement("ietf-interfaces", interfaces, &["if-mib"]);
    implement("iana-if-type", "2023-01-26", &[]);
    implement("ieee802-dot1q-bridge", bridge, &[]);
    implement("ieee802-dot1q-sched", sched, &["scheduled-traffic"]);
    implement("ieee802-dot1ab-lldp", "2022-03-15", &[]);
    implement("ieee1588-ptp-tt", "2023-08-14", &[]);
    // For the identities of address families alone.
    implement("ietf-routing", "2018-03-13", &[]);
    if dialect == Dialect::Published {
        implement("ieee802-dot1q-sched-bridge", "2023-10-26", &[]);
    }
    if settings.offers.get_data {
        implement("ietf-netconf-nmda", "2019-01-07", &[]);
    }
    if settings.yang_dir.is_some() || settings.device.is_some() {
        implement("ietf-netconf-monitoring", "2010-10-04", &[]);
    }
    if settings.iec60802.is_some() {
        implement("iecieee60802-bridge", "2025-03-12", &[]);
        implement("iecieee60802-sched-bridge", "2025-03-12", &[]);
    } else if settings.delay.is_some() {
        implement("tactus-bridge-delays", "2026-12-21", &[]);
    }
    if has.shaping {
        let features = ["credit-based-shaper-algorithm"];
        implement("ieee802-dot1q-cbsa-bridge", "2024-08-07", &features);
        import("ieee802-dot1q-cbsa", "2024-08-07");
    }
    if has.preemption {
        let features = ["frame-preemption"];
        implement("ieee802-dot1q-preemption-bridge", "2023-10-26", &features);
        import("ieee802-dot1q-preemption", "2023-10-26");
    }
    if has.policing {
        implement("ieee802-dot1q-psfp-bridge", "2023-10-26", &["psfp"]);
        implement("ieee802-dot1q-psfp", "2023-10-26", &["psfp"]);
        import("ieee802-dot1q-stream-filters-gates", "2023-07-03");
    }
    if has.redundancy {
        implement("ieee802-dot1cb-frer", "2021-12-08", &[]);
        import("ieee802-dot1cb-frer-types", "2021-12-08");
    }
    if has.identifies_streams() {
        implement("ieee802-dot1cb-stream-identification", "2021-12-08", &[]);
        import("ieee802-dot1cb-stream-identification-types", "2021-12-09");
    }
    // A module whose identities are configured counts as implemented.
    match has.shaping {
        true => implement("ieee802-dot1q-types", dot1q_types, &[]),
        false => import("ieee802-dot1q-types", dot1q_types),
    }
    import("ietf-yang-types", "2013-07-15");
    import("ietf-inet-types", "2013-07-15");
    import("ieee802-types", types);
    import("ieee802-dot1ab-types", "2022-03-15");
    (implemented, imported)
}
