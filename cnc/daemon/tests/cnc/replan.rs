//! Running streams move only when a preview is confirmed.

use serde_json::{Value, json};
use test_support::need;

use crate::client::{PLAN, Reply, url_of};
use crate::requests::*;
use crate::site::{Site, eventually};

pub fn replan(site: &Site, input: Value) -> Reply {
    site.send(
        "POST",
        "/restconf/operations/tactus-plan:replan",
        json!({ "tactus-plan:input": input }),
    )
}

/// Leaves a stream behind the gap of one that has gone.
pub fn fragment(site: &Site) -> Value {
    let [gone, staying] = [1, 2].map(|number| stream(number, COORDINATOR, &[ROBOT_1]));
    ready(site.ask(&gone));
    ready(site.ask(&staying));
    site.delete(&url_of(&gone)).is(204);
    eventually("the removal", || {
        (site.get(PLAN).member()["stream"].as_array()?.len() == 1).then_some(())
    });
    staying
}

#[test]
fn a_preview_moves_nothing_and_its_token_applies_it_once() {
    let site = need!(Site::start());
    let flow = fragment(&site);
    let (before, bridges) = (site.answer(&flow), site.configs());

    let preview = replan(&site, json!({ "objective": "latency" }))
        .is(200)
        .member();
    let moved = &preview["stream"][0];
    assert_eq!(
        (&moved["name"], &moved["from"]["offset"]),
        (&json!("flow-2"), &json!(offset(&before)))
    );
    assert_ne!(moved["to"]["offset"], moved["from"]["offset"]);
    replan(&site, json!({ "token": "a guess" })).is(412);
    assert_eq!(
        (site.answer(&flow), site.configs()),
        (before, bridges.clone())
    );

    let token = json!({ "token": preview["token"] });
    assert_eq!(
        replan(&site, token.clone()).is(200).member()["applied"],
        true
    );
    assert_eq!(moved["to"]["offset"], offset(&ready(site.answer(&flow))));
    assert_ne!(site.configs(), bridges);
    replan(&site, token).is(412);
}

#[test]
fn a_running_stream_makes_way_for_one_that_was_refused() {
    let site = need!(Site::start());
    let (supple, rigid) = (stream(1, COORDINATOR, &[ROBOT_1]), rigid(2));
    assert_eq!(offset(&ready(site.ask(&supple))), 0);
    refusal(&site.ask(&rigid));

    let room_for = |stream: &Value| {
        replan(
            &site,
            json!({ "stream-list": [{ "stream-id": stream["stream-id"] }] }),
        )
    };
    room_for(&supple).is(409);
    let preview = room_for(&rigid).is(200).member();
    assert_eq!(
        (
            &preview["stream"][1]["from"],
            &preview["stream"][1]["to"]["offset"]
        ),
        (&Value::Null, &json!(0))
    );
    refusal(&site.answer(&rigid));
    replan(&site, json!({ "token": preview["token"] })).is(200);
    assert_eq!(offset(&ready(site.answer(&rigid))), 0);
    assert_eq!(
        preview["stream"][0]["to"]["offset"],
        offset(&ready(site.answer(&supple)))
    );
}

#[test]
fn a_token_expires_when_the_plan_changes() {
    let site = need!(Site::start());
    let token = replan(&site, json!({})).is(200).member()["token"].take();
    ready(site.ask(&example()));
    assert_eq!(
        replan(&site, json!({ "token": token }))
            .is(412)
            .error("path"),
        "/tactus-plan:input/token"
    );
    ready(site.answer(&example()));
}
