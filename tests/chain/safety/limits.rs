//! The limits of OPC UA, NETCONF, monitors, replies and files, each just inside and just outside, and OPC UA's roles.

use std::io::{Read, Write};
use std::net::TcpListener;

use test_support::need;

use super::flow::Flow;
use super::rig::Rig;
use crate::harness::{eventually, programs};

#[test]
fn opc_ua_takes_what_is_within_its_limits_and_each_role_calls_just_its_methods() {
    let mut rig = need!(Rig::with_cnc());
    let [talker, _] = Flow::numbered(3).declarations();
    let publishing = "publish.fields = ['speed: Double']";
    rig.write("a.toml", &(rig.read("a.toml") + &talker + publishing));
    rig.start(&["a", "cuc"]);
    need!(rig.run_peer(
        "opcua_limits.py",
        &["cuc", "a"].map(|it| rig.port(it).to_string())
    ));
    rig.stop("cuc");
}

#[test]
fn netconf_takes_what_is_within_its_limits_as_a_server_and_as_a_client() {
    let mut rig = need!(Rig::new());
    rig.start(&["sw1"]);
    let tactus = programs().join("tactus").display().to_string();
    need!(rig.run_peer("netconf_limits.py", &[rig.port("sw1").to_string(), tactus]));
    rig.stop("sw1");
}

#[test]
fn files_are_read_up_to_their_limits_and_no_further() {
    let tactus = programs().join("tactus").display().to_string();
    need!(need!(Rig::new()).run_peer("file_limits.py", &[tactus]));
}

#[test]
fn a_monitor_and_a_client_of_a_cnc_keep_to_their_limits() {
    let mut rig = need!(Rig::new());
    rig.start(&["cuc"]);
    let port = rig.port_after("cuc", "serving health").to_string();
    let tactus = programs().join("tactus").display().to_string();
    need!(rig.run_peer("plain_limits.py", &[port, tactus]));
    rig.stop("cuc");
}

#[test]
fn the_cuc_reads_a_station_s_message_up_to_its_limit_and_no_further() {
    let mut rig = need!(Rig::new());
    for (station, size) in [("a", 8_u32 << 20), ("b", (8 << 20) + 1)] {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        rig.cables[station].plug(listener.local_addr().unwrap().port());
        std::thread::spawn(move || {
            let mut link = listener.accept().unwrap().0;
            link.read_exact(&mut [0; 8]).unwrap();
            let body = vec![0; size as usize - 8];
            let _cut_off = link.write_all(&[b"ACKF", &size.to_le_bytes()[..], &body].concat());
            let _ended = link.read_to_end(&mut Vec::new());
        });
    }
    rig.start(&["cuc"]);
    for (station, is_too_long) in [("a", false), ("b", true)] {
        let url = format!("opc.tcp://127.0.0.1:{}", rig.cables[station].port);
        let said = eventually(|| {
            let log = rig.log("cuc");
            let first = log.lines().find(|it| it.contains(&url));
            first.map(str::to_owned).ok_or(log.clone())
        });
        assert_eq!(said.contains("may have 8 MiB"), is_too_long, "{said}");
    }
    rig.stop("cuc");
}
