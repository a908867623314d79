//! A network that changes while the CNC runs, and bridges with limits of their own.

use std::fs;

use serde_json::{Value, json};
use test_support::need;

use crate::client::{DEVICES, HISTORY, PLAN, Reply, TOPOLOGY};
use crate::faults::assert_all_on_the_plan;
use crate::requests::*;
use crate::site::{Site, eventually, plant};

const NEWCOMER: &str = "02-00-00-00-00-77";

fn merge(site: &Site, content: Value) -> Reply {
    site.send(
        "PATCH",
        TOPOLOGY,
        json!({ "tactus-topology:topology": content }),
    )
}

/// Starts `sw4`, which the CNC's own files know nothing of, and describes it with a station.
fn extension(site: &mut Site) -> Value {
    site.start_bridge("sw4");
    let (port, key) = (
        site.settings.bridges["sw4"].port,
        fs::read_to_string(site.file("host.pub")).unwrap(),
    );
    json!({
        "bridge": [{ "name": "sw4", "netconf": { "host": "127.0.0.1", "port": port, "login": "usual", "host-key": key } }],
        "station": [{ "name": "camera", "mac-address": NEWCOMER }],
        "link": [{ "end-a": "sw3:p4", "end-b": "sw4:p1" }, { "end-a": "sw4:p2", "end-b": "camera:eth0" }],
    })
}

#[test]
fn a_bridge_and_its_links_are_added_with_no_restart_and_outlast_one() {
    let mut site = need!(Site::start());
    let (old, new) = (
        stream(1, ROBOT_1, &[ROBOT_2]),
        stream(2, ROBOT_1, &[NEWCOMER]),
    );
    let running = ready(site.ask(&old));
    assert_eq!(refusal(&site.ask(&new)).0, 25);
    let more = extension(&mut site);
    merge(&site, more).is(204);
    assert_eq!(site.answer(&old), running);
    ready(site.ask(&new));
    assert_all_on_the_plan(&site);

    let in_use = site
        .delete(&format!("{TOPOLOGY}/link=sw3%3Ap4,sw4%3Ap1"))
        .is(409);
    assert!(
        in_use
            .error("message")
            .starts_with("running streams are in the way")
    );
    let spare = plant("robot-cell").replace("station = [", "station = [{ name = 'spare' },");
    fs::write(site.file("plant.toml"), spare).unwrap();
    let access = site.settings.bridges.remove("sw4").unwrap();
    site.reload_cnc().unwrap();
    let both = site.get(TOPOLOGY).body;
    assert!(both.contains("spare") && both.contains("camera"));
    site.restart_cnc(|_| {});
    assert_eq!(site.get(TOPOLOGY).body, both);
    site.settings.bridges.insert("sw4".into(), access);
    assert_all_on_the_plan(&site);
}

#[test]
fn a_wrong_topology_is_refused_with_its_place() {
    let mut site = need!(Site::start());
    let (good, before) = (extension(&mut site), site.get(TOPOLOGY).body);
    let link = "link[end-a='sw3:p1'][end-b='sw4:p1']";
    for (pointer, value, place, cause) in [
        (
            "/bridge/0/netconf/host",
            "192.0.2.1",
            "bridge[name='sw4']",
            "outside the networks of login usual",
        ),
        (
            "/bridge/0/netconf/login",
            "root",
            "bridge[name='sw4']",
            "no [logins.root]",
        ),
        (
            "/bridge/0/netconf/host-key",
            "ssh-rsa",
            "bridge[name='sw4']",
            "not a public key",
        ),
        (
            "/bridge/0/device/tick",
            "0 ns",
            "bridge[name='sw4']",
            "1 ns or more",
        ),
        (
            "/bridge/0/device/tick",
            "8",
            "bridge[name='sw4']/device/tick",
            "unit",
        ),
        (
            "/station/0/mac-address",
            ROBOT_1,
            "station[name='camera']",
            "robot1 has the address",
        ),
        ("/link/0/end-a", "sw3:p1", link, "already linked"),
    ] {
        let reply = merge(&site, with(good.clone(), pointer, json!(value))).is(400);
        assert_eq!(
            reply.error("path"),
            format!("/tactus-topology:topology/{place}")
        );
        assert!(reply.error("message").contains(cause), "{}", reply.body);
    }
    site.settings.bridges.remove("sw4");
    fs::write(site.file("plant.toml"), "bridge = [").unwrap();
    assert!(site.reload_cnc().unwrap_err().contains("plant.toml:1"));
    assert_eq!(site.get(TOPOLOGY).body, before);
}

