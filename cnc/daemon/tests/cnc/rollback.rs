//! One bridge fails, and all go back.

use bridge_model::driver::Session;
use bridge_model::{Change, Footprint};
use test_support::need;
use uni_model::{Nanos, TaiInstant};

use crate::client::{PLAN, url_of};
use crate::requests::*;
use crate::site::{Site, eventually};

#[test]
fn a_bridge_that_is_down_fails_only_the_streams_that_cross_it() {
    let mut site = need!(Site::start());
    site.stop_bridge("sw3");
    let (near, far) = (
        stream(1, COORDINATOR, &[ROBOT_1]),
        stream(2, COORDINATOR, &[ROBOT_2]),
    );
    site.put(&near).is(201);
    let answer = site.ask(&far);
    let (code, reason) = refusal(&answer);
    assert!(
        code == 2 && reason.starts_with("bridge sw3: connecting"),
        "{code}, {reason}"
    );
    ready(site.answer(&near));
    assert_eq!(site.config("sw2").forwarding.len(), 1);
    assert_eq!(site.next_pass("sw3")["in-sync"], false);

    site.start_bridge("sw3");
    ready(site.ask(&far));
}

#[test]
fn a_bridge_that_refuses_to_prepare_leaves_the_others_unwritten() {
    let site = need!(Site::start());
    ready(site.ask(&stream(1, ROBOT_2, &[ROBOT_1])));
    let before = site.configs();
    let gates = site.held("sw1").ports;

    // Someone else has an edit under way, and so holds the locks.
    let mut other = site.connect("sw3");
    let clearing = Change::between(
        &site.held("sw3"),
        &Default::default(),
        &Footprint::of(&before[2]),
    )
    .unwrap();
    let locks = site
        .runtime
        .block_on(other.prepare(&clearing, TaiInstant::EPOCH))
        .unwrap();
    let flow = stream(2, ROBOT_2, &[ROBOT_1]);
    let answer = site.ask(&flow);
    assert!(
        refusal(&answer).1.starts_with("bridge sw3: locking"),
        "{:?}",
        refusal(&answer)
    );
    assert_eq!(site.configs(), before);
    assert_eq!(site.held("sw1").ports, gates);

    site.runtime.block_on(locks.abort());
    site.runtime.block_on(Box::new(other).close()).unwrap();
    ready(site.ask(&flow));
}

#[test]
fn a_bridge_that_loses_what_it_committed_takes_the_others_back() {
    let mut site = need!(Site::start());
    let running = stream(1, ROBOT_1, &[ROBOT_2]);
    let (answer, before) = (ready(site.ask(&running)), site.configs());
    site.stop_cnc();
    // Room to restart a bridge between its commit and its read-back.
    site.settings.timing.switch_over_lead = Nanos::from_millis(8_000);
    site.start_cnc();

    let flow = stream(2, ROBOT_1, &[ROBOT_2]);
    site.put(&flow).is(201);
    site.compute();
    eventually("the commit", || {
        (site.config("sw2").forwarding.len() == 2).then_some(())
    });
    site.stop_bridge("sw2");
    site.start_bridge("sw2");

    let failed = site.answer(&flow);
    assert!(
        refusal(&failed).1.starts_with("bridge sw2: reading back"),
        "{:?}",
        refusal(&failed)
    );
    assert_eq!(site.configs(), before);
    assert_eq!(site.answer(&running), answer);
}

#[test]
fn a_removal_waits_for_its_bridge() {
    let mut site = need!(Site::start());
    let (empty, flow) = (site.configs(), stream(1, COORDINATOR, &[ROBOT_2]));
    ready(site.ask(&flow));
    site.stop_bridge("sw3");
    site.delete(&url_of(&flow)).is(204);
    site.next_pass("sw3");
    assert_eq!(site.get(PLAN).member()["stream"][0]["name"], "flow-1");
    site.start_bridge("sw3");
    eventually("an empty plan", || {
        site.get(PLAN)
            .member()
            .get("stream")
            .is_none()
            .then_some(())
    });
    assert_eq!(site.configs(), empty);
}
