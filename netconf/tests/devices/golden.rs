//! Each dialect's edits as they stand on record, judged by yanglint. `INSTA_UPDATE=always` rewrites them.

use netconf::{BridgeConfig, Change, Footprint, Held, PortConfig};
use test_support::{Yanglint, need};
use uni_model::{ClassSet, Dialect, GateEntry, GateList, MacAddress, Nanos, TaiInstant, VlanId};

/// One stream from `p1` to `p2`.
fn wanted() -> BridgeConfig {
    let entries = [(0x80, 16), (0x7f, 234)].map(|(mask, micros)| GateEntry {
        open: ClassSet::from_mask(mask),
        duration: Nanos::from_micros(micros),
    });
    let port = PortConfig {
        gates: GateList::new(entries.into()).ok(),
        ..PortConfig::default()
    };
    let (address, vlan) = (
        MacAddress::new([3, 0, 0, 0, 0, 1]),
        VlanId::new(100).unwrap(),
    );
    BridgeConfig {
        ports: [("p2".into(), port)].into(),
        vlans: [(vlan, ["p1".into(), "p2".into()].into())].into(),
        forwarding: [((address, vlan), ["p2".into()].into())].into(),
        ..BridgeConfig::default()
    }
}

/// The edit that gives a blank device a stream, and the one that takes it away.
fn edits(dialect: Dialect) -> [String; 2] {
    let edit = |held, wanted, made| -> String {
        let change = Change::between(&held, &wanted, &made).unwrap();
        let edit = change.edit(dialect, TaiInstant::from_parts(1000, 1).unwrap());
        edit.iter().map(|it| format!("{it:#}\n")).collect()
    };
    let first = edit(Held::default(), wanted(), Footprint::default());
    let held = Held::read(dialect, &format!("<data>{first}</data>").parse().unwrap()).unwrap();
    let mut read = held.to_config();
    read.ports.remove("p1");
    assert_eq!(read, wanted(), "{dialect}");
    [
        first,
        edit(held, BridgeConfig::default(), Footprint::of(&wanted())),
    ]
}

#[test]
fn the_edits_are_those_on_record() {
    for dialect in Dialect::ALL {
        for (step, edit) in ["comes", "goes"].into_iter().zip(edits(dialect)) {
            insta::assert_snapshot!(format!("{dialect}-a-stream-{step}"), edit);
        }
    }
}

#[test]
fn yanglint_passes_them_in_their_own_dialect_and_in_no_other() {
    let yanglint = need!(Yanglint::find());
    for dialect in Dialect::ALL {
        let [first, last] = edits(dialect);
        yanglint.judge(dialect.name(), "edit", &last).unwrap();
        // What goes to a blank device has to be a whole configuration.
        for set in Dialect::ALL {
            let verdict = yanglint.judge(set.name(), "config", &first);
            assert_eq!(
                verdict.is_ok(),
                set == dialect,
                "{dialect} by {set}: {verdict:?}"
            );
        }
    }
    let spoiled = edits(Dialect::Published)[0].replace("list-max>4294967295", "list-max>1");
    let complaint = yanglint.judge("published", "config", &spoiled).unwrap_err();
    assert!(complaint.contains("supported-list-max"), "{complaint}");
}
