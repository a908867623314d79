//! A ring of three bridges with a station on each, a CUC, and one or two CNCs. Each daemon is a process
//! with 2 GiB of memory and an hour of processor time, behind a cable.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use tempfile::{TempDir, tempdir};
use test_support::{Missing, Postgres, output_of, program, shell};

use super::cable::Cable;
use crate::harness::{Demo, Process, eventually, programs, tactus};

pub const BRIDGES: [&str; 3] = ["sw1", "sw2", "sw3"];
pub const STATIONS: [&str; 3] = ["a", "b", "c"];
pub const CNCS: [&str; 2] = ["cnc", "twin"];
/// Of each OPC UA user, and of the console's.
pub const PASSWORD: &str = "swordfish-0815";
pub const PLANT: &str = r#"bridge = [{ name = "sw1" }, { name = "sw2" }, { name = "sw3" }]
station = [
  { name = "a", mac = "02-00-00-00-00-01" }, { name = "b", mac = "02-00-00-00-00-02" }, { name = "c", mac = "02-00-00-00-00-03" },
]
link = [
  { ends = ["a:eth0", "sw1:p1"] }, { ends = ["b:eth0", "sw2:p1"] }, { ends = ["c:eth0", "sw3:p1"] },
  { ends = ["sw1:p2", "sw2:p3"] }, { ends = ["sw2:p2", "sw3:p3"] }, { ends = ["sw3:p2", "sw1:p3"] },
]
"#;

/// Fills `keys` with the keys and certificates of a demo.
fn make_keys(keys: &Path) {
    let folder = tempdir().unwrap();
    let (plant, state) = (
        folder.path().join("plant.toml"),
        folder.path().join("state"),
    );
    fs::write(&plant, PLANT).unwrap();
    Demo::start(Some(&plant), &state).process.stop("TERM");
    // A rig's stations may get the ports that others had in the demo.
    let trust = opcua_support::Pki::open(&state.join("cuc/pki")).unwrap();
    trust.enable_roles(&[], |_| false).unwrap();
    output_of(Command::new("cp").arg("-a").arg(state.join(".")).arg(keys));
    for learnt in [
        "settings.toml",
        "store.sqlite*",
        "running.xml",
        "stat*.json*",
    ] {
        output_of(
            Command::new("find")
                .arg(keys)
                .args(["-name", learnt, "-delete"]),
        );
    }
}

pub struct Rig {
    running: BTreeMap<&'static str, Process>,
    pub cables: BTreeMap<&'static str, Cable>,
    /// What each daemon is started under.
    pub wrapper: Vec<String>,
    folder: TempDir,
}

pub fn mac(station: &str) -> String {
    let place = STATIONS.iter().position(|it| *it == station).unwrap();
    format!("02-00-00-00-00-0{}", place + 1)
}

impl Rig {
    /// With all settings written, as `NAME.toml`, and nothing started.
    pub fn new() -> Result<Self, Missing> {
        program("curl")?;
        let capped = program("prlimit")?.display().to_string();
        let names = [&BRIDGES[..], &STATIONS, &CNCS, &["cuc"]].concat();
        let rig = Self {
            running: BTreeMap::new(),
            cables: names.into_iter().map(|it| (it, Cable::new())).collect(),
            wrapper: vec![capped, "--data=2147483648".into(), "--cpu=3600".into()],
            folder: tempdir().unwrap(),
        };
        let cache = Path::new(env!("CARGO_TARGET_TMPDIR")).join("ring-keys");
        test_support::copy_shared_keys(&cache, rig.at(), make_keys).unwrap();
        rig.write("password", PASSWORD);
        rig.write_settings();
        Ok(rig)
    }

    /// The bridges and one CNC run, and that has the CUC `rest`.
    pub fn with_cnc() -> Result<Self, Missing> {
        let mut rig = Self::new()?;
        rig.start(&BRIDGES);
        rig.start(&["cnc"]);
        rig.cnc("cnc").add_cuc("rest");
        Ok(rig)
    }

