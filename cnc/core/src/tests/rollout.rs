//! A change reaches all of its bridges, or none.

use std::time::Duration;

use bridge_model::memory::{Fault, Options, Step};

use super::fixture::*;
use crate::controller::Request;
use crate::datastore::Contents;

fn without_transactions() -> Options {
    Options {
        has_transactions: false,
        ..Options::default()
    }
}

#[tokio::test]
async fn a_change_is_read_back_before_it_is_confirmed_and_touches_no_other_bridge() {
    let ring = Ring::new();
    let cnc = ring.start().await;
    ring.take_logs();
    cnc.ask(&stream(1, 1, 2)).await.unwrap();
    let mut logs = ring.take_logs();
    logs.iter_mut().for_each(Vec::dedup);
    let steps = vec![
        Step::Read,
        Step::Prepare,
        Step::Commit,
        Step::ReadBack,
        Step::Confirm,
    ];
    assert_eq!(logs, [steps.clone(), steps, vec![], vec![]]);
    assert_eq!(ring.configs(), cnc.planned());
    let gates = &ring.bridge("sw1").state().ports["p2"].gates;
    assert_eq!(gates.oper.as_ref(), Some(&gates.admin));
}

#[tokio::test]
async fn a_bridge_that_names_no_policing_instant_gets_a_stream_gate_that_suits_any() {
    let ring = Ring::new();
    let cnc = ring.start().await;
    cnc.ask(&stream(1, 1, 2)).await.unwrap();
    let [first, ..] = ring.configs();
    let filter = first.streams.into_values().next().unwrap().filter.unwrap();
    // 110 octets at 1 Gbit/s, the bridge's 3 us, and both clocks' errors either way.
    assert_eq!(filter.window.unwrap().length.get(), 880 + 3000 + 401);
}

#[tokio::test]
async fn the_removal_of_every_stream_leaves_nothing_behind() {
    let ring = Ring::new();
    let cnc = ring.start().await;
    for request in [stream(1, 1, 3), shaped(stream(2, 2, 1))] {
        let id = cnc.ask(&request).await.unwrap();
        assert_ne!(ring.configs(), <[_; 4]>::default());
        cnc.delete(id).await;
        eventually(|| cnc.reservation(id).is_none()).await;
        assert_eq!(ring.configs(), <[_; 4]>::default());
    }
    assert!(
        cnc.datastore
            .read()
            .footprints
            .values()
            .all(|it| it.has_only_notes())
    );
}

async fn fail_at_each_step(options: Options) {
    let ring = Ring::with(|_| Options {
        deadline: Duration::from_millis(20),
        ..options
    });
    let cnc = ring.start().await;
    cnc.ask(&stream(1, 1, 2)).await.unwrap();
    let before = ring.configs();
    for step in [Step::Prepare, Step::Commit, Step::ReadBack, Step::Confirm] {
        for fault in [
            Fault::Refuse,
            Fault::Disconnect,
            Fault::LoseReply,
            Fault::Stall,
        ] {
            let case = format!("{fault:?} at {step:?}");
            ring.bridge("sw2").fail(step, fault, ALWAYS);
            let reason = cnc.ask(&stream(2, 1, 2)).await.expect_err(&case);
            assert!(
                reason.starts_with(&format!("bridge sw2: {step:?}")),
                "{case}: {reason}"
            );
            assert_eq!(ring.bridge("sw1").config(), before[0], "{case}");
            assert_eq!(
                (cnc.plan_number(), cnc.planned()),
                (1, before.clone()),
                "{case}"
            );
            assert!(
                !Contents::load(&mut ring.store()).unwrap().has_pending,
                "{case}"
            );

            ring.bridge("sw2").recover();
            cnc.check("sw2").await.expect(&case);
            assert_eq!(ring.configs(), before, "{case}");
        }
    }
    cnc.ask(&stream(2, 1, 2)).await.unwrap();
    assert_eq!((cnc.plan_number(), ring.configs()), (2, cnc.planned()));
}

#[tokio::test]
async fn a_failure_at_any_step_leaves_all_bridges_on_the_committed_plan() {
    fail_at_each_step(Options::default()).await;
}

#[tokio::test]
async fn bridges_without_transactions_are_put_back_too() {
    fail_at_each_step(without_transactions()).await;
}

#[tokio::test]
async fn nothing_is_written_unless_every_bridge_can_be_read() {
    let ring = Ring::new();
    let cnc = ring.start().await;
    for step in [Step::Connect, Step::Read] {
        ring.bridge("sw2").reboot();
        ring.bridge("sw2").fail(step, Fault::Refuse, 1);
        let reason = cnc.ask(&stream(1, 1, 2)).await.unwrap_err();
        assert_eq!(reason, format!("bridge sw2: {step:?}: Refused"));
        assert_eq!(ring.take_written(), [""; 0]);
    }
}

