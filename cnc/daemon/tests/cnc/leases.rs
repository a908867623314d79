//! Reservations that end by themselves.

use std::time::{Duration, SystemTime};

use bridge_agent::Traffic;
use serde_json::{Value, json};
use test_support::need;

use crate::events::Subscription;
use crate::requests::*;
use crate::site::{Site, eventually};

fn ending_in(flow: Value, time: Duration) -> Value {
    let end = humantime::format_rfc3339_seconds(SystemTime::now() + time);
    asking(flow, "end-time", json!(end.to_string()))
}

/// Waits until the stream has expired and left the bridges, and gives the reason.
fn expired(site: &Site, flow: &Value) -> String {
    let answer = eventually("an expiry", || {
        Some(site.answer(flow))
            .filter(|it| it.outcome.refusal.as_ref().is_some_and(|it| it.expired))
    });
    eventually("empty bridges", || {
        (site.config("sw1") == Default::default()).then_some(())
    });
    assert_eq!(
        (refusal(&answer).0, &answer.outcome.reservation),
        (2, &None)
    );
    refusal(&answer).1.to_owned()
}

#[test]
fn at_its_end_time_a_stream_is_freed_and_only_a_new_one_renews_it() {
    let mut site = need!(Site::start());
    let (flow, day) = (stream(1, ROBOT_1, &[ROBOT_2]), Duration::from_secs(86_400));
    ready(site.ask(&ending_in(flow.clone(), day)));
    site.restart_cnc(|_| {});
    ready(site.answer(&flow));

    let events = Subscription::open(&site, "line", "json");
    site.put(&ending_in(flow.clone(), Duration::from_secs(2)))
        .is(204);
    assert!(expired(&site, &flow).starts_with("its lease ended at 2"));
    assert_eq!(events.heard(1), ["configure 01=2"]);

    let past = asking(flow.clone(), "end-time", json!("2020-02-02T03:00:00+01:00"));
    site.ask(&past);
    assert_eq!(
        expired(&site, &flow),
        "its lease ended at 2020-02-02T02:00:00Z"
    );
    ready(site.ask(&ending_in(flow, day)));
}

#[test]
fn a_stream_lives_while_its_frames_come_and_is_freed_when_they_stop() {
    let mut site = need!(Site::start());
    let flowing = Traffic {
        flows: true,
        ..Traffic::default()
    };
    site.alter("sw1", |it| it.traffic = vec![flowing]);
    // Shorter than the time between two readings, so two equal ones end it.
    let flow = asking(stream(1, ROBOT_1, &[ROBOT_2]), "idle-timeout", json!(1));
    ready(site.ask(&flow));
    (0..2).for_each(|_| drop(site.next_pass("sw1")));
    ready(site.answer(&flow));

    site.alter("sw1", |it| it.traffic.clear());
    assert_eq!(
        expired(&site, &flow),
        "its lease ended, since no frame came for 1ms"
    );
    site.compute();
    expired(&site, &flow);

    site.alter("sw1", |it| it.traffic = vec![flowing]);
    let cuc = json!({ "cuc-id": "line", "stream-list": [{ "stream-id": flow["stream-id"] }] });
    let input = json!({ "domain": [{ "domain-id": "cell", "cuc": [cuc] }] });
    site.rpc("compute_streams", input).is(200);
    ready(site.answer(&flow));
}
