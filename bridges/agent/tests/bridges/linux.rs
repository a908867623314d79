//! In front of a bridge of the guest kernel, with `bridge`, `tc`, tcpdump, lldpd and yanglint as the judges.

mod policing;

use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use bridge_model::{BridgeConfig, ReadBack};
use linux_tsn::frames::{SendOutcome, Sender};
use netconf::namespace::{INTERFACES, LLDP};
use netconf::{Bridge, Target};
use test_support::{Capture, Lldpd, Yanglint, in_guest, need, program, shell};
use uni_model::{ClassSet, GateEntry, GateList, Nanos, TaiInstant, VlanId};

use crate::fixture::{Site, change, deploy, make, stream};
use crate::outside_clients::{edit_running, over_ssh};
use crate::yanglint::text;

const SETTINGS: &str = r#"name = "sw1"
listen = "127.0.0.1:0"
user = "cnc"
host-key = "host"
authorized-keys = "client.pub"
state-file = "state.xml"
port = [{ name = "p1" }, { name = "p2" }, { name = "p3" }, { name = "narrow" }]
linux = { bridge = "br0", lldpd-socket = "/run/sw1.lldpd", policing = true }
"#;
const CABLES: &str = "ip link add br0 up type bridge vlan_filtering 1
ip link add p1 up master br0 numtxqueues 4 type veth peer name in; ip link set in up
ip link add narrow up master br0 type veth
for port in p2 p3; do
  ip netns add $port; ip link add $port up master br0 numtxqueues 8 type veth peer name eth0 netns $port
  ip -n $port link set eth0 address 02:00:00:00:00:0${port#p} up
done
bridge vlan add dev p3 vid 5";
const STREAM: &str = "91-E0-F0-00-00-01";

#[test]
fn a_linux_bridge_carries_what_it_is_told() {
    let (ssh, yanglint) = (need!(program("ssh")), need!(Yanglint::find()));
    let (lldpd, _) = (need!(Lldpd::find()), need!(program("tcpdump")));
    in_guest(|| {
        lldpd.install_in_guest();
        let runtime = tokio::runtime::Runtime::new().unwrap();
        runtime.block_on(async {
            let site = Site::new();
            site.write("bridge.toml", SETTINGS);
            let refusal = site.try_start().await.unwrap_err().to_string();
            assert_eq!(refusal, "bridge sw1: br0: there is no such interface");
            shell(CABLES);
            let (running, target) = site.start().await;
            let mut bridge = Bridge::connect(&target).await.unwrap();
            let (nothing, config) = (BridgeConfig::default(), two_streams());
            assert_eq!(
                deploy(&mut bridge, &nothing, &config).await,
                ReadBack::Running
            );

            frames_go_only_where_an_entry_sends_them_and_by_their_class();
            what_is_undone_is_mended().await;
            a_change_that_cannot_be_made_leaves_all_as_it_was(&mut bridge).await;
            policing::a_babbler_is_held_to_its_meter(&mut bridge, &config).await;
            neighbours_and_limits_are_reported(&site, &target, &ssh, &yanglint).await;

            running.stop().await;
            let (_running, target) = site.start().await;
            deploy(
                &mut Bridge::connect(&target).await.unwrap(),
                &config,
                &nothing,
            )
            .await;
            let left = held();
            assert!(
                !left.contains("100") && !left.contains("taprio") && !left.contains("flower"),
                "{left}"
            );
            assert!(shell("bridge vlan show vid 5").contains("p3"));
        });
    });
}

/// Class 5 never opens. The entries are long enough for an emulated processor.
fn slow(mut config: BridgeConfig, millis: u32) -> BridgeConfig {
    let entry = |mask| GateEntry {
        open: ClassSet::from_mask(mask),
        duration: Nanos::from_millis(millis),
    };
    for port in config.ports.values_mut() {
        port.gates = GateList::new(vec![entry(0x80), entry(0x5f)]).ok();
    }
    config
}

/// Both in VLAN 100, one to each of p2 and p3.
fn two_streams() -> BridgeConfig {
    let mut config = slow(stream(100, &[("p2", 2), ("p3", 2)]), 10);
    let to = |address: &str, port: &str| {
        (
            (address.parse().unwrap(), VlanId::new(100).unwrap()),
            [port.to_owned()].into(),
        )
    };
    config.forwarding = [to(STREAM, "p2"), to("02-00-00-00-00-03", "p3")].into();
    config
}

/// All that the kernel holds, less what changes by itself.
fn held() -> String {
    shell(
        "bridge vlan show; bridge mdb show | grep permanent || true; bridge fdb show | grep static || true
         for port in p1 p2 p3; do
           tc qdisc show dev $port | grep -o 'qdisc taprio\\|gatemask.*' || true
           tc filter show dev $port egress | grep -o 'flower chain 0 handle\\|vlan_.*\\|dst_mac.*' | sort
         done",
    )
}

fn frames_go_only_where_an_entry_sends_them_and_by_their_class() {
    // An empty UDP datagram to 239.0.0.1, which Linux floods whatever its table says of the address.
    const IP_MULTICAST: [u8; 30] = [
        0x08, 0, 0x45, 0, 0, 28, 0, 0, 0, 0, 1, 17, 0x08, 0xcf, 192, 0, 2, 1, 239, 0, 0, 1, 0, 9,
        0, 9, 0, 8, 0, 0,
    ];
    let captures = ["p2", "p3"].map(|port| Capture::start(port, "eth0"));
    for (address, pcp, payload) in [
        (STREAM, 7, &[0x88, 0xb5][..]),
        (STREAM, 6, &IP_MULTICAST),
        (STREAM, 5, &[0x88, 0xb5]),
        ("02-00-00-00-00-03", 4, &[0x88, 0xb5]),
        ("91-E0-F0-00-00-99", 3, &[0x88, 0xb5]),
        ("02-00-00-00-00-99", 2, &[0x88, 0xb5]),
    ] {
        let sender = Sender::open("in", address.parse().unwrap(), 0x8100, 0).unwrap();
        let tagged = [&[pcp << 5, 100], payload, &[0; 46]].concat();
        assert_eq!(sender.send(&tagged, None), Ok(SendOutcome::Queued));
    }
    let priorities = captures.map(|capture| {
        let mut tags: Vec<_> = capture
            .stop()
            .iter()
            .filter_map(|frame| frame.tag)
            .collect();
        tags.sort_unstable();
        tags
    });
    assert_eq!(priorities, [vec![(100, 6), (100, 7)], vec![(100, 4)]]);
}

/// Polls until `read` gives a text that `holds`.
async fn eventually(mut read: impl AsyncFnMut() -> String, holds: impl Fn(&str) -> bool) {
    let started = Instant::now();
    while let text = read().await
        && !holds(&text)
    {
        assert!(started.elapsed() < Duration::from_secs(40), "{text}");
        tokio::time::sleep(Duration::from_millis(300)).await;
    }
}

async fn what_is_undone_is_mended() {
    let before = held();
    assert!(
        before.contains("p2 grp 91:e0:f0:00:00:01 permanent vid 100"),
        "{before}"
    );
    shell(
        "tc qdisc del dev p2 root; tc qdisc del dev p3 clsact; bridge vlan del dev p1 vid 100
         bridge mdb del dev br0 port p2 grp 91:e0:f0:00:00:01 permanent vid 100",
    );
    eventually(async || held(), |now| now == before).await;
}

async fn a_change_that_cannot_be_made_leaves_all_as_it_was(bridge: &mut Bridge) {
    let before = held();
    let mut too_narrow = slow(two_streams(), 20);
    too_narrow
        .ports
        .insert("narrow".into(), too_narrow.ports["p2"].clone());
    let mut to_many = slow(two_streams(), 20);
    (to_many.forwarding.values_mut()).for_each(|ports| ports.extend(["p2".into(), "p3".into()]));
    let mut for_a_nic = two_streams();
    let entries = [(0x80, 1136), (0x7f, 9_998_864)].map(|(mask, ns)| GateEntry {
        open: ClassSet::from_mask(mask),
        duration: Nanos::new(ns),
    });
    for_a_nic.ports.get_mut("p2").unwrap().gates = GateList::new(entries.into()).ok();
    for (config, cause) in [
        (
            for_a_nic,
            "p2: its gates are in software, where a timer can be 20 us late, but a window lasts only 1.136 us",
        ),
        (
            slow(stream(5, &[("p2", 2)]), 10),
            "br0: VLAN 5 is in use, and Tactus did not make it",
        ),
        (
            slow(stream(100, &[("p1", 2)]), 10),
            "p1: too few transmit queues: it has 4, and its list opens class 7",
        ),
        (too_narrow, "narrow: too few transmit queues: it has 1"),
        (
            to_many,
            "br0: Linux forwards 02-00-00-00-00-03, an individual address, to one port only",
        ),
    ] {
        let edit = change(bridge, &two_streams(), &config).await;
        let refusal = make(bridge, &edit, TaiInstant::EPOCH)
            .await
            .unwrap_err()
            .message;
        assert!(refusal.contains(cause), "{refusal}");
        eventually(async || held(), |now| now == before).await;
        assert!(
            change(bridge, &two_streams(), &two_streams())
                .await
                .is_empty()
        );
    }
}

fn start_lldpd(namespace: &[&str], name: &str, options: &str) -> Child {
    let file = format!("/run/{name}.conf");
    std::fs::write(
        &file,
        format!("configure system hostname {name}\nconfigure lldp tx-interval 1\n"),
    )
    .unwrap();
    let mut lldpd = Command::new("env");
    lldpd.args(namespace).args([
        "lldpd",
        "-d",
        "-O",
        &file,
        "-u",
        &format!("/run/{name}.lldpd"),
    ]);
    lldpd
        .args(options.split(' '))
        .stderr(Stdio::null())
        .spawn()
        .unwrap()
}

async fn neighbours_and_limits_are_reported(
    site: &Site,
    target: &Target,
    ssh: &Path,
    yanglint: &Yanglint,
) {
    let ask = async |request: &str| over_ssh(ssh, site, target, &[request]).await.remove(0);
    let neighbours = format!("<get><filter><lldp xmlns='{LLDP}'/></filter></get>");
    assert_eq!(ask(&neighbours).await.children(), []);

    let daemons = [
        start_lldpd(&[], "sw1", "-I p1,p2,p3"),
        start_lldpd(&["ip", "netns", "exec", "p2"], "robot", "-m 192.0.2.7"),
    ];
    eventually(
        async || text(&[ask(&neighbours).await]),
        |it| it.contains("robot"),
    )
    .await;
    let all = ask("<get/>").await;
    yanglint
        .judge("published", "data", &text(all.children()))
        .unwrap();
    let lldp = all.find(LLDP, "lldp").unwrap();
    assert_eq!(
        lldp.child("local-system-data").unwrap().leaf("system-name"),
        Some("sw1")
    );
    let p2 = lldp
        .list("port")
        .find(|it| it.leaf("name") == Some("p2"))
        .unwrap();
    let robot = p2.child("remote-systems-data").unwrap();
    assert_eq!(robot.leaf("chassis-id"), Some("02-00-00-00-00-02"));
    assert_eq!(
        robot.child("management-address").unwrap().leaf("address"),
        Some("C0000207")
    );
    for mut daemon in daemons {
        daemon.kill().and_then(|()| daemon.wait()).unwrap();
    }

    let shown = text(all.children());
    for fact in [
        "<supported-list-max>400<",
        "<numerator>2147483647<",
        "<speed>10000000000<",
    ] {
        assert!(shown.contains(fact), "{fact}");
    }
    assert!(shown.contains("psfp-bridge") && !shown.contains("cbsa") && !shown.contains("frer"));
    assert_eq!(shown.matches("<oper-status>down<").count(), 1);
    let disable = format!(
        "<interfaces xmlns='{INTERFACES}'><interface><name>p1</name><enabled>false</enabled></interface></interfaces>"
    );
    let refusal = text(&[ask(&edit_running(&disable)).await]);
    assert!(
        refusal.contains("on a Linux bridge, ports are set up and down"),
        "{refusal}"
    );
}
