//! OPC UA certificates are renewed and revoked while every daemon runs on.

use opcua_support::Certificate;
use serde_json::Value;
use test_support::{need, output_of};

use super::flow::Flow;
use super::rig::{Rig, STATIONS};
use crate::harness::{assert_fails, eventually, programs};

impl Rig {
    fn trust(&self, words: &str) -> String {
        output_of(&mut self.tactus(&format!("trust {words}")))
    }

    fn thumbprint(&self, file: &str) -> String {
        let certificate = Certificate::read(&self.file(file)).unwrap();
        certificate.thumbprint().to_owned()
    }

    fn await_log(&self, name: &str, words: &str, times: usize) {
        eventually(|| {
            let is_said = self.log(name).matches(words).count() >= times;
            (is_said.then_some(())).ok_or(format!("{name} has not said: {words}"))
        });
    }
}

#[test]
fn a_station_and_its_cuc_get_new_certificates_and_no_stream_moves() {
    let mut rig = need!(Rig::with_cnc());
    let [running, later] = [3, 6].map(Flow::numbered);
    rig.declare(running, true);
    rig.start(&[&STATIONS[..], &["cuc"]].concat());
    eventually(|| rig.judge_stations(&rig.cnc("cnc"), &[running]));
    let before = rig.network("cnc");
    assert_fails(&mut rig.tactus("trust switch a.toml"), 2, "trust renew");

    let former = rig.thumbprint("stations/a/pki/own/cert.der");
    let said = rig.trust("renew a.toml");
    let next = "stations/a/pki/own/next-cert.der";
    let thumbprint = rig.thumbprint(next);
    assert!(said.contains(next) && said.contains(&thumbprint), "{said}");
    rig.trust(&format!("accept cuc.toml {next}"));
    rig.trust("switch a.toml");
    rig.await_log("a", &thumbprint, 1);
    rig.trust(&format!("revoke cuc.toml {former}"));

    let former = rig.thumbprint("cuc/pki/own/cert.der");
    rig.trust("renew cuc.toml");
    for (from, to) in [("cert", "former.der"), ("next-cert", "next.der")] {
        std::fs::copy(rig.file(&format!("cuc/pki/own/{from}.der")), rig.file(to)).unwrap();
    }
    let name_as_cuc = |old, new, reloads| {
        for station in STATIONS {
            rig.edit(station, old, new);
            rig.signal(station, "HUP");
            rig.await_log(station, "reloaded", reloads);
        }
    };
    name_as_cuc("'cuc/pki/own/cert.der'", "['former.der', 'next.der']", 1);
    rig.trust("accept engineer/pki cuc/pki/own/next-server.der");
    rig.trust("switch cuc.toml");
    rig.await_log("cuc", &rig.thumbprint("cuc/pki/own/server.der"), 1);
    name_as_cuc("['former.der', 'next.der']", "'next.der'", 2);
    // The talker of the next stream still trusts the former, so the CUC must change over by itself.
    rig.trust(&format!("revoke b.toml {former}"));
    assert_eq!(rig.network("cnc"), before);

    assert!(rig.cuc_client().ask(later));
    eventually(|| rig.judge_stations(&rig.cnc("cnc"), &[running, later]));
    let listed: Value = serde_json::from_str(&rig.trust("list cuc.toml --json")).unwrap();
    assert_eq!(listed["own"], rig.thumbprint("next.der"));
    STATIONS.iter().for_each(|it| rig.stop(it));
    rig.stop("cuc");
}

#[test]
fn asyncua_meets_the_new_certificate_and_loses_its_session_with_its_trust() {
    let mut rig = need!(Rig::with_cnc());
    rig.declare(Flow::numbered(3), true);
    rig.start(&[&STATIONS[..], &["cuc"]].concat());
    eventually(|| rig.judge(&rig.cnc("cnc"), &[Flow::numbered(3)]));
    let ports = ["cuc", "a"].map(|it| rig.port(it).to_string());
    let tactus = programs().join("tactus").display().to_string();
    need!(rig.run_peer("opcua_trust.py", &[&ports[..], &[tactus]].concat()));
}
