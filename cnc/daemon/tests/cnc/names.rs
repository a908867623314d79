//! A name stands for one stream of a CUC.

use std::thread;

use serde_json::{Value, json};
use test_support::need;

use crate::client::{CUC, DOMAIN, message, url_of};
use crate::requests::*;
use crate::site::Site;

fn named(number: u8, name: &str) -> Value {
    asking(stream(number, ROBOT_1, &[ROBOT_2]), "name", json!(name))
}

#[test]
fn of_many_requests_for_one_name_at_once_one_is_taken() {
    let site = need!(Site::start());
    let post = |number| {
        let body = message("stream", json!([named(number, "weld")])).to_string();
        site.request(
            CUC,
            &[
                "-H",
                "Content-Type: application/yang-data+json",
                "--data",
                &body,
            ],
        )
    };
    let replies = thread::scope(|scope| {
        let sent = [1, 2, 3, 4, 5, 6].map(|number| scope.spawn(move || post(number)));
        sent.map(|it| it.join().unwrap())
    });
    let refused = Vec::from_iter(replies.into_iter().filter(|it| it.status != 201));
    assert_eq!(refused.len(), 5);
    for reply in refused {
        assert_eq!(
            reply.is(409).error("message"),
            "CUC line has a stream weld already"
        );
    }

    site.put(&named(7, "glue")).is(201);
    site.put(&named(7, "weld")).is(409);
    let cuc = |id, streams| message("cuc", json!([{ "cuc-id": id, "stream": streams }]));
    let twins = json!([named(8, "seal"), named(9, "seal")]);
    site.send("PATCH", CUC, cuc("line", twins)).is(409);
    site.send("POST", DOMAIN, cuc("other", json!([named(8, "weld")])))
        .is(201);
    site.send(
        "PUT",
        CUC,
        cuc("line", json!([named(7, "weld"), named(9, "glue")])),
    )
    .is(204);
}

#[test]
fn namesakes_in_a_store_open_and_can_be_changed_renamed_and_removed() {
    let mut site = need!(Site::start());
    // Only a CUC, for its stations, can make them.
    let as_cuc = |flow: &Value| {
        let body = message("stream", json!([flow]));
        site.send_as("line", "PUT", &url_of(flow), "yang-data+json", body)
    };
    for number in 1..=3 {
        as_cuc(&named(number, "weld")).is(201);
    }
    as_cuc(&with(
        named(4, "weld"),
        "/stream-id",
        json!("02-54-53-4E-00-00:00-01"),
    ))
    .is(409);
    site.restart_cnc(|_| ());
    ready(site.ask(&asking(named(1, "weld"), "max-transit", json!(300_000))));
    site.put(&named(4, "weld")).is(409);
    site.put(&named(2, "glue")).is(204);
    site.delete(&url_of(&named(3, "weld"))).is(204);
    site.put(&named(2, "weld")).is(409);
}
