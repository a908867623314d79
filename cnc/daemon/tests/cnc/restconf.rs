//! The protocol, when it is used well.

use serde_json::json;
use test_support::need;

use crate::client::{CONFIG, CUC, DOMAIN, message, url_of};
use crate::requests::*;
use crate::site::Site;

#[test]
fn only_clients_of_the_trusted_authority_get_in() {
    let site = need!(Site::start());
    site.certify("other-ca", &["stranger"]);
    assert!(site.curl(None, "/restconf", &[]).is_none());
    assert!(site.curl(Some("stranger"), "/restconf", &[]).is_none());
    site.get("/restconf").is(200);
}

#[test]
fn a_client_finds_its_way_from_host_meta() {
    let site = need!(Site::start());
    assert!(
        site.get("/.well-known/host-meta")
            .is(200)
            .body
            .contains("rel='restconf' href='/restconf'")
    );
    let root = site.get("/restconf").is(200);
    assert!(
        root.head
            .contains("content-type: application/yang-data+json")
    );
    assert_eq!(root.member()["yang-library-version"], "2019-01-04");
    assert_eq!(
        site.get("/restconf/operations").member()["tactus-plan:replan"],
        json!([null])
    );
    let augment = site.get(
        "/restconf/data/ietf-yang-library:yang-library/module-set=all/module=tactus-uni/namespace",
    );
    assert_eq!(
        augment.json(),
        json!({ "ietf-yang-library:namespace": "urn:tactus:yang:tactus-uni" })
    );
    assert!(
        site.request(CUC, &["-X", "OPTIONS"])
            .is(200)
            .head
            .contains("allow: DELETE, GET")
    );
    assert_eq!(site.request(CUC, &["--head"]).is(200).body, "");
}

#[test]
fn every_level_can_be_created_replaced_and_deleted() {
    let site = need!(Site::start());
    let created = site
        .send(
            "POST",
            CONFIG,
            message("domain", json!([{ "domain-id": "hall 2/a,b" }])),
        )
        .is(201);
    let hall = format!("{CONFIG}/domain=hall%202%2Fa%2Cb");
    assert!(
        created.head.contains(&format!("location: {hall}\r")),
        "{}",
        created.head
    );
    assert_eq!(site.get(&format!("{hall}/cnc-enabled")).member(), false);
    site.send(
        "PUT",
        &format!("{hall}/cnc-enabled"),
        message("cnc-enabled", json!(true)),
    )
    .is(201);
    assert_eq!(
        site.get(&hall).member(),
        json!([{ "domain-id": "hall 2/a,b", "cnc-enabled": true }])
    );
    site.delete(&hall).is(204);
    site.get(&hall).is(404);

    let flow = stream(0xAB, COORDINATOR, &[ROBOT_1]);
    let (url, second) = (
        url_of(&flow),
        stream(0, COORDINATOR, &[ROBOT_1, ROBOT_2])["listener"][1].take(),
    );
    site.send("POST", CUC, message("stream", json!([flow])))
        .is(201);
    site.put(&flow).is(204);
    site.send(
        "POST",
        &url.to_lowercase(),
        message("listener", json!([second])),
    )
    .is(201);
    site.delete(&format!("{url}/listener=0")).is(204);
    site.send(
        "PUT",
        &format!("{url}/talker/stream-rank/rank"),
        message("rank", json!(0)),
    )
    .is(201);
    let expected = with(
        with(flow, "/listener", json!([second])),
        "/talker/stream-rank/rank",
        json!(0),
    );
    assert_eq!(
        site.get(&format!("{url}?content=config")).member(),
        json!([expected])
    );

    site.send("PUT", CUC, message("cuc", json!([{ "cuc-id": "line" }])))
        .is(204);
    site.get(&url).is(404);
    site.put(&expected).is(201);
    site.delete(DOMAIN).is(204);
    site.put(&expected).is(404);
    assert_eq!(site.get(CONFIG).member(), json!({}));
}

#[test]
fn content_chooses_between_configuration_and_state() {
    let site = need!(Site::start());
    let (flow, url) = (example(), url_of(&example()));
    ready(site.ask(&flow));
    assert_eq!(
        site.get(&format!("{url}?content=config")).member(),
        json!([flow])
    );
    let state = &site.get(&format!("{url}?content=nonconfig")).member()[0];
    let names = |node: &serde_json::Value| {
        node.as_object()
            .unwrap()
            .keys()
            .cloned()
            .collect::<Vec<_>>()
    };
    assert_eq!(
        names(&state["listener"][0]),
        ["index", "accumulated-latency", "interface-configuration"]
    );
    assert_eq!(state["stream-id"], flow["stream-id"]);
    let status = site.get(&format!("{url}/status-info/talker-status"));
    assert_eq!(status.json(), message("talker-status", json!("ready")));
    let hop = site.get(&format!("{url}/tactus-uni:outcome/reservation/hop=0/from"));
    assert_eq!(hop.json(), json!({ "tactus-uni:from": "robot1:eth0" }));
    assert_eq!(
        names(&site.get("/restconf/data?content=config").member()),
        [
            "ieee802-dot1q-cnc-config:cnc-config",
            "tactus-topology:topology"
        ]
    );
}

#[test]
fn each_compute_rpc_takes_the_streams_that_it_names() {
    let site = need!(Site::start());
    let [first, second] = [1, 2].map(|number| stream(number, COORDINATOR, &[ROBOT_1]));
    site.put(&first).is(201);
    site.put(&second).is(201);
    let cuc = json!({ "domain": [{ "domain-id": "cell", "cuc": [{ "cuc-id": "line" }] }] });
    let list = json!([{ "stream-id": first["stream-id"] }]);
    site.rpc(
        "compute_streams",
        with(cuc.clone(), "/domain/0/cuc/0/stream-list", list),
    )
    .is(200);
    let placed = ready(site.answer(&first));
    assert_eq!(
        site.get(&format!("{}/stream-status", url_of(&second)))
            .member(),
        "planned"
    );
    site.rpc("compute_all_streams", cuc).is(200);
    ready(site.answer(&second));
    assert_eq!(offset(&ready(site.answer(&first))), offset(&placed));
}

#[test]
fn a_cuc_learns_its_domain_and_never_gets_an_id_twice() {
    let mut site = need!(Site::start());
    site.send(
        "POST",
        CONFIG,
        message(
            "domain",
            json!([{ "domain-id": "lab", "cuc": [{ "cuc-id": "bench" }] }]),
        ),
    )
    .is(201);
    for (cuc, domain) in [("bench", "lab"), ("newcomer", "cell")] {
        let reply = site.rpc("request_domain_id", json!({ "cuc-id": cuc }));
        assert_eq!(reply.json(), message("output", json!({ "result": domain })));
    }
    let free_id = |site: &Site| {
        let reply = site.rpc(
            "request_free_stream_id",
            json!({ "domain-id": "cell", "cuc-id": "line" }),
        );
        reply.is(200).member()["result"].take()
    };
    let first = free_id(&site);
    site.stop_cnc();
    site.start_cnc();
    assert_ne!(free_id(&site), first);
    ready(site.ask(&with(example(), "/stream-id", first)));
}
