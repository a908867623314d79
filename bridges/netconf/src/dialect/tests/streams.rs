use bridge_model::change::Edit;
use bridge_model::{
    BridgeConfig, BridgeState, Change, Conflict, Counters, Footprint, StreamConfig,
};
use uni_model::{
    ClassSet, Dialect, Filter, Meter, Nanos, Recovery, TaiInstant, TrafficClass, Window,
};

use super::{ADDRESS, VLAN, read};
use crate::namespace::{FRER, STREAM_IDENTIFICATION};

const DIFFERS: &str = "the policing or redundancy of 91-E0-F0-00-00-01 in VLAN 100 differs";

/// One stream from `p1` to `p2` that needs every feature.
fn wanted() -> BridgeConfig {
    let mut config = super::wanted();
    let port = config.ports.get_mut("p2").unwrap();
    port.idle_slopes = [(TrafficClass::new(5).unwrap(), 3_000_000)].into();
    port.preemptable = ClassSet::from_mask(1);
    let [cycle, start, length] = [250, 10, 20].map(Nanos::from_micros);
    let filter = Filter {
        port: "br0:p1".parse().unwrap(),
        max_frame_size: 100,
        meter: Meter {
            rate: 4_000_000,
            burst: 244,
        },
        window: Some(Window {
            intervals: 1,
            cycle,
            start,
            length,
        }),
    };
    let recovery = Recovery {
        port: "br0:p2".parse().unwrap(),
        history: 4,
        reset: Nanos::from_millis(3),
    };
    let stream = StreamConfig {
        filter: Some(filter),
        second_arrival: None,
        numbered_at: Some("p1".into()),
        tagged: ["p2".into()].into(),
        recoveries: vec![recovery],
        retagging: None,
    };
    config.streams.insert((ADDRESS, VLAN).into(), stream);
    config
}

/// A device that holds [`wanted`], but for the texts that are replaced.
fn held_but(replacements: &[(&str, &str)]) -> BridgeState {
    let change = Change::between(
        &bridge_model::memory::blank(),
        &wanted(),
        &Footprint::default(),
    )
    .unwrap();
    let edit = crate::dialect::write_edit(&change, Dialect::Published, TaiInstant::EPOCH);
    let data: String = edit.iter().map(ToString::to_string).collect();
    read(&replacements.iter().fold(data, |data, (from, to)| {
        assert!(data.contains(from), "{from}");
        data.replace(from, to)
    }))
}

fn again(held: &BridgeState) -> Result<Change, Conflict> {
    Change::between(held, &wanted(), &Footprint::of(&wanted()))
}

fn removal(held: &BridgeState) -> Change {
    Change::between(held, &BridgeConfig::default(), &Footprint::of(&wanted())).unwrap()
}

/// Goes after the filters that there are.
fn another_filter(id: u32, content: &str) -> String {
    format!(
        "<stream-filter-instance-table><stream-filter-instance-id>{id}</stream-filter-instance-id>\
         {content}</stream-filter-instance-table></stream-filters>"
    )
}

#[test]
fn what_was_written_is_read_and_a_second_pass_is_empty() {
    let held = held_but(&[("91-E0-F0", "91-e0-f0")]);
    assert_eq!(held.to_config().streams, wanted().streams);
    assert_eq!(held.to_config().ports["p2"], wanted().ports["p2"]);
    assert_eq!(again(&held).unwrap().differences(), [""; 0]);
}

#[test]
fn each_drift_of_a_stream_rewrites_one_row() {
    for drift in [
        (">102<", ">1500<"),
        (">244<", ">9000<"),
        ("enable>true</flow", "enable>false</flow"),
        ("<excess-burst-size>0", "<excess-burst-size>1"),
        (
            "<nanoseconds>0</nanoseconds></admin-base-time><config-change>true</config-change></stream",
            "<nanoseconds>8</nanoseconds></admin-base-time></stream",
        ),
        ("<gate-enable>true", "<gate-enable>false"),
        ("<history-length>4", "<history-length>2"),
        ("<vector", "<match"),
        ("<input-port>p1<", "<input-port>p3<"),
    ] {
        let change = again(&held_but(&[drift])).unwrap();
        assert_eq!(
            (change.differences(), change.streams.size()),
            (vec![DIFFERS.to_owned()], 1),
            "{drift:?}"
        );
    }
}

