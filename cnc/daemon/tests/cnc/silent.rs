//! A bridge that stops answering. Its deadline is a minute, so whatever is answered while it is still
//! awaited has not waited for it.

use std::process::{Child, Stdio};

use bridge_agent::Fault;
use serde_json::{Value, json};
use test_support::{Missing, need};
use uni_model::Nanos;

use crate::client::{DEVICES, DOMAIN, PLAN, message, url_of};
use crate::faults::assert_all_on_the_plan;
use crate::requests::*;
use crate::site::{Site, eventually};

/// A triangle, and `b3` on a spur. Station N is on bridge N.
const PLANT: &str = r#"bridge = [{ name = "b1" }, { name = "b2" }, { name = "b3" }, { name = "b4" }]
station = [
  { name = "s1", mac = "02-00-00-00-00-01" }, { name = "s2", mac = "02-00-00-00-00-02" },
  { name = "s3", mac = "02-00-00-00-00-03" }, { name = "s4", mac = "02-00-00-00-00-04" },
]
link = [
  { ends = ["s1:eth0", "b1:p1"] }, { ends = ["s2:eth0", "b2:p1"] }, { ends = ["s3:eth0", "b3:p1"] }, { ends = ["s4:eth0", "b4:p1"] },
  { ends = ["b1:p2", "b2:p2"] }, { ends = ["b1:p3", "b4:p2"] }, { ends = ["b2:p3", "b4:p3"] }, { ends = ["b2:p4", "b3:p2"] },
]
"#;

fn site() -> Result<Site, Missing> {
    Site::of(PLANT, ["b1", "b2", "b3", "b4"].map(|name| (name, "")))
}

fn flow(number: u8, from: u8, to: u8) -> Value {
    let mac = |station| format!("02-00-00-00-00-0{station}");
    stream(number, &mac(from), &[&mac(to)])
}

/// What the plan holds for it.
fn place(site: &Site, flow: &Value) -> Option<Value> {
    let id = flow["stream-id"].as_str().unwrap().replace(':', "%3A");
    let reply = site.get(&format!("{PLAN}/stream={id}"));
    (reply.status == 200).then(|| reply.member()[0].take())
}

fn is_computing(site: &Site, flow: &Value) -> bool {
    site.get(&url_of(flow)).is(200).member()[0]["tactus-uni:outcome"]["computing"] == true
}

/// A request whose answer is not waited for.
fn begin(site: &Site, method: &str, path: &str, body: &Value) -> Child {
    let mut curl = site.curl_as(Some("engineer"));
    curl.args([
        "-X",
        method,
        "-H",
        "Content-Type: application/yang-data+json",
    ]);
    curl.arg("--data")
        .arg(body.to_string())
        .arg(site.origin() + path);
    curl.stdout(Stdio::piped()).spawn().unwrap()
}

#[track_caller]
fn assert_succeeds(request: Child) {
    let reply = String::from_utf8(request.wait_with_output().unwrap().stdout).unwrap();
    assert!(reply.starts_with("HTTP/1.1 200"), "{reply}");
}

fn all_else_goes_ahead(fault: Fault) {
    let mut site = need!(site());
    site.add_cuc("other");
    let [old_across, old_beside, rerouted] = [flow(1, 2, 3), flow(2, 2, 1), flow(3, 1, 4)];
    for old in [&old_across, &old_beside, &rerouted] {
        site.put(old).is(201);
    }
    ready(site.ask(&rerouted));
    site.alter("b3", |it| it.fault = Some(fault));

    // One batch, in which all share two ports, and one follows the stream that crosses `b3`.
    let [across, beside] = [flow(4, 1, 3), flow(5, 1, 2)];
    let follower = asking(flow(6, 3, 2), "after", json!({ "stream": "flow-4" }));
    site.put(&across).is(201);
    site.put(&follower).is(201);
    ready(site.ask(&beside));

    let dry_runs = [7, 8, 9].map(|number| {
        let dry = flow(number, 1, 3);
        let url = format!("{}?tactus-dry-run", url_of(&dry));
        begin(&site, "PUT", &url, &message("stream", json!([dry])))
    });
    site.delete(&url_of(&old_across)).is(204);
    site.delete(&url_of(&old_beside)).is(204);
    eventually("a removal", || {
        place(&site, &old_beside).is_none().then_some(())
    });

    let (foreign, other) = (flow(10, 1, 2), format!("{DOMAIN}/cuc=other"));
    site.send("POST", &other, message("stream", json!([foreign])))
        .is(201);
    let cucs = json!({ "domain": [{ "domain-id": "cell", "cuc": [{ "cuc-id": "other" }] }] });
    site.rpc("compute_all_streams", cucs).is(200);
    eventually("another CUC's stream", || place(&site, &foreign));

    assert_eq!(site.dry_put(&flow(11, 1, 2))["bridge"][1]["name"], "b2");
    site.alter("b1", |it| it.ports[2].down = true);
    let has_detour = |place: &Value| place["hop"].as_array().unwrap().len() == 4;
    eventually("a reroute", || place(&site, &rerouted).filter(has_detour));

    assert!(is_computing(&site, &across) && is_computing(&site, &follower));
    assert!(place(&site, &old_across).is_some());

    // A bridge that was only late loses nothing by it.
    site.alter("b3", |it| it.fault = None);
    dry_runs.into_iter().for_each(assert_succeeds);
    ready(site.answer(&across));
    ready(site.answer(&follower));
    eventually("the other removal", || {
        place(&site, &old_across).is_none().then_some(())
    });
    assert_all_on_the_plan(&site);
}