    /// Makes a new database the store of both CNCs.
    pub fn use_postgres(&self) -> Result<Postgres, Missing> {
        let database = Postgres::start(&self.file("cnc/cert.pem"), &self.file("cnc/key.pem"))?;
        self.write("database-password", Postgres::PASSWORD);
        let store = format!(
            "store = '{}'\npostgres.ca = 'engineer/ca.pem'\npostgres.password-file = 'database-password'",
            database.url()
        );
        CNCS.iter()
            .for_each(|it| self.edit(it, "store = 'cnc/store.sqlite'", &store));
        Ok(database)
    }

    fn write_settings(&self) {
        let port = |name| self.cables[name].port;
        let users = ["viewer", "engineer", "administrator"]
            .map(|it| format!("{{ name = '{it}', role = '{it}', password = '{PASSWORD}' }}"));
        let opcua = |home: &str| {
            format!(
                "opcua = {{ listen = '127.0.0.1:0', pki = '{home}/pki', user = [{}] }}\n",
                users.join(", ")
            )
        };
        let mut cnc = include_str!("cnc.toml").to_owned();
        for name in BRIDGES {
            let settings = format!(
                "name = '{name}'\nlisten = '127.0.0.1:0'\nuser = 'tactus'\nhost-key = 'bridges/{name}/host-key'\n\
                 authorized-keys = 'cnc/netconf-key.pub'\nstate-file = 'bridges/{name}/running.xml'\n\
                 port = [{{ name = 'p1' }}, {{ name = 'p2' }}, {{ name = 'p3' }}]\n"
            );
            self.write(&format!("{name}.toml"), &settings);
            cnc += &format!(
                "bridges.{name} = {{ host = '127.0.0.1', port = {}, user = 'tactus', key = 'cnc/netconf-key', host-key = 'bridges/{name}/host-key.pub' }}\n",
                port(name)
            );
        }
        CNCS.iter()
            .for_each(|it| self.write(&format!("{it}.toml"), &cnc));
        let urls = CNCS.map(|it| format!("https://127.0.0.1:{}/restconf", port(it)));
        let mut cuc = format!(
            "{}cnc.url = {urls:?}\n{}",
            include_str!("cuc.toml"),
            opcua("cuc")
        );
        for name in STATIONS {
            let settings = format!(
                "name = '{name}'\nstate = 'stations/{name}/state.json'\nstatus = 'stations/{name}/status.json'\n\
                 cuc-certificate = 'cuc/pki/own/cert.der'\nbackend = 'memory'\nannounce.mdns = false\n{}\
                 interface = [{{ name = 'eth0', mac = '{}' }}]\n",
                opcua(&format!("stations/{name}")),
                mac(name)
            );
            self.write(&format!("{name}.toml"), &settings);
            cuc += &format!("[[station]]\nurl = 'opc.tcp://127.0.0.1:{}'\n", port(name));
        }
        self.write("cuc.toml", &cuc);
        let files =
            r#""ca": "engineer/ca.pem", "cert": "engineer/cert.pem", "key": "engineer/key.pem""#;
        self.write(
            "access.json",
            &format!(r#"{{ "restconf": {urls:?}, "domain": "ring", {files} }}"#),
        );
    }

    pub fn at(&self) -> &Path {
        self.folder.path()
    }

    pub fn file(&self, name: &str) -> PathBuf {
        self.at().join(name)
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.file(name)).unwrap()
    }

    pub fn write(&self, name: &str, text: &str) {
        settings::write_private(&self.file(name), text).unwrap();
    }

    /// Replaces a text that a daemon's settings must hold.
    #[track_caller]
    pub fn edit(&self, daemon: &str, old: &str, new: &str) {
        let (name, text) = (
            format!("{daemon}.toml"),
            self.read(&format!("{daemon}.toml")),
        );
        assert!(text.contains(old), "{name} lacks {old}");
        self.write(&name, &text.replace(old, new));
    }