#[tokio::test]
async fn a_bridge_that_says_yes_and_stores_nothing_fails_the_read_back() {
    let ring = Ring::new();
    let cnc = ring.start().await;
    ring.bridge("sw2").fail(Step::Commit, Fault::Ignore, ALWAYS);
    let reason = cnc.ask(&stream(1, 1, 2)).await.unwrap_err();
    assert!(
        reason.starts_with("bridge sw2: it does not hold what it accepted: port p1"),
        "{reason}"
    );
    assert_eq!(ring.configs(), <[_; 4]>::default());
    assert!(!ring.bridge("sw1").take_log().contains(&Step::Confirm));
}

#[tokio::test]
async fn the_bridge_that_cannot_stage_an_edit_commits_first() {
    let ring = Ring::with(|name| Options {
        has_transactions: name != "sw2",
        ..Options::default()
    });
    let cnc = ring.start().await;
    ring.bridge("sw2").fail(Step::Commit, Fault::Refuse, ALWAYS);
    let reason = cnc.ask(&stream(1, 1, 2)).await.unwrap_err();
    assert_eq!(
        reason,
        "bridge sw2: Commit: Refused; the change was to port p1"
    );
    let log = ring.bridge("sw1").take_log();
    assert!(
        log.contains(&Step::Abort) && !log.contains(&Step::Commit),
        "{log:?}"
    );
}

#[tokio::test]
async fn a_change_by_an_outdated_reading_is_tried_again_by_a_fresh_one() {
    let ring = Ring::new();
    let cnc = ring.start().await;
    let first = cnc.ask(&stream(1, 1, 2)).await.unwrap();
    ring.bridge("sw2")
        .drift(|state| state.relay.entries.clear());
    ring.take_logs();
    cnc.delete(first).await;
    eventually(|| cnc.reservation(first).is_none()).await;
    assert_eq!(
        ring.bridge("sw2").take_log()[..3],
        [Step::Prepare, Step::Read, Step::Prepare]
    );
    assert_eq!(ring.configs(), <[_; 4]>::default());
}

#[tokio::test]
async fn a_plan_that_cannot_be_stored_is_taken_off_the_bridges_again() {
    let ring = Ring::new();
    let cnc = ring.start().await;
    ring.sql("CREATE TRIGGER trap BEFORE INSERT ON entry WHEN new.kind = 'history' BEGIN SELECT raise(FAIL, 'no'); END");
    let id = cnc.submit(&stream(1, 1, 2)).await;
    ring.reaches("sw2", Step::Confirm).await;
    eventually(|| ring.configs() == <[_; 4]>::default()).await;
    assert_eq!((cnc.plan_number(), cnc.record(id).computing), (0, true));

    ring.sql("DROP TRIGGER trap");
    cnc.controller.wake();
    cnc.answer(id).await.unwrap();
    assert_eq!(ring.configs(), cnc.planned());
}

#[tokio::test]
async fn a_silent_bridge_holds_up_only_the_streams_that_cross_it() {
    let ring = Ring::with(|_| Options {
        deadline: Duration::from_secs(3600),
        ..Options::default()
    });
    let cnc = ring.start().await;
    ring.bridge("sw2").fail(Step::Prepare, Fault::Stall, 1);
    let waiting = cnc.submit(&stream(1, 1, 2)).await;
    ring.reaches("sw2", Step::Prepare).await;
    cnc.ask(&stream(2, 1, 4)).await.unwrap();
    assert!(cnc.record(waiting).computing && cnc.health("sw2").late().is_some());
    assert_eq!(ring.configs(), cnc.planned());

    ring.bridge("sw2").recover();
    cnc.answer(waiting).await.unwrap();
    assert_eq!(ring.configs(), cnc.planned());
}

#[tokio::test]
async fn a_bridge_that_refuses_a_removal_holds_up_no_other() {
    let ring = Ring::new();
    let cnc = ring.start().await;
    let stuck = cnc.ask(&stream(1, 1, 2)).await.unwrap();
    let free = cnc.ask(&stream(2, 3, 4)).await.unwrap();
    ring.bridge("sw2")
        .fail(Step::Prepare, Fault::Refuse, ALWAYS);
    tokio::join!(cnc.delete(stuck), cnc.delete(free));
    eventually(|| cnc.reservation(free).is_none()).await;
    assert!(cnc.reservation(stuck).is_some());
    assert_eq!(ring.configs(), cnc.planned());
}

#[tokio::test]
async fn a_dry_run_shows_the_edits_and_sends_none() {
    let ring = Ring::new();
    let cnc = ring.start().await;
    let id = cnc.ask(&stream(1, 1, 2)).await.unwrap();
    ring.take_logs();
    let controller = cnc.controller.clone();
    let ask = move || controller.ask(Request::DryRun(vec![id], Vec::new()), Default::default());
    let report = tokio::task::spawn_blocking(ask).await.unwrap().unwrap();
    let dry_runs = report.dry_runs.unwrap();
    assert_eq!(
        Vec::from_iter(dry_runs.iter().map(|it| &it.bridge)),
        ["sw1", "sw2"]
    );
    assert!(dry_runs[0].edits.as_ref().unwrap()[0].contains("is left over"));
    assert_eq!((ring.take_written(), cnc.plan_number()), (vec![], 1));
}
