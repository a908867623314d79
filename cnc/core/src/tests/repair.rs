//! Reboots, drift and crashes are all repaired by making each bridge match the committed plan.

use bridge_model::BridgeState;
use bridge_model::memory::{Fault, Options, Step};
use bridge_model::state::Vlan;
use uni_model::{Nanos, VlanId};

use super::fixture::*;

fn with_startup() -> Ring {
    Ring::with(|_| Options {
        has_startup: true,
        ..Options::default()
    })
}

#[tokio::test]
async fn a_second_pass_writes_nothing_and_nor_does_a_restart() {
    let ring = Ring::new();
    let cnc = ring.start().await;
    cnc.ask(&stream(1, 1, 3)).await.unwrap();
    cnc.ask(&shaped(stream(2, 4, 2))).await.unwrap();
    ring.take_logs();
    cnc.check_all().await;
    assert_eq!(ring.take_logs(), [[Step::Read]; 4]);
    drop(cnc);
    ring.start().await;
    assert_eq!(ring.take_logs(), [[Step::Connect, Step::Read]; 4]);
}

#[tokio::test]
async fn each_drift_and_a_reboot_are_repaired_on_their_bridge_alone() {
    let ring = Ring::new();
    let cnc = ring.start().await;
    cnc.ask(&stream(1, 1, 2)).await.unwrap();
    cnc.ask(&shaped(stream(2, 1, 2))).await.unwrap();
    let drifts: [fn(&mut BridgeState); 8] = [
        |state| state.ports.get_mut("p2").unwrap().gates.enabled = false,
        |state| {
            state
                .ports
                .get_mut("p2")
                .unwrap()
                .gates
                .admin
                .entries
                .clear()
        },
        |state| state.ports.get_mut("p2").unwrap().gates.oper = Some(Default::default()),
        |state| state.ports.get_mut("p2").unwrap().queues = Default::default(),
        |state| state.relay.registrations.clear(),
        |state| state.relay.trees.clear(),
        |state| state.relay.entries.clear(),
        |state| state.streams = Default::default(),
    ];
    for (drift, count) in drifts.into_iter().map(Some).chain([None]).zip(1..) {
        ring.take_logs();
        match drift {
            Some(drift) => ring.bridge("sw1").drift(drift),
            None => ring.bridge("sw1").reboot(),
        }
        cnc.check_all().await;
        assert_eq!(ring.take_written(), ["sw1"], "{count}");
        assert_eq!(ring.configs(), cnc.planned(), "{count}");
        cnc.check_all().await;
        assert_eq!(
            (ring.take_written(), cnc.health("sw1").repairs),
            (vec![], count)
        );
    }
}

#[tokio::test]
async fn a_reboot_is_found_and_repaired_without_being_asked() {
    let mut ring = Ring::new();
    ring.timing.watch_interval = Nanos::from_millis(5);
    let cnc = ring.start().await;
    cnc.ask(&stream(1, 1, 2)).await.unwrap();
    ring.bridge("sw2").reboot();
    eventually(|| cnc.health("sw2").repairs == 1).await;
    assert_eq!(ring.configs(), cnc.planned());
}

#[tokio::test]
async fn a_bridge_that_cannot_be_reached_shows_its_fault_until_it_is_repaired() {
    let ring = Ring::new();
    let cnc = ring.start().await;
    cnc.ask(&stream(1, 1, 2)).await.unwrap();
    ring.bridge("sw2").reboot();
    ring.bridge("sw2")
        .fail(Step::Connect, Fault::Disconnect, ALWAYS);
    let cause = cnc.check("sw2").await.unwrap_err();
    assert!(!cnc.health("sw2").is_reachable);
    assert_eq!(cnc.southbound.outages().fault_of("sw2"), Some(cause));

    ring.bridge("sw2").recover();
    cnc.check("sw2").await.unwrap();
    assert!(cnc.health("sw2").is_reachable && cnc.southbound.outages().is_empty());
    assert_eq!(ring.configs(), cnc.planned());
}

#[tokio::test]
async fn a_vlan_that_another_has_taken_over_is_reported_and_left_alone() {
    let ring = Ring::new();
    let cnc = ring.start().await;
    let id = cnc.ask(&stream(1, 1, 2)).await.unwrap();
    let vid: VlanId = cnc.reservation(id).unwrap().vlan.unwrap();
    let office = Vlan {
        name: Some("office".into()),
        database: None,
    };
    ring.bridge("sw2")
        .drift(|state| drop(state.relay.vlans.insert(vid, office)));
    ring.take_logs();
    assert_eq!(
        cnc.check("sw2").await.unwrap_err(),
        format!("VLAN {vid} is in use, and Tactus did not make it")
    );
    assert_eq!(ring.take_written(), [""; 0]);
}

#[tokio::test]
async fn a_bridge_that_has_saved_the_plan_needs_nothing_after_a_reboot() {
    let ring = with_startup();
    let cnc = ring.start().await;
    cnc.ask(&stream(1, 1, 2)).await.unwrap();
    ring.bridge("sw2").fail(Step::Save, Fault::Refuse, 1);
    cnc.check("sw2").await.unwrap();
    assert_eq!(cnc.health("sw2").unsaved.unwrap(), "Save: Refused");
    cnc.check("sw2").await.unwrap();
    assert_eq!(cnc.health("sw2").unsaved, None);
    ring.bridge("sw2").reboot();
    ring.take_logs();
    cnc.check("sw2").await.unwrap();
    assert_eq!(ring.bridge("sw2").take_log(), [Step::Connect, Step::Read]);
}

#[tokio::test]
async fn a_removed_stream_that_a_reboot_brings_back_is_removed_again() {
    let ring = with_startup();
    let cnc = ring.start().await;
    let id = cnc.ask(&stream(1, 1, 2)).await.unwrap();
    cnc.check_all().await;
    cnc.delete(id).await;
    eventually(|| cnc.reservation(id).is_none()).await;
    ring.bridge("sw2").reboot();
    assert_eq!(ring.bridge("sw2").config().forwarding.len(), 1);
    cnc.check_all().await;
    assert_eq!(ring.configs(), <[_; 4]>::default());
}

#[tokio::test]
async fn a_change_that_a_crash_has_cut_short_is_undone_at_the_next_start() {
    let ring = Ring::with(|_| Options {
        has_transactions: false,
        ..Options::default()
    });
    let cnc = ring.start().await;
    ring.bridge("sw2").fail(Step::ReadBack, Fault::Stall, 1);
    let id = cnc.submit(&stream(1, 1, 2)).await;
    ring.reaches("sw2", Step::ReadBack).await;
    cnc.delete(id).await;
    drop(cnc);
    assert_eq!(ring.bridge("sw2").config().forwarding.len(), 1);

    let cnc = ring.start().await;
    assert_eq!(
        (cnc.plan_number(), ring.configs()),
        (0, <[_; 4]>::default())
    );
}