    /// `tactus` with these words, in the rig's folder.
    pub fn tactus(&self, words: &str) -> Command {
        let mut command = tactus();
        command
            .current_dir(self.at())
            .env("TACTUS_CNC", "access.json");
        command.args(words.split(' '));
        command
    }

    pub fn command_of(&self, name: &str) -> Command {
        let (program, words): (_, &[_]) = match name {
            "cuc" => ("tactus", &["cuc"]),
            _ if CNCS.contains(&name) => ("tactus", &["cnc"]),
            _ if BRIDGES.contains(&name) => ("tactus", &["bridge"]),
            _ => ("tactus-agent", &[]),
        };
        let mut command = Command::new(&self.wrapper[0]);
        command
            .current_dir(self.at())
            .args(&self.wrapper[1..])
            .env_remove("RUST_LOG");
        command
            .arg(programs().join(program))
            .args(words)
            .arg(format!("{name}.toml"));
        command
    }

    /// Starts those that do not run, side by side, and plugs the cables of all in.
    pub fn start(&mut self, names: &[&'static str]) {
        names.iter().for_each(|it| self.spawn(it));
        for name in names {
            self.start_unplugged(name);
            self.cables[name].plug(self.port(name));
        }
    }

    pub fn start_unplugged(&mut self, name: &'static str) {
        self.spawn(name);
        self.running.get_mut(name).unwrap().wait_for(greeting(name));
    }

    fn spawn(&mut self, name: &'static str) {
        if !self.running.contains_key(name) {
            self.running
                .insert(name, Process::spawn(&mut self.command_of(name)));
        }
    }

    /// Where it listens itself, behind its cable.
    pub fn port(&self, name: &str) -> u16 {
        self.port_after(name, greeting(name))
    }

    /// The port in the first line of its log with these words and 127.0.0.1. The OPC UA library has such words too.
    pub fn port_after(&self, name: &str, words: &str) -> u16 {
        let port_in = |line: &str| {
            let rest = line.split_once("127.0.0.1:")?.1;
            rest.split_once(|it: char| !it.is_ascii_digit())?
                .0
                .parse()
                .ok()
        };
        eventually(|| {
            let log = self.log(name);
            let mut lines = log.split_inclusive('\n').filter(|it| it.contains(words));
            (lines.find_map(port_in)).ok_or(format!("{name} has not said: {words}"))
        })
    }

    pub fn log(&self, name: &str) -> String {
        self.running[name].stderr()
    }

    /// The ends of all logs, for a test that fails.
    pub fn logs(&self) -> String {
        let end = |name: &&str| {
            let log = self.log(name);
            format!(
                "--- {name}\n{}",
                &log[log.ceil_char_boundary(log.len().saturating_sub(4000))..]
            )
        };
        self.running.keys().map(end).collect()
    }

    pub fn id(&self, name: &str) -> u32 {
        self.running[name].id()
    }

    pub fn signal(&self, name: &str, signal: &str) {
        shell(&format!("kill -{signal} {}", self.id(name)));
    }

    pub fn kill(&mut self, name: &str) {
        self.cables[name].cut();
        self.running.remove(name);
    }

    /// Expects a clean exit.
    pub fn stop(&mut self, name: &str) {
        self.running.remove(name).unwrap().stop("TERM");
        self.cables[name].cut();
    }
}

impl Drop for Rig {
    fn drop(&mut self) {
        if std::thread::panicking() {
            eprintln!("{}", self.logs());
        }
    }
}

fn greeting(name: &str) -> &'static str {
    match name {
        _ if CNCS.contains(&name) => "serving RESTCONF",
        _ if BRIDGES.contains(&name) => "serving NETCONF",
        _ => "listening",
    }
}
