//! Limits, certificates, secrets and the audit log of real daemons, judged through OpenSSL and asyncua.

mod certificates;
mod limits;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use tempfile::{TempDir, tempdir};
use test_support::{Missing, output_of, program, python, repository, shell};

use crate::harness::{Process, eventually, tactus};
use crate::operator::says;

const PLANT: &str = r#"
station = [{ name = "a", mac = "02-00-00-00-00-01" }, { name = "b", mac = "02-00-00-00-00-03" }]
link = [{ ends = ["a:eth0", "b:eth0"] }]
"#;

const SETTINGS: &str = r#"listen = "127.0.0.1:0"
plant = "plant.toml"
store = "cnc.sqlite"
domain = "plant"
tls = { certificate = "pki/cnc.pem", key = "pki/cnc.key", client-ca = "pki/ca.pem", client-crl = "pki/crl.pem" }
clients.administrators = ["alice"]
clients.viewers = ["vera"]
console.listen = "127.0.0.1:0"
console.users.alice.password-file = "pki/alice.hash"
console.users.vera.password-file = "pki/vera.password"
"#;

/// A CNC in a process of its own, with 2 GiB of memory and ten minutes of processor time. Its authority
/// knows the administrator `alice`, the viewer `vera`, and the CUCs `c0` to `c5`.
struct Site {
    cnc: Process,
    /// RESTCONF's, and the console's.
    ports: [String; 2],
    folder: TempDir,
}

impl Site {
    fn start() -> Result<Self, Missing> {
        let (mut capped, folder) = (Command::new(program("prlimit")?), tempdir().unwrap());
        let at = folder.path();
        says(at, "pki init pki --host 127.0.0.1", 0, &[]);
        let holders = "--administrator alice --viewer vera --cuc c0,c1,c2,c3,c4,c5";
        says(at, &format!("pki add pki {holders}"), 0, &[]);
        fs::write(at.join("plant.toml"), PLANT).unwrap();
        fs::write(at.join("cnc.toml"), SETTINGS).unwrap();
        capped.args(["--data=2147483648", "--cpu=600", "--nofile=4096"]);
        capped.arg(tactus().get_program()).args(["cnc", "cnc.toml"]);
        let mut cnc = Process::spawn(capped.current_dir(at));
        cnc.wait_for("serving RESTCONF");
        let log = cnc.stderr();
        let ports = ["serving RESTCONF", "serving the console"].map(|words| {
            let line = log.lines().find(|it| it.contains(words)).unwrap();
            let after = line.split_once("127.0.0.1:").unwrap().1;
            after
                .chars()
                .take_while(char::is_ascii_digit)
                .collect::<String>()
        });
        for name in ["alice", "vera"] {
            let file = at.join(format!("pki/{name}.json"));
            replace(&file, ":8443/", &format!(":{}/", ports[0]));
        }
        Ok(Self { cnc, ports, folder })
    }

    fn at(&self) -> &Path {
        self.folder.path()
    }

    fn file(&self, name: &str) -> PathBuf {
        self.at().join(name)
    }

    /// Runs a script of `peers/`, which fails if the CNC does not do as it should.
    fn judge(&self, script: &str, case: &str) -> Result<String, Missing> {
        let mut python = Command::new(python()?);
        python.current_dir(self.at()).arg("-B");
        python.arg(repository().join("tests/chain/peers").join(script));
        Ok(output_of(python.args(&self.ports).arg(case)))
    }

    fn reload(&self) -> String {
        reload(&self.cnc)
    }
}

/// Sends SIGHUP, and gives the line with which the daemon answers.
fn reload(daemon: &Process) -> String {
    let known = daemon.stderr().len();
    shell(&format!("kill -HUP {}", daemon.id()));
    eventually(|| {
        let said = daemon.stderr().split_off(known);
        let answer = said.lines().find(|it| it.contains("reloaded"));
        answer.map(str::to_owned).ok_or(said)
    })
}

#[track_caller]
fn replace(file: &Path, old: &str, new: &str) {
    let text = fs::read_to_string(file).unwrap();
    assert!(text.contains(old), "{old}: {text}");
    fs::write(file, text.replace(old, new)).unwrap();
}