#[test]
fn each_drift_of_a_port_is_named() {
    for (drift, fault) in [
        ((">3000000<", ">1<"), "the shapers differ"),
        (
            (":credit-based-shaper", ":strict-priority"),
            "the shapers differ",
        ),
        (
            ("<priority7>express", "<priority7>preemptable"),
            "other priorities are preemptable",
        ),
        (
            (":set-and-hold-mac", ":set-and-release-mac"),
            "the configured gate list differs",
        ),
    ] {
        assert_eq!(
            again(&held_but(&[drift])).unwrap().differences(),
            [format!("port p2: {fault}")]
        );
    }
}

#[test]
fn what_is_not_on_record_is_neither_removed_nor_overwritten() {
    let unrecorded = |drift, config: &BridgeConfig| {
        let made = Footprint::of(&super::wanted());
        Change::between(&held_but(&[drift]), config, &made).map_err(|it| it.to_string())
    };
    let mut plain = super::wanted();
    plain.ports.get_mut("p2").unwrap().gates = None;
    let rest = unrecorded((">244<", ">9000<"), &plain).unwrap();
    assert_eq!(rest.differences(), ["port p2: not all gates are open"]);
    for (drift, conflict) in [
        (
            (">244<", ">9000<"),
            "there is policing or redundancy for 91-E0-F0-00-00-01 in VLAN 100, and Tactus did not make it",
        ),
        (
            (">3000000<", ">1<"),
            "port p2: class 5 has a shaper, and Tactus did not make it",
        ),
        (
            ("<priority7>express", "<priority7>preemptable"),
            "port p2: other priorities are preemptable, and Tactus did not make them so",
        ),
        (
            ("<r-tag", "<hsr-sequence-tag"),
            "port p2: it does not encode sequence numbers as R-TAGs, and Tactus did not set that",
        ),
    ] {
        assert_eq!(unrecorded(drift, &wanted()).unwrap_err(), conflict);
    }
}

#[test]
fn a_gate_that_another_filter_uses_stays_as_it_is() {
    let theirs = another_filter(
        2,
        "<stream-handle>7</stream-handle><stream-gate-ref>1</stream-gate-ref>",
    );
    let held = held_but(&[("</stream-filters>", &theirs)]);
    let gone = removal(&held).streams;
    assert_eq!(gone.filters.edits, [(1, Edit::Delete)].into());
    assert_eq!((gone.gates.edits.len(), gone.meters.edits.len()), (0, 1));
    let apart = again(&held).unwrap().streams;
    assert!(matches!(
        Vec::from_iter(apart.gates.edits)[..],
        [(2, Edit::Create(_))]
    ));
}

#[test]
fn a_new_stream_takes_no_handle_that_anything_refers_to() {
    let theirs = another_filter(2, "<stream-handle>2</stream-handle>");
    let more = format!(
        "<stream-identity xmlns='{STREAM_IDENTIFICATION}'><index>3</index><handle>4</handle></stream-identity><frer xmlns=\"{FRER}\">"
    );
    let frer = format!("<frer xmlns=\"{FRER}\">");
    let held = held_but(&[
        ("F0-00-00-01</dest", "F0-00-00-09</dest"),
        ("</stream-filters>", &theirs),
        (&frer, &more),
    ]);
    let change = again(&held).unwrap().streams;
    assert_eq!(Vec::from_iter(change.identities.edits.into_keys()), [5]);
    assert_eq!(Vec::from_iter(change.filters.edits.into_keys()), [3]);
    assert_eq!(change.encoders["p2"].added, [5].into());
}

#[test]
fn a_stream_that_others_have_tied_to_theirs_is_left_alone() {
    let held = held_but(&[(
        "</sequence-generation>",
        "<stream>8</stream></sequence-generation>",
    )]);
    assert_eq!(again(&held), Err(Conflict::ForeignStream(ADDRESS, VLAN)));
    assert_eq!(removal(&held).streams.size(), 0);
}

