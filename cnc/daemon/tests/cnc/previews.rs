//! A preview's token does exactly what the preview has shown, or nothing.

use serde_json::{Value, json};
use test_support::need;

use crate::client::{Reply, message, url_of};
use crate::faults::assert_all_on_the_plan;
use crate::history::restore;
use crate::requests::*;
use crate::site::Site;

pub fn apply(site: &Site, preview: &Value) -> Reply {
    let input = json!({ "tactus-plan:input": { "token": preview["token"] } });
    site.send("POST", "/restconf/operations/tactus-plan:apply", input)
}

fn dry_delete(site: &Site, stream: &Value) -> Value {
    let url = format!("{}?tactus-dry-run", url_of(stream));
    site.delete(&url).is(200).member()
}

fn resized(stream: &Value, size: u32) -> Value {
    with(
        stream.clone(),
        &format!("{TRAFFIC}/max-frame-size"),
        json!(size),
    )
}

#[test]
fn a_token_adds_changes_and_removes_a_stream_as_its_preview_has_shown() {
    let site = need!(Site::start());
    let flow = stream(1, ROBOT_1, &[ROBOT_2]);
    let (preview, rival) = (
        site.dry_put(&flow),
        site.dry_put(&stream(2, ROBOT_1, &[ROBOT_2])),
    );
    site.get(&url_of(&flow)).is(404);
    let done = apply(&site, &preview).is(200).member();
    assert_eq!(
        (&done["applied"], &done["stream"]),
        (&json!(true), &preview["stream"])
    );
    assert_eq!(
        preview["stream"][0]["to"]["offset"],
        offset(&ready(site.answer(&flow)))
    );
    apply(&site, &preview).is(412);
    let words = apply(&site, &rival).is(412).error("message");
    assert_eq!(
        words,
        "the plan has changed since the preview; preview again"
    );

    let preview = site.dry_put(&resized(&flow, 333));
    let change = &preview["stream"][0]["change"][0];
    assert_eq!([&change["key"], &change["to"]], ["max-frame-size", "333"]);
    apply(&site, &preview).is(200);
    assert_eq!(
        ready(site.answer(&flow))
            .talker
            .traffic_specification
            .max_frame_size,
        Some(333)
    );
    assert_all_on_the_plan(&site);

    apply(&site, &dry_delete(&site, &flow)).is(200);
    site.get(&url_of(&flow)).is(404);
    assert!(site.config("sw1").forwarding.is_empty());
}

#[test]
fn a_token_is_stale_once_somebody_else_has_written_or_added_anything() {
    let site = need!(Site::start());
    let [first, second, third] = [1, 2, 3].map(|number| stream(number, ROBOT_1, &[ROBOT_2]));
    ready(site.ask(&first));
    let mine = site.dry_put(&resized(&first, 200));
    site.put(&resized(&first, 300)).is(204);
    let words = apply(&site, &mine).is(412).error("message");
    assert!(words.starts_with("a request has changed"), "{words}");

    ready(site.ask(&second));
    let back = restore(&site, 1, "?tactus-dry-run").is(200).member();
    ready(site.ask(&third));
    apply(&site, &back).is(412);
    ready(site.answer(&third));
    let back = restore(&site, 1, "?tactus-dry-run").is(200).member();
    assert_eq!(
        apply(&site, &back).is(200).member()["stream"],
        back["stream"]
    );
    refusal(&site.answer(&third));
}

#[test]
fn a_preview_says_that_a_stream_across_a_stopped_bridge_would_not_run() {
    let mut site = need!(Site::start());
    let flow = stream(1, ROBOT_1, &[ROBOT_2]);
    site.stop_bridge("sw2");
    let preview = site.dry_put(&flow);
    let cause = preview["stream"][0]["degraded"].as_str().unwrap();
    assert!(
        cause.starts_with("bridge sw2 could not take the change"),
        "{cause}"
    );
    apply(&site, &preview).is(500);
    site.get(&url_of(&flow)).is(404);
}

#[test]
fn a_follower_is_named_and_stays_changeable_when_its_leader_is_renamed_or_removed() {
    let site = need!(Site::start());
    let leader = stream(1, ROBOT_1, &[ROBOT_2]);
    let after = json!({ "stream": "flow-1", "delay": 50_000 });
    let follower = asking(stream(2, ROBOT_2, &[ROBOT_1]), "after", after);
    ready(site.ask(&leader));
    ready(site.ask(&follower));

    let preview = site.dry_put(&asking(leader.clone(), "name", json!("sense")));
    assert_eq!(
        preview["warning"][0],
        "flow-1 is followed by flow-2, which will follow it as sense."
    );
    apply(&site, &preview).is(200);
    for size in [200, 300] {
        assert!(offset(&ready(site.ask(&resized(&follower, size)))) > 50_000);
    }

    let preview = dry_delete(&site, &leader);
    assert_eq!(
        preview["warning"][0],
        "sense is followed by flow-2, which will run on without it."
    );
    apply(&site, &preview).is(200);
    for size in [400, 500] {
        ready(site.ask(&resized(&follower, size)));
    }
}

#[test]
fn going_back_holds_against_a_cucs_retries_and_warns_of_what_the_cuc_would_undo() {
    let site = need!(Site::start());
    let [first, second] = [1, 2].map(|number| stream(number, ROBOT_1, &[ROBOT_2]));
    ready(site.ask(&first));
    ready(site.ask(&second));
    assert!(restore(&site, 1, "").is(200).member()["warning"].is_null());
    let retry = |client| {
        let cuc =
            json!({ "cuc-id": "line", "stream-list": [{ "stream-id": second["stream-id"] }] });
        let input = json!({ "domain": [{ "domain-id": "cell", "cuc": [cuc] }] });
        let url = "/restconf/operations/ieee802-dot1q-cnc-config:compute_streams";
        site.send_as(
            client,
            "POST",
            url,
            "yang-data+json",
            message("input", input),
        )
        .is(200);
        site.answer(&second)
    };
    assert_eq!(refusal(&retry("line")).1, "the network went back to plan 1");
    ready(retry("engineer"));

    ready(site.ask(&resized(&first, 200)));
    let warning = restore(&site, 1, "?tactus-dry-run").is(200).member()["warning"][0].take();
    let start = "This will not hold for flow-1 if CUC line is running.";
    assert!(warning.as_str().unwrap().starts_with(start), "{warning}");
}
