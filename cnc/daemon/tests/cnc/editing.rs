//! PATCH, YANG Patch, conditions, and the query parameters.

use serde_json::{Value, json};
use test_support::need;

use crate::client::{CONFIG, CUC, Reply, message, url_of};
use crate::requests::*;
use crate::site::Site;

fn config_of(site: &Site, flow: &Value) -> Value {
    site.get(&format!("{}?content=config", url_of(flow)))
        .is(200)
        .member()[0]
        .take()
}

fn yang_patch(site: &Site, path: &str, edits: &[Value]) -> Reply {
    let edits = (1..)
        .zip(edits)
        .map(|(id, edit)| with(edit.clone(), "/edit-id", json!(format!("e{id}"))));
    let patch = json!({ "ietf-yang-patch:yang-patch": { "patch-id": "p", "edit": edits.collect::<Value>() } });
    site.send_as("engineer", "PATCH", path, "yang-patch+json", patch)
}

#[test]
fn patch_merges_by_keys_ends_the_other_cases_of_a_choice_and_creates_no_target() {
    let (site, flow) = (need!(Site::start()), stream(1, ROBOT_1, &[ROBOT_2]));
    let tag = json!([{ "index": 0, "ieee802-vlan-tag": { "vlan-id": 5 } }]);
    let second = stream(1, ROBOT_1, &[ROBOT_2, COORDINATOR])["listener"][1].take();
    let talker = json!({ "data-frame-specification": tag, "traffic-specification": { "max-frame-size": 99 } });
    let more = message(
        "stream",
        json!([{ "stream-id": flow["stream-id"], "talker": talker, "listener": [second] }]),
    );
    site.send("PATCH", &url_of(&flow), &more).is(404);
    site.put(&flow).is(201);
    site.send("PATCH", &url_of(&flow), &more).is(204);
    let expected = with(
        stream(1, ROBOT_1, &[ROBOT_2, COORDINATOR]),
        "/talker/data-frame-specification",
        tag,
    );
    assert_eq!(
        config_of(&site, &flow),
        with(expected, &format!("{TRAFFIC}/max-frame-size"), json!(99))
    );
    let offered = site.request(CUC, &["-X", "OPTIONS"]).header("accept-patch");
    assert!(offered.contains("application/yang-patch+xml"));
}

#[test]
fn a_yang_patch_makes_all_of_its_edits_or_none() {
    let site = need!(Site::start());
    let [first, second] = [1, 2].map(|number| stream(number, ROBOT_1, &[ROBOT_2]));
    site.put(&first).is(201);
    let target = |flow: &Value, rest: &str| format!("{}{rest}", &url_of(flow)[CUC.len()..]);
    let hop = |name: &str| target(&second, &format!("/tactus-uni:request/route={name}"));
    let insert = |name: &str, place: &str| json!({ "operation": "insert", "target": hop(name), "where": place, "value": { "route": [name] } });
    let mut edits = vec![
        json!({ "operation": "create", "target": target(&second, ""), "value": message("stream", json!([second])) }),
        insert("sw3", "last"),
        insert("sw2", "first"),
        with(insert("sw1", "after"), "/point", json!(hop("sw3"))),
        json!({ "operation": "move", "target": hop("sw1"), "where": "before", "point": hop("sw2") }),
        json!({ "operation": "merge", "target": target(&second, "/talker/stream-rank"), "value": { "stream-rank": { "rank": 0 } } }),
        json!({ "operation": "replace", "target": target(&second, "/tactus-uni:request/name"), "value": { "name": "new" } }),
        json!({ "operation": "delete", "target": target(&first, "") }),
        json!({ "operation": "remove", "target": target(&first, "/listener=0") }),
        json!({ "operation": "delete", "target": target(&first, "") }),
    ];
    let before = site.get(CONFIG).body;
    let failed = yang_patch(&site, CUC, &edits).is(404).member()["edit-status"]["edit"][0].take();
    assert_eq!(
        [
            &failed["edit-id"],
            &failed["errors"]["error"][0]["error-tag"]
        ],
        ["e10", "data-missing"]
    );
    edits[9] = json!({ "operation": "delete", "target": target(&second, "/listener=0") });
    let invalid = yang_patch(&site, CUC, &edits).is(400).member();
    assert_eq!(
        invalid["errors"]["error"][0]["error-message"],
        "a stream needs at least one listener"
    );
    assert_eq!(site.get(CONFIG).body, before);

    assert_eq!(
        yang_patch(&site, CUC, &edits[..9]).is(200).member(),
        json!({ "patch-id": "p", "ok": [null] })
    );
    site.get(&url_of(&first)).is(404);
    let request = json!({ "name": "new", "max-transit": 400_000, "route": ["sw1", "sw2", "sw3"] });
    let expected = with(
        with(second.clone(), "/tactus-uni:request", request),
        "/talker/stream-rank/rank",
        json!(0),
    );
    assert_eq!(config_of(&site, &second), expected);

    let url = format!("{}/tactus-uni:request", url_of(&second));
    site.send(
        "POST",
        &format!("{url}?insert=first"),
        json!({ "tactus-uni:route": ["sw0"] }),
    )
    .is(201);
    assert_eq!(site.get(&format!("{url}/route")).member()[0], "sw0");
    site.send(
        "POST",
        &format!("{url}?insert=first"),
        json!({ "tactus-uni:modes": ["run"] }),
    )
    .is(400);
}

