//! A former owner of the domain writes nothing more, wherever it was paused.

use std::time::Duration;

use bridge_model::memory::{Fault, Options, Step};

use super::fixture::*;

#[tokio::test]
async fn the_next_owner_ends_the_sessions_of_one_that_was_paused_in_a_change() {
    let ring = Ring::with(|_| Options {
        deadline: Duration::from_secs(3600),
        ..Options::default()
    });
    let former = ring.start_leased().await;
    ring.bridge("sw2").fail(Step::ReadBack, Fault::Stall, 1);
    let id = former.submit(&stream(1, 1, 2)).await;
    ring.reaches("sw2", Step::ReadBack).await;

    // The former owner has the lock on sw2, and a commit there that it has yet to confirm.
    ring.sql("UPDATE term SET number = number + 1");
    let next = ring.start_leased().await;
    assert_eq!(
        ring.bridge("sw2").take_log()[..3],
        [Step::Connect, Step::Fence, Step::Read]
    );
    next.answer(id).await.unwrap();

    ring.take_logs();
    ring.bridge("sw2").recover();
    eventually(|| former.datastore.ownership.lost.is_cancelled()).await;
    assert_eq!(ring.take_written(), [""; 0]);
    assert_eq!(ring.configs(), next.planned());
}

#[tokio::test]
async fn a_session_that_the_store_will_not_record_is_not_used() {
    let ring = Ring::new();
    let former = ring.start_leased().await;
    former.ask(&stream(1, 1, 2)).await.unwrap();
    ring.sql("UPDATE term SET number = number + 1");
    ring.bridge("sw2").reboot();
    ring.take_logs();
    former.check("sw2").await.unwrap_err();
    assert_eq!(ring.bridge("sw2").take_log(), [Step::Connect]);
}

#[tokio::test]
async fn a_repair_is_not_committed_once_the_ownership_is_lost() {
    let ring = Ring::new();
    let cnc = ring.start_leased().await;
    cnc.ask(&stream(1, 1, 2)).await.unwrap();
    ring.bridge("sw2").reboot();
    ring.bridge("sw2").fail(Step::Prepare, Fault::Stall, 1);
    ring.take_logs();
    let depose = async {
        ring.reaches("sw2", Step::Prepare).await;
        cnc.datastore.ownership.lost.cancel();
        ring.bridge("sw2").recover();
    };
    tokio::join!(cnc.check("sw2"), depose).0.unwrap_err();
    assert_eq!(ring.bridge("sw2").take_log(), []);
    assert_eq!(ring.bridge("sw2").config(), Default::default());
}

#[tokio::test]
async fn a_bridge_that_refuses_to_fence_is_still_served_and_one_that_does_not_answer_is_not() {
    let ring = Ring::new();
    drop(ring.start_leased().await);
    ring.bridge("sw1").fail(Step::Fence, Fault::Refuse, ALWAYS);
    ring.bridge("sw2")
        .fail(Step::Fence, Fault::Disconnect, ALWAYS);
    let next = ring.start_leased().await;
    assert_eq!(
        ["sw1", "sw2"].map(|it| next.health(it).fault),
        [None, Some("Fence: Disconnected".into())]
    );
}

#[tokio::test]
async fn sessions_that_were_closed_in_good_order_are_not_fenced() {
    let ring = Ring::new();
    ring.start_leased().await.southbound.close().await;
    ring.take_logs();
    ring.start_leased().await;
    assert_eq!(ring.take_logs(), [[Step::Connect, Step::Read]; 4]);
}
