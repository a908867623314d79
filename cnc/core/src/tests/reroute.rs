//! Streams go round a cut link, a clock that is out of sync, and a bridge that cannot be repaired.

use bridge_model::memory::{Fault, Step};
use cnc_api::plan::Cause;
use uni_model::uni::ListenerStatus;
use uni_model::{FailureCode, Nanos, StreamId};

use super::fixture::*;

fn cut(ring: &Ring, bridge: &str, port: &str) {
    ring.bridge(bridge)
        .drift(|state| _ = state.status.down.insert(port.into()));
}

fn listeners(cnc: &Cnc, id: StreamId) -> Option<ListenerStatus> {
    let plan = cnc.datastore.read().committed.clone();
    let (booking, reservation) = plan.get(id)?;
    Some(
        cnc.southbound
            .outages()
            .impact(booking, reservation)?
            .listeners,
    )
}

/// A stream across the ring, and the bridge that it goes through.
async fn across(cnc: &Cnc) -> (StreamId, &'static str) {
    let id = cnc.ask(&stream(1, 1, 3)).await.unwrap();
    let middle = cnc
        .route(id)
        .into_iter()
        .find(|it| ["sw2", "sw4"].contains(it));
    (id, middle.unwrap())
}

#[tokio::test]
async fn a_cut_moves_the_stream_on_that_link_and_no_other_and_it_stays_moved() {
    let mut ring = Ring::new();
    ring.timing.watch_interval = Nanos::from_millis(5);
    let cnc = ring.start().await;
    let moved = cnc.ask(&stream(1, 1, 2)).await.unwrap();
    let other = cnc.ask(&stream(2, 4, 3)).await.unwrap();
    let unmoved = cnc.reservation(other).unwrap();
    assert_eq!(cnc.route(moved), ["sw1", "sw2"]);

    cut(&ring, "sw1", "p2");
    eventually(|| cnc.route(moved) == BRIDGES).await;
    assert_eq!(ring.configs(), cnc.planned());
    assert!(cnc.reservation(other).unwrap().is_placed_as(&unmoved));
    assert_eq!(
        cnc.datastore.read().history.back().unwrap().cause,
        Cause::Reroute
    );
    assert_eq!(listeners(&cnc, moved), None);

    ring.bridge("sw1").drift(|state| state.status.down.clear());
    eventually(|| cnc.southbound.outages().is_empty()).await;
    cnc.ask(&stream(3, 3, 4)).await.unwrap();
    assert_eq!(cnc.route(moved), BRIDGES);
}

#[tokio::test]
async fn a_stream_with_no_other_way_keeps_its_place_and_its_cuc_is_told_of_the_cut_and_of_its_end()
{
    let ring = Ring::new();
    let cnc = ring.start().await;
    let mut events = cnc.events.subscribe();
    let mut next_code = async || {
        let event = events.recv().await.unwrap().notification(|_| true).unwrap();
        let text = serde_json::json!(event).to_string();
        [FailureCode::NONE, FailureCode::BRIDGE_RESOURCES]
            .into_iter()
            .find(|code| text.contains(&format!("\"failure-code\":{}", code.get())))
    };
    let id = cnc.ask(&stream(1, 1, 2)).await.unwrap();
    // It was computed, and configured.
    assert_eq!(
        [next_code().await, next_code().await],
        [Some(FailureCode::NONE); 2]
    );

    cut(&ring, "sw2", "p1");
    cnc.check("sw2").await.unwrap();
    assert_eq!(next_code().await, Some(FailureCode::BRIDGE_RESOURCES));
    assert_eq!(
        (listeners(&cnc, id), cnc.plan_number()),
        (Some(ListenerStatus::Failed), 1)
    );

    ring.bridge("sw2").drift(|state| state.status.down.clear());
    cnc.check("sw2").await.unwrap();
    assert_eq!(
        (next_code().await, listeners(&cnc, id)),
        (Some(FailureCode::NONE), None)
    );
}

#[tokio::test]
async fn a_reroute_does_not_wait_for_the_bridge_that_it_leaves() {
    let ring = Ring::new();
    let cnc = ring.start().await;
    let (id, middle) = across(&cnc).await;
    ring.bridge(middle)
        .fail(Step::Prepare, Fault::Stall, ALWAYS);
    cut(&ring, "sw1", if middle == "sw2" { "p2" } else { "p3" });
    cnc.check("sw1").await.unwrap();
    eventually(|| !cnc.route(id).contains(&middle)).await;
    assert_eq!(ring.bridge(middle).config().forwarding.len(), 1);

    ring.bridge(middle).recover();
    cnc.check(middle).await.unwrap();
    assert_eq!(ring.configs(), cnc.planned());
}

#[tokio::test]
async fn a_detour_that_a_bridge_refuses_leaves_the_stream_where_it_was() {
    let ring = Ring::new();
    let cnc = ring.start().await;
    cnc.ask(&stream(1, 1, 2)).await.unwrap();
    let (before, mut events) = (ring.configs(), cnc.events.subscribe());
    ring.bridge("sw3").fail(Step::Commit, Fault::Refuse, ALWAYS);
    cut(&ring, "sw1", "p2");
    cnc.check("sw1").await.unwrap();
    ring.reaches("sw3", Step::Commit).await;
    events.recv().await.unwrap();
    eventually(|| ring.configs() == before).await;
    assert_eq!(cnc.plan_number(), 1);
}

#[tokio::test]
async fn a_clock_must_be_out_of_sync_three_times_in_a_row_before_streams_leave_its_bridge() {
    let ring = Ring::new();
    let cnc = ring.start().await;
    let (id, middle) = across(&cnc).await;
    ring.bridge(middle)
        .drift(|state| state.status.clock.get_or_insert_default().is_uncertain = true);
    for _ in 0..3 {
        assert!(cnc.southbound.outages().is_empty());
        cnc.check(middle).await.unwrap();
    }
    eventually(|| !cnc.route(id).contains(&middle)).await;
}

#[tokio::test]
async fn streams_leave_a_bridge_after_its_second_failed_repair() {
    let ring = Ring::new();
    let cnc = ring.start().await;
    let (id, middle) = across(&cnc).await;
    ring.bridge(middle).reboot();
    ring.bridge(middle)
        .fail(Step::Prepare, Fault::Refuse, ALWAYS);
    cnc.check(middle).await.unwrap_err();
    assert_eq!(listeners(&cnc, id), Some(ListenerStatus::Ready));
    cnc.check(middle).await.unwrap_err();
    eventually(|| !cnc.route(id).contains(&middle)).await;
    assert_eq!(ring.configs(), cnc.planned());
}