#[test]
fn all_that_avoids_a_silent_bridge_goes_ahead() {
    all_else_goes_ahead(Fault::Silent);
}

#[test]
fn all_that_avoids_a_bridge_that_hangs_in_a_commit_goes_ahead() {
    all_else_goes_ahead(Fault::SilentAtCommit);
}

#[test]
fn neither_a_start_nor_the_retry_of_a_refused_request_has_others_wait() {
    let mut site = need!(site());
    let usual = site.settings.timing;
    site.restart_cnc(|it| it.timing.bridge_deadline = Nanos::from_millis(4_000));
    site.alter("b3", |it| it.fault = Some(Fault::Silent));
    let across = flow(1, 1, 3);
    let refused = site.ask(&across);
    let (code, reason) = refusal(&refused);
    assert!(code == 2 && reason.starts_with("bridge b3: "), "{reason}");

    // Each compute RPC names the refused request too.
    site.restart_cnc(|it| it.timing = usual);
    for number in [2, 3] {
        ready(site.ask(&flow(number, 1, 2)));
    }
    assert!(is_computing(&site, &across));
    let silent = site.get(&format!("{DEVICES}/bridge=b3")).member()[0].take();
    assert_eq!(silent["fault"], "it has not answered yet");
    site.alter("b3", |it| it.fault = None);
    ready(site.answer(&across));
}

const SWITCH: &str = "/restconf/operations/tactus-plan:switch-mode";

fn to(mode: &str) -> Value {
    json!({ "tactus-plan:input": { "mode": mode } })
}

/// A switch to the mode `teach` that has made way for another request, and the stream that it would start.
fn postponed_switch(site: &mut Site) -> (Child, Value) {
    site.send("POST", SWITCH, to("run")).is(200);
    let taught = asking(flow(1, 1, 3), "modes", json!(["teach"]));
    assert!(site.ask(&taught).outcome.standby);
    site.alter("b3", |it| it.fault = Some(Fault::SilentAtCommit));
    let mut switch = begin(site, "POST", SWITCH, &to("teach"));
    eventually("the commit", || site.config("b1").forwarding.pop_first());

    ready(site.ask(&flow(2, 1, 2)));
    assert_eq!(site.config("b1").forwarding.len(), 1);
    assert!(switch.try_wait().unwrap().is_none());
    (switch, taught)
}

#[test]
fn a_mode_switch_that_needs_the_bridge_makes_way_and_is_made_afterwards() {
    let mut site = need!(site());
    let (switch, taught) = postponed_switch(&mut site);
    site.alter("b3", |it| it.fault = None);
    assert_succeeds(switch);
    ready(site.answer(&taught));
}

#[test]
fn a_mode_switch_that_waits_does_not_undo_a_later_one() {
    let mut site = need!(site());
    let (switch, taught) = postponed_switch(&mut site);
    site.send("POST", SWITCH, to("run")).is(200);
    site.alter("b3", |it| it.fault = None);
    let reply = String::from_utf8(switch.wait_with_output().unwrap().stdout).unwrap();
    assert!(reply.starts_with("HTTP/1.1 409"), "{reply}");
    assert!(site.answer(&taught).outcome.standby);
}
