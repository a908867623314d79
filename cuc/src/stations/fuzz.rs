//! For the fuzz targets in `tests/fuzz`: what another maker's station can show. The first octet chooses the
//! layout and the side. Then come changes to a sample, each the number of a variable and its value.

use opcua::types::{ExtensionObject, NodeId, UnsignedRationalNumber, Variant};
use opcua_support::BrowsedObject;
use opcua_support::fuzz::{encoded, next_value};
use station_model::Answer;

use super::layout::{End, Layout, StreamNodes, id_from, unknown_assignment};
use super::{Part22, Upc};

fn sample() -> Vec<(&'static str, Variant)> {
    let interval = UnsignedRationalNumber {
        numerator: 1,
        denominator: 1000,
    };
    let address = || Variant::from(vec![2_u8, 0, 0, 0, 0, 1]);
    let mut all = vec![
        ("StreamId", vec![2_u8, 0, 0, 0, 0, 1, 0, 1].into()),
        ("Interval", ExtensionObject::from_message(interval).into()),
        ("MacAddress", address()),
        ("DestinationAddress", address()),
        ("InterfaceName", "eth0".into()),
        ("streamId", "valve".into()),
        ("endpointType", "talker".into()),
        ("macAddress", "02:00:00:00:00:01".into()),
        ("interfaceName", "eth0".into()),
        ("redundancy", false.into()),
        ("vlanCapable", true.into()),
        ("intervalDenominator", 1000_u32.into()),
    ];
    let numbers = "State MaxIntervalFrames MaxFrameSize TimeAwareOffset VlanId PriorityCodePoint \
        TalkerStatus ListenerStatus FailureCode AccumulatedLatency ReceiveOffset maxDelay priority \
        intervalNumerator maxFrameNumber maxFrameSize transmissionSelection earliestTransmitOffset \
        latesTransmitOffset jitter interval";
    all.extend(numbers.split(' ').map(|it| (it, 1_u32.into())));
    all
}

/// Each variable as it is, under each first octet.
pub fn station_seeds() -> Vec<Vec<u8>> {
    let each = |kind| {
        let variables = (0..).zip(sample());
        variables.map(move |(number, (_, value))| [vec![kind, number], encoded(&value)].concat())
    };
    (0..8).flat_map(each).collect()
}

/// What it declares is taken or refused, and an answer can be written to it either way.
pub fn stations(mut input: &[u8]) {
    let (kind, mut variables) = (input.split_off_first().map_or(0, |it| *it), sample());
    while let Some(number) = input.split_off_first()
        && let Some(value) = next_value(&mut input)
        && let Some(variable) = variables.get_mut(usize::from(*number))
    {
        variable.1 = value;
    }
    let mut object = BrowsedObject::default();
    for (name, value) in variables {
        object.nodes.insert(name.into(), NodeId::null());
        object.values.variables.insert(name.into(), value);
    }
    let writable = object.nodes.keys().filter(|_| kind & 4 == 0);
    let stream = StreamNodes {
        is_talker: kind & 2 == 0,
        name: "valve".into(),
        id: id_from("valve"),
        writable: writable.cloned().collect(),
        object,
    };
    match kind & 1 {
        0 => read(&Part22, &stream),
        _ => read(&Upc, &stream),
    }
}

fn read(layout: &impl Layout, stream: &StreamNodes) {
    if let Ok(End::Talker(talker)) = layout.end(stream) {
        let mut required = talker.declaration.clone();
        let kept = layout.keep_fixed(&talker.declaration, &mut required);
        assert_eq!(kept, Ok(()));
        _ = required.check();
    }
    for assignment in [layout.read_back(stream), Some(unknown_assignment())] {
        let answer = Answer {
            assignment,
            ..Answer::default()
        };
        layout.writes(stream, &answer, None);
    }
}
