//! A drain moves streams off a place and keeps new ones off, until it is undone.

use bridge_model::memory::{Fault, Step};
use cnc_api::repair::StayCause;

use super::fixture::*;
use super::site::*;
use crate::controller::{Report, Request};

fn staying(report: &Report) -> Vec<(&str, StayCause)> {
    let mut all = Vec::from_iter(
        report
            .staying
            .iter()
            .map(|it| (it.name.as_deref().unwrap(), it.cause)),
    );
    all.sort_by_key(|it| it.0);
    all
}

#[tokio::test]
async fn a_drained_bridge_keeps_only_what_cannot_leave_and_gets_all_back_after_a_restart() {
    let streams = [
        flow("through", [0, 2], ""),
        flow("ending", [0, 1], ""),
        flow("doubled", [0, 2], "seamless-trees = 2"),
        flow("fixed", [0, 2], "route = ['b0', 'b1', 'b2']"),
        flow("new-through", [2, 0], ""),
        flow("new-ending", [2, 1], ""),
    ];
    let site = site(&ring_with(&streams));
    let cnc = site.start().await;
    site.admit(&cnc, false, |name| name == "through").await;
    site.admit(&cnc, false, |name| {
        name != "through" && !name.starts_with("new")
    })
    .await;
    let before = cnc.places();
    assert!(uses(&before["through"], "b1:p1"));

    cnc.request(Request::Drain("b1".into())).await.unwrap();
    assert_eq!(
        (cnc.places(), cnc.datastore.read().drains.len()),
        (before.clone(), 0)
    );
    let report = cnc.carry_out(Request::Drain("b1".into())).await;
    assert_eq!(
        staying(&report),
        [
            ("doubled", StayCause::OtherTree),
            ("ending", StayCause::NoPath),
            ("fixed", StayCause::NoFit)
        ]
    );
    assert_eq!(unlike(&before, &cnc.places()), ["through"]);

    drop(cnc);
    let cnc = site.start().await;
    let answers = site.ask(&cnc, false, |name| name.starts_with("new")).await;
    assert!(
        answers[0].is_ok()
            && answers[1]
                .as_ref()
                .unwrap_err()
                .ends_with("; b1 is drained"),
        "{answers:?}"
    );
    cnc.settles().await;
    assert!(
        ["through", "new-through"]
            .iter()
            .all(|it| !uses(&cnc.places()[*it], "b1:p1"))
    );

    let report = cnc.carry_out(Request::Undrain("b1".into())).await;
    assert_eq!(
        (staying(&report), unlike(&before, &cnc.places())),
        (vec![], vec![])
    );
    let refusal = cnc
        .request(Request::Undrain("b1".into()))
        .await
        .err()
        .unwrap();
    assert_eq!(refusal.to_string(), "b1 is not drained");
}

#[tokio::test]
async fn no_stream_loses_its_place_to_a_drain() {
    let camera = "kind = 'shaped', interval = '250 us', max-frame-size = 1500, frames = 11, max-transit = '10 ms'";
    let streams = [
        flow("outputs", [0, 1], "max-frame-size = 1500, frames = 42"),
        flow("camera", [3, 2], camera),
    ];
    let site = site(&ring_with(&streams));
    let cnc = site.start_all(true).await;
    let before = cnc.places();
    let report = cnc.carry_out(Request::Drain("b0:p1".into())).await;
    assert_eq!(
        (staying(&report), cnc.places()),
        (vec![("outputs", StayCause::NoFit)], before)
    );
}

#[tokio::test]
async fn a_drained_link_serves_when_the_detour_fails_and_is_left_again() {
    let site = site(&ring_with(&[flow("f", [0, 1], "")]));
    let cnc = site.start_all(false).await;
    let before = cnc.places();
    cnc.carry_out(Request::Drain("b0:p1".into())).await;
    site.set_failed("b2:p2", true);
    cnc.sees("b2:p2").await;
    assert_eq!(cnc.places(), before);

    site.set_failed("b2:p2", false);
    eventually(|| !uses(&cnc.places()["f"], "b0:p1")).await;
    cnc.carry_out(Request::Undrain("b1:p1".into())).await;
    assert_eq!(cnc.places(), before);
}

#[tokio::test]
async fn a_bridge_that_does_not_answer_can_be_drained() {
    let site = site(&ring_with(&[flow("through", [0, 2], "")]));
    let cnc = site.start_all(false).await;
    site.bridge("b1")
        .fail(Step::Connect, Fault::Disconnect, ALWAYS);
    site.bridge("b1").reboot();
    eventually(|| cnc.southbound.outages().fault_of("b1").is_some()).await;

    let preview = cnc.request(Request::Drain("b1".into())).await.unwrap();
    assert!(preview.dry_runs.unwrap().iter().all(|it| it.edits.is_ok()));
    cnc.carry_out(Request::Drain("b1".into())).await;
    assert!(uses(&cnc.places()["through"], "b3:p1"));
}
