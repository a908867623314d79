//! Plants that clients send, and stations whose addresses change.

use std::fs;

use cnc_api::plant::Binary;
use serde_json::{Value, json};
use test_support::{need, repository};

use crate::client::{DOMAIN, Reply, TOPOLOGY, message};
use crate::faults::assert_all_on_the_plan;
use crate::previews::apply;
use crate::requests::*;
use crate::site::{Site, eventually, plant};
use crate::topology::{extension, merge};

const SWAPPED: &str = "02-00-00-00-00-44";

fn send(site: &Site, operation: &str, name: &str, content: impl Into<Vec<u8>>) -> Reply {
    let input = json!({ "name": name, "content": Binary(content.into()) });
    let url = format!("/restconf/operations/tactus-plan:{operation}-plant");
    site.send("POST", &url, json!({ "tactus-plan:input": input }))
}

fn preview(site: &Site, text: &str) -> Value {
    send(site, "preview", "mine.toml", text).is(200).member()
}

/// The robot cell, with a fourth bridge and a camera that sends to the coordinator.
fn extended(bridge: &str) -> String {
    let links = "{ ends = ['sw3:p4', 'sw4:p1'] }, { ends = ['sw4:p2', 'camera:eth0'] },";
    let stream = "{ name = 'look', talker = 'camera', listeners = ['coordinator'], interval = '1 ms', max-frame-size = 80 },";
    plant("robot-cell")
        .replace(
            "bridge = [",
            &format!("bridge = [{{ name = 'sw4'{bridge} }},"),
        )
        .replace(
            "station = [",
            "station = [{ name = 'camera', mac = '02-00-00-00-00-77' },",
        )
        .replace("link = [", &format!("link = [{links}"))
        .replace("stream = [", &format!("stream = [{stream}"))
}

#[test]
fn a_workbook_is_read_at_the_cnc_and_no_file_that_a_plant_names_is() {
    let site = need!(Site::start());
    let workbook =
        fs::read(repository().join("examples/spreadsheets/packaging-line.xlsx")).unwrap();
    let found = send(&site, "compare", "line.xlsx", workbook)
        .is(200)
        .member();
    assert!(
        found["difference"]["stations"]["remove"]
            .as_array()
            .unwrap()
            .contains(&json!("robot1"))
    );

    let profile = site.file("own.toml");
    fs::write(&profile, "[limits]\ntick = '8 ns'\n").unwrap();
    let named = extended(&format!(", device = '{}'", profile.display()));
    let words = send(&site, "compare", "mine.toml", named)
        .is(400)
        .error("message");
    assert!(words.contains("was not sent along"), "{words}");

    let sw1 = &site.settings.bridges["sw1"];
    let [key, host_key] = [&sw1.key, &sw1.host_key].map(|it| it.as_ref().unwrap().display());
    let netconf = format!(
        ", netconf = {{ host = '127.0.0.1', port = {}, user = 'cnc', key = '{key}', host-key = '{host_key}' }}",
        sw1.port
    );
    let shown = preview(&site, &extended(&netconf));
    let said = shown["difference"].to_string();
    assert!(
        said.contains("sw4: it has no address")
            && said.contains("does not use the `netconf` of sw4"),
        "{said}"
    );
    assert!(shown["token"].is_null());
}

#[test]
fn a_bridge_comes_and_goes_with_its_streams_and_a_failure_leaves_the_topology_as_it_was() {
    let mut site = need!(Site::start());
    site.start_bridge("sw4");
    site.reload_cnc().unwrap();
    let (shown, before) = (preview(&site, &extended("")), site.get(TOPOLOGY).body);
    site.stop_bridge("sw4");
    apply(&site, &shown).is(500);
    assert_eq!(
        (site.get(TOPOLOGY).body, site.config("sw1")),
        (before, Default::default())
    );
    let shown = preview(&site, &extended(""));
    assert!(
        shown["bridge"]
            .as_array()
            .unwrap()
            .iter()
            .any(|it| it["name"] == "sw4" && it["fault"].is_string())
    );

    site.start_bridge("sw4");
    site.reload_cnc().unwrap();
    apply(&site, &preview(&site, &extended(""))).is(200);
    assert_eq!(site.config("sw4").forwarding.len(), 1);
    assert_all_on_the_plan(&site);
    apply(&site, &preview(&site, &plant("robot-cell"))).is(200);
    assert_eq!(site.config("sw4"), Default::default());

    apply(&site, &preview(&site, &extended(""))).is(200);
    site.stop_bridge("sw4");
    let shown = preview(&site, &plant("robot-cell"));
    assert!(
        shown["warning"][0]
            .as_str()
            .unwrap()
            .starts_with("Bridge sw4 cannot be reached")
    );
    apply(&site, &shown).is(200);
    assert!(!site.get(TOPOLOGY).body.contains("sw4"));
}