#[test]
fn an_entity_tag_follows_configuration_alone_and_guards_against_lost_updates() {
    let (site, flow) = (need!(Site::start()), stream(1, ROBOT_1, &[ROBOT_2]));
    let (url, body) = (url_of(&flow), message("stream", json!([flow])).to_string());
    let unless = |method: &str, condition: String| {
        site.request(
            &url,
            &[
                "-X",
                method,
                "-H",
                &condition,
                "-H",
                "Content-Type: application/json",
                "-d",
                &body,
            ],
        )
    };
    unless("PUT", "If-Match: *".into()).is(412);
    unless("PUT", "If-None-Match: *".into()).is(201);
    unless("PUT", "If-None-Match: *".into()).is(412);
    let tags = || [&*url, CUC, "/restconf/data"].map(|it| site.get(it).header("etag"));
    let before = tags();
    ready(site.ask(&flow));
    assert_eq!(tags(), before);
    let known = format!("If-None-Match: {}", before[0]);
    site.request(&format!("{url}?content=config"), &["-H", &known])
        .is(304);
    site.request(&url, &["-H", &known]).is(200);

    site.put(&with(
        flow.clone(),
        "/tactus-uni:request/name",
        json!("theirs"),
    ))
    .is(204);
    assert!(tags().iter().zip(&before).all(|(now, then)| now != then));
    unless("PUT", format!("If-Match: {}", before[0])).is(412);
    unless(
        "DELETE",
        "If-Unmodified-Since: Sat, 01 Jan 2000 00:00:00 GMT".into(),
    )
    .is(412);
    unless("PUT", format!("If-Match: \"other\", {}", tags()[0])).is(204);
    assert_eq!(tags(), before);
    let whole = site.get("/restconf/data?content=config");
    let condition = format!("If-Match: {}", whole.header("etag"));
    site.request(
        "/restconf/data",
        &[
            "-X",
            "PUT",
            "-H",
            &condition,
            "-H",
            "Content-Type: application/json",
            "-d",
            &whole.body,
        ],
    )
    .is(204);
    unless(
        "DELETE",
        format!("If-Unmodified-Since: {}", whole.header("last-modified")),
    )
    .is(204);
}

#[test]
fn depth_and_fields_cut_a_reply_down() {
    let (site, flow) = (need!(Site::start()), stream(1, ROBOT_1, &[ROBOT_2]));
    ready(site.ask(&flow));
    let (id, get) = (&flow["stream-id"], |query: &str| {
        site.get(&format!("{CUC}?{query}"))
    });
    assert_eq!(
        get("depth=2").member(),
        json!([{ "cuc-id": "line", "stream": [{ "stream-id": id }] }])
    );
    assert_eq!(
        get("fields=stream(status-info%2Ftalker-status;tactus-uni:request/name;talker)&depth=1")
            .member()[0]["stream"],
        json!([{ "stream-id": id, "talker": {}, "status-info": { "talker-status": "ready" }, "tactus-uni:request": { "name": "flow-1" } }])
    );
    assert_eq!(
        site.get("/restconf?fields=data").member(),
        json!({ "data": {} })
    );
    for wrong in [
        "depth=0",
        "depth=1&depth=2",
        "fields=stream(",
        "fields=stream/colour",
        "insert=first",
        "filter=x",
    ] {
        assert_eq!(get(wrong).is(400).error("tag"), "invalid-value", "{wrong}");
    }
}

#[test]
fn a_yang_patch_needs_its_target() {
    let (site, flow) = (need!(Site::start()), stream(1, ROBOT_1, &[ROBOT_2]));
    let edit = json!({ "operation": "remove", "target": "/listener=0" });
    yang_patch(&site, &url_of(&flow), &[edit]).is(404);
}
