//! Under our CNC with its augment switched off, which is then any standard CNC.

use cuc::StreamState;
use uni_model::{FailureCode, Nanos};

use crate::cell::{A, B, Cell, answered, id, listener, talker};

#[tokio::test(flavor = "multi_thread")]
async fn the_cuc_builds_the_talkers_gates_and_checks_the_transit_itself() {
    let mut cell = Cell::new().await;
    cell.cnc_settings.uni_augment = false;
    cell.restart_cnc().await;
    cell.cuc_settings.limits = toml::from_str("speed = '100 Mbit/s'").unwrap();
    let (mut late, mut too_quick, mut routed) = (talker(1), talker(2), talker(3));
    (late.earliest_offset, late.max_transit) = (Nanos::new(200_000), Some(Nanos::new(30_000)));
    too_quick.max_transit = Some(Nanos::new(20_000));
    routed.route = vec!["sw".into()];
    cell.agent_settings[A].talkers = vec![late, too_quick, routed];
    cell.agent_settings[B].listeners = (1..=3).map(listener).collect();
    cell.start_agents().await;
    let cuc = cell.start_cuc().await;
    let streams = answered(&cuc, |streams| streams[1].assignment.is_none()).await;

    assert_eq!(
        (streams[0].state, streams[0].transit),
        (StreamState::Ready, Some(Nanos::new(23_800)))
    );
    assert_eq!(
        streams[1].refusal.as_ref().unwrap().code,
        FailureCode::MAX_LATENCY_EXCEEDED
    );
    assert!(
        streams[1]
            .reason
            .contains("23.8 us, over the limit of 20 us"),
        "{}",
        streams[1].reason
    );
    assert!(
        streams[2].reason.contains("cannot be asked for route"),
        "{}",
        streams[2].reason
    );
    let held = cell.held().await;
    assert_eq!(Vec::from_iter(held.keys()), [&id(1)]);
    assert_eq!(
        (&held[&id(1)].request, &held[&id(1)].outcome.reservation),
        (&Default::default(), &None)
    );

    let gates = cell.read(A).await.configuration.schedules["eth0"]
        .gates
        .clone()
        .unwrap();
    let entries = gates
        .entries()
        .iter()
        .map(|it| (it.open.mask(), it.duration.get()));
    assert_eq!(
        Vec::from_iter(entries),
        [(0x7f, 200_000), (0x80, 11_360), (0x7f, 788_640)]
    );
}