#[test]
fn a_bridge_keeps_its_address_and_only_an_administrator_takes_that_away() {
    let mut site = need!(crate::console::site());
    let more = extension(&mut site);
    merge(&site, more).is(204);
    let slower = extended(", delay = '4 us'");
    apply(&site, &preview(&site, &slower)).is(200);
    assert_eq!(
        site.get(&format!("{TOPOLOGY}/bridge=sw4/netconf/login"))
            .member(),
        "usual"
    );

    let as_engineer = |operation: &str, input: Value| {
        let url = format!("/restconf/operations/tactus-plan:{operation}");
        site.send_as(
            "planner",
            "POST",
            &url,
            "yang-data+json",
            json!({ "tactus-plan:input": input }),
        )
    };
    let smaller = plant("robot-cell");
    as_engineer(
        "preview-plant",
        json!({ "name": "a", "content": Binary(smaller.clone().into()) }),
    )
    .is(403);
    as_engineer(
        "apply",
        json!({ "token": preview(&site, &smaller)["token"] }),
    )
    .is(412);
}

#[test]
fn streams_follow_a_swap_that_an_edit_a_reload_or_a_restart_brings_and_keep_their_places() {
    let mut site = need!(Site::start());
    apply(&site, &preview(&site, &plant("robot-cell"))).is(200);
    let (configs, own) = (site.configs(), format!("{DOMAIN}/cuc=tactus-plant"));
    let follows = |site: &Site, old: &str, new: &str| {
        eventually("the new address", || {
            let said = site.get(&own).body;
            (!said.contains(old) && said.contains(new) && !said.contains("modified")).then_some(())
        });
        assert_eq!(site.configs(), configs);
    };
    let station = json!({ "station": [{ "name": "robot2", "mac-address": SWAPPED }] });
    merge(&site, station).is(204);
    follows(&site, ROBOT_2, SWAPPED);

    let write = |site: &Site, address| {
        fs::write(
            site.file("plant.toml"),
            plant("robot-cell").replace(COORDINATOR, address),
        )
        .unwrap()
    };
    write(&site, "02-00-00-00-00-33");
    site.reload_cnc().unwrap();
    follows(&site, COORDINATOR, "02-00-00-00-00-33");
    write(&site, "02-00-00-00-00-34");
    site.restart_cnc(|_| {});
    follows(&site, "02-00-00-00-00-33", "02-00-00-00-00-34");
}

#[test]
fn a_cucs_stream_keeps_its_place_whether_the_cuc_or_the_cnc_learns_the_new_address_first() {
    let site = need!(Site::start());
    let [gap, flow] = [1, 2].map(|number| stream(number, ROBOT_1, &[ROBOT_2]));
    ready(site.ask(&gap));
    ready(site.ask(&flow));
    let removal = json!({ "stream-list": [{ "stream-id": gap["stream-id"] }] });
    let action = format!("{}/remove_streams?tactus-dry-run", crate::client::CUC);
    apply(
        &site,
        &site
            .send("POST", &action, message("input", removal))
            .is(200)
            .member(),
    )
    .is(200);
    let configs = site.configs();
    let swap = |name, address| {
        merge(
            &site,
            json!({ "station": [{ "name": name, "mac-address": address }] }),
        )
        .is(204)
    };

    let early = stream(2, ROBOT_1, &[SWAPPED]);
    assert!(
        refusal(&site.ask(&early))
            .1
            .ends_with("is no station of the plant")
    );
    swap("robot2", SWAPPED);
    eventually("the retry", || {
        site.answer(&early).outcome.refusal.is_none().then_some(())
    });
    ready(site.answer(&early));

    swap("robot1", "02-00-00-00-00-11");
    ready(site.answer(&early));
    let address = "/talker/end-station-interfaces/0/mac-address";
    ready(site.ask(&with(early, address, json!("02-00-00-00-00-11"))));
    assert_eq!(site.configs(), configs);
}
