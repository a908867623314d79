//! The XML encoding, against yanglint's own translation.

use serde_json::{Value, json};
use test_support::need;

use crate::client::{CONFIG, CUC, Reply, url_of};
use crate::conformance::Yanglint;
use crate::requests::*;
use crate::site::Site;

const UNI: &str = "urn:ieee:std:802.1Q:yang:ieee802-dot1q-cnc-config";

fn get(site: &Site, path: &str) -> Reply {
    site.request(
        path,
        &[
            "-H",
            "Accept: application/yang-data+json;q=0.5, application/yang-data+xml",
        ],
    )
}

fn send(site: &Site, method: &str, path: &str, body: &str) -> Reply {
    site.send_as("engineer", method, path, "yang-data+xml", body)
}

#[test]
fn all_data_means_the_same_in_xml_both_ways() {
    let (yanglint, site) = (need!(Yanglint::find()), need!(Site::start()));
    ready(site.ask(&with(
        example(),
        "/tactus-uni:request",
        json!({ "name": "<a> & b", "route": ["sw1", "sw2"] }),
    )));
    let others = "ietf-yang-library:yang-library;ietf-restconf-monitoring:restconf-state;tactus-topology:topology";
    let url = format!(
        "/restconf/data?fields=ieee802-dot1q-cnc-config:cnc-config;tactus-plan:plan;tactus-plan:history;{others}"
    );
    let (json, xml) = (site.get(&url).member(), get(&site, &url).is(200).body);
    let inside = xml
        .split_once('>')
        .unwrap()
        .1
        .rsplit_once("</data>")
        .unwrap()
        .0;
    let as_json = |encoding, text: &str| yanglint.translate(&site, encoding, text, "json");
    assert_eq!(as_json("xml", inside), as_json("json", &json.to_string()));

    let config = site.get(&format!("{CONFIG}?content=config"));
    let theirs = yanglint.translate(&site, "json", &config.body, "xml");
    site.delete(CUC).is(204);
    send(&site, "PUT", CONFIG, &theirs).is(204);
    assert_eq!(
        site.get(&format!("{CONFIG}?content=config")).json(),
        config.json()
    );
}

#[test]
fn operations_patches_and_errors_speak_xml_too() {
    let site = need!(Site::start());
    site.put(&example()).is(201);
    let rpc = "/restconf/operations/ieee802-dot1q-cnc-config:request_domain_id";
    let output = send(
        &site,
        "POST",
        rpc,
        &format!("<input xmlns='{UNI}'><cuc-id>line</cuc-id></input>"),
    )
    .is(200);
    assert_eq!(
        output.body,
        format!("<output xmlns=\"{UNI}\">\n  <result>cell</result>\n</output>\n")
    );

    let (url, rank) = (url_of(&example()), |text| {
        format!("<stream-rank xmlns='{UNI}'>{text}</stream-rank>")
    });
    let patch = format!(
        "<yang-patch xmlns='urn:ietf:params:xml:ns:yang:ietf-yang-patch'><patch-id>p</patch-id><edit><edit-id>1</edit-id>\
         <operation>merge</operation><target>/talker/stream-rank</target><value>{}</value></edit></yang-patch>",
        rank("<rank>0</rank>")
    );
    assert!(
        site.send_as("engineer", "PATCH", &url, "yang-patch+xml", patch)
            .is(200)
            .body
            .contains("<ok/>")
    );
    let url = format!("{url}/talker/stream-rank");
    assert_eq!(site.get(&url).member(), json!({ "rank": 0 }));

    for (body, tag) in [
        (rank("<rank>high</rank>"), "invalid-value"),
        (rank("<rank>1</rank><rank>1</rank>"), "invalid-value"),
        (rank("<rank><a/></rank>"), "invalid-value"),
        (rank("<colour/>"), "unknown-element"),
        (rank("<rank xmlns=''>1</rank>"), "unknown-namespace"),
        (rank("<rank>"), "malformed-message"),
        (
            format!("<!DOCTYPE a [<!ENTITY e 'x'>]>{}", rank("")),
            "malformed-message",
        ),
    ] {
        let errors: yang_tree::xml::Element = send(&site, "PUT", &url, &body)
            .is(400)
            .body
            .parse()
            .unwrap();
        assert_eq!(
            errors.child("error").unwrap().leaf("error-tag"),
            Some(tag),
            "{body}"
        );
    }
    let error = get(&site, &format!("{CUC}x%2F%5B")).is(404).body;
    let prefixed = "/P:cnc-config/P:domain[P:domain-id='cell']/P:cuc[P:cuc-id='linex/[']"
        .replace('P', "ieee802-dot1q-cnc-config");
    assert!(
        error.contains(&prefixed)
            && error.contains(&format!("xmlns:ieee802-dot1q-cnc-config=\"{UNI}\"")),
        "{error}"
    );
    site.put(&stream(1, ROBOT_1, &[ROBOT_2])).is(201);
    get(&site, &format!("{CUC}/stream")).is(400);
    assert!(
        matches!(site.get(&format!("{CUC}/stream")).member(), Value::Array(both) if both.len() == 2)
    );
}
