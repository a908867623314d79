//! A restore onto a lost store takes off the bridges what was made after the backup, and no more.

use uni_model::{Pcp, TrafficClass};

use super::fixture::*;
use crate::datastore::Snapshot;

fn backup(ring: &Ring) -> Snapshot {
    Snapshot::take(&mut ring.store()).unwrap().0
}

async fn restore(ring: &Ring, backup: Snapshot) -> Cnc {
    let bridges = BRIDGES.map(str::to_owned);
    backup
        .restore(&mut ring.store(), false, &bridges, |_| None)
        .unwrap();
    ring.start().await
}

/// Sets a shaper on class 6 and makes best effort preemptable, as somebody else would.
fn set_foreign_queues(ring: &Ring, bridge: &str, port: &str, preempts: bool) {
    ring.bridge(bridge).drift(|state| {
        let (queues, class) = (
            &mut state.ports.get_mut(port).unwrap().queues,
            TrafficClass::new(6).unwrap(),
        );
        queues.shaped.insert(class);
        queues.slopes.insert(class, 1_000_000);
        queues.preemptable.extend(preempts.then_some(Pcp::MIN));
    });
}

/// Each port that has a shaper or preemption, with its shaped classes and whether it preempts.
fn queues(ring: &Ring) -> Vec<String> {
    let mut found = Vec::new();
    for (bridge, config) in BRIDGES.into_iter().zip(ring.configs()) {
        for (name, port) in config.ports {
            let shaped = Vec::from_iter(port.idle_slopes.keys().map(|it| it.get()));
            let preempts = !port.preemptable.is_empty();
            found.extend(
                (preempts || !shaped.is_empty())
                    .then(|| format!("{bridge}:{name} {shaped:?} {preempts}")),
            );
        }
    }
    found
}

#[tokio::test]
async fn later_shapers_and_preemption_go_and_those_of_the_restored_plan_stay() {
    let ring = Ring::new();
    let cnc = ring.start().await;
    cnc.ask(&shaped(stream(1, 1, 2))).await.unwrap();
    let (before, backup) = (ring.configs(), backup(&ring));
    for request in [
        shaped(stream(2, 2, 3)),
        stream(3, 4, 1),
        shaped(stream(4, 1, 2)),
    ] {
        cnc.ask(&request).await.unwrap();
    }
    let later = queues(&ring);
    for expected in ["sw2:p2 [3] true", "sw4:p2 [] true"] {
        assert!(later.contains(&expected.into()), "{later:?}");
    }
    drop(cnc);

    let ring = ring.without_store();
    let cnc = restore(&ring, backup).await;
    assert_eq!(ring.configs(), before);
    ring.take_logs();
    cnc.check_all().await;
    assert_eq!(ring.take_written(), [""; 0]);
    cnc.ask(&shaped(stream(2, 2, 3))).await.unwrap();
}

#[tokio::test]
async fn what_others_had_set_stays_even_beside_the_shaper_of_a_later_stream() {
    let ring = Ring::new();
    set_foreign_queues(&ring, "sw2", "p1", true);
    let cnc = ring.start().await;
    let backup = backup(&ring);
    cnc.ask(&shaped(stream(1, 1, 2))).await.unwrap();
    assert_eq!(queues(&ring), ["sw1:p2 [3] true", "sw2:p1 [3, 6] true"]);
    drop(cnc);

    // The CNC has also run on the empty store, where it knew nothing of that stream.
    let ring = ring.without_store();
    drop(ring.start().await);
    restore(&ring, backup).await;
    assert_eq!(queues(&ring), ["sw2:p1 [6] true"]);
    assert!(ring.configs().iter().all(|it| it.forwarding.is_empty()));
}

#[tokio::test]
async fn a_backup_that_does_not_say_what_others_had_set_clears_no_shaper() {
    let ring = Ring::new();
    set_foreign_queues(&ring, "sw2", "p1", false);
    drop(ring.start().await);
    // As in format 1, which has no record of a bridge without streams.
    ring.sql("DELETE FROM entry WHERE kind = 'footprint'");
    let backup = backup(&ring);
    let cnc = ring.start().await;
    cnc.ask(&shaped(stream(1, 1, 2))).await.unwrap();
    drop(cnc);

    restore(&ring.without_store(), backup).await;
    assert_eq!(queues(&ring), ["sw1:p2 [3] true", "sw2:p1 [3, 6] false"]);
}

#[tokio::test]
async fn what_others_have_set_since_stays_where_no_later_stream_can_have_needed_it() {
    let ring = Ring::new();
    let cnc = ring.start().await;
    cnc.ask(&shaped(stream(1, 1, 2))).await.unwrap();
    let backup = backup(&ring);
    cnc.ask(&stream(2, 3, 4)).await.unwrap();
    drop(cnc);
    // On a port of a restored stream, one of a later scheduled stream, and one with no stream.
    set_foreign_queues(&ring, "sw1", "p2", false);
    set_foreign_queues(&ring, "sw4", "p1", false);
    set_foreign_queues(&ring, "sw4", "p2", true);

    restore(&ring.without_store(), backup).await;
    let kept = Vec::from_iter(queues(&ring).into_iter().filter(|it| it.contains('6')));
    assert_eq!(
        kept,
        ["sw1:p2 [3, 6] true", "sw4:p1 [6] false", "sw4:p2 [6] true"]
    );
}
