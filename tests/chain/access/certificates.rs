//! Renewing and revoking while the daemons run.

use std::fs;
use std::process::Command;

use test_support::{need, output_of, program, shell};

use super::{Site, replace};
use crate::harness::Process;
use crate::operator::says;

impl Site {
    /// With the certificate and key of that name, in the site's folder.
    fn curl(&self, identity: &str, path: &str) -> Command {
        let mut curl = Command::new("curl");
        curl.current_dir(self.at());
        curl.args(
            "-q --silent --show-error --fail --no-buffer --noproxy * --cacert pki/ca.pem"
                .split(' '),
        );
        curl.args([
            "--cert",
            &format!("{identity}.pem"),
            "--key",
            &format!("{identity}.key"),
        ]);
        curl.arg(format!("https://127.0.0.1:{}{path}", self.ports[0]));
        curl
    }

    /// Nothing, if it is let in.
    fn complaint(&self, identity: &str) -> String {
        String::from_utf8(self.curl(identity, "/restconf").output().unwrap().stderr).unwrap()
    }

    fn follower(&self, identity: &str) -> Process {
        let mut curl = Process::spawn(&mut self.curl(identity, "/restconf/streams/NETCONF/json"));
        curl.wait_for(":\n\n");
        curl
    }

    fn shell(&self, script: &str) -> String {
        shell(&format!("cd {} && {script}", self.at().display()))
    }
}

#[test]
fn a_revoked_certificate_loses_its_event_stream_and_a_renewed_one_goes_on() {
    need!(program("openssl"));
    let site = need!(Site::start());
    site.shell("cp pki/c0.pem old.pem; cp pki/c0.key old.key; cp pki/c1.pem pki/c1.key .");
    says(site.at(), "pki renew pki c0", 0, &["--earlier"]);
    let [mut old, mut lost, mut renewed] = ["old", "c1", "pki/c0"].map(|it| site.follower(it));
    let serial = site.shell("openssl x509 -in old.pem -noout -serial | cut -d= -f2");
    says(
        site.at(),
        "pki revoke pki c0 --earlier",
        0,
        &[serial.trim()],
    );
    says(site.at(), "pki revoke pki c1", 0, &["Revoked c1"]);
    says(
        site.at(),
        "pki revoke pki nobody",
        2,
        &["no certificate nobody"],
    );
    let verdicts = site.shell(
        "openssl verify -crl_check -CAfile pki/ca.pem -CRLfile pki/crl.pem old.pem c1.pem pki/c0.pem 2>&1 || true",
    );
    assert_eq!(
        verdicts.matches("certificate revoked").count(),
        2,
        "{verdicts}"
    );
    assert!(verdicts.contains("pki/c0.pem: OK"), "{verdicts}");
    assert_eq!(site.complaint("c1"), "");

    site.reload();
    old.wait();
    lost.wait();
    for identity in ["old", "c1"] {
        let complaint = site.complaint(identity);
        assert!(complaint.contains("certificate revoked"), "{complaint}");
    }
    let entry = r#"{"ieee802-dot1q-cnc-config:cuc": [{"cuc-id": "c0"}]}"#;
    let domain = "/restconf/data/ieee802-dot1q-cnc-config:cnc-config/domain=plant";
    output_of(site.curl("pki/c0", domain).args(["--json", entry]));
    let stream = format!("@{}", crate::harness::example("uni-stream.json").display());
    let own = format!("{domain}/cuc=c0");
    output_of(site.curl("pki/c0", &own).args(["--json", &stream]));
    output_of(site.curl("pki/c0", &own).args(["-X", "DELETE"]));
    renewed.wait_for("remove_streams_completed");

    // A new role must not wait for the next connection either.
    replace(&site.file("cnc.toml"), "[\"vera\"]", "[\"vera\", \"c0\"]");
    site.reload();
    renewed.wait();
    says(site.at(), "pki renew pki c1", 0, &["Renewed"]);
    assert_eq!(site.complaint("pki/c1"), "");
}

#[test]
fn neither_an_open_connection_nor_a_resumed_session_outlasts_its_certificate() {
    let site = need!(Site::start());
    let built = crate::harness::tactus();
    let revoking = format!(
        "{} pki revoke pki c0 && kill -HUP {}",
        built.get_program().display(),
        site.cnc.id()
    );
    need!(site.judge("revoked.py", &revoking));
}

#[test]
fn the_servers_certificate_and_the_authorities_change_on_a_reload() {
    need!(program("openssl"));
    let site = need!(Site::start());
    let shown = |port: &String| {
        site.shell(&format!(
            "openssl s_client -connect 127.0.0.1:{port} </dev/null 2>/dev/null | openssl x509"
        ))
    };
    let own = || fs::read_to_string(site.file("pki/cnc.pem")).unwrap();
    let first = own();
    says(site.at(), "pki renew pki cnc", 0, &[]);
    assert_eq!(shown(&site.ports[0]), first);
    site.reload();
    assert_ne!(own(), first);
    assert_eq!(site.ports.each_ref().map(shown), [own(), own()]);

    // A client takes the list from its `ca` file.
    let status = "status --cnc pki/alice.json";
    says(site.at(), "pki revoke pki cnc", 0, &["Append crl.pem"]);
    site.shell("cat pki/crl.pem >> pki/ca.pem");
    says(site.at(), status, 2, &["Revoked"]);
    assert!(site.reload().contains("not reloaded"));
    says(site.at(), "pki renew pki cnc", 0, &[]);
    site.reload();
    says(site.at(), status, 0, &[]);

    // The next authority has the same name, and another key.
    says(site.at(), "pki init next --host 127.0.0.1", 0, &[]);
    says(site.at(), "pki add next --cuc c0", 0, &[]);
    let (settings, mut former) = (site.file("cnc.toml"), site.follower("pki/c0"));
    assert_ne!(site.complaint("next/c0"), "");
    replace(&settings, "pki/ca.pem", "next/ca.pem");
    assert!(
        site.reload()
            .contains("crl.pem: it has no list of the authority")
    );
    assert_eq!(site.complaint("pki/c0"), "");
    replace(&settings, "pki/crl.pem", "next/crl.pem");
    site.reload();
    former.wait();
    assert_eq!(site.complaint("next/c0"), "");
    assert_ne!(site.complaint("pki/c0"), "");
}
