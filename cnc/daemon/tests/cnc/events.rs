//! The event stream, by curl.

use std::fs::{self, File};
use std::path::PathBuf;
use std::process::Child;

use serde_json::{Value, json};
use test_support::need;

use crate::client::url_of;
use crate::conformance::Yanglint;
use crate::requests::*;
use crate::site::{Site, eventually};

pub struct Subscription(Child, PathBuf);

impl Subscription {
    pub fn open(site: &Site, identity: &str, encoding: &str) -> Self {
        let file = site.file(&format!("events-{identity}.{encoding}"));
        let mut curl = site.curl_as(Some(identity));
        curl.args(["--no-buffer", "-H", "Accept: text/event-stream"]);
        curl.arg(format!(
            "{}/restconf/streams/NETCONF/{encoding}",
            site.origin()
        ));
        let child = curl.stdout(File::create(&file).unwrap()).spawn().unwrap();
        eventually("a subscription", || {
            fs::read_to_string(&file)
                .unwrap()
                .contains(":\n\n")
                .then_some(())
        });
        Self(child, file)
    }

    fn messages(&self, count: usize) -> Vec<String> {
        eventually("events", || {
            let text = fs::read_to_string(&self.1).unwrap();
            let whole = text
                .split_inclusive('\n')
                .filter(|line| line.ends_with('\n'));
            let messages: Vec<_> = whole
                .filter_map(|line| Some(line.strip_prefix("data: ")?.to_owned()))
                .collect();
            Some(messages).filter(|it| it.len() >= count)
        })
    }

    /// At least so many events, each as its verb, and the number and failure code of each stream.
    pub fn heard(&self, count: usize) -> Vec<String> {
        let brief = |message: &String| {
            let json: Value = serde_json::from_str(message).unwrap();
            let (name, content) = json["ietf-restconf:notification"]
                .as_object()
                .unwrap()
                .iter()
                .next_back()
                .unwrap();
            let streams = content["domain"][0]["cuc"][0]["stream"]
                .as_array()
                .unwrap()
                .iter();
            let streams = streams.map(|it| {
                format!(
                    " {}={}",
                    &it["stream-id"].as_str().unwrap()[21..],
                    it["failure-code"]
                )
            });
            name.split([':', '_']).nth(1).unwrap().to_owned() + &streams.collect::<String>()
        };
        self.messages(count).iter().map(brief).collect()
    }
}

impl Drop for Subscription {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

#[test]
fn each_cuc_hears_of_its_own_streams_in_valid_notifications() {
    let (yanglint, site) = (need!(Yanglint::find()), need!(Site::start()));
    let stream_state =
        "/restconf/data/ietf-restconf-monitoring:restconf-state/streams/stream=NETCONF";
    let location = site
        .get(&format!("{stream_state}/access=xml/location"))
        .member();
    assert_eq!(
        location,
        format!("{}/restconf/streams/NETCONF/xml", site.origin())
    );
    let [own, xml, other] = [("line", "json"), ("engineer", "xml"), ("other", "json")];
    let [own, xml, other] =
        [own, xml, other].map(|(name, encoding)| Subscription::open(&site, name, encoding));

    let (good, bad) = (
        stream(1, ROBOT_1, &[ROBOT_2]),
        stream(2, ROBOT_1, &["02-00-00-00-00-99"]),
    );
    site.put(&bad).is(201);
    ready(site.ask(&good));
    site.delete(&url_of(&bad)).is(204);
    own.heard(3);
    site.delete(&url_of(&good)).is(204);
    assert_eq!(
        own.heard(4),
        [
            "compute 01=0 02=25",
            "configure 01=0 02=25",
            "remove 02=0",
            "remove 01=0"
        ]
    );
    for message in xml.messages(4) {
        assert_eq!(
            yanglint.of_text(&site, "nc-notif", "xml", &message),
            "",
            "{message}"
        );
    }

    // Once it has heard of a stream of its own, it would have heard of the earlier ones.
    let entry = json!([{ "cuc-id": "other", "stream": [stream(3, ROBOT_1, &[ROBOT_2])] }]);
    let url = format!("{}/cuc=other", crate::client::DOMAIN);
    site.send("PUT", &url, crate::client::message("cuc", entry))
        .is(201);
    site.delete(&url).is(204);
    assert_eq!(other.heard(1), ["remove 03=0"]);
}

#[test]
fn computing_a_running_stream_ends_like_any_other_computation() {
    let (site, flow) = (need!(Site::start()), stream(1, ROBOT_1, &[ROBOT_2]));
    ready(site.ask(&flow));
    let events = Subscription::open(&site, "line", "json");
    let all = json!({ "domain": [{ "domain-id": "cell", "cuc": [{ "cuc-id": "line" }] }] });
    site.rpc("compute_all_streams", all).is(200);
    assert_eq!(events.heard(2), ["compute 01=0", "configure 01=0"]);
}
