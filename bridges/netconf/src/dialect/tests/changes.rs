use bridge_model::{BridgeConfig, BridgeState, Change, Conflict, Footprint, ReadBack};
use uni_model::{Nanos, Pcp, TaiInstant, TrafficClass};

use super::{ADDRESS, VLAN, first_edit, read, wanted};

/// A device that holds [`wanted`], but for the texts that are replaced.
fn held_but(replacements: &[(&str, &str)]) -> BridgeState {
    read(&replacements.iter().fold(first_edit(), |data, (from, to)| {
        assert!(data.contains(from), "{from}");
        data.replace(from, to)
    }))
}

fn again(held: &BridgeState) -> Result<Change, Conflict> {
    Change::between(held, &wanted(), &Footprint::of(&wanted()))
}

#[test]
fn a_second_pass_is_empty_whatever_the_cycle_of_the_base_time_or_the_case_of_the_address() {
    let later = ("<seconds>1000<", "<seconds>77<");
    for held in [held_but(&[]), held_but(&[later, ("91-E0-F0", "91-e0-f0")])] {
        assert!(again(&held).unwrap().is_empty());
    }
}

#[test]
fn each_drift_touches_only_its_own_part() {
    for (from, to, difference) in [
        (">128<", ">64<", "port p2: the configured gate list differs"),
        (
            ">4000<",
            ">2000<",
            "port p2: the configured gate list differs",
        ),
        (
            ":set-gate-states",
            ":set-and-hold-mac",
            "port p2: the configured gate list differs",
        ),
        (
            ">250000<",
            ">250001<",
            "port p2: the base time is out of phase",
        ),
        (
            "enabled>true",
            "enabled>false",
            "port p2: the gates are disabled",
        ),
        (
            "<priority3>3",
            "<priority3>7",
            "port p2: priorities map to other classes",
        ),
        (">tagged<", ">untagged<", "VLAN 100 has other ports"),
        (">4094<", ">1<", "VLAN 100 is not in the TE-MSTID"),
        (
            ">filter<",
            ">forward-filter<",
            "the entry for 91-E0-F0-00-00-01 in VLAN 100 has other ports",
        ),
        (
            "F0-00-00-01",
            "F0-00-00-02",
            "the entry for 91-E0-F0-00-00-01 in VLAN 100 is missing",
        ),
    ] {
        assert_eq!(
            again(&held_but(&[(from, to)])).unwrap().differences(),
            [difference]
        );
    }
}

#[test]
fn only_what_is_on_record_is_removed() {
    let removed = |held, made| Change::between(&held, &BridgeConfig::default(), &made).unwrap();
    assert!(removed(held_but(&[]), Footprint::default()).is_empty());
    let made = Footprint::of(&wanted());
    assert!(removed(BridgeState::default(), made.clone()).is_empty());
    assert_eq!(removed(held_but(&[]), made.clone()).differences().len(), 3);
    assert!(
        removed(held_but(&[(">tactus<", ">office<")]), made)
            .vlans
            .is_empty()
    );
}

#[test]
fn what_others_made_is_not_overwritten() {
    let shared_database = "<vid-to-fid><vid>7</vid><fid>100</fid></vid-to-fid></bridge-vlan>";
    for theirs in [
        (">tactus<", ">office<"),
        ("<vids>100<", "<vids>1,90-110<"),
        ("</bridge-vlan>", shared_database),
        ("</bridge-port>", "<pvid>100</pvid></bridge-port>"),
    ] {
        assert_eq!(
            again(&held_but(&[theirs])),
            Err(Conflict::ForeignVlan(VLAN))
        );
    }
    let first_time =
        |theirs| Change::between(&held_but(&[theirs]), &wanted(), &Footprint::default());
    assert_eq!(
        first_time((">tactus<", "><")),
        Err(Conflict::ForeignVlan(VLAN))
    );
    assert_eq!(
        first_time((">filter<", ">forward<")),
        Err(Conflict::ForeignEntry(ADDRESS, VLAN))
    );
}

#[test]
fn a_port_refuses_what_is_beyond_it_with_the_figures() {
    let refusal = |limit| {
        again(&held_but(&[(">128<", ">64<"), limit]))
            .unwrap_err()
            .to_string()
    };
    assert_eq!(
        refusal(("interval-max>4294967295", "interval-max>20000")),
        "port p2: a gate entry lasts 234 us, and the port allows 20 us"
    );
    assert_eq!(
        refusal(("<numerator>4294967295<", "<numerator>0<")),
        "port p2: the cycle is 250 us, and the port allows 0/1 s"
    );
    assert_eq!(
        refusal((
            "<config-change>",
            "<tick-granularity>3200</tick-granularity><config-change>"
        )),
        "port p2: a gate entry of 234 us is not in whole ticks of 320.0 ns"
    );
    let mut wanted = wanted();
    let port = wanted.ports.get_mut("p2").unwrap();
    port.classes.set(Pcp::MIN, TrafficClass::MAX);
    let held = held_but(&[("classes>8", "classes>4")]);
    let conflict = Change::between(&held, &wanted, &Footprint::default()).unwrap_err();
    assert_eq!(
        conflict.to_string(),
        "port p2: class 7 is needed, and the port has 4 classes"
    );
}

#[test]
fn a_device_that_reports_state_gets_no_new_port_or_bridge() {
    let mut held = held_but(&[(
        "<name>p1</name>",
        "<name>p1</name><oper-status>up</oper-status>",
    )]);
    held.relay = Default::default();
    assert_eq!(again(&held), Err(Conflict::NoBridge));
    held.ports.remove("p2");
    assert_eq!(
        again(&held).unwrap_err().to_string(),
        "there is no port p2; the ports are p1"
    );
}

#[test]
fn the_read_back_believes_the_running_list_over_the_configured_one() {
    let mut held = held_but(&[]);
    let change = again(&held).unwrap();
    assert_eq!(ReadBack::judge(&held, &change), Ok(ReadBack::Stored));

    held.reports_state = true;
    let configured = held.ports["p2"].gates.admin.clone();
    let mut judge = |oper, pending| {
        let gates = &mut held.ports.get_mut("p2").unwrap().gates;
        (gates.oper, gates.pending) = (Some(oper), pending);
        ReadBack::judge(&held, &change)
    };
    let until = TaiInstant::after_epoch(Nanos::new(5));
    assert_eq!(judge(configured, None), Ok(ReadBack::Running));
    assert_eq!(
        judge(Default::default(), Some(until)),
        Ok(ReadBack::Pending { until })
    );
    let stuck = "port p2: the gate list is configured, but neither running nor pending";
    assert_eq!(judge(Default::default(), None), Err(vec![stuck.to_owned()]));
}
