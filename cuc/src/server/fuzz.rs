//! For the fuzz targets in `tests/fuzz`: engineers' calls, each a method's number and then its arguments.

use opcua::types::Variant;
use opcua_support::fuzz::{encoded, next_value};
use uni_model::MacAddress;
use uni_model::uni::InterfaceId;

use super::arguments::{Request, parse};
use super::model::METHODS;
use crate::registry::Registry;
use crate::stations::StationView;
use crate::{Snapshot, StationKind};

/// Each method, after one that adds a stream.
pub fn call_seeds() -> Vec<Vec<u8>> {
    let argument = |name: &str| -> Variant {
        match name {
            "Talker" => "a:eth0".into(),
            "Listeners" => vec!["b"].into(),
            "Listener" => "0A-00-00-00-00-01".into(),
            "Interval" | "MaxTransit" | "MaxLatency" => "1 ms".into(),
            "MaxFrameSize" => 100_u32.into(),
            "Options" => r#"frames = 2, jitter = "1 us", modes = ["day"]"#.into(),
            "Fields" => vec!["speed: Double"].into(),
            "Udp" => "239.0.0.1:4840".into(),
            _ => "weld".into(),
        }
    };
    let calls = (0..).zip(METHODS).map(|(number, method)| {
        let arguments = method.inputs.iter().map(|it| encoded(&argument(it.name)));
        [vec![number], arguments.flatten().collect()].concat()
    });
    let calls = Vec::from_iter(calls);
    Vec::from_iter(calls.iter().map(|it| [&calls[0][..], it].concat()))
}

/// Whatever the registry takes, it can read again.
pub fn calls(mut input: &[u8]) {
    let station = |(number, name): (u8, &str)| {
        let mut report = StationView::new(name).report;
        (report.name, report.kind) = (Some(name.into()), Some(StationKind::Agent));
        report.interfaces.push(InterfaceId {
            mac_address: MacAddress::new([2, 0, 0, 0, 0, number]),
            interface_name: "eth0".into(),
        });
        report
    };
    let known = Snapshot {
        stations: [(1, "a"), (2, "b")].map(station).into(),
        ..Snapshot::default()
    };
    let mut registry = Registry::default();
    while let Some(number) = input.split_off_first() {
        let method = &METHODS[usize::from(*number) % METHODS.len()];
        let arguments = Vec::from_iter(method.inputs.iter().map_while(|_| next_value(&mut input)));
        if let Ok(Request::Edit(edit)) = parse(method, &arguments)
            && let Ok((next, _)) = registry.edited(&edit, &known)
        {
            registry = next;
        }
    }
    let stored = serde_json::to_string(&registry).unwrap_or_default();
    let read = settings::Source::new("registry", stored).json::<Registry>();
    assert_eq!(read.map_err(|it| it.to_string()), Ok(registry));
}