#[test]
fn plans_keep_within_what_the_bridges_report() {
    let bridges = [
        ("sw1", ""),
        ("sw2", "tick = '320 ns'\ndelay = '9 us'\ngate-list-max = 3"),
        ("sw3", ""),
    ];
    let (plain, limited) = (
        need!(Site::start()),
        need!(Site::of(&plant("robot-cell"), bridges)),
    );
    let flow = with(
        stream(1, ROBOT_1, &[ROBOT_2]),
        &format!("{TRAFFIC}/interval/denominator"),
        json!(1250),
    );
    let [quick, slow] = [&plain, &limited].map(|it| {
        ready(it.ask(&flow))
            .outcome
            .reservation
            .unwrap()
            .transit
            .unwrap()
    });
    assert!(slow >= quick + 6_000, "{quick}, {slow}");
    let port = limited
        .get(&format!("{DEVICES}/bridge=sw2/port=p3"))
        .member()[0]
        .take();
    assert_eq!(
        (&port["tick"], &port["gate-list-max"]),
        (&json!("320 ns"), &json!(3))
    );

    let odd = with(
        stream(2, ROBOT_1, &[ROBOT_2]),
        &format!("{TRAFFIC}/interval/denominator"),
        json!(4000),
    );
    let [free, bound] = [&plain, &limited].map(|it| {
        ready(it.ask(&odd));
        let schedule = it.get(&format!("{PLAN}/schedule=sw2%3Ap3")).member();
        let entries = schedule[0]["gate-entry"].as_array().unwrap().iter();
        Vec::from_iter(entries.map(|it| it["duration"].as_u64().unwrap()))
    });
    assert!(free.len() > 3 && bound.len() <= 3, "{free:?}, {bound:?}");
    assert!(bound.iter().all(|it| it % 320 == 0), "{bound:?}");
    assert_all_on_the_plan(&limited);
}

#[test]
fn a_bridge_that_comes_back_with_other_limits_has_its_streams_placed_anew() {
    let mut site = need!(Site::start());
    let tight = with(
        stream(2, COORDINATOR, &[ROBOT_2]),
        "/tactus-uni:request/max-transit",
        json!(40_000),
    );
    let (far, near) = (
        stream(1, ROBOT_1, &[ROBOT_2]),
        stream(3, SENSORS_1, &[ROBOT_1]),
    );
    let [_, _, untouched] = [&far, &tight, &near].map(|it| ready(site.ask(it)));
    site.stop_bridge("sw3");
    site.quirks.insert("sw3", "delay = '20 us'".into());
    site.start_bridge("sw3");
    eventually("a new plan", || {
        (site.get(&format!("{PLAN}/number")).member() == 4).then_some(())
    });
    assert_eq!(
        site.get(&format!("{HISTORY}/plan=4/cause")).member(),
        "limits"
    );
    assert!(
        ready(site.answer(&far))
            .outcome
            .reservation
            .unwrap()
            .transit
            > Some(20_000)
    );
    assert_eq!(
        (refusal(&site.answer(&tight)).0, site.answer(&near)),
        (21, untouched)
    );
    site.restart_cnc(|_| {});
    assert_all_on_the_plan(&site);
}

#[test]
fn ids_addresses_and_vlans_come_from_their_pools() {
    let mut site = need!(Site::start());
    site.restart_cnc(|it| {
        it.stream_ids =
            ["0A-00-00-00-00-00:FF-FF", "0A-00-00-00-00-01:00-00"].map(|it| it.parse().unwrap())
    });
    let address = "91-E0-F0-00-FE-00";
    let pools = json!({ "first-vlan": 70, "last-vlan": 71, "first-mac-address": address, "last-mac-address": address });
    merge(&site, json!({ "pools": pools })).is(204);
    let free_id = || {
        site.rpc(
            "request_free_stream_id",
            json!({ "domain-id": "cell", "cuc-id": "line" }),
        )
    };
    for (id, vlan) in [
        ("0A-00-00-00-00-00:FF-FF", 70),
        ("0A-00-00-00-00-01:00-00", 71),
    ] {
        assert_eq!(free_id().member()["result"], id);
        let answer = ready(site.ask(&with(
            asking(stream(1, ROBOT_1, &[ROBOT_2]), "name", json!(id)),
            "/stream-id",
            json!(id),
        )));
        let given = talker_config(&answer);
        assert_eq!(given.vlan_tag().unwrap().vlan_id, Some(vlan));
        assert_eq!(
            given.mac_addresses().unwrap().destination_mac_address,
            address.parse().ok()
        );
    }
    free_id().is(409);
    assert_eq!(refusal(&site.ask(&stream(1, ROBOT_1, &[ROBOT_2]))).0, 9);
}

#[test]
fn a_frame_over_the_mtu_is_refused_unless_the_plant_has_jumbo_frames() {
    let site = need!(Site::start());
    let flow = with(
        stream(1, ROBOT_1, &[ROBOT_2]),
        &format!("{TRAFFIC}/max-frame-size"),
        json!(1501),
    );
    let flow = with(flow, "/tactus-uni:request/max-transit", json!(900_000));
    assert_eq!(
        refusal(&site.ask(&flow)),
        (
            14,
            "its frames of 1501 octets are over the MTU of robot1, 1500"
        )
    );
    let jumbo = |name| json!({ "name": name, "device": { "best-effort-max-frame": 2000 } });
    merge(
        &site,
        json!({ "station": [jumbo("robot1"), jumbo("robot2")] }),
    )
    .is(204);
    ready(site.ask(&flow));
}
