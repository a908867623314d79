//! Several CUCs in one domain, each confined to its own streams.

use serde_json::{Value, json};
use test_support::need;

use crate::client::{CONFIG, CUC, DEVICES, DOMAIN, PLAN, TOPOLOGY, message, url_of};
use crate::requests::*;
use crate::site::Site;

fn of_cuc(id: &str) -> Value {
    message(
        "input",
        json!({ "domain": [{ "domain-id": "cell", "cuc": [{ "cuc-id": id }] }] }),
    )
}

#[test]
fn a_cuc_has_its_own_entry_and_neither_sees_nor_touches_anything_else() {
    let site = need!(Site::start());
    let theirs = rigid(1);
    ready(site.ask(&theirs));
    let send = |method, path: &str, body: &Value| {
        site.send_as("other", method, path, "yang-data+json", body)
    };
    let (own, rpc) = (
        format!("{DOMAIN}/cuc=other"),
        "/restconf/operations/ieee802-dot1q-cnc-config",
    );
    send(
        "POST",
        DOMAIN,
        &message("cuc", json!([{ "cuc-id": "other", "stream": [rigid(2)] }])),
    )
    .is(201);
    send(
        "POST",
        &format!("{rpc}:compute_all_streams"),
        &of_cuc("other"),
    )
    .is(200);
    let seen = crate::site::eventually("an answer", || {
        Some(
            site.curl(Some("other"), "/restconf/data", &[])
                .unwrap()
                .is(200)
                .body,
        )
        .filter(|it| it.contains("failed"))
    });
    for secret in [
        "\"line\"",
        "flow-1",
        "tactus-plan:plan",
        "tactus-plan:history",
        "tactus-device:",
        "tactus-topology:",
    ] {
        assert!(
            seen.contains("flow-2") && !seen.contains(secret),
            "{secret}: {seen}"
        );
    }

    let before = site.get("/restconf/data?content=config").body;
    let (nothing, line) = (json!({}), message("cuc", json!([{ "cuc-id": "line" }])));
    let removal = message(
        "input",
        json!({ "stream-list": [{ "stream-id": theirs["stream-id"] }] }),
    );
    let intruding = json!([{ "domain-id": "cell", "cuc": [{ "cuc-id": "line" }] }]);
    for (method, path, body) in [
        ("GET", CUC, &nothing),
        ("GET", PLAN, &nothing),
        ("GET", DEVICES, &nothing),
        ("GET", TOPOLOGY, &nothing),
        ("DELETE", &url_of(&theirs), &nothing),
        ("DELETE", DOMAIN, &nothing),
        ("DELETE", CONFIG, &nothing),
        ("DELETE", TOPOLOGY, &nothing),
        ("DELETE", &format!("{DOMAIN}/cnc-enabled"), &nothing),
        ("DELETE", &format!("{own}?tactus-dry-run"), &nothing),
        ("PUT", CUC, &line),
        ("POST", DOMAIN, &line),
        ("PATCH", DOMAIN, &message("domain", intruding)),
        (
            "POST",
            CONFIG,
            &message("domain", json!([{ "domain-id": "mine" }])),
        ),
        (
            "PATCH",
            "/restconf/data",
            &json!({ "ietf-restconf:data": { "tactus-topology:topology": {} } }),
        ),
        ("POST", &format!("{CUC}/remove_streams"), &removal),
        (
            "POST",
            &format!("{rpc}:compute_all_streams"),
            &of_cuc("line"),
        ),
        (
            "POST",
            "/restconf/operations/tactus-plan:replan",
            &json!({ "tactus-plan:input": {} }),
        ),
        (
            "POST",
            "/restconf/operations/tactus-plan:restore",
            &json!({ "tactus-plan:input": { "plan": 0 } }),
        ),
    ] {
        let reply = send(method, path, body);
        assert_eq!(
            (reply.status, &*reply.error("tag")),
            (403, "access-denied"),
            "{method} {path}"
        );
    }
    send("POST", &format!("{own}/remove_streams"), &removal).is(409);
    send("POST", &own, &message("stream", json!([theirs]))).is(409);
    assert_eq!(site.get("/restconf/data?content=config").body, before);

    // To replace all that it sees is to replace only its own.
    send(
        "PUT",
        DOMAIN,
        &message(
            "domain",
            json!([{ "domain-id": "cell", "cnc-enabled": true }]),
        ),
    )
    .is(204);
    site.get(&own).is(404);
    ready(site.answer(&theirs));
}

#[test]
fn the_settings_may_let_a_client_act_for_other_cucs_than_its_namesake() {
    let mut site = need!(Site::start());
    site.restart_cnc(|it| {
        drop(
            it.clients
                .cucs
                .insert("other".into(), ["line".into()].into()),
        )
    });
    site.curl(Some("other"), CUC, &[]).unwrap().is(200);
    site.curl(Some("other"), &format!("{DOMAIN}/cuc=other"), &[])
        .unwrap()
        .is(403);
}

#[test]
fn no_stream_comes_after_another_cucs() {
    let site = need!(Site::start());
    let (leader, after) = (
        stream(1, ROBOT_1, &[ROBOT_2]),
        "/tactus-uni:request/after/stream",
    );
    let other = message("cuc", json!([{ "cuc-id": "other", "stream": [leader] }]));
    site.send("POST", DOMAIN, other).is(201);
    let follower = with(
        stream(2, ROBOT_2, &[ROBOT_1]),
        after,
        leader["stream-id"].clone(),
    );
    assert!(
        refusal(&site.ask(&follower))
            .1
            .ends_with("there is no such stream")
    );
}
