//! The payloads of real switches.

use std::fs;

use netconf::dialect_of;
use serde_json::Value;
use test_support::{need, shared};
use uni_model::Dialect::{self, Draft2018, Draft2020, Published};
use uni_model::Nanos;
use yang_tree::xml::Element;

/// A file with its dialect, a port, whether its gates are enabled, and each entry's mask and time.
type Sample = (
    &'static str,
    Dialect,
    &'static str,
    bool,
    &'static [(u8, u64)],
);

#[rustfmt::skip]
const SAMPLES: [Sample; 11] = [
    ("detnetctl/example.json", Published, "enp86s0", false, &[(1, 5000), (2, 5000)]),
    ("nxp-2.2/qbv-swp0-disable.xml", Draft2018, "swp0", false, &[]),
    ("nxp-2.2/qbv-swp0-enable.xml", Draft2018, "swp0", true, &[(5, 5000), (7, 6000), (7, 6000)]),
    ("nxp-3.0/qbv-swp0-disable.xml", Draft2020, "swp0", false, &[]),
    ("nxp-3.0/qbv-swp0-enable.xml", Draft2020, "swp0", true, &[(5, 4000), (7, 3000), (7, 3000)]),
    ("nxp-3.3/qbv-swp0-disable.xml", Published, "swp0", false, &[]),
    ("nxp-3.3/qbv-swp0-enable.xml", Published, "swp0", true, &[(5, 400_000), (7, 300_000), (7, 300_000)]),
    ("relyum/get-config-reply-first.xml", Draft2020, "PORT_0", false, &[(255, 10_000)]),
    ("relyum/get-config-reply-last.xml", Draft2020, "PORT_0", true, &[(255, 10_000), (255, 500_000), (15, 700_000)]),
    ("relyum/qbv_schedule.xml", Draft2020, "PORT_0", true, &[(255, 500_000), (15, 700_000)]),
    ("tttech/qbv_tttech_sched.xml", Draft2018, "sw0p3", true, &[(255, 45_000), (255, 25_000), (240, 40_000), (15, 30_000)]),
];

/// RFC 7951 as the XML that the same data would have.
fn elements(name: &str, inherited: &str, json: &Value) -> Vec<Element> {
    let namespace = |module: &str| match module.starts_with("ieee") {
        true => format!("urn:ieee:std:802.1Q:yang:{module}"),
        false => format!("urn:ietf:params:xml:ns:yang:{module}"),
    };
    let (module, local) = name.split_once(':').unwrap_or((inherited, name));
    let node = Element::new(&namespace(module), local);
    vec![match json {
        Value::Array(entries) => {
            return (entries.iter().flat_map(|it| elements(name, inherited, it))).collect();
        }
        Value::Object(members) => {
            node.with_all((members.iter()).flat_map(|(name, it)| elements(name, module, it)))
        }
        Value::String(text) => match text.split_once(':') {
            Some((home, identity)) => node.with_identity("x", &namespace(home), identity),
            None => node.with_text(text),
        },
        other => node.with_text(other),
    }]
}

fn data(text: &str) -> Element {
    if let Ok(json) = serde_json::from_str(text) {
        return elements("data", "", &json).remove(0);
    }
    // An edit may have several roots.
    let data: Element = format!("<data>{text}</data>").parse().unwrap();
    (data.children()[0].child("data").cloned()).unwrap_or(data)
}

#[test]
fn every_gate_list_sample_is_read_in_its_dialect() {
    let folder = need!(shared("device-samples"));
    let makers = fs::read_dir(&folder).unwrap().flatten();
    let files = makers
        .filter_map(|it| fs::read_dir(it.path()).ok())
        .flatten();
    let mut with_lists: Vec<_> = (files.map(|it| it.unwrap().path()))
        .filter(|it| {
            fs::read_to_string(it)
                .unwrap()
                .contains("admin-control-list")
        })
        .collect();
    with_lists.sort();
    // Its list is a stream gate's, for policing, and must not pass for a port's.
    let policing = with_lists.remove(7);
    let held =
        netconf::read_state(Published, &data(&fs::read_to_string(&policing).unwrap())).unwrap();
    assert!(policing.ends_with("switch_qci_enable.xml"));
    assert!(
        held.ports
            .values()
            .all(|it| it.gates.admin.entries.is_empty())
    );
    assert_eq!(with_lists, SAMPLES.map(|it| folder.join(it.0)));

    for (file, dialect, port, is_enabled, entries) in SAMPLES {
        let data = data(&fs::read_to_string(folder.join(file)).unwrap());
        assert_eq!(dialect_of(&data), Some(dialect), "{file}");
        let gates = &netconf::read_state(dialect, &data).unwrap().ports[port].gates;
        let read = gates.admin.entries.iter();
        let read: Vec<_> = read.map(|it| (it.open.mask(), it.duration.get())).collect();
        assert_eq!((gates.enabled, &read[..]), (is_enabled, entries), "{file}");
        assert_eq!(
            !gates.admin.holds.is_empty(),
            file.starts_with("tttech"),
            "{file}"
        );
    }
}

#[test]
fn a_captured_reply_gives_the_limits_of_its_switch() {
    let file = need!(shared("device-samples/relyum/get-config-reply-last.xml"));
    let held = netconf::read_state(Draft2020, &data(&fs::read_to_string(file).unwrap())).unwrap();
    let (can, almost_a_second) = (held.ports["PORT_3"].capabilities(), Nanos::new(999_999_999));
    assert_eq!((held.ports.len(), can.gate_list_max), (4, Some(256)));
    assert_eq!(
        [can.cycle_max, can.gate_entry_max],
        [Some(almost_a_second); 2]
    );
}