#[test]
fn a_bridge_refuses_what_is_beyond_it_with_the_figures() {
    let catch_all = another_filter(0, "<wildcard/>");
    for (limit, reason) in [
        (
            ("instances>4294967295", "instances>1"),
            "policing needs 2 flow meters in all, and the bridge holds 1",
        ),
        (
            (
                "</stream-gate-instance-table><supported-list-max>4294967295",
                "</stream-gate-instance-table><supported-list-max>2",
            ),
            "the gate list has 3 entries, and a stream gate holds 2",
        ),
        (
            ("</stream-filters>", &catch_all),
            "stream filter 0 takes any stream ahead of its own, and Tactus did not make it",
        ),
    ] {
        let held = held_but(&[("F0-00-00-01</dest", "F0-00-00-09</dest"), limit]);
        assert_eq!(
            again(&held).unwrap_err().to_string(),
            format!("the stream to 91-E0-F0-00-00-01 in VLAN 100: {reason}")
        );
    }
}

#[test]
fn frames_count_as_dropped_for_any_of_three_reasons() {
    let counts = "<matching-frames-count>1000</matching-frames-count><not-passing-sdu-count>1</not-passing-sdu-count>\
        <not-passing-frames-count>20</not-passing-frames-count><red-frames-count>300</red-frames-count><max-sdu-size>";
    let counters = Counters {
        matching: 1000,
        dropped: 321,
    };
    assert_eq!(
        held_but(&[("<max-sdu-size>", counts)]).counters,
        [((ADDRESS, VLAN).into(), counters)].into()
    );
    assert!(held_but(&[]).counters.is_empty());
}

/// The admin state of each stream gate that a change writes.
fn admin_states(change: &Change) -> Vec<String> {
    let edit = crate::write_edit(change, Dialect::Published, TaiInstant::EPOCH);
    let text: String = edit.iter().map(ToString::to_string).collect();
    let gates = text.split("<stream-gate-instance-id>").skip(1);
    let states = gates.filter_map(|gate| gate.split_once("<admin-gate-states>")?.1.split_once('<'));
    states.map(|(state, _)| state.to_owned()).collect()
}

fn with_window(window: Option<Window>) -> BridgeConfig {
    let mut config = wanted();
    let stream = config.streams.get_mut(&(ADDRESS, VLAN).into()).unwrap();
    stream.filter.as_mut().unwrap().window = window;
    config
}

fn slow_window() -> Option<Window> {
    let [cycle, start, length] = [4000, 10, 20].map(Nanos::from_micros);
    Some(Window {
        intervals: 1,
        cycle,
        start,
        length,
    })
}

#[test]
fn the_gate_of_a_new_stream_is_closed_until_its_list_starts_and_that_is_waited_for() {
    let first = |config| {
        Change::between(
            &bridge_model::memory::blank(),
            &config,
            &Footprint::default(),
        )
        .unwrap()
    };
    let scheduled = first(with_window(slow_window()));
    assert_eq!(admin_states(&scheduled), ["closed"]);
    assert_eq!(
        Vec::from_iter(scheduled.new_cycles().map(|(cycle, _)| cycle)),
        [250, 4000].map(Nanos::from_micros)
    );
    assert_eq!(admin_states(&first(with_window(None))), ["open"]);
}

#[test]
fn the_gate_of_a_running_stream_is_never_closed_by_a_change() {
    let made = Footprint::of(&wanted());
    let moved = Change::between(&held_but(&[]), &with_window(slow_window()), &made).unwrap();
    assert_eq!(admin_states(&moved), ["open"]);
    let mut unpoliced = held_but(&[]);
    unpoliced.streams = Default::default();
    assert_eq!(admin_states(&again(&unpoliced).unwrap()), ["open"]);
}

#[test]
fn a_gate_that_stays_closed_for_want_of_a_list_is_drift() {
    let reporting = |pending| {
        let state = format!(
            "<oper-gate-state>closed</oper-gate-state><config-pending>{pending}</config-pending><gate-enable>"
        );
        again(&held_but(&[("<gate-enable>", &state)])).unwrap()
    };
    assert!(reporting(true).is_empty());
    assert_eq!(reporting(false).differences(), [DIFFERS]);
    assert_eq!(admin_states(&reporting(false)), ["open"]);
}
